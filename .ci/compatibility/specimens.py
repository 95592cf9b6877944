"""What users store: for each name, how to make the object, and the answers to ask of it.

Every release runs this file, so a specimen of a later feature must be added only if it exists.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import skfts
from skfts import (
    BasisSmoother,
    Detrender,
    NonstationarySubspace,
    SubspaceForecaster,
    UnitRootDimensionSelector,
    forecasting,
    null,
    simulation,
)

N_ROWS, N_TRAIN, N_POINTS = 150, 120, 12
_rng = np.random.default_rng(0)
CURVES = _rng.normal(size=(N_ROWS, 2)).cumsum(axis=0) @ _rng.normal(size=(2, N_POINTS))
CURVES += _rng.normal(size=CURVES.shape) + 0.2 * np.arange(N_ROWS)[:, None]
GAPPY = np.where(_rng.random(CURVES.shape) < 0.03, np.nan, CURVES)
SAMPLES = _rng.normal(size=(N_ROWS, 60))
GRID = np.linspace(1, 4, N_POINTS) ** 2
MONTHS = pd.date_range("2000-01-31", periods=N_ROWS, freq="ME")
INDEXES = {
    "row numbers": pd.RangeIndex(N_ROWS),
    "years": pd.Index(np.arange(1870, 1870 + N_ROWS)),
    "quarters": pd.period_range("1980", periods=N_ROWS, freq="Q"),
    "month ends": MONTHS,
    "dates as text": pd.Index(MONTHS.strftime("%Y-%m-%d")),
    "trading days": pd.bdate_range("2021-01-04", periods=N_ROWS + 1).delete(40),
    "hours in a zone": pd.date_range("2021-06-01", periods=N_ROWS, freq="h", tz="Europe/Paris"),
    "durations": pd.to_timedelta(np.arange(N_ROWS), unit="min"),
}
TABLES = {name: pd.DataFrame(CURVES, index) for name, index in INDEXES.items()} | {"array": CURVES}
DATED = TABLES["month ends"]
WEATHER = pd.DataFrame(_rng.normal(size=(N_ROWS, 2)), MONTHS, ["rain", "wind"])
SPECIMENS: dict[str, tuple[Callable[[], Any], Callable[[Any], list[Any]]]] = {}


def add_estimator(name: str, estimator: Any, X: Any, use: Callable[[Any, Any], list[Any]]) -> None:
    SPECIMENS[name] = lambda: clone(estimator).fit(X[:N_TRAIN]), lambda fitted: use(fitted, X)


def add_result(function: Callable, *arguments: Any, read: Callable[[Any], list[Any]]) -> None:
    SPECIMENS[function.__name__] = partial(function, *arguments), read


def transforms(fitted: Any, X: Any) -> list[Any]:
    answers = [fitted.transform(rows) for rows in (X[:N_TRAIN], X[N_TRAIN:])]
    if hasattr(fitted, "inverse_transform"):
        answers += [fitted.inverse_transform(rows) for rows in answers]
    return [*answers, fitted.get_feature_names_out()]


def selects(selector: Any, X: Any) -> list[Any]:
    statistics = [result.statistic for result in selector.results_]
    conclusion = f"(dimension {selector.n_components_})" in selector.summary()
    counts = [selector.n_components_, selector.max_dim_]
    return [*counts, statistics, selector.criterion_, conclusion, *transforms(selector, X)]


def forecasts(fitted: Any, X: Any) -> list[Any]:
    predictions = [fitted.predict(X[:N_TRAIN]), fitted.predict(X[N_TRAIN:])]
    bounds = fitted.forecast_interval(3, n_draws=50)
    return [fitted.forecast(3), *bounds, *predictions, fitted.score(X[N_TRAIN:])]


def evidence(result: Any) -> list[Any]:
    return [result.statistic, result.pvalue, result.critical_values[0.05], result.rejects()]


def sequence(result: Any) -> list[Any]:
    return [[test.statistic for test in result.results]]


for labels, table in TABLES.items():
    add_estimator(f"detrender, {labels}", Detrender(), table, transforms)
    add_estimator(f"seasons, {labels}", Detrender(period=5), table, transforms)
    add_estimator(f"forecaster, {labels}", SubspaceForecaster(Detrender()), table, forecasts)
for basis in ("bspline", "fourier", "legendre"):
    add_estimator(f"smoother, {basis}", BasisSmoother(basis, grid=GRID), CURVES, transforms)
    add_estimator(f"gaps, {basis}", BasisSmoother(basis, penalty="gcv"), GAPPY, transforms)
for method in ("variance_ratio", "fpca", "ckp", "eigenvalue_ratio", "adaptive"):
    add_estimator(f"selector, {method}", UnitRootDimensionSelector(method), CURVES, selects)
for method in ("modified", "ordinary", "partial_sums", "harris"):
    subspace = NonstationarySubspace(method=method, grid=GRID)
    add_estimator(f"subspace, {method}", subspace, CURVES, transforms)
steps = make_pipeline(BasisSmoother(output="coefficients"), Detrender())
pipe = make_pipeline(*steps, NonstationarySubspace(2, subspace="both", output="scores"))
add_estimator("pipeline", pipe, CURVES, transforms)
add_estimator("own regressor", SubspaceForecaster(steps, None, Ridge(), 2), CURVES, forecasts)
add_estimator("log-ratio", skfts.CenteredLogRatio(), np.exp(CURVES / 50), transforms)
add_estimator("densities", skfts.DensityCurves(), SAMPLES, transforms)

for test in (skfts.variance_ratio_test, skfts.ckp_test, skfts.fpca_test):
    add_result(test, CURVES, 2, read=evidence)
add_result(skfts.kpss_test, CURVES, read=evidence)
add_result(skfts.integration_test, CURVES, 1, read=evidence)
add_result(skfts.subspace_test, CURVES, np.ones(N_POINTS), "in_stationary", read=evidence)
add_result(skfts.bierens_test, CURVES[:, :3], 1, read=evidence)
add_result(skfts.differencing_test, CURVES[:, 0], [1], [1, -1], read=evidence)
add_result(skfts.integration_order, CURVES, read=sequence)
add_result(skfts.bierens_rank, CURVES[:, :3], read=sequence)
add_result(skfts.select_differencing, CURVES[:, 0], 4, read=lambda found: [found.coefficients])
add_result(skfts.compare_dimensions, CURVES, read=lambda table: [table.to_frame()])
add_result(skfts.DifferencingPolynomial.seasonal, 4, read=lambda found: [found.coefficients])
add_result(null.variance_ratio_law, 2, "linear", read=lambda law: [law.quantile(0.95)])
add_result(null.quadratic_form_law, [2, 1], "constant", read=lambda law: [law.quantile(0.95)])
add_result(null.bierens_law, 2, 4, read=lambda law: [law.quantile(0.05)])
add_result(
    simulation.monte_carlo,
    skfts.kpss_test,
    simulation.make_factor_curves,
    5,
    read=lambda study: [study.values, study.rejection_rate()],
)
add_result(
    simulation.CalibratedDesign, CURVES, 2, read=lambda design: [design(30, random_state=0).data]
)


def with_regressors(fitted: Any) -> list[Any]:
    later, coming = DATED[N_TRAIN:], {"exog": WEATHER}
    bounds = fitted.forecast_interval(3, n_draws=50, **coming)
    answers = [fitted.predict(later[:-1], **coming), fitted.score(later, **coming)]
    return [fitted.forecast(3, **coming), *bounds, *answers, fitted.residuals_]


def combines(fitted: Any, X: Any) -> list[Any]:
    weights = [list(fitted.weights_), np.array(list(fitted.weights_.values()))]
    parts = [fitted.fitted_values_, np.array(fitted.regressor_.trust)]
    # Past the steps that were tested, the forecasts of version 0.1.0 could run away.
    later = [fitted.forecast(12, X=X[N_TRAIN:]), fitted.simulate(12, 5), fitted.forecast(40).shape]
    return [*forecasts(fitted, X), *weights, *parts, *later, bool(fitted.summary())]


def counts(selector: Any, X: Any) -> list[Any]:
    pvalues = [result.pvalue for result in selector.results_]
    return [*selects(selector, X), pvalues, selector.probabilities_, selector.confidence_interval()]


def add_bootstrapped(test: Callable, *arguments: Any, read: Callable = evidence) -> None:
    SPECIMENS[f"{test.__name__}, bootstrapped"] = partial(test, *arguments, n_resamples=39), read


def add_second_release() -> None:
    """What came with the forecast combination and the bootstrap."""
    seasonal = DATED + 8 * np.sin(np.arange(N_ROWS) * np.pi / 6)[:, None]
    logs = FunctionTransformer(np.log, np.exp)
    for name, forecaster, table in [
        ("plain", SubspaceForecaster(), CURVES),
        ("gaps", SubspaceForecaster(BasisSmoother()), pd.DataFrame(GAPPY, MONTHS)),
        ("seasons found", SubspaceForecaster(), seasonal),
        ("seasons stated", SubspaceForecaster(Detrender(period=12), lags=2), seasonal),
        ("logs", SubspaceForecaster(logs, horizon=15), np.exp(DATED / 50)),
        ("grid", SubspaceForecaster(subspace=NonstationarySubspace(grid=GRID)), DATED),
    ]:
        add_estimator(f"combination, {name}", forecaster, table, combines)
    for regressor in (None, Ridge()):
        fit = SubspaceForecaster(regressor=regressor).fit
        SPECIMENS[f"exog, {regressor}"] = (
            partial(fit, DATED[:N_TRAIN], exog=WEATHER),
            with_regressors,
        )
    working_hours = pd.date_range("2021-01-04 09:00", periods=N_ROWS, freq="bh")
    half_months = pd.date_range("2010", periods=N_ROWS, freq="SMS")
    for name, index in ("working hours", working_hours), ("half months", half_months):
        table = pd.DataFrame(CURVES, pd.DatetimeIndex(index.to_numpy()))
        add_estimator(f"forecaster, {name}", SubspaceForecaster(Detrender()), table, forecasts)

    late_start = np.where(np.outer(np.arange(N_ROWS) < 40, GRID > 12), np.nan, CURVES)
    add_estimator("gaps, a late start", BasisSmoother(), late_start, transforms)
    add_estimator("adaptive knots", BasisSmoother(knots="adaptive"), GAPPY, transforms)
    densities = skfts.DensityCurves(method="local_likelihood")
    add_estimator("densities, local likelihood", densities, SAMPLES, transforms)
    SPECIMENS["subspace, summary"] = (
        partial(NonstationarySubspace().fit, CURVES),
        lambda fitted: [fitted.explained_variance_ratio_, "half-life" in fitted.summary()],
    )
    for method in ("inverse_variance_ratio", "up_down"):
        add_estimator(f"selector, {method}", UnitRootDimensionSelector(method), CURVES, counts)
    add_estimator(
        "selector, bootstrapped", UnitRootDimensionSelector(n_resamples=39), CURVES, counts
    )

    later_tests = skfts.inverse_variance_ratio_test, skfts.long_run_variance_ratio_test
    for test in later_tests:
        add_result(test, CURVES, 2, read=evidence)
    for test in (skfts.variance_ratio_test, skfts.ckp_test, skfts.fpca_test, *later_tests):
        add_bootstrapped(test, CURVES, 2)
    add_bootstrapped(skfts.kpss_test, CURVES)
    add_bootstrapped(skfts.integration_test, CURVES, 1)
    add_bootstrapped(skfts.integration_order, CURVES, read=sequence)
    add_bootstrapped(skfts.subspace_test, CURVES, np.ones(N_POINTS), "in_stationary")
    for law in (null.inverse_variance_ratio_law, null.long_run_variance_ratio_law):
        add_result(law, 2, 2, "constant", read=lambda found: [found.quantile(0.95)])
    SPECIMENS["backtest"] = (
        partial(forecasting.backtest, SubspaceForecaster(), DATED, 2, n_origins=3, exog=WEATHER),
        lambda result: [result.to_frame(), result.origins, repr(result)],
    )


if hasattr(forecasting, "backtest"):
    add_second_release()
if hasattr(skfts, "StationaryFeatures"):
    for labels in ("array", "month ends"):
        add_estimator(f"features, {labels}", skfts.StationaryFeatures(), TABLES[labels], transforms)
    add_result(skfts.align_changes, DATED, 2, read=lambda pair: [pair.to_levels(*pair)])
if hasattr(skfts, "Deterministic"):
    terms = skfts.Deterministic("linear", steps=[40], kinks=[60], events=[(20, 22)], periods=[12.5])
    add_estimator("detrender, terms", Detrender(terms), CURVES, transforms)
    add_estimator("forecaster, terms", SubspaceForecaster(trend=terms), CURVES, combines)
    add_estimator("selector, terms", UnitRootDimensionSelector(trend=terms), CURVES, counts)
    add_result(skfts.detect_deterministic, DATED, read=lambda found: [found.summary()])
if hasattr(skfts, "TrendRegressor"):
    SPECIMENS["regressor"] = (
        partial(skfts.TrendRegressor().fit, CURVES, CURVES[:, 0] ** 2),
        lambda fitted: [fitted.predict(CURVES), *fitted.response_interval(), fitted.summary()],
    )
    add_result(skfts.memory_parameter, CURVES, read=lambda found: [found.d, found.interval])
    add_estimator("own list", SubspaceForecaster(models=["Lee-Carter", "mean"]), CURVES, combines)
