"""Features for the user's own model that stay stationary after the sample."""

import math
from typing import Any, ClassVar

import numpy as np
from sklearn.base import TransformerMixin, clone

from .._core.estimator import CurveEstimator, fits
from .._core.sample import MIN_ROWS
from .._deterministic.polynomial import split_trend
from .._deterministic.specification import polynomial_of
from .._input.memory import check_memory
from .._input.parameters import check_integer, is_number, warn_unused
from .._input.typing import Array, Table
from .._input.validation import without_index
from .._linalg.basics import CACHE_VALUES, row_blocks
from .._time.timeline import Timeline
from ._history import History
from ._recursive import RecursiveProjection
from ._subspace import NonstationarySubspace

MAX_LAGS = 400
#: The automatic half-life, as a share of the training rows. The errors of later forecasts are flat
#: from a tenth to a half: shorter ones follow a turning trend, and longer ones suit a fixed one.
_AUTO_SHARE = 0.25


class StationaryFeatures(TransformerMixin, CurveEstimator):
    """The stationary part and the latest changes of each curve, as features for your own model.

    Each row is projected with a subspace and a mean estimated from that row and those before it,
    older rows counting less. That is so in `fit_transform` too, so the model is trained on the
    kind of values that it meets later. Only the number of trends and the settings come from the
    whole training sample. See :doc:`/guide/features`.

    Rows are placed in time as by :class:`Detrender`, and the training sample supplies the rows
    before them.

    Parameters
    ----------
    subspace : NonstationarySubspace, default=None
        Counts the trends, and sets the method, the kernel, the bandwidth, the deterministic terms
        and the grid. None is one with its defaults. Terms beyond a level and a drift serve the
        count alone: a :class:`Detrender` in front takes them out of the features.
    half_life : float or "auto", default="auto"
        The age, in rows, at which a row counts half: at least 1, or ``numpy.inf`` to count all
        rows alike. ``"auto"`` is a quarter of the training rows.
    lags : int, default=1
        The number of changes from row to row, latest first. Those before the first row are zero.

    Attributes
    ----------
    subspace_ : NonstationarySubspace
        The subspace of the whole training sample, for its count and its ``summary()``. It keeps no
        ``stationary_components_``.
    n_components_ : int
        The number of trends.
    half_life_ : float
        The half-life used.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_points,)
        The column names seen in `fit`, if they are all text.

    Examples
    --------
    >>> import numpy as np
    >>> from skfts import StationaryFeatures
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((300, 1)).cumsum(axis=0) + rng.standard_normal((300, 2))
    >>> features = StationaryFeatures().fit(X[:200])
    >>> features.n_components_, features.transform(X[200:]).shape
    (1, (100, 4))
    >>> features.get_feature_names_out().tolist()
    ['stationary_x0', 'stationary_x1', 'change1_x0', 'change1_x1']
    """

    __metadata_request__fit: ClassVar = {"time": True}
    __metadata_request__partial_fit: ClassVar = {"time": True}
    __metadata_request__transform: ClassVar = {"time": True}

    def __init__(
        self,
        subspace: NonstationarySubspace | None = None,
        *,
        half_life: float | str = "auto",
        lags: int = 1,
    ) -> None:
        self.subspace = subspace
        self.half_life = half_life
        self.lags = lags

    def set_params(self, **params: Any) -> "StationaryFeatures":
        """Set parameters. A ``subspace__`` parameter makes the default subspace if it is None."""
        return super().set_params(**self._fill_defaults(params, subspace=NonstationarySubspace))

    @fits
    def fit(self, X: Table, y: None = None, time: Table = None) -> "StationaryFeatures":
        """Count the trends, and keep a copy of the curves for later rows to go on from.

        Parameters
        ----------
        X : array-like of shape (n_times, n_points)
            The curves, oldest row first.
        y : None
            Ignored.
        time : array-like of shape (n_times,), default=None
            Increasing numbers, dates or periods, in place of the index.

        Returns
        -------
        StationaryFeatures
            The fitted estimator.
        """
        check_integer(self.lags, "lags", 0, MAX_LAGS)
        values = self._validate_fit(X, min_rows=MIN_ROWS)
        self.half_life_ = _resolve_half_life(self.half_life, len(values))
        timeline = Timeline.of(X, values, time)
        subspace = self._make_subspace()
        if (
            subspace.trend == "auto"
        ):  # a term that counts as a trend is projected out, as it should be
            subspace.trend = split_trend(values, "auto")[0]
        self.subspace_ = subspace.fit(X if time is None else without_index(X))
        self.n_components_ = self.subspace_.n_components_
        self._history = History.of(X, values, timeline)
        return self

    def fit_transform(self, X: Table, y: None = None, time: Table = None) -> Array:
        """Fit, and return the features of the training rows. The arguments are those of `fit`."""
        self.fit(X, time=time)
        curves = self._history.curves
        return self._features(curves, np.arange(len(curves)))

    def partial_fit(self, X: Table, y: None = None, time: Table = None) -> "StationaryFeatures":
        """Append rows, so that `transform` goes on from them. The first call is `fit`.

        The count, the bandwidth and the half-life stay as they are. A row whose time is known
        already replaces the one kept for that time.

        Parameters
        ----------
        X : array-like of shape (n_times, n_points)
            The new curves, oldest row first.
        y : None
            Ignored.
        time : array-like of shape (n_times,), default=None
            As in `transform`.

        Returns
        -------
        StationaryFeatures
            The updated estimator.
        """
        if not hasattr(self, "subspace_"):
            return self.fit(X, time=time)
        self._history = self._history.extended(X, self._validate_new(X), time)
        return self

    def transform(self, X: Table, time: Table = None) -> Array:
        """Give the features of rows that go on from the sample, or of its own. No state changes.

        There is a warning if rows are missing before or among them.

        Parameters
        ----------
        X : array-like of shape (n_times, n_points)
            The curves.
        time : array-like of shape (n_times,), default=None
            Times like those that `fit` saw in its ``time`` or else in the index. If it saw
            neither, its rows were at 0, 1, ...

        Returns
        -------
        ndarray of shape (n_times, (1 + lags) * n_points)
            The stationary part, the change from the row before, the change before that, and so on.
        """
        values = self._validate_new(X)
        curves, rows = self._history.around(X, values, time)
        distinct, members = np.unique(rows, return_inverse=True)
        features = self._features(curves, distinct)
        return features if np.array_equal(rows, distinct) else features[members]

    def get_feature_names_out(self, input_features: Table = None) -> Array:
        """The input's names after ``stationary_``, and then after ``change1_``, ``change2_``..."""
        names = self._input_names(input_features)
        parts = ["stationary", *(f"change{lag + 1}" for lag in range(self._fitted.lags))]
        return np.array([f"{part}_{name}" for part in parts for name in names], dtype=object)

    def _make_subspace(self) -> NonstationarySubspace:
        if self.subspace is None:
            return NonstationarySubspace(n_stationary=0)
        if not isinstance(self.subspace, NonstationarySubspace):
            raise ValueError(
                f"subspace must be a NonstationarySubspace or None; got {self.subspace!r}."
            )
        reason = "by StationaryFeatures, which gives the whole stationary part on the grid"
        warn_unused(self.subspace, ["subspace", "output", "n_stationary"], reason)
        return clone(self.subspace).set_params(
            subspace="stationary", output="curves", n_stationary=0
        )

    def _features(self, curves: Array, rows: Array) -> Array:
        """The features of the increasing `rows` of `curves`."""
        fitted, lags = self.subspace_, self._fitted.lags
        projection = RecursiveProjection(
            dim=fitted.n_components_,
            method=fitted.method,
            kernel=fitted.kernel,
            bandwidth=fitted.bandwidth_,
            trend=polynomial_of(fitted.trend_),
            half_life=self.half_life_,
            root_weights=np.sqrt(fitted.weights_),
        )
        n_features = (1 + lags) * curves.shape[1]
        check_memory(
            len(rows) * n_features,
            f"With lags={lags}, the features of {len(rows):,} rows",
            "Use fewer lags, transform fewer rows at a time, or reduce the curves with "
            "BasisSmoother(output='coefficients').",
        )
        features = np.empty((len(rows), n_features))
        stationary, *changes = np.hsplit(features, 1 + lags)
        projection.project(curves, rows, out=stationary)
        for lag, change in enumerate(changes):
            _write_changes(curves, rows - lag, out=change)
        return features


def _resolve_half_life(half_life: Any, n_times: int) -> float:
    if isinstance(half_life, str) and half_life == "auto":
        return _AUTO_SHARE * n_times
    is_infinite = isinstance(half_life, float) and half_life == math.inf
    if not (is_infinite or (is_number(half_life) and half_life >= 1)):
        raise ValueError(
            "half_life must be 'auto', a number of rows of at least 1, or numpy.inf; got "
            f"{half_life!r}."
        )
    return float(half_life)


def _write_changes(curves: Array, rows: Array, out: Array) -> None:
    """The change into each row, which is zero up to the first."""
    for block in row_blocks(len(rows), 1 + CACHE_VALUES // curves.shape[1]):
        out[block] = curves[np.maximum(rows[block], 0)] - curves[np.maximum(rows[block] - 1, 0)]
