"""The forecaster: preprocessing, the subspace and an error-correction model in one estimator."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.multioutput import MultiOutputRegressor
from sklearn.utils import Tags, get_tags
from sklearn.utils.validation import check_is_fitted

from .._core.estimator import CurveEstimator, fits
from .._core.sample import MIN_ROWS, Sample
from .._input.parameters import check_fraction, check_integer, warn
from .._input.typing import Array, Seed, Table
from .._input.validation import check_curves, is_pandas
from .._time.axis import TimeAxis
from .._time.labels import check_order, index_times
from .._time.row_memory import RowMemory
from ..subspace import NonstationarySubspace
from ._chain import Chain, steps_of
from ._dynamics import Dynamics
from ._labels import future_index
from ._regressor import ShrunkErrorCorrection

MAX_LAGS, MAX_STEPS, MAX_DRAWS = 400, 100_000, 100_000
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
        The fitted preprocessor.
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
        values = self._validate_fit(X, min_rows=MIN_ROWS + 2 * lags, allow_nan=self._preprocesses)
        steps = list(steps_of(self.preprocessor))
        seasonal = any(getattr(step, "period", None) and hasattr(step, "trend") for step in steps)
        self._axis = TimeAxis.from_index(X, len(values), seasonal)
        self._index = (X.index, index_times(X), X.columns) if is_pandas(X) else None
        self._memory = RowMemory(np.nan_to_num(values))

        table = values if self._labels is None else X
        self._chain = Chain(self.preprocessor, table, self._axis.positions)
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
            regressor = MultiOutputRegressor(regressor)
        functions = np.vstack([subspace.components_, subspace.stationary_components_])
        self._dynamics = self._new_dynamics(functions)
        self._dynamics.fit(self._curves, self._axis.positions, regressor, rebound)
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
        curves, times = zip(*self._paths(steps, n_paths=1), strict=True)
        return self._label(self._chain.inverse(np.vstack(curves), np.concatenate(times)))

    def forecast_interval(
        self, steps: int = 1, coverage: float = 0.9, *, n_draws: int = 1000, random_state: Seed = 0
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

        Returns
        -------
        lower, upper : ndarray or DataFrame of shape (steps, n_points)
            The bounds, labelled as in `forecast`.
        """
        tail = (1 - check_fraction(coverage, "coverage")) / 2
        n_draws = check_integer(n_draws, "n_draws", 20, MAX_DRAWS)
        rng = np.random.default_rng(random_state)
        bounds = [
            np.quantile(self._chain.inverse(curves, times, rng), [tail, 1 - tail], axis=0)
            for curves, times in self._paths(steps, n_draws, rng)
        ]
        lower, upper = np.swapaxes(bounds, 0, 1)
        return self._label(lower), self._label(upper)

    def predict(self, X: Table) -> Array:
        """Forecast one step ahead from each row, without refitting.

        The rows are placed in time as by :class:`Detrender`: by their index, else where `fit` saw
        them, else right after the training sample. That sample supplies the first lags.

        Parameters
        ----------
        X : array-like of shape (n_times, n_points)
            Consecutive curves, oldest row first.

        Returns
        -------
        ndarray of shape (n_times, n_points)
            Row i forecasts the curve after row i, from that row and earlier ones.
        """
        values = self._validate_new(X, allow_nan=self._preprocesses)
        check_order(X)
        known = self._axis.positions
        times = self._axis.labelled_positions(X)
        rows = self._place(np.nan_to_num(values)) if times is None else None
        if rows is not None and (np.diff(rows) != 1).any():  # a selection of training rows
            times, window = known[rows], self._dynamics.windows(self._curves, rows)
        else:
            times = self._axis.row_positions(rows) if rows is not None else times
            assert times is not None
            curves = self._chain.transform(values if self._labels is None else X, times)
            stop = int(np.searchsorted(known, times[0] - 1e-6))
            adjoins = stop > 0 and times[0] - known[stop - 1] < 1.5
            past = self._curves[max(stop - self._fitted.lags, 0) if adjoins else stop : stop]
            ends = len(past) + np.arange(len(curves))
            window = self._dynamics.windows(np.vstack([past, curves]), ends)
        return self._chain.inverse(self._dynamics.step(window, times), times + 1)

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
    def _preprocesses(self) -> bool:
        return any(True for _ in steps_of(self.preprocessor))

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
        times = self._axis.positions
        first = len(times) - round(_HELD_OUT * len(times))
        if len(times) - first < _LEAST_HELD_OUT or first < MIN_ROWS + 2 * self.lags:
            return untried
        try:
            chain = Chain(
                self.preprocessor, X.iloc[:first] if is_pandas(X) else X[:first], times[:first]
            )
            curves = chain.transform(X, times)
            trend = "linear" if self.subspace_.trend_ == "linear" else "constant"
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

    def _place(self, values: Array) -> Array:
        """Row numbers, counted from the start of the training sample, of unlabelled rows."""
        starts, length = self._memory.find_run(values)
        if 0 < length < len(values):
            matches = self._memory.find_each(values)
            if all(len(match) for match in matches):
                return np.array([match[-1] for match in matches])
        return (starts[-1] if length else len(self._curves)) + np.arange(len(values))

    def _paths(
        self, steps: int, n_paths: int, rng: np.random.Generator | None = None
    ) -> Iterator[tuple[Array, Array]]:
        """Preprocessed future curves and their times, step by step; with `rng`, with shocks."""
        check_is_fitted(self)
        steps = check_integer(steps, "steps", 1, MAX_STEPS)
        window = self._dynamics.windows(self._curves, np.full(n_paths, len(self._curves) - 1))
        times = np.full(n_paths, self._axis.positions[-1])
        if rng is not None:
            shocks = self._dynamics.shocks(self._curves)
            drift_errors = rng.choice(shocks, n_paths) / np.sqrt(len(shocks))
        for _ in range(steps):
            curves, times = self._dynamics.step(window, times), times + 1
            if rng is not None:
                curves += drift_errors + rng.choice(shocks, n_paths)
            window = np.concatenate([curves[None], window[:-1]])
            yield curves, times

    def _label(self, curves: Array) -> Table:
        if self._index is None:
            return curves
        import pandas as pd

        index, times, columns = self._index
        return pd.DataFrame(curves, future_index(index, times, self._axis, len(curves)), columns)
