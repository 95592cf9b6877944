"""Move dates that are only nearly regular to the dates that they stand for."""

from dataclasses import replace

import numpy as np

from .._input.typing import Array
from .times import DAY, Times

_MICROSECOND = np.timedelta64(1, "us")
_SECOND, _DAY = 10**6, 86_400 * 10**6
#: A schedule starts on a quarter of its step, or on a whole day. Less than that is jitter.
_PHASES = 4
#: Schedules by the month have up to so many dates in each. More are better counted in days.
_MOST_IN_A_MONTH = 4
_MONTH_END = 31


def without_jitter(times: Times) -> Times:
    """Each date at the nearest point of a round grid; unchanged if two would share a point."""
    clock = (times.local - np.datetime64("1970-01-01")) // _MICROSECOND
    step = _round_step(float(np.median(np.diff(times.values) / _MICROSECOND)))
    grain = max(min(step // _PHASES, _DAY), 1)
    angle = np.angle(np.exp(2j * np.pi * (clock % step) / step).sum())
    phase = round(angle / (2 * np.pi) * step / grain) * grain
    moves = (step // 2 - (clock - phase + step // 2) % step) * _MICROSECOND
    moved = times.values + moves
    if (moved[1:] <= moved[:-1]).any():
        return times
    if times.zone is not None:
        return Times.in_zone(moved, times.zone)
    wall_clock = None if times.wall_clock is None else times.wall_clock + moves
    return replace(times, values=moved, wall_clock=wall_clock)


def parts_of_month(local: Array) -> Array | None:
    """For dates on a few fixed days of the month, such as the 15th and the last: which of them."""
    days, months = local.astype("datetime64[D]"), local.astype("datetime64[M]")
    is_last = (days + DAY).astype("datetime64[M]") != months
    usual, parts = np.unique(
        np.where(is_last, _MONTH_END, (days - months) // DAY + 1), return_inverse=True
    )
    return parts if 1 < len(usual) <= _MOST_IN_A_MONTH else None


def _round_step(gap: float) -> int:
    """The nearest number of microseconds that is whole days, divides a day, or has two digits."""
    if gap > _DAY:
        return round(gap / _DAY) * _DAY
    if gap < _SECOND:
        return max(int(float(f"{gap:.2g}")), 1)
    steps = np.arange(_SECOND, _DAY + 1, _SECOND)
    steps = steps[_DAY % steps == 0]
    return int(steps[np.argmin(np.abs(steps - gap))])
