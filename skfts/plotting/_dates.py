"""Ticks for dates that never overlap, and from which each date can be read in full.

This module imports matplotlib, so it is itself imported only to draw.
"""

from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib import dates, ticker

#: The lines of a label, by the finest field that any tick needs.
_LINES = {
    "microsecond": ("%S.%f", "%H:%M", "%b %d", "%Y"),
    "second": ("%H:%M:%S", "%b %d", "%Y"),
    "minute": ("%H:%M", "%b %d", "%Y"),
    "hour": ("%H:%M", "%b %d", "%Y"),
    "day": ("%b %d", "%Y"),
    "month": ("%b", "%Y"),
    "year": ("%Y",),
}
#: With these bounds on the number of ticks, matplotlib finds an interval for every span.
_FEWEST, _MOST = 3, 9
#: The room for a character and for a line of text, in sizes of the font.
CHARACTER, _LINE = 0.65, 1.4


class SpacedDateLocator(dates.AutoDateLocator):
    """Round dates, thinned out to the room that the axis has when it is drawn."""

    def __init__(self, zone: Any) -> None:
        super().__init__(zone, _FEWEST, _MOST)

    def __call__(self) -> Any:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        ticks = np.array([tick for tick in super().__call__() if low <= tick <= high])
        if len(ticks) < 2:
            return ticks
        lines = [label.split("\n") for label in _write(ticks, self.tz)]
        frame = axis.axes.get_window_extent()
        if axis.axis_name == "x":
            length, size = frame.width, CHARACTER * (1 + max(map(len, lines[0])))
        else:
            length, size = frame.height, _LINE * len(lines[0])
        room = size * font_pixels(axis) * (high - low) / length
        ticks = ticks[:: int(np.ceil(room / np.median(np.diff(ticks))))]
        # The last days of a month can still crowd the 1st of the next.
        return ticks[np.append(np.diff(ticks) >= room, True)]


class StackedDateFormatter(ticker.Formatter):
    """Writes the month or the year under the first tick, and wherever it changes."""

    def __init__(self, zone: Any) -> None:
        self.zone = zone

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{dates.num2date(x, self.zone):%Y-%m-%d %H:%M:%S}"

    def format_ticks(self, values: Any) -> list[str]:
        return _write(values, self.zone)


def font_pixels(axis: Any) -> float:
    """The size of the font of the tick labels."""
    return axis.get_major_ticks(1)[0].label1.get_fontsize() * axis.figure.dpi / 72


def _write(ticks: Any, zone: Any) -> list[str]:
    moments = [dates.num2date(tick, zone) for tick in ticks]
    formats = _LINES[_finest_field(moments)]
    lines = [[moment.strftime(each) for each in formats] for moment in moments]
    labels = lines[:1]
    for previous, current in pairwise(lines):
        changed = [line for line, text in enumerate(current) if text != previous[line]]
        labels.append(current[: max(changed, default=0) + 1])
    return ["\n".join(label) for label in labels]


def _finest_field(moments: Sequence[datetime]) -> str:
    for field in _LINES:
        if any(getattr(moment, field) != getattr(datetime.min, field) for moment in moments):
            return field
    return "year"
