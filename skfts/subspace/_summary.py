"""A fitted subspace in words."""

import numpy as np

from .._core.sample import Removed
from .._deterministic.design import Design
from .._input.grid import check_grid
from .._input.typing import Array, Table
from .._linalg.basics import ar1_slopes
from ..inference._result import count_trends, format_table
from ._counting.adaptive import scores_posterior
from ._counting.plausible import describe_estimate, plausible_counts
from ._selector import UnitRootDimensionSelector

#: So many stationary scores are described.
N_LEADING = 5
#: The trends that matter are the first that together carry this share of the trends' variance.
_MAIN_SHARE = 0.95


def describe_inner_product(grid: Table) -> str:
    """Say how the columns were weighted, since a pipeline does not hand a grid on."""
    if grid is None:
        return "Inner product: the plain dot product, for evenly spaced columns (grid=None)."
    points = check_grid(grid)
    return f"Inner product: trapezoid weights on the grid from {points[0]:g} to {points[-1]:g}."


def describe_count(dim: int, selector: UnitRootDimensionSelector | None) -> str:
    """The number of trends, and how sure it is."""
    if selector is None:
        return f"Count: {count_trends(dim)}, as set by n_components, so there is no interval."
    return f"Count: {describe_estimate(dim, *selector.confidence_interval())}."


def describe_trends(shares: Array) -> str:
    """Each trend's share of the variance, and which of them matter."""
    if not len(shares):
        return ""
    totals = np.cumsum(shares)
    rows = [
        [number, _percent(share), _percent(total)]
        for number, (share, total) in enumerate(zip(shares, totals, strict=True), start=1)
    ]
    table = format_table(["trend", "share of variance", "cumulative"], rows)
    n_main = 1 + int(np.searchsorted(totals, _MAIN_SHARE * totals[-1]))
    if n_main == len(shares):
        return f"\n{table}"
    main = "carries" if n_main == 1 else f"{n_main} carry"
    part = totals[n_main - 1] / totals[-1]
    return f"\n{table}\nAmong the trends alone, the first {main} {part:.0%} of the variance."


def describe_stationary(scores: Array, shares: Array, trend: str) -> str:
    """The half-lives of the leading stationary scores, and whether these are integrated."""
    if not len(shares):
        return "\nEvery direction of the curves is a trend, so no stationary part is left."
    rows = [
        [number, _percent(share), f"{half_life:.1f}"]
        for number, (share, half_life) in enumerate(
            zip(shares, half_lives(scores), strict=True), start=1
        )
    ]
    table = format_table(["stationary score", "share of variance", "half-life in rows"], rows)
    if not is_integrated(scores, trend):
        return f"\n{table}"
    return (
        f"\n{table}\nThe stationary part still wanders: some mix of these scores looks "
        "integrated.\nBefore treating them as stationary, try more components, or remove a drift "
        "or a slow cycle."
    )


def half_lives(scores: Array) -> Array:
    """The rows in which an AR(1) fit to each column halves a shock; infinite if it never does."""
    roots = np.abs(ar1_slopes(scores[:-1], scores[1:]))
    with np.errstate(divide="ignore"):
        return np.where(roots < 1, np.log(0.5) / np.log(roots), np.inf)


def is_integrated(scores: Array, trend: str) -> bool:
    """Whether the adaptive rule, on these scores alone, rules out that they have no trend."""
    posterior = scores_posterior(
        scores, Design.plain(len(scores), trend), scores.shape[1], Removed()
    )
    probabilities = np.exp(posterior.log_probabilities)
    return plausible_counts(probabilities)[0] > 0


def _percent(share: float) -> str:
    return f"{share:.1%}" if share >= 0.001 else "<0.1%"
