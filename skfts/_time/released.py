"""Turn the time axes in pickles of the first release into timelines that place rows alike."""

from dataclasses import replace
from datetime import timezone
from typing import Any

import numpy as np

from . import labels, scales, times
from .calendar import Calendar
from .matching import row_memory
from .matching.continuity import Continuity
from .timeline import Timeline


class TimeAxis:
    """Takes the state of the released class of this name."""


class RowMemory:
    """Takes the state of the released class of this name."""


class Times:
    """Takes the state of the released class of this name."""


def timeline(axis: TimeAxis, curves: RowMemory, period: int, table: Any = None) -> Timeline:
    """The timeline of a sample. A `table` with its index supplies the rule for future labels."""
    old, memory = vars(axis), recall(curves)
    known = labels.index_times(table) if old["_from_index"] else None
    calendar = _calendar(old) if known is None else _with_labels(_calendar(old), known)
    timing = calendar.at(calendar.positions)
    continuity = Continuity(memory.directions, memory.prints, timing, period)
    return Timeline(calendar, timing, old["_from_index"], memory, continuity)


def recall(rows: RowMemory) -> row_memory.RowMemory:
    """Today's memory of the same rows."""
    old = vars(rows)
    return row_memory.RowMemory(old["_directions"], old["_prints"], old["magnitude"])


def _calendar(old: dict[str, Any]) -> Calendar:
    origin, step, first, positions = old["_origin"], old["step"], old["_first"], old["positions"]
    steps = positions if old["_trading_days"] is None else old["_trading_days"]
    midnight = (np.timedelta64(0, "us"),) * 2
    scale: scales.Scale = scales.Scale()
    if old["unit"] == "second":
        scale, step = scales.Elapsed(first), 1e6 * step
    elif old["unit"] == "month":
        scale = scales.Months(*midnight)
    elif old["unit"] == "business day":
        scale = scales.WorkingDays(*midnight, scales.MONDAY_TO_FRIDAY)
    elif old["unit"] == "day" or old["kind"] == "period[D]":
        scale = scales.WorkingDays(*midnight)
    ends = times.Times(old["kind"], scale.labels(origin + step * steps[[0, -1]]))
    if old["unit"] == "second":
        ends = times.Times.in_zone(ends.values, timezone.utc)
    return Calendar(ends, scale, origin, step, steps, positions, usual_break=None)


def _with_labels(calendar: Calendar, known: times.Times) -> Calendar:
    """Take over today's rule for future labels where it counts the sample as the old axis did."""
    if known.kind != calendar.ends.kind:
        return calendar
    today = Calendar.of(known)
    has_breaks = not np.array_equal(calendar.steps, calendar.positions)
    if not has_breaks and np.allclose(today.positions, calendar.positions, rtol=0, atol=1e-9):
        return replace(today, cycle=0, usual_break=None)
    scale = calendar.scale
    if isinstance(scale, scales.Daily):
        scale = replace(scale, time_of_day=scales.time_of_day(today.ends.local)[-1])
    return replace(calendar, ends=today.ends, scale=scale)
