"""Laws that are known by simulation: from the shipped tables, or simulated past them."""

from collections.abc import Callable
from functools import lru_cache, partial
from importlib import resources

import numpy as np

from .._core.runner import run_batches, stream
from .._deterministic.design import Case, Limit
from .._deterministic.polynomial import TRENDS
from .._input.parameters import check_integer, check_option
from .._input.typing import Array
from ._draws import (
    draw_ckp,
    draw_differencing,
    draw_fpca,
    draw_inverse_ratio,
    draw_long_run_ratio,
    draw_residual_ratio,
    draw_variance_ratio,
)
from ._law import TabulatedLaw, probability_grid
from ._quantiles import quantiles_of_batches

#: The most trends in each shipped table. The default selector stays within the first.
TABLE_DIMS = {
    "variance_ratio": 40,
    "ckp": 20,
    "fpca": 20,
    "inverse_ratio": 20,
    "long_run_ratio1": 20,
    "long_run_ratio2": 20,
    "residual_ratio": 10,
}
#: These tables start from 0 trends, and have a further axis for ``ell - dim``.
BOTTOM_UP = ("fpca", "inverse_ratio")
TABLE_SLACK, TABLE_DRAWS, TABLE_RESOLUTION = 5, 500_000, 1e-4
#: Limits of the simulation past the tables.
MAX_DIM, MAX_SLACK = 100, 50
_LIVE_DRAWS, _LIVE_RESOLUTION = 20_000, 1e-3
#: Breaks and slow periods have no tables. Their laws are simulated for so many trends at a time.
_FEW_TRENDS = 4
#: So many laws are kept: far more than any one analysis uses.
_CACHED = 1024
_N_QUANTILES, _BATCH, _SEED = 401, 100, 20220120

SAMPLERS: dict[str, Callable[..., Array]] = {
    "variance_ratio": draw_variance_ratio,
    "ckp": draw_ckp,
    "fpca": draw_fpca,
    "inverse_ratio": draw_inverse_ratio,
    "long_run_ratio1": partial(draw_long_run_ratio, order=1),
    "long_run_ratio2": partial(draw_long_run_ratio, order=2),
    "residual_ratio": draw_residual_ratio,
    "differencing": draw_differencing,
}


def variance_ratio_law(dim: int, trend: Case) -> TabulatedLaw:
    """The null law of the variance ratio statistic for `dim` trends."""
    return _top_down_law("variance_ratio", dim, trend)


def ckp_law(dim: int, trend: Case) -> TabulatedLaw:
    """The null law of the Chang, Kim and Park statistic for `dim` trends."""
    return _top_down_law("ckp", dim, trend)


def fpca_law(dim: int, slack: int, trend: Case) -> TabulatedLaw:
    """The null law of the FPCA statistic for `dim` trends and ``slack = ell - dim`` scores."""
    return _bottom_up_law("fpca", dim, slack, trend)


def inverse_variance_ratio_law(dim: int, slack: int, trend: Case) -> TabulatedLaw:
    """The null law of the inverse variance ratio for `dim` trends and ``slack = ell - dim``."""
    return _bottom_up_law("inverse_ratio", dim, slack, trend)


def long_run_variance_ratio_law(dim: int, order: int, trend: Case) -> TabulatedLaw:
    """The null law of the long-run variance ratio for `dim` trends and the orders (`order`, 0)."""
    return _top_down_law(f"long_run_ratio{check_integer(order, 'order', 1, 2)}", dim, trend)


def residual_ratio_law(dim: int, trend: Case) -> TabulatedLaw:
    """The null law of the variance ratio of the residuals of a regression on `dim` trends."""
    return _top_down_law("residual_ratio", dim, trend)


def differencing_law() -> TabulatedLaw:
    """The null law of McElroy's studentised cusum statistic."""
    return _law("differencing", "all", (), ())


def simulate_quantiles(
    name: str, arguments: tuple, n_draws: int, resolution: float, n_jobs: int | None = None
) -> Array:
    """Quantiles of a law's seeded draws, on the last axis, such that p = (k + 1) / (B + 1)."""
    task = partial(_draw_batch, name, arguments)
    batches = run_batches(task, n_draws, _BATCH, n_jobs)
    return quantiles_of_batches(batches, probability_grid(resolution, _N_QUANTILES))


def _draw_batch(name: str, arguments: tuple, items: range) -> Array:
    return SAMPLERS[name](stream(_SEED, items.start), len(items), *arguments).astype(np.float32)


def _round_up(value: int, step: int) -> int:
    """Sizes come in steps, so that one simulation serves a whole sequence of tests."""
    return -(-value // step) * step


def _top_down_law(name: str, dim: int, trend: Case) -> TabulatedLaw:
    check_integer(dim, "dim", 1, MAX_DIM)
    if isinstance(trend, Limit):
        return _law(name, trend, (_round_up(dim, _FEW_TRENDS),), (dim - 1,))
    check_option(trend, "trend", TRENDS)
    return _law(name, trend, () if dim <= TABLE_DIMS[name] else (_round_up(dim, 10),), (dim - 1,))


def _bottom_up_law(name: str, dim: int, slack: int, trend: Case) -> TabulatedLaw:
    check_integer(dim, "dim", 0, MAX_DIM)
    check_integer(slack, "ell - dim", 1, MAX_SLACK)
    if isinstance(trend, Limit):
        sizes = (_round_up(max(dim, 1), _FEW_TRENDS), _round_up(slack, 2))
        return _law(name, trend, sizes, (dim, slack - 1))
    check_option(trend, "trend", TRENDS)
    if dim <= TABLE_DIMS[name] and slack <= TABLE_SLACK:
        return _law(name, trend, (), (dim, slack - 1))
    sizes = (_round_up(max(dim, 1), 10), _round_up(slack, TABLE_SLACK))
    return _law(name, trend, sizes, (dim, slack - 1))


@lru_cache(maxsize=_CACHED)
def _law(name: str, trend: Case, sizes: tuple[int, ...], entry: tuple[int, ...]) -> TabulatedLaw:
    resolution = _LIVE_RESOLUTION if sizes else TABLE_RESOLUTION
    return TabulatedLaw(_quantiles(name, trend, sizes)[entry], resolution)


@lru_cache(maxsize=_CACHED)
def _quantiles(name: str, trend: Case, sizes: tuple[int, ...]) -> Array:
    """The shipped table, or with `sizes` a simulation up to them."""
    if sizes:
        return simulate_quantiles(name, (trend, *sizes), _LIVE_DRAWS, _LIVE_RESOLUTION)
    with (resources.files(__package__) / "data" / f"{name}_{trend}.npy").open("rb") as file:
        return np.load(file)
