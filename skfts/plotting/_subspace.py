"""Displays of a fitted subspace."""

from typing import Any

import numpy as np

from .._input.parameters import check_integer
from .._input.typing import Array, Table
from ..preprocessing import BasisSmoother
from ..subspace import NonstationarySubspace
from ._common import final_step, new_axes, plotting_grid, plotting_times, whole_ticks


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
        """Draw the leading eigenvalues of a fitted subspace, or of a pipeline with one."""
        _, subspace = final_step(estimator, (NonstationarySubspace,))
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
        ax.legend()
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

    Attributes
    ----------
    ax_, figure_
        The two axes and their figure.
    """

    def __init__(self, functions: Array, scores: Array, grid: Array, times: Array) -> None:
        self.functions, self.scores, self.grid, self.times = functions, scores, grid, times

    @classmethod
    def from_estimator(
        cls, estimator: Any, X: Table, *, grid: Table = None, n_trends: int = 5, ax: Any = None
    ) -> "TrendDisplay":
        """Draw up to `n_trends` trends of a fitted subspace, or of a pipeline with one, in `X`."""
        earlier, subspace = final_step(estimator, (NonstationarySubspace,))
        curves = X
        for step in earlier:
            curves = step.transform(curves)
        functions = subspace.components_[: check_integer(n_trends, "n_trends", 1)]
        centred = subspace._validate_new(curves) - subspace.mean_
        scores = centred @ (functions * subspace.weights_).T
        for step in reversed(earlier):
            if isinstance(step, BasisSmoother) and step.output == "coefficients":
                functions = functions @ step.components_
        grid = plotting_grid(X, grid, functions.shape[1], [*earlier, subspace])
        return cls(functions, scores, grid, plotting_times(X)).plot(ax)

    def plot(self, ax: Any = None) -> "TrendDisplay":
        """Draw on `ax`, a pair of axes, or on new ones."""
        self.ax_ = left, right = new_axes(ax, n_panels=2)
        self.figure_ = left.figure
        for number, function in enumerate(self.functions):
            left.plot(self.grid, function, label=f"trend {number + 1}")
            right.plot(self.times, self.scores[:, number])
        left.set(xlabel="Grid", ylabel="Trend function")
        right.set(xlabel="Time", ylabel="Score")
        if len(self.functions):
            left.legend()
        else:
            left.text(0.5, 0.5, "no stochastic trends", ha="center", transform=left.transAxes)
        return self
