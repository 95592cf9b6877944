"""A forecast with its band."""

from functools import partial
from typing import Any

import numpy as np

from .._input.parameters import check_integer
from .._input.typing import Array, Table
from .._input.validation import check_curves
from .._input.warnings import UnusedArgumentWarning, warn
from ..forecasting import SubspaceForecaster
from ._axes import grid_axis, legend_above_data, new_axes, on_axis, time_axis
from ._labels import Labels, name_column, plotting_grid
from ._origin import place_forecast
from ._steps import find_step, pass_through, steps_in
from ._undo import undo_band

#: With four rows of history for each step, the forecast takes a fifth of the width. Fewer than
#: twenty rows would not show how the series moves.
_HISTORY_PER_STEP, _LEAST_HISTORY = 4, 20


class ForecastDisplay:
    """A forecast and its band: the last curve over the grid, or one column over time.

    Parameters
    ----------
    positions, forecast, lower, upper : ndarray
        The horizontal positions, and the forecast and its bounds there.
    observed : tuple of ndarray
        Positions and values of the data that the forecast starts from.
    coverage : float
        The coverage of the band.
    xlabel : str
        What the positions are.
    later : tuple of ndarray, default=None
        Positions and values of what came to pass.
    title : str, default=""
        What is forecast, and how far ahead.
    over_time : bool, default=False
        Whether the positions are times. Dates always are.
    labels : object, default=None
        The names and the time zone that `from_estimator` reads from a frame.

    Attributes
    ----------
    ax_, figure_
        The axes and their figure.
    """

    # For the displays that earlier releases stored.
    later: tuple[Array, Array] | None = None
    title, over_time, labels = "", False, Labels()

    def __init__(
        self,
        positions: Array,
        forecast: Array,
        lower: Array,
        upper: Array,
        observed: tuple[Array, Array],
        coverage: float,
        xlabel: str,
        *,
        later: tuple[Array, Array] | None = None,
        title: str = "",
        over_time: bool = False,
        labels: Labels | None = None,
    ) -> None:
        self.positions, self.forecast, self.lower, self.upper = positions, forecast, lower, upper
        self.observed, self.coverage, self.xlabel = observed, coverage, xlabel
        self.later, self.title, self.over_time = later, title, over_time
        self.labels = labels or Labels()

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: Table,
        steps: int = 1,
        *,
        coverage: float = 0.9,
        column: int | None = None,
        grid: Table = None,
        ax: Any = None,
        exog: Table = None,
        n_history: int | None = None,
    ) -> "ForecastDisplay":
        """Draw the forecast from the end of the training sample, in the units of `X`.

        Parameters
        ----------
        estimator : SubspaceForecaster, or a pipeline or a search with one
            Fitted. Steps before the forecaster need an inverse that treats each column on its own.
            The band leaves out what they smooth away, unlike that of a ``preprocessor``.
        X : array-like of shape (n_times, n_points)
            The training curves or the last of them, and any later ones to compare with. The
            forecast makes no use of those.
        steps : int, default=1
            The horizon.
        coverage : float, default=0.9
            The coverage of the band.
        column : int, default=None
            The position, from 0, of a column to draw over time. None draws the curve at the
            horizon, with the last training curve.
        grid : array-like of shape (n_points,), default=None
            Positions of the columns. None takes them from the estimator or the column labels.
        ax : matplotlib Axes, default=None
            None makes new ones.
        exog : array-like, default=None
            Outside regressors, handed to the forecaster's `forecast` and `forecast_interval`.
        n_history : int, default=None
            With `column`, the most training rows to draw. None is four for each step, at least 20.

        Returns
        -------
        ForecastDisplay
            The display, drawn.
        """
        earlier, forecaster = find_step(estimator, (SubspaceForecaster,))
        values = check_curves(X, allow_nan=True)
        _check_view(column, grid, n_history, values.shape[1])
        passages, curves = pass_through(earlier, X)
        outside = {} if exog is None else {"exog": exog}
        forecast = forecaster.forecast(steps, **outside)
        place = place_forecast(forecaster, forecast, X, curves)
        tables = [forecast, *forecaster.forecast_interval(steps, coverage, **outside)]
        band = undo_band(passages, np.array(list(map(check_curves, tables))), place.last_row)

        labels = Labels.of(X, grid)
        ahead = f"{steps} step{'s' if steps > 1 else ''} ahead"
        if column is None:
            positions = plotting_grid(X, grid, values.shape[1], list(steps_in(estimator)))
            lines, xlabel = band[:, -1], labels.grid
            observed, later = (
                (positions[:0], positions[:0]) if row is None else (positions, values[row])
                for row in (place.last_row, place.horizon_row)
            )
            title = f"{place.horizon_name}, {ahead}" if place.horizon_name else ahead
        else:
            positions, lines, xlabel = place.future, band[:, :, column], labels.time
            count = n_history or max(_HISTORY_PER_STEP * steps, _LEAST_HISTORY)
            observed, later = (
                (place.times[rows], values[rows, column])
                for rows in (place.past_rows[-count:], place.later_rows)
            )
            title = f"{name_column(X, column)}, {ahead}"
        display = cls(
            positions,
            lines[0],
            lines[1],
            lines[2],
            observed,
            coverage,
            xlabel,
            later=later if len(later[0]) else None,
            title=title,
            over_time=column is not None,
            labels=labels,
        )
        return display.plot(ax)

    def plot(self, ax: Any = None) -> "ForecastDisplay":
        """Draw on `ax`, or on new axes."""
        self.ax_ = ax = new_axes(ax)
        self.figure_ = ax.figure
        over_time = self.over_time or np.asarray(self.positions).dtype.kind == "M"
        placed = partial(on_axis, ax.xaxis, labels=self.labels)
        positions = placed(self.positions)
        if len(self.observed[0]):
            label = "observed" if over_time else "last in sample"
            ax.plot(
                placed(self.observed[0]), self.observed[1], color="0.3", linewidth=1, label=label
            )
        is_point = len(positions) == 1  # which neither a line nor an area would show
        marker = "o" if is_point else None
        ax.plot(positions, self.forecast, color="C0", marker=marker, label="forecast")
        shade, width = (ax.vlines, 6) if is_point else (ax.fill_between, 0)
        label = f"{100 * self.coverage:g}% interval"
        shade(positions, self.lower, self.upper, color="C0", alpha=0.25, lw=width, label=label)
        if self.later is not None:
            marker = "." if over_time else None
            later = placed(self.later[0]), self.later[1]
            ax.plot(*later, color="C3", linewidth=1, marker=marker, ms=4, label="outcome")
        if over_time:
            time_axis(ax.xaxis, positions, self.labels)
        else:
            grid_axis(ax, positions, self.labels)
        ax.set(xlabel=self.xlabel, ylabel=self.labels.values, title=self.title)
        legend_above_data(ax)
        return self


def _check_view(column: int | None, grid: Table, n_history: int | None, n_points: int) -> None:
    if n_history is not None:
        check_integer(n_history, "n_history", 1)
    if column is not None:
        check_integer(column, "column", 0, n_points - 1)
        if grid is not None:
            warn(
                "grid is not used with column, which is drawn over time. Leave one of them out.",
                UnusedArgumentWarning,
            )
    elif n_history is not None:
        warn(
            "n_history is not used without column. Pass the column to draw over time.",
            UnusedArgumentWarning,
        )
