"""Which counts are plausible, and when an estimate is in doubt."""

import numpy as np

from ..._core.sample import Sample
from ..._input.parameters import check_fraction
from ..._input.typing import Array
from ...inference._result import count_trends

#: The coverage of the interval that summaries print and that estimates are checked against.
COVERAGE = 0.9
#: An interval with more counts than this settles nothing. Sixty rows often leave three or four.
_MOST_PLAUSIBLE = 5
#: However many random walks there are, the intervals end near this multiple of sqrt(n_times).
_RESOLUTION = 0.7
#: A line explains more than this share of a random walk's variance in one draw in 100.
_STRAIGHT = 0.94


def plausible_counts(probabilities: Array, coverage: float = COVERAGE) -> tuple[int, int]:
    """The lowest and highest of the most probable counts that together reach `coverage`."""
    order = np.argsort(-probabilities, kind="stable")
    reached = np.cumsum(probabilities[order])
    kept = order[: 1 + np.searchsorted(reached, check_fraction(coverage, "coverage") * reached[-1])]
    return int(kept.min()), int(kept.max())


def describe_interval(low: int, high: int) -> str:
    """An interval at `COVERAGE`, in words."""
    counts = f"only {low} is" if low == high else f"{low} to {high} are"
    return f"{counts} plausible ({COVERAGE:.0%} interval)"


def describe_estimate(dim: int, low: int, high: int) -> str:
    """A count with its interval, in words."""
    joint = "and" if low <= dim <= high else "but"
    return f"{count_trends(dim)}, {joint} {describe_interval(low, high)}"


def find_caveats(sample: Sample, probabilities: Array) -> list[str]:
    """What a reader of the interval should know: that the rows bound it, or the curves drift."""
    caveats, high = [], plausible_counts(probabilities)[1]
    countable = min(_RESOLUTION * np.sqrt(sample.n_times), len(probabilities) - 1)
    if countable <= high < sample.rank:
        caveats.append(
            f"Any trends beyond about {high} would not show in these {sample.n_times} rows."
        )
    if sample.trend != "linear" and sample.share_along_a_line > _STRAIGHT:
        caveats.append(
            "The curves move along a nearly straight line, which counts as a trend here. If it is "
            "a drift, use a Detrender or trend='linear'."
        )
    return caveats


def find_doubt(dim: int, probabilities: Array, n_directions: int, remedy: str) -> str | None:
    """Say so if `dim` is implausible, with the `remedy`, or if too many counts are plausible.

    An interval that ends at the last count considered, with directions left, has no upper end.
    """
    low, high = plausible_counts(probabilities)
    estimate = f"The estimate, {count_trends(dim)},"
    is_open = high == len(probabilities) - 1 < n_directions
    if dim < low or (dim > high and not is_open):
        return f"{estimate} is doubtful: {describe_interval(low, high)}. {remedy}"
    if is_open:
        return (
            f"{estimate} is rough: {low} or more are plausible, and the probabilities stop at "
            f"{high}. Use more rows; to count past 40, also set max_dim."
        )
    if high - low >= _MOST_PLAUSIBLE:
        return (
            f"{estimate} is rough: {describe_interval(low, high)}. These rows cannot settle it: "
            "report the interval, and see in NonstationarySubspace.summary() which trends matter."
        )
    return None
