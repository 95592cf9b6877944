"""The forecaster: preprocessing, the subspace and an error-correction model in one estimator."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.multioutput import MultiOutputRegressor
from sklearn.utils import Tags, get_tags
from sklearn.utils.validation import check_is_fitted

from .._core.estimator import CurveEstimator, fits
from .._core.linalg import row_blocks
from .._core.runner import track
from .._core.sample import MIN_ROWS, Sample
from .._input.parameters import SkftsWarning, check_fraction, check_integer, warn
from .._input.typing import Array, Seed, Table
from .._input.validation import check_curves, is_pandas
from .._time import released
from .._time.labels import check_order
from .._time.moments import Moments
from .._time.timeline import Timeline
from ..subspace import NonstationarySubspace
from ._chain import Chain, period_of, steps_of
from ._dynamics import Dynamics
from ._regressor import ShrunkErrorCorrection

MAX_LAGS, MAX_STEPS, MAX_DRAWS = 400, 100_000, 100_000
#: The values that the paths may hold at once. With their working copies, these take about 1 GB.
MAX_PATH_VALUES = 50_000_000
#: Paths advance in blocks that stay in the cache, but are worth a call of the regressor.
_BLOCK_VALUES, _BLOCK_PATHS = 2**17, 1000
#: The default regressor is tried out on this last share of the rows, if it has enough of them.
_HELD_OUT, _LEAST_HELD_OUT = 0.3, 5


class SubspaceForecaster(CurveEstimator):
    """Forecast curves by an error-correction model on their subspace scores.

    The stationary scores and the lagged changes of all scores predict the next change. Every
    output is in the units of the input, so scores compare across preprocessing choices, and
    :class:`~sklearn.model_selection.GridSearchCV` needs no `y` and no scorer. See
    :doc:`/forecasting`.

    Parameters
    ----------
    preprocessor : transformer or Pipeline, default=None
        Applied first. Each step needs an ``inverse_transform``.
    subspace : NonstationarySubspace, default=None
        None is one with its defaults. Its ``n_stationary`` limits the scores that are modelled;
        the choice of what its ``transform`` returns does not matter here.
    regressor : scikit-learn regressor, default=None
        Learns the changes of the scores. None shrinks toward a random walk: the drift, lags and
        error correction count only as far as they helped on the last 30% of the rows, after a
        fit on the rest.
    lags : int, default=1
        The number of lagged changes.

    Attributes
    ----------
    preprocessor_ : transformer or None
        The fitted preprocessor. A :class:`Detrender` in it places rows by their index as the
        forecaster does, and reads numbers in ``time=`` as steps from the first training row.
    subspace_ : NonstationarySubspace
        The fitted subspace.
    regressor_ : regressor
        The fitted regressor. The default's ``trust`` holds the weights of the drift, the own
        lags, the error correction and the cross effects.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_points,)
        The column names seen in `fit`, if they are all text.

    Examples
    --------
    >>> from skfts import SubspaceForecaster
    >>> from skfts.simulation import make_seo
    >>> curves = make_seo(n_trends=2, random_state=0).data
    >>> forecaster = SubspaceForecaster().fit(curves)
    >>> lower, upper = forecaster.forecast_interval(steps=3)
    >>> bool((lower < forecaster.forecast(steps=3)).all()), upper.shape
    (True, (3, 200))
    """

    def __init__(
        self,
        preprocessor: Any = None,
        subspace: NonstationarySubspace | None = None,
        regressor: Any = None,
        lags: int = 1,
    ) -> None:
        self.preprocessor = preprocessor
        self.subspace = subspace
        self.regressor = regressor
        self.lags = lags

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_axis" in state:  # release 0.1.0
            state = dict(state)
            table = None
            if state["_index"] is not None:
                index, _, columns = state["_index"]
                state["_index"], table = (index, columns), index.to_series()
            axis, memory = state.pop("_axis"), state.pop("_memory")
            period = period_of(state["preprocessor_"])
            state["_timeline"] = released.timeline(axis, memory, period, table)
        super().__setstate__(state)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        first = next(steps_of(self.preprocessor), None)
        tags.input_tags.allow_nan = first is not None and get_tags(first).input_tags.allow_nan
        return tags

    def set_params(self, **params: Any) -> "SubspaceForecaster":
        """Set parameters. A ``subspace__`` parameter makes the default subspace if it is None."""
        return super().set_params(**self._fill_defaults(params, subspace=NonstationarySubspace))

    @fits
    def fit(self, X: Table, y: None = None) -> "SubspaceForecaster":
        """Fit the preprocessor, the subspace and the regressor.

        Parameters
        ----------
        X : array-like of shape (n_times, n_points)
            The curves, oldest row first.
        y : None
            Ignored.

        Returns
        -------
        SubspaceForecaster
            The fitted estimator.
        """
        lags = check_integer(self.lags, "lags", 0, MAX_LAGS)
        if not isinstance(self.subspace, NonstationarySubspace | None):
            raise ValueError(f"subspace must be a NonstationarySubspace; got {self.subspace!r}.")
        if not (self.regressor is None or hasattr(self.regressor, "predict")):
            raise ValueError(f"regressor must be a regressor or None; got {self.regressor!r}.")
        allow_nan = any(True for _ in steps_of(self.preprocessor))
        values = self._validate_fit(X, min_rows=MIN_ROWS + 2 * lags, allow_nan=allow_nan)
        self._timeline = Timeline.of(X, values, period=period_of(self.preprocessor))
        self._index = (X.index, X.columns) if is_pandas(X) else None
        moments = self._timeline.moments

        table = values if self._labels is None else X
        self._chain = Chain(self.preprocessor, table, self._timeline)
        subspace = NonstationarySubspace() if self.subspace is None else clone(self.subspace)
        self.subspace_ = subspace.fit(self._chain.output)
        self._curves = check_curves(self._chain.output).copy()
        self._chain.output = None

        regressor, rebound = self.regressor, 0.0
        if regressor is None:
            regressor, rebound = self._try_out_default(table)
        elif get_tags(regressor).target_tags.multi_output or self._n_scores == 1:
            regressor = clone(regressor)
        else:
            regressor = MultiOutputRegressor(clone(regressor))
        functions = np.vstack([subspace.components_, subspace.stationary_components_])
        self._dynamics = self._new_dynamics(functions)
        self._dynamics.fit(self._curves, moments.positions, regressor, rebound)
        self.preprocessor_, self.regressor_ = self._chain.preprocessor, regressor
        return self

    def forecast(self, steps: int = 1) -> Table:
        """Forecast the curves after the end of the training sample.

        Parameters
        ----------
        steps : int, default=1
            The number of curves.

        Returns
        -------
        ndarray or DataFrame of shape (steps, n_points)
            A DataFrame with future labels if `fit` saw a pandas DataFrame.
        """
        future = self._future(steps)
        return self._label(self._chain.inverse(np.vstack(list(self._paths(future, 1))), future))

    def forecast_interval(
        self,
        steps: int = 1,
        coverage: float = 0.9,
        *,
        n_draws: int = 1000,
        random_state: Seed = 0,
        progress: bool = False,
    ) -> tuple[Table, Table]:
        """Pointwise bootstrap intervals for the curves after the end of the training sample.

        Paths are driven by resampled cross-validated errors, whole curves at a time. They include
        the uncertainty of the drift and what the preprocessor smooths away.

        Parameters
        ----------
        steps : int, default=1
            The number of curves.
        coverage : float, default=0.9
            The probability inside each interval.
        n_draws : int, default=1000
            The number of paths.
        random_state : int, Generator or None, default=0
            The seed.
        progress : bool, default=False
            Whether to show a progress bar, which needs tqdm.

        Returns
        -------
        lower, upper : ndarray or DataFrame of shape (steps, n_points)
            The bounds, labelled as in `forecast`.
        """
        tail = (1 - check_fraction(coverage, "coverage")) / 2
        n_draws = check_integer(n_draws, "n_draws", 20, MAX_DRAWS)
        future = self._future(steps)
        self._check_path_size(n_draws)
        rng = np.random.default_rng(random_state)
        paths = self._paths(future, n_draws, rng)
        bounds = []
        for step, curves in enumerate(track(paths, steps, "step", progress)):
            curves = self._chain.inverse(curves, future[np.full(n_draws, step)], rng)
            bounds.append(np.quantile(curves, [tail, 1 - tail], axis=0))
        lower, upper = np.swapaxes(bounds, 0, 1)
        return self._label(lower), self._label(upper)

    def predict(self, X: Table) -> Array:
        """Forecast one step ahead from each row, without refitting.

        The rows are placed in time as by :class:`Detrender`: by their index, else where `fit` saw
        them, else right after the training sample, with a warning if they do not look as if they
        follow on. That sample supplies the first lags.

        Parameters
        ----------
        X : array-like of shape (n_times, n_points)
            Consecutive curves, oldest row first.

        Returns
        -------
        ndarray of shape (n_times, n_points)
            Row i forecasts the curve after row i, from that row and earlier ones.
        """
        check_is_fitted(self)
        values = self._validate_new(X, allow_nan=any(True for _ in steps_of(self.preprocessor_)))
        timeline, lags = self._timeline, self._fitted.lags
        is_timed = self._chain.is_timed or self._dynamics.linear
        if is_timed or lags:
            moments = timeline.place_history(X, values, may_overlap=not is_timed)
        else:
            check_order(X)
            moments = timeline.future(len(values))
        rows = None if moments.is_even else timeline.rows_of(values, moments)
        if rows is None:
            curves = self._chain.transform(values if self._labels is None else X, moments)
            past = self._curves[timeline.lead_in(moments, lags)]
            ends = len(past) + np.arange(len(curves))
            window = self._dynamics.windows(np.vstack([past, curves]), ends)
        else:  # a selection of training rows, each with its own lags
            window = self._dynamics.windows(self._curves, rows)
        following = self._dynamics.step(window, moments.positions)
        return self._chain.inverse(following, timeline.after(moments))

    def score(self, X: Table, y: None = None) -> float:
        """Minus the mean squared error of the one-step forecasts within `X`.

        Parameters
        ----------
        X : array-like of shape (n_times, n_points)
            At least two consecutive curves. Missing points are left out of the mean.
        y : None
            Ignored.

        Returns
        -------
        float
            Higher is better.
        """
        forecasts = self.predict(X)
        actual = check_curves(X, allow_nan=True, min_rows=2)
        return -float(np.nanmean((forecasts[:-1] - actual[1:]) ** 2))

    @property
    def _n_scores(self) -> int:
        count = self.subspace_.n_components_ + len(self.subspace_.stationary_components_)
        if count == 0:
            raise ValueError("The subspace has no trends and n_stationary=0. Raise n_stationary.")
        return count

    def _new_dynamics(self, functions: Array) -> Dynamics:
        subspace = self.subspace_
        n_trends = min(subspace.n_components_, len(functions))
        functions = functions[: self._n_scores]
        return Dynamics(
            functions, subspace.weights_, n_trends, self.lags, subspace.trend_ == "linear"
        )

    def _try_out_default(self, X: Table) -> tuple[ShrunkErrorCorrection, float]:
        """Fit everything on the early rows, and see which parts help on the late ones.

        Scores that were made stationary in a sample always revert within it, so nothing that was
        fitted on all the rows can be reused here.
        """
        untried = ShrunkErrorCorrection(self.lags, (0.5, 1.0, 0.0, 0.0)), 0.0
        moments = self._timeline.moments
        times = moments.positions
        first = len(times) - round(_HELD_OUT * len(times))
        if len(times) - first < _LEAST_HELD_OUT or first < MIN_ROWS + 2 * self.lags:
            return untried
        early = X.iloc[:first] if is_pandas(X) else X[:first]
        trend = "linear" if self.subspace_.trend_ == "linear" else "constant"
        try:
            with warnings.catch_warnings():  # the fit on all the rows has said what there is to say
                warnings.simplefilter("ignore", SkftsWarning)
                chain = Chain(self.preprocessor, early, self._timeline.head(first))
                curves = chain.transform(X, moments)
                sample = Sample.from_curves(curves[:first], trend, self.subspace_.grid)
        except ValueError as error:
            warn(
                "The default regressor could not be tried out on the early rows, so it uses no "
                f"error correction. Pass a regressor, or more rows. The cause: {error}"
            )
            return untried
        trial = self._new_dynamics(sample.to_curves(np.eye(sample.rank)))
        trial.fit(curves[:first], times[:first], ShrunkErrorCorrection(self.lags), 0.0)
        return trial.validate(curves, times, first)

    def _future(self, steps: int) -> Moments:
        check_is_fitted(self)
        return self._timeline.future(check_integer(steps, "steps", 1, MAX_STEPS))

    def _check_path_size(self, n_draws: int) -> None:
        per_path = (self._fitted.lags + 1) * self._curves.shape[1] + self.n_features_in_
        if n_draws * per_path > MAX_PATH_VALUES:
            raise ValueError(
                f"n_draws={n_draws:,} paths of {per_path:,} values each (the points of the curves "
                f"and their lags) are beyond the limit of {MAX_PATH_VALUES:,} values. Use "
                f"n_draws <= {MAX_PATH_VALUES // per_path:,}, or fewer lags or points."
            )

    def _paths(
        self, future: Moments, n_paths: int, rng: np.random.Generator | None = None
    ) -> Iterator[Array]:
        """Preprocessed curves at each future moment in turn; with `rng`, with shocks."""
        window = self._dynamics.windows(self._curves, np.array([len(self._curves) - 1]))
        window = np.repeat(window, n_paths, axis=1)
        if rng is not None:
            shocks = self._dynamics.shocks(self._curves)
            drift_errors = rng.choice(shocks, n_paths) / np.sqrt(len(shocks))
        blocks = list(row_blocks(n_paths, max(_BLOCK_VALUES // window[:, 0].size, _BLOCK_PATHS)))
        for position in future.positions:
            times = np.full(n_paths, position - 1)
            curves = np.vstack(
                [self._dynamics.step(window[:, rows], times[rows]) for rows in blocks]
            )
            if rng is not None:
                curves += drift_errors + rng.choice(shocks, n_paths)
            for lag in range(len(window) - 1, 0, -1):  # in place, as the window can be large
                window[lag] = window[lag - 1]
            window[0] = curves
            yield curves

    def _label(self, curves: Array) -> Table:
        if self._index is None:
            return curves
        import pandas as pd

        index, columns = self._index
        return pd.DataFrame(curves, self._timeline.future_index(index, len(curves)), columns)
