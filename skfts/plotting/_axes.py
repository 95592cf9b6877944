"""Axes, ticks and legends that stay readable at the width of a page."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._input.typing import Array
from .._input.warnings import TimeWarning, warn
from .._time.times import Times
from ._labels import Labels

#: The width of a page's text, and the heights that suit one panel and two, in inches.
_WIDTH, _HEIGHTS = 6.0, {1: 3.7, 2: 3.0}


def new_axes(ax: Any, n_panels: int = 1) -> Any:
    """The given axes, or new ones side by side."""
    if ax is None:
        try:
            import matplotlib.pyplot as plt
        except ImportError as error:
            raise ImportError("The displays need matplotlib: pip install matplotlib") from error
        size = _WIDTH, _HEIGHTS[n_panels]
        return plt.subplots(1, n_panels, figsize=size, layout="constrained")[1]
    given = np.ravel(ax)
    if len(given) != n_panels:
        needed = "one axes" if n_panels == 1 else "two axes, as from plt.subplots(1, 2)"
        raise ValueError(f"This display needs {needed}, but ax holds {len(given)}.")
    return given[0] if n_panels == 1 else given


def whole_ticks(axis: Any) -> None:
    """Put ticks at integers only, and write them in full."""
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axis.set_major_formatter("{x:.0f}")


def on_axis(axis: Any, times: Array, labels: Labels) -> Array:
    """Times as the axis takes them. One that pandas has drawn on counts periods, by local time."""
    times = np.asarray(times)
    if times.dtype.kind != "M":
        return times
    if not _counts_periods(axis):
        if axis.axes.has_data() and not axis.have_units():
            warn(
                "The given axes hold numbers or text, so dates do not line up with what they show. "
                "Draw that from a frame whose index went through `pandas.to_datetime`.",
                TimeWarning,
            )
        return times
    if labels.zone is not None:
        times = Times.in_zone(times, labels.zone).local
    return np.asarray(axis.convert_units(times), dtype=np.float64)


def _counts_periods(axis: Any) -> bool:
    return axis.axis_name == "x" and getattr(axis.axes, "freq", None) is not None


def time_axis(axis: Any, times: Array, labels: Labels) -> None:
    """Name an axis of times, and mark dates briefly and in their own zone."""
    from ._dates import SpacedDateLocator, StackedDateFormatter

    axis.set_label_text(labels.time)
    if _counts_periods(axis):
        axis.axes.autoscale(axis="x")  # pandas keeps its ticks, but has fixed the limits
        return
    if times.dtype.kind != "M":
        if (times == times.round()).all():
            whole_ticks(axis)
        return
    zone = labels.zone or "UTC"
    axis.set_major_locator(SpacedDateLocator(zone))
    axis.set_major_formatter(StackedDateFormatter(zone))


def grid_axis(ax: Any, grid: Array, labels: Labels) -> None:
    """Name the horizontal axis, and mark it with as many of the column labels as fit."""
    ax.set_xlabel(labels.grid)
    if labels.ticks is not None:
        shown = _spaced(ax, grid, labels.ticks)
        ax.set_xticks(grid[shown], [labels.ticks[column] for column in shown])
    elif (grid == grid.round()).all():
        whole_ticks(ax.xaxis)


def log_ticks(ax: Any) -> None:
    """Mark a vertical log axis at powers of ten, and between them if it spans few."""
    from matplotlib import ticker

    low, high = ax.get_ylim()
    decades = np.log10(high / low)
    if decades < 1:
        ax.yaxis.set_major_locator(ticker.MaxNLocator(7, steps=[1, 2, 5, 10]))
        ax.yaxis.set_minor_locator(ticker.NullLocator())
    elif decades < 3:
        ax.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5), numticks=10))
    is_plain = low > 1e-4 and high < 1e5  # at most five digits
    ax.yaxis.set_major_formatter("{x:g}" if is_plain else _power_of_ten)
    ax.yaxis.set_minor_formatter(ticker.NullFormatter())


def legend_above_data(ax: Any) -> float:
    """Put a legend along the top, in as few rows as fit, and raise the axis to make room for it.

    Return the share of the height that is left below it.
    """
    frame = ax.get_window_extent()
    style = {"fontsize": "small", "frameon": False, "columnspacing": 1.0, "handlelength": 1.5}
    for n_columns in range(len(ax.get_legend_handles_labels()[0]), 0, -1):
        box = ax.legend(loc="upper left", ncols=n_columns, **style).get_window_extent()
        if box.x1 <= frame.x1:
            break
    # A layout engine may yet shrink the axes. In tiny ones, the data keep half of the height.
    share = min(1.15 * (frame.y1 - box.y0) / frame.height, 0.5)
    scale = ax.yaxis.get_transform()
    low, high = scale.transform(np.array(ax.get_ylim()))
    ax.set_ylim(scale.inverted().transform(np.array([low, low + (high - low) / (1 - share)])))
    return 1 - share


def _spaced(ax: Any, grid: Array, texts: Sequence[str]) -> list[int]:
    """The columns, from the first on, whose labels leave room for each other."""
    from ._dates import CHARACTER, font_pixels

    pixel = np.ptp(ax.get_xlim()) / ax.get_window_extent().width
    room = (max(map(len, texts)) + 1) * CHARACTER * font_pixels(ax.xaxis) * pixel
    shown = [0]
    for column, position in enumerate(grid):
        if position - grid[shown[-1]] >= room:
            shown.append(column)
    return shown


def _power_of_ten(value: float, _: int) -> str:
    digits, exponent = f"{value:e}".split("e")
    factor = "" if float(digits) == 1 else rf"{float(digits):g}\times"
    return rf"$\mathdefault{{{factor}10^{{{int(exponent)}}}}}$"
