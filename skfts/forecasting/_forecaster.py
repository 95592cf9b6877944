"""The forecaster: its arguments, its labels and its public methods."""

from dataclasses import replace
from typing import Any, ClassVar, cast

import numpy as np
from sklearn.utils import Tags, get_tags
from sklearn.utils.validation import check_is_fitted

from .._core.estimator import CurveEstimator, fits
from .._core.sample import MIN_ROWS
from .._deterministic.effects import Effects
from .._deterministic.specification import Deterministic, Trend, longest_whole_period
from .._input.parameters import check_fraction, check_integer
from .._input.typing import Array, Seed, Table
from .._input.validation import check_curves, is_pandas
from .._input.warnings import ForecastWarning, warn
from .._time.timeline import Timeline
from ..subspace import NonstationarySubspace
from . import _released
from ._chain import copy_of
from ._choice import choose_models
from ._combination.folds import Training
from ._combination.rolling import Errors
from ._exog import Regressors
from ._fitted_model import FittedModel, History
from ._fitting import Settings, errors_of_own_regressor, fit_model, is_stationary
from ._predictive import PredictiveDistribution
from ._rows import Rows
from ._scoring import check_fold, mean_squared_error
from ._steps import period_of, transformers_of, warn_of_projection
from ._storage import with_copies, without_copies
from ._summary import describe
from ._terms import chosen_trend, warn_of_short_slope, warn_of_unknown_terms
from ._warnings import warn_if_given, warn_of_gaps, warn_of_new_sign

MAX_LAGS, MAX_STEPS, MAX_DRAWS = 400, 100_000, 100_000
#: The values that the paths may hold at once. With their working copies, these take 1 to 2 GB.
MAX_PATH_VALUES = 50_000_000


