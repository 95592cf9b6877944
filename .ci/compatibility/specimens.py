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

import skfts
from skfts import (
    BasisSmoother,
    Detrender,
    NonstationarySubspace,
    SubspaceForecaster,
    UnitRootDimensionSelector,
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
