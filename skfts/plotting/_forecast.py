"""A forecast with its band."""

from typing import Any

import numpy as np

from .._input.parameters import check_integer
from .._input.typing import Array, Table
from .._input.validation import check_curves, is_pandas
from ..forecasting import SubspaceForecaster
from ..forecasting._chain import steps_of
from ._common import final_step, new_axes, plotting_grid, plotting_times


class ForecastDisplay:
    """A forecast and its band: the last curve over the grid, or one column over time.

    Parameters
    ----------
    positions, forecast, lower, upper : ndarray
        The horizontal positions, and the forecast and its bounds there.
    observed : tuple of ndarray
        Positions and values of the data to compare with.
    coverage : float
        The coverage of the band.
    xlabel : str
        What the positions are.

    Attributes
    ----------
    ax_, figure_
        The axes and their figure.
    """

    def __init__(
        self,
        positions: Array,
        forecast: Array,
        lower: Array,
        upper: Array,
        observed: tuple[Array, Array],
        coverage: float,
        xlabel: str,
    ) -> None:
        self.positions, self.forecast, self.lower, self.upper = positions, forecast, lower, upper
        self.observed, self.coverage, self.xlabel = observed, coverage, xlabel

    @classmethod
    def from_estimator(
        cls,
        estimator: SubspaceForecaster,
        X: Table,
        steps: int = 1,
        *,
        coverage: float = 0.9,
        column: int | None = None,
        grid: Table = None,
        ax: Any = None,
    ) -> "ForecastDisplay":
        """Draw the curve `steps` after the training curves `X`, with the last of those.

        With `column`, a position from 0, draw that column's past and its path instead.
        """
        _, forecaster = final_step(estimator, (SubspaceForecaster,))
        values = forecaster._validate_new(X, allow_nan=True)
        tables = [forecaster.forecast(steps), *forecaster.forecast_interval(steps, coverage)]
        arrays = np.array([check_curves(table) for table in tables])
        if column is None:
            fitted = [*steps_of(forecaster.preprocessor_), forecaster.subspace_]
            positions = plotting_grid(X, grid, values.shape[1], fitted)
            lines, observed, xlabel = arrays[:, -1], (positions, values[-1]), "Grid"
        else:
            check_integer(column, "column", 0, values.shape[1] - 1)
            past, positions = np.split(np.arange(len(values) + steps), [len(values)])
            if is_pandas(X) and is_pandas(tables[0]):
                past, positions = plotting_times(X), plotting_times(tables[0])
            lines, observed, xlabel = arrays[:, :, column], (past, values[:, column]), "Time"
        return cls(positions, lines[0], lines[1], lines[2], observed, coverage, xlabel).plot(ax)

    def plot(self, ax: Any = None) -> "ForecastDisplay":
        """Draw on `ax`, or on new axes."""
        self.ax_ = ax = new_axes(ax)
        self.figure_ = ax.figure
        ax.plot(*self.observed, color="0.3", linewidth=1, label="observed")
        label = f"{100 * self.coverage:g}% interval"
        ax.fill_between(self.positions, self.lower, self.upper, color="C0", alpha=0.25, label=label)
        marker = "o" if len(self.positions) == 1 else None
        ax.plot(self.positions, self.forecast, color="C0", marker=marker, label="forecast")
        ax.set(xlabel=self.xlabel, ylabel="Value")
        ax.legend()
        return self
