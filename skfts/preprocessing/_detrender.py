"""Removal of deterministic terms."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from sklearn.base import TransformerMixin
from sklearn.utils.validation import check_is_fitted

from .._core.estimator import CurveEstimator, fits
from .._deterministic.effects import Dated, Effects
from .._deterministic.means import fit_line_and_means
from .._deterministic.polynomial import is_orthogonal
from .._deterministic.resolution import SampleTimes, resolve_terms
from .._deterministic.seasons import Season
from .._deterministic.specification import (
    Trend,
    check_trend,
    goes_beyond_polynomial,
    longest_whole_period,
    polynomial_of,
)
from .._input.parameters import check_integer
from .._input.typing import Array, Table
from .._input.warnings import TimeWarning, UnusedArgumentWarning, warn
from .._linalg.basics import CACHE_VALUES, row_blocks
from .._time import released
from .._time.positions import TimePositions
from .._time.timeline import Timeline


class Detrender(TransformerMixin, CurveEstimator):
    """Remove an intercept, a linear trend, seasons, breaks and events from each column.

    The line and the seasonal means of `period` are fitted by least squares, and the further terms
    of a :class:`Deterministic` by generalised least squares, which leaves the trends whole.

    A row's place in time comes from ``time=``, else from a time index. Rows with neither are
    recognised: a curve that `fit` saw keeps its time, and new curves follow on from the end of
    that sample, with a warning if they do not look as if they do. So the training data and a
    :class:`~sklearn.model_selection.TimeSeriesSplit` test fold are both right. See
    :doc:`/reference/time`.

    Parameters
    ----------
    trend : {"linear", "constant", "none", "detect"} or Deterministic, default="linear"
        The terms to remove. ``"auto"``, which the tests take, does not look for a slope: here it
        is ``"constant"``, with a warning.
    period : int, default=None
        The number of time steps in a seasonal cycle. The seasonal means are fitted jointly with
        the trend, and include the level even for ``trend="none"``.

    Attributes
    ----------
    intercept_ : ndarray of shape (n_points,)
        The trend at the first row.
    slope_ : ndarray of shape (n_points,)
        The change of the trend per time step.
    seasonal_ : ndarray of shape (period, n_points)
        Seasonal deviations, which sum to zero. Row 0 is the season of the first row. Without a
        period, one row of zeros.
    effects_ : dict of str to ndarray
        Under ``"steps"``, ``"kinks"`` and ``"events"``, a curve for each of them in the order of
        time: the shift, the change of `slope_`, and the departure of each row.
    harmonics_ : dict of float to int
        Each period, with its number of harmonics. Half the period is a free pattern.
    trend_ : str or Deterministic
        The terms used: those that were found, or stated and known by the last row.
    positions_ : ndarray of shape (n_times,)
        The time steps from the first training row to each.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_points,)
        The column names seen in `fit`, if they are all text.

    Examples
    --------
    >>> import numpy as np
    >>> from skfts import Detrender
    >>> X = np.array([[1.0], [4.0], [5.0], [8.0], [9.0]])
    >>> detrender = Detrender().fit(X)
    >>> detrender.slope_, detrender.transform([[12.0], [13.0]]).ravel().round(6)
    (array([2.]), array([ 0.6, -0.4]))
    """

    __metadata_request__fit: ClassVar = {"time": True}
    __metadata_request__transform: ClassVar = {"time": True}
    __metadata_request__inverse_transform: ClassVar = {"time": True}

    # Earlier releases had no further terms.
    _effects = Effects()

    def __init__(self, trend: Trend = "linear", period: int | None = None) -> None:
        self.trend = trend
        self.period = period

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_axis" in state:  # the first release
            state = dict(state)
            curves = released.timeline(
                state.pop("_axis"), state["_curves"], len(state["seasonal_"])
            )
            residuals = replace(
                curves, memory=released.recall(state["_residuals"]), continuity=None
            )
            state.update(_curves=curves, _residuals=residuals)
        super().__setstate__(state)

    def fit(self, X: Table, y: None = None, time: Table = None) -> "Detrender":
        """Estimate the deterministic terms.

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
        Detrender
            The fitted estimator.
        """
        self._fit(X, time)
        return self

    def fit_transform(self, X: Table, y: None = None, time: Table = None) -> Array:
        """Fit, and return the residuals. The arguments are those of `fit`."""
        return self._fit(X, time)

    def transform(self, X: Table, time: Table = None) -> Array:
        """Subtract the deterministic terms, continued to the times of the rows.

        Parameters
        ----------
        X : array-like of shape (n_times, n_points)
            The curves.
        time : array-like of shape (n_times,), default=None
            Times like those that `fit` saw in its ``time`` or else in the index, even if that held
            only row numbers. If it saw neither, its rows were at 0, 1, ...

        Returns
        -------
        ndarray of shape (n_times, n_points)
            The residuals.
        """
        values = self._validate_new(X)
        return values - self._terms(self._place(self._curves, X, values, time))

    def inverse_transform(self, X: Table, time: Table = None) -> Array:
        """Add the deterministic terms back.

        Parameters
        ----------
        X : array-like of shape (n_times, n_points)
            Residuals. Without times, those of `fit` are recognised, and so is a projection of all
            of them. Others are placed right after the sample, with a warning.
        time : array-like of shape (n_times,), default=None
            As in `transform`.

        Returns
        -------
        ndarray of shape (n_times, n_points)
            The curves.
        """
        values = self._validate_inverse(X)
        is_sample = time is None and self._is_image_of_residuals(values)
        if is_sample and not self._residuals.reads_index(X):
            return values + self._terms(self._residuals.timing)
        return values + self._terms(self._place(self._residuals, X, values, time))

    def locate(self, X: Table, time: Table = None) -> Array:
        """Say where in time rows are placed. The arguments are those of `transform`.

        Returns
        -------
        ndarray of shape (n_times,)
            The time steps since the first training row.
        """
        values = self._validate_new(X)
        return self._curves.place(X, values, time).positions

    def reads_index(self, X: Table) -> bool:
        """Whether the index of `X` holds times like those of `fit`, and so places its rows."""
        check_is_fitted(self)
        return self._curves.reads_index(X)

    @property
    def positions_(self) -> Array:
        """The time steps from the first training row to each."""
        check_is_fitted(self)
        return self._curves.timing.positions.copy()

    @property
    def effects_(self) -> dict[str, Array]:
        """A curve for each step, each kink and each row of an event."""
        check_is_fitted(self)
        never = np.empty(0)
        dated = self._effects.dated or Dated(
            never, never, never, np.empty((0, self.n_features_in_))
        )
        return {kind: curves.copy() for kind, curves in dated.by_kind().items()}

    @property
    def harmonics_(self) -> dict[float, int]:
        """Each period, with its number of harmonics."""
        check_is_fitted(self)
        seasons = [each.season for each in self._effects.patterns]
        return dict(
            [*seasons, Season.free(len(self.seasonal_))] if len(self.seasonal_) > 1 else seasons
        )

    def get_feature_names_out(self, input_features: Table = None) -> Array:
        """The names of the input columns."""
        return self._input_names(input_features)

    @fits
    def _fit(self, X: Table, time: Table) -> Array:
        is_linear = polynomial_of(check_trend(self.trend)) == "linear"
        period = 1 if self.period is None else check_integer(self.period, "period", 1)
        values = self._validate_fit(X, min_rows=period + is_linear)
        if self.trend == "auto":
            warn(
                "Detrender(trend='auto') does not look for a slope, and removes none: it is "
                "trend='constant'. Pass that, or trend='linear' to remove a slope too.",
                UnusedArgumentWarning,
            )
        self._curves = Timeline.of(X, values, time, longest_whole_period(self.trend, self.period))
        timing = self._curves.timing
        self.trend_, self._effects = "constant" if self.trend == "auto" else self.trend, Effects()
        if goes_beyond_polynomial(self.trend):
            self.trend_, self._effects = self._fit_further_terms(X, values, period)
        polynomial = polynomial_of(self.trend_)
        if polynomial == "linear" and not timing.is_even:
            warn(
                "The rows are unevenly spaced in time. The trend follows their times, but the "
                "tests count rows, so their trend='auto' may not tell that it was removed: pass "
                "them trend='linear'. To count rows here too, pass time=np.arange(len(X)).",
                TimeWarning,
            )
        left = self._effects.removed(values, timing)
        self.intercept_, self.slope_, self.seasonal_ = fit_line_and_means(
            left, timing, polynomial, period
        )
        self._needs_time = polynomial == "linear" or period > 1 or self._effects.depends_on_time

        residuals = np.empty(values.shape)
        for rows in row_blocks(len(values), 1 + CACHE_VALUES // values.shape[1]):
            np.subtract(values[rows], self._terms(timing[rows]), out=residuals[rows])
        self._residuals = self._curves.of_residuals(residuals)
        return residuals

    def _fit_further_terms(self, X: Table, values: Array, period: int) -> tuple[Trend, Effects]:
        """They are fitted beside the line and the seasonal means, which are then fitted again."""
        when = SampleTimes.on(self._curves, X)
        given = (Season.free(period),) if period > 1 else ()
        design = resolve_terms(self.trend, values, when, given)
        effects = Effects.fit(values, design)
        return design.name, replace(effects, slope=None, patterns=effects.patterns[len(given) :])

    def _terms(self, timing: TimePositions) -> Array:
        line = np.column_stack([np.ones(len(timing.positions)), timing.positions])
        terms = line @ np.array([self.intercept_, self.slope_])
        if len(self.seasonal_) > 1:
            terms += self.seasonal_[timing.seasons(len(self.seasonal_))]
        return self._effects.added(terms, timing)

    def _place(self, timeline: Timeline, X: Table, values: Array, time: Table) -> TimePositions:
        if time is None and not self._needs_time:
            return timeline.timing[np.zeros(len(values), dtype=np.intp)]
        timing = timeline.place(X, values, time)
        timing.check_seasons(len(self.seasonal_))
        return timing

    def _is_image_of_residuals(self, values: Array) -> bool:
        """A linear map of each training residual leaves them orthogonal to the fitted terms."""
        timing = self._residuals.timing
        if len(values) != len(timing.positions):
            return False
        if self.slope_.any():
            term = timing.positions - timing.positions.mean()
        else:  # without seasonal means, that is the level
            term = (timing.seasons(len(self.seasonal_)) == 0).astype(np.float64)
        return is_orthogonal(values, term / np.linalg.norm(term))
