"""The errors and the coverage of a backtest, by horizon."""

from typing import Any

import numpy as np

from .._input.typing import Table
from ..forecasting import BacktestResult, backtest
from ._axes import legend_above_data, new_axes, whole_ticks


class BacktestDisplay:
    """A forecaster's error beside those of the random walks, and the coverage of its intervals.

    Parameters
    ----------
    result : BacktestResult
        From :func:`~skfts.forecasting.backtest`.

    Attributes
    ----------
    ax_, figure_
        The two axes and their figure.
    """

    def __init__(self, result: BacktestResult) -> None:
        self.result = result

    @classmethod
    def from_result(cls, result: BacktestResult, *, ax: Any = None) -> "BacktestDisplay":
        """Draw a finished backtest on two axes, or on new ones."""
        if not isinstance(result, BacktestResult):
            raise ValueError(f"result must come from backtest; got {type(result).__name__}.")
        return cls(result).plot(ax)

    @classmethod
    def from_estimator(
        cls, estimator: Any, X: Table, steps: int = 1, *, ax: Any = None, **options: Any
    ) -> "BacktestDisplay":
        """Run :func:`~skfts.forecasting.backtest`, which takes the `options`, and draw it."""
        return cls(backtest(estimator, X, steps, **options)).plot(ax)

    def plot(self, ax: Any = None) -> "BacktestDisplay":
        """Draw on two axes, or on new ones."""
        self.ax_ = errors, coverage = new_axes(ax, 2)
        self.figure_ = errors.figure
        result = self.result
        for label, mse, style in (
            ("forecaster", result.mse, "C0.-"),
            ("random walk", result.walk_mse, "kx--"),
            ("with drift", result.drift_mse, "C3.:"),
        ):
            errors.plot(result.steps, np.sqrt(mse), style, linewidth=1, label=label)
        errors.set(ylabel="Root mean squared error", ylim=(0, None))
        coverage.plot(result.steps, result.coverage, "C0.-", linewidth=1)
        coverage.axhline(result.level, color="0.5", linestyle="--", linewidth=1)
        coverage.set(ylabel=f"Coverage of the {100 * result.level:g}% intervals", ylim=(0, 1.02))
        for panel in self.ax_:
            panel.set_xlabel("Steps ahead")
            whole_ticks(panel.xaxis)
        legend_above_data(errors)
        return self
