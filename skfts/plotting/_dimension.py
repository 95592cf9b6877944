"""Displays of the evidence on the number of trends."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np

from .._input.typing import Array, Table
from ..inference import HypothesisTestResult
from ..subspace import (
    DimensionComparison,
    NonstationarySubspace,
    UnitRootDimensionSelector,
    compare_dimensions,
)
from ._axes import legend_above_data, log_ticks, new_axes, whole_ticks
from ._steps import find_step

#: A bar of a smaller probability is too low to see.
_VISIBLE = 0.002
_METHOD_NAMES = {"fpca": "FPCA", "ckp": "CKP", "up_down": "up-down"}


class ProbabilityDisplay:
    """The probability of each number of trends, with the interval and the estimate.

    The probabilities are those of the adaptive rule, whichever method made the estimate: see
    :doc:`/methods/count`.

    Parameters
    ----------
    probabilities : ndarray
        The probability of 0, 1, ... trends. The last is that of so many or more.
    interval : tuple of int
        The lowest and the highest plausible count.
    selected : int
        The count chosen.
    coverage : float
        The coverage of the interval.

    Attributes
    ----------
    bars_ : list of matplotlib Rectangle
        A bar for each count, up to one past the last that shows.
    ax_, figure_
        The axes and their figure.
    """

    def __init__(
        self, probabilities: Array, interval: tuple[int, int], selected: int, coverage: float
    ) -> None:
        self.probabilities, self.interval = probabilities, interval
        self.selected, self.coverage = selected, coverage

    @classmethod
    def from_estimator(
        cls, estimator: Any, *, coverage: float = 0.9, ax: Any = None
    ) -> "ProbabilityDisplay":
        """Draw the probabilities of a fitted selector, or of an estimator with one."""
        selector = _find_selector(estimator)
        if selector is None:
            raise ValueError(
                "This subspace was given its number of trends, so it has no probabilities. Fit it "
                "with n_components='auto'."
            )
        interval = selector.confidence_interval(coverage)
        return cls(selector.probabilities_, interval, selector.n_components_, coverage).plot(ax)

    def plot(self, ax: Any = None) -> "ProbabilityDisplay":
        """Draw on `ax`, or on new axes."""
        self.ax_ = ax = new_axes(ax)
        self.figure_ = ax.figure
        probabilities, (low, high) = np.asarray(self.probabilities), self.interval
        last = max(high, self.selected, *np.flatnonzero(probabilities >= _VISIBLE))
        heights = probabilities[: last + 2]
        counts = np.arange(len(heights))
        label = f"{100 * self.coverage:g}% interval"
        ends, ceiling = [low - 0.5, high + 0.5], 1.1 * heights.max()
        ax.fill_between(ends, 0, ceiling, color="C0", alpha=0.15, linewidth=0, label=label)
        self.bars_ = list(ax.bar(counts, heights, color="C0"))
        top = heights[self.selected] if self.selected < len(heights) else 0.0
        ax.plot(self.selected, top + 0.05 * heights.max(), "kv", label="selected")
        ax.set(xlabel="Number of trends", ylabel="Probability")
        whole_ticks(ax.xaxis)
        open_end = len(probabilities) - 1
        ax.xaxis.set_major_formatter(lambda x, _: f"{x:.0f}{'+' if x == open_end else ''}")
        ax.set_xlim(-0.6, max(counts[-1], self.selected) + 0.6)
        ax.set_yticks([tick for tick in ax.get_yticks() if 0 <= tick <= 1])
        legend_above_data(ax)
        return self


class SequenceDisplay:
    """A sequence of tests against its critical values.

    Each statistic is divided by its 5% critical value, since these span orders of magnitude.

    Parameters
    ----------
    results : sequence of HypothesisTestResult
        One-sided tests of a dimension.
    selected : int
        The dimension chosen.

    Attributes
    ----------
    ax_, figure_
        The axes and their figure.
    """

    def __init__(self, results: Sequence[HypothesisTestResult], selected: int) -> None:
        self.results, self.selected = results, selected

    @classmethod
    def from_estimator(cls, estimator: Any, *, ax: Any = None) -> "SequenceDisplay":
        """Draw the tests of a fitted selector, or of an estimator with one."""
        selector = _find_selector(estimator)
        if selector is None or not selector.results_:
            raise ValueError(
                "This estimator ran no tests. Use a selector with a method other than "
                "'eigenvalue_ratio' and 'adaptive'."
            )
        return cls(selector.results_, selector.n_components_).plot(ax)

    def plot(self, ax: Any = None) -> "SequenceDisplay":
        """Draw on `ax`, or on new axes."""
        self.ax_ = ax = new_axes(ax)
        self.figure_ = ax.figure
        dims = [result.dim for result in self.results]
        units = np.array([result.critical_values[0.05] for result in self.results])
        ax.plot(
            dims, [result.statistic for result in self.results] / units, "ko-", label="statistic"
        )
        for level, colour in ((0.10, "C2"), (0.05, "C1"), (0.01, "C3")):
            values = [result.critical_values[level] for result in self.results] / units
            ax.hlines(
                values, np.add(dims, -0.3), np.add(dims, 0.3), colour, label=f"{level:.0%} critical"
            )
        untested = self.selected < min(dims) and not self.results[-1].rejects()
        label = "selected before testing" if untested else "selected"
        mark = ax.axvline(self.selected, color="0.6", linestyle=":", label=label)
        side = "above" if self.results[0].tail == "upper" else "below"
        ax.set(xlabel="Trends under the null hypothesis", ylabel="Ratio to the 5% critical value")
        ax.set(yscale="log", title=f"{self.results[0].name} (rejects {side})")
        whole_ticks(ax.xaxis)
        ax.set_xlim(min(*dims, self.selected) - 0.6, max(*dims, self.selected) + 0.6)
        mark.set_ydata([0, legend_above_data(ax)])
        log_ticks(ax)
        return self


class DimensionDisplay:
    """Each method's estimate against the ceiling `max_dim`.

    Parameters
    ----------
    comparison : DimensionComparison
        The result of :func:`~skfts.compare_dimensions`.

    Attributes
    ----------
    ax_, figure_
        The axes and their figure.
    """

    def __init__(self, comparison: DimensionComparison) -> None:
        self.comparison = comparison

    @classmethod
    def from_curves(cls, X: Table, *, ax: Any = None, **kwargs: Any) -> "DimensionDisplay":
        """Run :func:`~skfts.compare_dimensions` with the keywords, and draw the result."""
        return cls(compare_dimensions(X, **kwargs)).plot(ax)

    def plot(self, ax: Any = None) -> "DimensionDisplay":
        """Draw on `ax`, or on new axes. Lines are set slightly apart, so that all show."""
        self.ax_ = ax = new_axes(ax)
        self.figure_ = ax.figure
        ceilings, estimates = self.comparison.max_dims, self.comparison.estimates
        ax.plot(ceilings, ceilings, color="0.85", linewidth=8, label="ceiling")
        shifts = 0.07 * (np.arange(len(estimates)) - (len(estimates) - 1) / 2)
        for (method, dims), shift, marker in zip(estimates.items(), shifts, cycle("os^vDPX")):
            label = _METHOD_NAMES.get(method, method.replace("_", " "))
            ax.plot(ceilings, np.add(dims, shift), marker=marker, markersize=4, label=label)
        ax.set(xlabel="Ceiling (max_dim)", ylabel="Estimated number of trends")
        whole_ticks(ax.xaxis)
        whole_ticks(ax.yaxis)
        legend_above_data(ax)
        return self


def _find_selector(estimator: Any) -> UnitRootDimensionSelector | None:
    """The last selector, be it a step of its own or that of a subspace."""
    earlier, last = find_step(estimator, (UnitRootDimensionSelector, NonstationarySubspace))
    selectors = (getattr(step, "selector_", step) for step in [last, *reversed(earlier)])
    return next((each for each in selectors if isinstance(each, UnitRootDimensionSelector)), None)
