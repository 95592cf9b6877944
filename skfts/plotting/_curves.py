"""The rainbow plot."""

from typing import Any

import numpy as np

from .._input.typing import Array, Table
from .._input.validation import check_curves
from .._time.labels import check_order
from ._axes import grid_axis, new_axes, time_axis
from ._labels import Labels, plotting_grid, plotting_times


class RainbowDisplay:
    """All the curves, coloured by time.

    Parameters
    ----------
    curves : ndarray of shape (n_times, n_points)
        The curves.
    grid : ndarray of shape (n_points,)
        Positions of the columns.
    times : ndarray of shape (n_times,)
        Numbers or dates.
    labels : object, default=None
        The names and the time zone that `from_curves` reads from a frame.

    Attributes
    ----------
    lines_ : matplotlib LineCollection
        The curves drawn.
    ax_, figure_
        The axes and their figure.
    """

    labels = Labels()  # for the displays that earlier releases stored

    def __init__(
        self, curves: Array, grid: Array, times: Array, *, labels: Labels | None = None
    ) -> None:
        self.curves, self.grid, self.times = curves, grid, times
        self.labels = labels or Labels()

    @classmethod
    def from_curves(
        cls, X: Table, *, grid: Table = None, ax: Any = None, **kwargs: Any
    ) -> "RainbowDisplay":
        """Draw the rows of `X` against `grid`, or its column labels. NaN leaves a gap."""
        values = check_curves(X, allow_nan=True)
        check_order(X)
        positions = plotting_grid(X, grid, values.shape[1])
        display = cls(values, positions, plotting_times(X), labels=Labels.of(X, grid))
        return display.plot(ax, **kwargs)

    def plot(self, ax: Any = None, **kwargs: Any) -> "RainbowDisplay":
        """Draw on `ax`, or on new axes. Keywords go to the line collection."""
        self.ax_ = ax = new_axes(ax)
        self.figure_ = ax.figure
        from matplotlib import collections, dates

        dated = self.times.dtype.kind == "M"
        self.lines_ = collections.LineCollection(
            list(np.stack(np.broadcast_arrays(self.grid, self.curves), axis=-1)),
            array=dates.date2num(self.times) if dated else self.times,
            **{"cmap": "turbo", "linewidths": 0.8, **kwargs},
        )
        ax.add_collection(self.lines_)
        self._mark_lone_points(ax)
        ax.autoscale_view()
        bar = self.figure_.colorbar(self.lines_, ax=ax)
        time_axis(bar.ax.yaxis, self.times, self.labels)
        grid_axis(ax, self.grid, self.labels)
        ax.set_ylabel(self.labels.values)
        return self

    def _mark_lone_points(self, ax: Any) -> None:
        """No line shows a value whose neighbours are both missing."""
        is_known = np.pad(~np.isnan(self.curves), ((0, 0), (1, 1)))
        rows, columns = np.nonzero(is_known[:, 1:-1] & ~is_known[:, :-2] & ~is_known[:, 2:])
        if len(rows):
            colours = self.lines_.to_rgba(np.asarray(self.lines_.get_array()))[rows]
            ax.scatter(self.grid[columns], self.curves[rows, columns], s=3, c=colours, linewidths=0)
