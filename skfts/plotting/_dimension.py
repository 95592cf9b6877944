"""Displays of the evidence on the number of trends."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np

from .._input.typing import Table
from ..inference import HypothesisTestResult
from ..subspace import (
    DimensionComparison,
    NonstationarySubspace,
    UnitRootDimensionSelector,
    compare_dimensions,
)
from ._common import final_step, new_axes, whole_ticks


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
        """Draw the tests of a fitted selector, or of a subspace or a pipeline with one."""
        _, step = final_step(estimator, (UnitRootDimensionSelector, NonstationarySubspace))
        selector = getattr(step, "selector_", step)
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
        ax.axvline(self.selected, color="0.6", linestyle=":", label=label)
        side = "above" if self.results[0].tail == "upper" else "below"
        ax.set(xlabel="Trends under the null hypothesis", ylabel="Ratio to the 5% critical value")
        ax.set(yscale="log", title=f"{self.results[0].name} (rejects {side})")
        ax.set_xticks(sorted({*dims, self.selected}))
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter(lambda x, _: f"{x:g}" if f"{x:e}"[0] in "25" else "")
        low, high = ax.get_ylim()
        ax.set_ylim(top=high * (high / low) ** 0.25)  # room for the legend
        ax.legend(loc="upper center", ncols=3, fontsize="small")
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
            ax.plot(ceilings, np.add(dims, shift), marker=marker, markersize=4, label=method)
        ax.set(xlabel="max_dim", ylabel="Estimated number of trends")
        whole_ticks(ax.xaxis)
        whole_ticks(ax.yaxis)
        ax.legend()
        return self
