"""The experiments behind the papers' tables. Each yields cells, named as in published.csv."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from sklearn.utils import Bunch

from .._core.long_run import andrews_bandwidth
from .._core.sample import Sample
from .._input.typing import Array
from .._linalg.basics import ar1_slopes
from ..inference import HypothesisTestResult, differencing_test, integration_order, integration_test
from ..inference._ckp import ckp_result
from ..inference._fpca import fpca_results
from ..inference._subspace import orthonormal_span, span_result
from ..inference._variance_ratio import variance_ratio_results
from ..null import bierens_law
from ..subspace._counting.rule import DimensionRule
from ..subspace._counting.sequences import top_down
from ._curve_designs import make_nielsen, make_seo
from ._fractional_design import make_seo_shang
from ._outcomes import Estimate, frequency
from ._series_designs import make_mcelroy

#: Runs ``monte_carlo(statistic, generator)`` on whole draws, with a new seed at each call.
Run = Callable[[Callable, Callable], Any]
_EXPONENTS = {"1/3": 1 / 3, "2/5": 2 / 5}
_LEVELS = (0.01, 0.05, 0.10)
#: Their tables need a roughness penalty that the paper does not mention: the default of R's fda.
_smoothed_nielsen = partial(make_nielsen, output="coefficients", penalty=3e-8)


class Cell(NamedTuple):
    """One figure of a table."""

    table: str
    block: str
    name: str
    estimate: Estimate


def _seo_tests(draw: Bunch, trend: str) -> dict[tuple[str, str, str], Any]:
    sample, true = Sample.from_curves(draw.data, trend), draw.n_trends
    n_times, tests = sample.n_times, {}
    tables = ["Seo 1", "Seo A2", "Seo A3"] if trend == "constant" else ["Seo A4"]
    for label, exponent in _EXPONENTS.items():
        width = n_times**exponent
        for kind, dim in (("size", true), ("power", true - 1)):
            if 0 <= dim <= 4:
                ells = range(dim + 1, dim + 1 + len(tables))
                results = fpca_results(sample, dim, ells, "parzen", width)
                for table, result in zip(tables, results, strict=True):
                    tests[table, label, f"T={n_times} {kind} dim={dim}"] = result
        for gamma in (0, 20, 40, 60) if trend == "constant" and 1 <= true <= 4 else ():
            tilted = draw.trend_basis.copy()
            tilted[0] += gamma / n_times * draw.stationary_basis[0]
            for table, count, hypothesis in (
                ("Seo A5", 1, "in_nonstationary"),
                ("Seo A6", true, "contains_nonstationary"),
            ):
                span = orthonormal_span(tilted[:count], sample.root_weights)
                result = span_result(sample, span, hypothesis, true, "parzen", width)
                tests[table, label, f"T={n_times} gamma={gamma} dim={true}"] = result
    return tests


def _seo(
    run: Run, beta: tuple[float, float], n_times: int, true: int, trend: str
) -> Iterator[Cell]:
    design = partial(make_seo, n_times, true, beta, trend, output="coefficients")
    for (table, label, name), result in run(partial(_seo_tests, trend=trend), design).items():
        yield Cell(table, f"beta {beta[0]}-{beta[1]} h=T^{label}", name, result.rejection_rate())


def _ckp(sample: Sample, dim: int) -> HypothesisTestResult:
    """The CKP test, with the innovation variances left out of the weights of Andrews' rule."""
    changes = np.diff(sample.scores(dim), axis=0)
    past, present = changes[:-1], changes[1:]
    innovations = present - past * ar1_slopes(past, present)
    bandwidth = andrews_bandwidth(changes / np.linalg.norm(innovations, axis=0), "parzen")
    return ckp_result(sample, dim, bandwidth=bandwidth)


def _nielsen_tests(draw: Bunch) -> dict[tuple[str, int], Any]:
    sample, true = Sample.from_curves(draw.data, "constant"), draw.n_trends
    dims = range(max(true, 1), true + (4 if true <= 3 else 1))
    ratios = variance_ratio_results(sample, [(dim, dim + 2) for dim in dims])
    tests = {("TK", result.dim): result for result in ratios}
    return tests | {("CKP", dim): _ckp(sample, dim) for dim in dims}


def _nielsen_rejections(run: Run, theta: float, n_times: int) -> Iterator[Cell]:
    design = partial(_smoothed_nielsen, n_times, theta=theta)
    results = [run(_nielsen_tests, partial(design, n_trends=true)) for true in range(7)]
    for true in range(4):
        for (test, dim), result in results[true].items():
            null = results[dim][test, dim]
            rate = result.rejection_rate() if dim == true else result.size_corrected_power(null)
            yield Cell("Nielsen 3", f"{test} theta={theta}", f"T={n_times} s={true} s0={dim}", rate)


def _nielsen_estimates(draw: Bunch) -> dict[tuple[str, str], int]:
    sample, true = Sample.from_curves(draw.data, "constant"), draw.n_trends
    estimates = {}
    for label, top in (("20", 20), ("s+3", true + 3), ("s+1", true + 1)):
        tests = (_ckp(sample, dim) for dim in range(top, 0, -1))
        estimates["TK", label] = top_down(sample, DimensionRule(), top).dim
        estimates["CKP", label] = next((test.dim for test in tests if not test.rejects()), 0)
    return estimates


