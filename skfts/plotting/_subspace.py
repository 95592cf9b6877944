"""Displays of a fitted subspace."""

from typing import Any

import numpy as np

from .._input.parameters import check_integer
from .._input.typing import Array, Table
from .._input.validation import check_curves
from .._input.warnings import quiet
from .._time.labels import check_order
from ..subspace import NonstationarySubspace
from ..subspace._bands import regress_curves
from ._axes import (
    grid_axis,
    legend_above_data,
    log_ticks,
    new_axes,
    on_axis,
    time_axis,
    whole_ticks,
)
from ._labels import Labels, plotting_grid, plotting_times
from ._steps import check_placing, find_step, pass_through
from ._undo import undo_directions


class EigenvalueDisplay:
    """The eigenvalues on a log scale, with those of the trends set apart.

    Parameters
    ----------
    eigenvalues : ndarray
        Falling eigenvalues. Those that are not positive are left out.
    n_trends : int
        How many belong to trends.

    Attributes
    ----------
    ax_, figure_
        The axes and their figure.
    """

    def __init__(self, eigenvalues: Array, n_trends: int) -> None:
        self.eigenvalues, self.n_trends = eigenvalues, n_trends

    @classmethod
    def from_estimator(
        cls, estimator: Any, *, n_eigenvalues: int = 20, ax: Any = None
    ) -> "EigenvalueDisplay":
        """Draw the leading eigenvalues of a fitted subspace, or of an estimator with one."""
        _, subspace = find_step(estimator, (NonstationarySubspace,))
        count = check_integer(n_eigenvalues, "n_eigenvalues", 1)
        return cls(subspace.eigenvalues_[:count], subspace.n_components_).plot(ax)

    def plot(self, ax: Any = None) -> "EigenvalueDisplay":
        """Draw on `ax`, or on new axes."""
        self.ax_ = ax = new_axes(ax)
        self.figure_ = ax.figure
        numbers = np.arange(1, len(self.eigenvalues) + 1)
        trending = numbers <= self.n_trends
        for group, style, label in (
            (trending, "C3o", "nonstationary"),
            (~trending, "C0s", "stationary"),
        ):
            shown = group & (self.eigenvalues > 0)
            if shown.any():
                ax.plot(numbers[shown], self.eigenvalues[shown], style, label=label)
        ax.set(xlabel="Component", ylabel="Eigenvalue", yscale="log")
        whole_ticks(ax.xaxis)
        legend_above_data(ax)
        log_ticks(ax)
        return self


class TrendDisplay:
    """The trend functions on the original grid, beside their scores over time.

    Parameters
    ----------
    functions : ndarray of shape (n_trends, n_points)
        The trend functions.
    scores : ndarray of shape (n_times, n_trends)
        Their scores.
    grid : ndarray of shape (n_points,)
        Positions of the columns.
    times : ndarray of shape (n_times,)
        Numbers or dates.
    after : str, default=None
        The step in whose units the functions are, if not in those of the curves.
    labels : object, default=None
        The names and the time zone that `from_estimator` reads from a frame.
    n_found : int, default=0
        The number of trends that the estimator has. A title says so if fewer are drawn.
    reach : ndarray of shape (n_trends, n_points), default=None
        How far a band reaches on either side of each function.

    Attributes
    ----------
    ax_, figure_
        The two axes and their figure.
    """

    # For the displays that earlier releases stored.
    after: str | None = None
    labels = Labels()
    n_found = 0
    reach: Array | None = None

    def __init__(
        self,
        functions: Array,
        scores: Array,
        grid: Array,
        times: Array,
        *,
        after: str | None = None,
        labels: Labels | None = None,
        n_found: int = 0,
        reach: Array | None = None,
    ) -> None:
        self.functions, self.scores, self.grid, self.times = functions, scores, grid, times
        self.after, self.labels, self.n_found = after, labels or Labels(), n_found
        self.reach = reach

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: Table,
        *,
        grid: Table = None,
        n_trends: int = 5,
        ax: Any = None,
        coverage: float | None = None,
    ) -> "TrendDisplay":
        """Draw the leading trends of a fitted subspace, and their scores in `X`.

        The functions go back through the earlier steps, so that the scores times the functions are
        the trends' part of `X`, in its units. They stop at a step that is not linear, such as a
        logarithm, and the axis then names that step.

        Parameters
        ----------
        estimator : NonstationarySubspace, or a pipeline, a search or a forecaster with one
            Fitted. The scores keep any seasons or outside effects that a forecaster takes out
            after its preprocessor.
        X : array-like of shape (n_times, n_points)
            The curves, as `estimator` takes them.
        grid : array-like of shape (n_points,), default=None
            Positions of the columns. None takes them from the estimator or the column labels.
        n_trends : int, default=5
            The most trends to draw.
        ax : pair of matplotlib Axes, default=None
            For the functions and the scores. None makes new ones.
        coverage : float, default=None
            Draws the bands of :meth:`~skfts.NonstationarySubspace.components_interval` with this
            coverage, such as 0.95. `X` must then be the training curves.

        Returns
        -------
        TrendDisplay
            The display, drawn.
        """
        earlier, subspace = find_step(estimator, (NonstationarySubspace,))
        check_order(X)
        passages, curves = pass_through(earlier, X)
        check_placing(passages, X)
        with quiet():  # the scores are drawn, whatever is left beside them
            subspace.transform(curves)  # refuses other columns than those of fit
        functions = subspace.components_[: check_integer(n_trends, "n_trends", 1)]
        scores = (check_curves(curves) - subspace.mean_) @ (functions * subspace.weights_).T
        functions, behind = undo_directions(passages, functions)
        reach = None
        if coverage is not None:
            fit = regress_curves(subspace, curves, check_curves(curves))
            fit = fit._replace(residuals=undo_directions(passages, fit.residuals)[0])
            reach = fit.quantile(coverage) * fit.stderr[: len(functions)]
        positions = plotting_grid(X, grid, functions.shape[1], [*earlier, subspace])
        times, labels = plotting_times(X), Labels.of(X, grid)
        n_found = subspace.n_components_
        display = cls(
            functions,
            scores,
            positions,
            times,
            after=behind,
            labels=labels,
            n_found=n_found,
            reach=reach,
        )
        return display.plot(ax)

    def plot(self, ax: Any = None) -> "TrendDisplay":
        """Draw on `ax`, a pair of axes, or on new ones."""
        self.ax_ = left, right = new_axes(ax, n_panels=2)
        self.figure_ = left.figure
        times = on_axis(right.xaxis, self.times, self.labels)
        for number, function in enumerate(self.functions):
            (line,) = left.plot(self.grid, function, label=f"trend {number + 1}")
            if self.reach is not None:
                band = function - self.reach[number], function + self.reach[number]
                left.fill_between(self.grid, *band, color=line.get_color(), alpha=0.2, linewidth=0)
            right.plot(times, self.scores[:, number], color=line.get_color(), linewidth=1)
        left.set_ylabel("Trend function" + (f"\nafter {self.after}" if self.after else ""))
        right.set_ylabel("Score")
        if self.n_found > len(self.functions):
            left.set_title(f"{len(self.functions)} of {self.n_found} trends", fontsize="medium")
        if len(self.functions):
            grid_axis(left, self.grid, self.labels)
            time_axis(right.xaxis, self.times, self.labels)
            legend_above_data(left)
        else:
            left.text(0.5, 0.5, "no stochastic trends", ha="center", transform=left.transAxes)
            for panel in self.ax_:
                panel.set(xticks=[], yticks=[])
        return self