class SubspaceForecaster(CurveEstimator):
    """Forecast curves by error correction on their subspace scores, combined with simple models.

    At each horizon the models are weighted by their own errors from past origins. Every output is
    in the units of the input, so scores compare across preprocessing choices, and
    :class:`~sklearn.model_selection.GridSearchCV` needs no `y` and no scorer. See
    :doc:`/guide/forecasting`.

    Parameters
    ----------
    preprocessor : transformer or Pipeline, default=None
        Applied first. Each step needs an ``inverse_transform``.
    subspace : NonstationarySubspace, default=None
        None is one with its defaults. Its ``n_stationary`` limits the scores that are modelled;
        the choice of what its ``transform`` returns does not matter here.
    regressor : scikit-learn regressor, default=None
        Learns the changes of the scores, in the error-correction model. None shrinks that model
        toward a random walk.
    lags : int, default=1
        The number of lagged changes.
    horizon : int, default=1
        `score` averages over the steps from 1 to this. Above 12, it also makes `fit` test that
        many steps, for the weights and the intervals.
    trend : {"auto", "none", "constant", "linear", "detect"} or Deterministic, default="auto"
        Terms that are taken out of the preprocessed curves, and go on in the forecasts. With
        the first three, the level and any drift are left to the models. Unless periods are stated
        or there is a `regressor`, seasons are looked for as well.
    models : list, default=None
        The models to combine: names such as ``"Lee-Carter"``, functions ``model(history, steps)``
        as in :class:`~skfts.forecasting.CurveModel`, or pairs of a name and a function. None is
        ``skfts.forecasting.DEFAULT_MODELS``, or with a `regressor` error correction alone.

    Attributes
    ----------
    preprocessor_ : transformer or None
        The fitted preprocessor. A :class:`Detrender` in it places rows by their index as the
        forecaster does, and reads numbers in ``time=`` as steps from the first training row.
    subspace_ : NonstationarySubspace
        The subspace of the preprocessed curves, less the terms and the effects of `exog`.
    trend_ : Deterministic
        The terms used, with any periods that were found.
    regressor_ : regressor
        The fitted regressor. The default's ``trust`` holds the weights of the drift, the own
        lags, the error correction and the cross effects.
    weights_ : dict of str to ndarray
        Each model's weight at 1, 2, ... steps.
    exog_coef_ : ndarray or DataFrame of shape (n_regressors, n_points)
        The effect of one more unit of each column of `exog` on the curve, in the units and the
        columns of the preprocessor's output.
    fitted_values_ : ndarray or DataFrame of shape (n_times, n_points)
        Each training row as forecast from the rows before it, by the fit on all of them. The
        first is NaN.
    residuals_ : ndarray or DataFrame of shape (n_times, n_points)
        The training rows less `fitted_values_`.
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

    __metadata_request__fit: ClassVar = {"time": True, "exog": True}
    __metadata_request__predict: ClassVar = {"time": True, "exog": True}
    # With metadata routing, Pipeline.score fails unless its last step knows of sample_weight.
    __metadata_request__score: ClassVar = {"time": True, "exog": True, "sample_weight": None}

    _model: FittedModel
    subspace_: NonstationarySubspace

    def __init__(
        self,
        preprocessor: Any = None,
        subspace: NonstationarySubspace | None = None,
        regressor: Any = None,
        lags: int = 1,
        horizon: int = 1,
        trend: Trend = "auto",
        models: Any = None,
    ) -> None:
        self.preprocessor = preprocessor
        self.subspace = subspace
        self.regressor = regressor
        self.lags = lags
        self.horizon = horizon
        self.trend = trend
        self.models = models

    def __getstate__(self) -> dict[str, Any]:
        return without_copies(super().__getstate__())

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = with_copies(state)
        super().__setstate__(_released.updated(state) if "_dynamics" in state else state)
        if "_model" in vars(self) and self._model.is_released:
            self._model = replace(self._model, is_stationary=is_stationary(self.subspace_))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        steps = transformers_of(self.preprocessor)
        tags.input_tags.allow_nan = bool(steps) and get_tags(steps[0]).input_tags.allow_nan
        return tags

    def set_params(self, **params: Any) -> "SubspaceForecaster":
        """Set parameters. A ``subspace__`` parameter makes the default subspace if it is None."""
        return super().set_params(**self._fill_defaults(params, subspace=NonstationarySubspace))

    @fits
    def fit(
        self, X: Table, y: None = None, time: Table = None, exog: Table = None
    ) -> "SubspaceForecaster":
        """Fit the preprocessor, the subspace and the regressor, and weigh the models.

        Parameters
        ----------
        X : array-like of shape (n_times, n_points)
            The curves, oldest row first.
        y : None
            Not used; anything else gives a warning.
        time : array-like of shape (n_times,), default=None
            Increasing numbers, dates or periods, in place of the index.
        exog : array-like of shape (n_times, n_regressors), default=None
            Outside regressors. Each row acts on the curve of the same time.

        Returns
        -------
        SubspaceForecaster
            The fitted estimator.
        """
        settings = self._settings()
        warn_if_given(y)
        warn_of_projection(self.preprocessor)
        allow_nan = bool(transformers_of(self.preprocessor))
        values = self._validate_fit(X, min_rows=MIN_ROWS + 2 * settings.lags, allow_nan=allow_nan)
        period = max(period_of(self.preprocessor), longest_whole_period(settings.trend))
        timeline = Timeline.of(X, values, time, period)
        warn_of_gaps(timeline.timing)
        self._table, self._time = copy_of(values if self._labels is None else X), copy_of(time)
        self._index = (X.index, X.columns) if is_pandas(X) else None
        self._regressors = Regressors.of(exog, Rows(X, time, len(values), timeline))
        training = Training(self._table, timeline, self._regressors.values)
        self._model, self.subspace_, self.trend_ = fit_model(training, settings)
        self._regressors.warn_of_terms(cast(Effects, self._model.effects).design(timeline.timing))
        self.preprocessor_ = self._model.chain.preprocessor
        self.regressor_ = self._model.dynamics.regressor
        return self

    def forecast(
        self, steps: int = 1, *, X: Table = None, exog: Table = None, time: Table = None
    ) -> Table:
        """Forecast the curves after the end of the training sample, or of a newer history.

        Parameters
        ----------
        steps : int, default=1
            The number of curves.
        X : array-like of shape (n_times, n_points), default=None
            A history to forecast from, with no refit. It is placed in time as in `predict`, and
            the training sample supplies the rows before it.
        exog : array-like of shape (n_rows, n_regressors), default=None
            The outside regressors for the rows of `X`, if given, and then for the steps. A frame
            that has all their labels may have other rows too.
        time : array-like of shape (n_times,), default=None
            The times of `X`, in place of its index.

        Returns
        -------
        ndarray or DataFrame of shape (steps, n_points)
            A DataFrame with future labels if the history is a pandas DataFrame.
        """
        predictive = self._predictive(steps, X, exog, time)
        forecast = predictive.forecast()
        warn_of_new_sign(forecast, self._table, X)
        return predictive.label(forecast)

    def forecast_interval(
        self,
        steps: int = 1,
        coverage: float = 0.9,
        *,
        n_draws: int = 1000,
        random_state: Seed = 0,
        progress: bool = False,
        X: Table = None,
        exog: Table = None,
        time: Table = None,
    ) -> tuple[Table, Table]:
        """Pointwise intervals around `forecast`: quantiles of the paths of `simulate`.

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
        X, exog, time : array-like, default=None
            As in `forecast`.

        Returns
        -------
        lower, upper : ndarray or DataFrame of shape (steps, n_points)
            The bounds, labelled as in `forecast`.
        """
        coverage = check_fraction(coverage, "coverage")
        n_draws = check_integer(n_draws, "n_draws", 20, MAX_DRAWS)
        predictive = self._predictive(steps, X, exog, time)
        self._check_path_size(n_draws, "n_draws", 1)
        rng = np.random.default_rng(random_state)
        lower, upper = predictive.bounds(self._errors(), coverage, n_draws, rng, progress)
        warn_of_new_sign(lower, self._table, X, name="lower bound")
        return predictive.label(lower), predictive.label(upper)

    def simulate(
        self,
        steps: int = 1,
        n_paths: int = 1000,
        *,
        random_state: Seed = 0,
        X: Table = None,
        exog: Table = None,
        time: Table = None,
    ) -> Array:
        """Draw future paths, so that any function of the curves can have an interval.

        The paths stray from the forecast as the whole chain did out of sample, scaled to the
        recent volatility. They include what the preprocessor smooths away.

        Parameters
        ----------
        steps : int, default=1
            The number of curves in a path.
        n_paths : int, default=1000
            The number of paths.
        random_state : int, Generator or None, default=0
            The seed.
        X, exog, time : array-like, default=None
            As in `forecast`.

        Returns
        -------
        ndarray of shape (n_paths, steps, n_points)
            The paths, in the units of the input.
        """
        n_paths = check_integer(n_paths, "n_paths", 1, MAX_DRAWS)
        predictive = self._predictive(steps, X, exog, time)
        self._check_path_size(n_paths, "n_paths", steps)
        paths = predictive.paths(self._errors(), n_paths, np.random.default_rng(random_state))
        return np.stack([curves for _, curves in paths], axis=1)

    def predict(self, X: Table, time: Table = None, exog: Table = None) -> Array:
        """Forecast one step ahead from each row, without refitting.

        The rows are placed in time as by :class:`Detrender`: by their index, else where `fit` saw
        them, else right after the training sample, with a warning if they do not look as if they
        follow on. That sample supplies the rows before them.

        Parameters
        ----------
        X : array-like of shape (n_times, n_points)
            Consecutive curves, oldest row first.
        time : array-like of shape (n_times,), default=None
            Their times, in place of the index.
        exog : array-like of shape (n_times + 1, n_regressors), default=None
            The outside regressors for these rows and the next. Without the next, the last forecast
            is NaN.

        Returns
        -------
        ndarray of shape (n_times, n_points)
            Row i forecasts the curve after row i, from that row and earlier ones.
        """
        values = self._values(X)
        model = self._model
        timing = model.place(X, values, time)
        with_next = Rows(X, time, len(values), model.timeline, model.timeline.future(1, timing))
        known, is_whole = self._regressors.read_with_next(exog, with_next)
        history = self._history(X, values, timing, None if known is None else known[:-1])
        (curves,) = model.ahead(history, history.rows, 1)
        following = model.timeline.after(timing)
        forecasts = model.in_input_units(curves, following, None if known is None else known[1:])
        if not is_whole:
            warn(
                "exog has no row after those of X, so the last forecast is NaN. Add that row.",
                ForecastWarning,
            )
            forecasts[-1] = np.nan
        return forecasts

    def score(self, X: Table, y: None = None, time: Table = None, exog: Table = None) -> float:
        """Minus the mean squared error of the forecasts within `X`, over steps 1 to `horizon`.

        Forecasts start from each row of `X`. If it has no more rows than `horizon`, they also
        start from the training row before it, so that a fold of one row can be scored. After a
        gap, such a fold is forecast from the end of the sample alone.

        Parameters
        ----------
        X : array-like of shape (n_times, n_points)
            Consecutive curves that follow the training sample; a shuffled or gapped fold gives a
            warning, unless the gap may be a holiday. Missing points are left out of the mean.
        y : None
            Not used; anything else gives a warning.
        time, exog : array-like, default=None
            The times and the outside regressors of these rows.

        Returns
        -------
        float
            Higher is better.
        """
        values = self._values(X)
        warn_if_given(y)
        timeline = self._model.timeline
        timing = self._model.place(X, values, time, always=True)
        check_fold(timeline, timing, timeline.rows_of(values, timing) is not None)
        known = self._regressors.read(exog, Rows(X, time, len(values), timeline))
        history = self._history(X, values, timing, known)
        return -mean_squared_error(self._model, history, values, known, self._fitted.horizon)

    def summary(self) -> str:
        """Say which models make the forecast, and what each adds to the others.

        Returns
        -------
        str
            Text to print.
        """
        check_is_fitted(self)
        exog = self._regressors.values
        period = self._model.effects.period  # all that earlier releases knew of the terms
        terms = getattr(self, "trend_", Deterministic(periods=[period] if period > 1 else ()))
        return describe(self._model, self.subspace_, terms, 0 if exog is None else exog.shape[1])

    @property
    def weights_(self) -> dict[str, Array]:
        """Each model's weight at 1, 2, ... steps."""
        check_is_fitted(self)
        return {name: weights.copy() for name, weights in self._model.weights[0].items()}

    @property
    def exog_coef_(self) -> Table:
        """The effect of each column of `exog`, as a curve."""
        check_is_fitted(self)
        model, regressors = self._model, self._regressors
        if regressors.values is None:
            raise AttributeError("exog_coef_ holds the effects of exog, and fit saw none.")
        regressors.warn_of_collinearity()
        assert model.effects.exog_curves is not None
        curves = model.effects.exog_curves[:, model.chain.blocks[0]].copy()
        if self._index is None:
            return curves
        import pandas as pd

        columns = self._index[1] if len(self._index[1]) == curves.shape[1] else None
        return pd.DataFrame(curves, regressors.names, columns)

    @property
    def fitted_values_(self) -> Table:
        """Each training row as forecast from the rows before it."""
        check_is_fitted(self)
        model, exog = self._model, self._regressors.values
        (curves,) = model.ahead(model.sample, model.sample.rows[:-1], 1)
        later = model.timeline.timing[1:]
        forecasts = model.in_input_units(curves, later, None if exog is None else exog[1:])
        fitted = np.vstack([np.full(self.n_features_in_, np.nan), forecasts])
        if self._index is None:
            return fitted
        import pandas as pd

        return pd.DataFrame(fitted, *self._index)

    @property
    def residuals_(self) -> Table:
        """The training rows less their fitted values."""
        fitted = self.fitted_values_
        if self._table is None:
            raise AttributeError("An earlier release stored this without its sample. Fit it again.")
        return check_curves(self._table, allow_nan=True) - fitted

    def _settings(self) -> Settings:
        given = self._fitted
        lags = check_integer(given.lags, "lags", 0, MAX_LAGS)
        horizon = check_integer(given.horizon, "horizon", 1, MAX_STEPS)
        if not isinstance(given.subspace, NonstationarySubspace | None):
            raise ValueError(f"subspace must be a NonstationarySubspace; got {given.subspace!r}.")
        if not (given.regressor is None or hasattr(given.regressor, "predict")):
            raise ValueError(f"regressor must be a regressor or None; got {given.regressor!r}.")
        subspace = NonstationarySubspace() if given.subspace is None else given.subspace
        trend = chosen_trend(given.trend, subspace)
        models = choose_models(given.models, given.regressor)
        return Settings(given.preprocessor, subspace, given.regressor, lags, horizon, trend, models)

    def _values(self, X: Table) -> Array:
        check_is_fitted(self)
        return self._validate_new(X, allow_nan=bool(transformers_of(self.preprocessor_)))

    def _history(self, X: Table, values: Array, timing: Any, exog: Array | None) -> History:
        return self._model.history(values if self._labels is None else X, values, timing, exog)

    def _predictive(self, steps: int, X: Table, exog: Table, time: Table) -> PredictiveDistribution:
        check_is_fitted(self)
        steps = check_integer(steps, "steps", 1, MAX_STEPS)
        if X is None:
            predictive = self._predictive_of_sample(steps, exog, time)
        else:
            predictive = self._predictive_of_history(steps, X, exog, time)
        warn_of_short_slope(self._model.effects, self._model.timeline.timing, predictive.future)
        return predictive

    def _predictive_of_history(
        self, steps: int, X: Table, exog: Table, time: Table
    ) -> PredictiveDistribution:
        values, model = self._values(X), self._model
        timing = model.place(X, values, time, always=True)
        future = model.timeline.future(steps, after=timing)
        warn_of_gaps(timing)
        if later := model.timeline.later_labels(X, time, timing):
            warn_of_unknown_terms(self._fitted.trend, later)
        labels = (model.timeline.index_after(X, time, future), X.columns) if is_pandas(X) else None
        known = self._regressors.read(exog, Rows(X, time, len(values), model.timeline, future))
        past, coming = (None, None) if known is None else np.split(known, [len(values)])
        self._regressors.warn_of_extrapolation(coming)
        return PredictiveDistribution(
            model, self._history(X, values, timing, past), future, coming, labels
        )

    def _predictive_of_sample(self, steps: int, exog: Table, time: Table) -> PredictiveDistribution:
        if time is not None:
            raise ValueError("time= holds the times of a newer history X. Pass both, or neither.")
        timeline, labels = self._model.timeline, None
        future = timeline.future(steps)
        if self._time is not None and self._index is not None:
            labels = timeline.index_after(self._table, self._time, future), self._index[1]
        elif self._index is not None:
            labels = timeline.future_index(self._index[0], steps), self._index[1]
        known = self._regressors.read(exog, Rows(self._table, self._time, 0, timeline, future))
        self._regressors.warn_of_extrapolation(known)
        return PredictiveDistribution(self._model, self._model.sample, future, known, labels)

    def _errors(self) -> Errors | None:
        """None for a forecaster that an earlier release stored."""
        model = self._model
        if model.errors is not None or self._table is None:
            return model.errors
        training = Training(self._table, model.timeline, self._regressors.values)
        return errors_of_own_regressor(model, training, self.subspace_.grid, self._fitted.horizon)

    def _check_path_size(self, n_paths: int, name: str, steps_held: int) -> None:
        per_path = self._model.curves.shape[1] + steps_held * self.n_features_in_
        if n_paths * per_path > MAX_PATH_VALUES:
            raise ValueError(
                f"{name}={n_paths:,} paths of {per_path:,} values each are beyond the limit of "
                f"{MAX_PATH_VALUES:,} values. Use {name} <= {MAX_PATH_VALUES // per_path:,}, or "
                "fewer steps or points."
            )