def _nielsen_selections(run: Run, n_times: int, true: int) -> Iterator[Cell]:
    design = partial(_smoothed_nielsen, n_times, true, 0.5)
    for (test, label), result in run(_nielsen_estimates, design).items():
        errors = np.clip(result.values - true, -1, 2)
        for error, outcome in enumerate(("below", "right", "one above", "more above"), start=-1):
            name = f"T={n_times} s={true} {outcome}"
            yield Cell("Nielsen 4", f"{test} smax={label}", name, frequency(errors == error))


def _integration_decision(draw: Bunch, null: int, trend: str) -> bool:
    """A rejection; where the null hypothesis is false, one in the correct tail."""
    result = integration_test(draw.data, null, trend=trend)
    correct = draw.order == null or (result.side == "upper") == (draw.order > null)
    return result.rejects() and correct


def _seo_shang_rejections(
    run: Run, null: int, trend: str, b: float, n_times: int
) -> Iterator[Cell]:
    table = "Seo-Shang 1" if trend == "none" else "Seo-Shang 3"
    for step in range(-3, 4):
        order = round(null + 0.15 * step, 2)
        design = partial(make_seo_shang, n_times, order, b, trend != "none", output="coefficients")
        result = run(partial(_integration_decision, null=null, trend=trend), design)
        yield Cell(table, f"V{null} b={b}", f"T={n_times} d={order:g}", frequency(result.values))


def _random_order(
    n_times: int, b: float, integer: bool, random_state: np.random.Generator
) -> Bunch:
    ranges = (
        [(0, 0), (1, 1)] if integer else [(-0.485, -0.15), (0.15, 0.5), (0.5, 0.85), (1.15, 1.5)]
    )
    order = random_state.uniform(*ranges[random_state.integers(len(ranges))])
    return make_seo_shang(n_times, order, b, output="coefficients", random_state=random_state)


def _order_verdict(draw: Bunch) -> dict[str, float]:
    verdict = integration_order(draw.data, max_order=1, trend="none")
    low, high = verdict.interval
    right = low < draw.order < high or verdict.order == draw.order
    return {"order": draw.order, "right": right, "integer": verdict.order is not None}


def _seo_shang_verdicts(run: Run, b: float, n_times: int) -> Iterator[Cell]:
    events: dict[str, Array] = {}
    for integer in (True, False):
        results = run(_order_verdict, partial(_random_order, n_times, b, integer))
        order, right = results["order"].values, results["right"].values
        if integer:
            events |= {"d=0 or 1": results["integer"].values}
            cases = {"d=0": order == 0, "d=1": order == 1}
        else:
            cases = {"d<0": order < 0, "0<d<1": (order > 0) & (order < 1), "d>1": order > 1}
        events |= {name: right[case] for name, case in cases.items() if case.any()}
    for name, happened in events.items():
        yield Cell("Seo-Shang 2", f"b={b}", f"T={n_times} {name}", frequency(happened))


def _bierens(run: Run, dim: int) -> Iterator[Cell]:
    """The law is computed exactly, so these cells have no simulation error."""
    for m, alpha in product(range(dim, 21), _LEVELS):
        exact = Estimate(bierens_law(dim, m).quantile(alpha), 0.0)
        yield Cell("Bierens 1", f"q-r={dim}", f"m={m} alpha={alpha}", exact)


def _differencing_test(draw: Bunch, alternative: str) -> Any:
    return differencing_test(draw.data, draw.a, draw.b, False, alternative=alternative)


def _mcelroy(run: Run, n_times: int) -> Iterator[Cell]:
    for truth, polynomial, alternative in (
        ("gcd", (1, 0, 1), "two-sided"),
        ("A", (1, -1, 1, -1), "less"),
        ("B", (1, 1, 1, 1), "greater"),
        ("lcm", (1, 0, 0, 0, -1), "two-sided"),
    ):
        test = partial(_differencing_test, alternative=alternative)
        result = run(test, partial(make_mcelroy, n_times, polynomial))
        for alpha in _LEVELS:
            name = f"T={n_times} alpha={alpha}"
            yield Cell("McElroy", f"true={truth}", name, result.rejection_rate(alpha))


def _experiments() -> dict[str, Callable[[Run], Iterator[Cell]]]:
    found: dict[str, Callable[[Run], Iterator[Cell]]] = {}

    def add(name: str, experiment: Callable, **grid: Any) -> None:
        for values in product(*grid.values()):
            label = "_".join("-".join(map(str, np.ravel(value))) for value in values)
            found[f"{name}_{label}"] = partial(experiment, **dict(zip(grid, values, strict=True)))

    betas, long = [(0.0, 0.5), (0.5, 0.7)], (250, 500, 750, 1000)
    add("mcelroy", _mcelroy, n_times=(50, 100, 200, 400, 800))
    add("bierens", _bierens, dim=range(1, 8))
    add("nielsen3", _nielsen_rejections, theta=(0.0, 0.5, 0.8), n_times=(200, 500))
    add("nielsen4", _nielsen_selections, n_times=(200, 500), true=(0, 1, 5, 8))
    add("shang1", _seo_shang_rejections, null=(0, 1), trend=["none"], b=(0.15, 0.6), n_times=long)
    add("shang2", _seo_shang_verdicts, b=(0.15, 0.6), n_times=long)
    add("shang3", _seo_shang_rejections, null=[0], trend=["constant"], b=(0.15, 0.6), n_times=long)
    add("seo", _seo, trend=("constant", "linear"), beta=betas, n_times=(250, 500), true=range(6))
    return found


EXPERIMENTS = _experiments()
