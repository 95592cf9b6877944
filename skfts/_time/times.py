"""Time labels as plain arrays, whichever library they came from, and their time zones."""

from dataclasses import dataclass, replace
from datetime import timezone, tzinfo
from typing import Any, NamedTuple

import numpy as np

from .._input.typing import Array
from .._input.warnings import TimeWarning, warn
from .._stored import record

HOUR, DAY = np.timedelta64(1, "h"), np.timedelta64(1, "D")
#: No zone's clock changes by more.
CLOCK_CHANGE = HOUR


@record("notation")
class Notation(NamedTuple):
    """How dates were written: the order of day, month and year, and the years that they span."""

    order: str
    first_year: int
    last_year: int


@record("times")
@dataclass(frozen=True)
class Times:
    """Time labels: floats or datetime64 values. Dates that have a `wall_clock` are in UTC."""

    #: "number", "duration", "date", or the dtype of pandas periods.
    kind: str
    values: Array
    #: What the local clock showed. Text with offsets tells this, and yet names no `zone`.
    wall_clock: Array | None = None
    zone: tzinfo | None = None
    #: The frequency that a pandas index declares.
    freq: Any = None
    notation: Notation | None = None
    #: Why text may mean other dates than these.
    doubt: str | None = None
    #: Whether these look like what is left of the index that pandas gives by default.
    counts_rows: bool = False

    @classmethod
    def in_zone(cls, utc: Array, zone: tzinfo) -> "Times":
        """Instants as the clock of `zone` shows them."""
        # Clocks change on the quarter hour, so one look-up serves each.
        quarters, members = np.unique(utc.astype("datetime64[15m]"), return_inverse=True)
        offsets = [
            None if at is None else at.replace(tzinfo=timezone.utc).astimezone(zone).utcoffset()
            for at in quarters.astype("datetime64[s]").tolist()
        ]
        return cls("date", utc, utc + np.array(offsets, dtype="timedelta64[s]")[members], zone)

    @property
    def local(self) -> Array:
        """The values by the local clock."""
        return self.values if self.wall_clock is None else self.wall_clock

    @property
    def offsets(self) -> Array:
        """How far the local clock is ahead of UTC."""
        return self.local - self.values

    @property
    def last_zone(self) -> tzinfo | None:
        """The zone; failing that, the last offset as one."""
        if self.zone is not None or self.wall_clock is None:
            return self.zone
        return timezone(self.offsets[-1].astype("timedelta64[s]").item())

    def __getitem__(self, rows: Any) -> "Times":
        wall_clock = None if self.wall_clock is None else self.wall_clock[rows].copy()
        return replace(self, values=self.values[rows].copy(), wall_clock=wall_clock)

    def until(self, later: "Times") -> "Times":
        """The first of these labels, and the last of `later` ones on the same clock."""
        values = np.append(self.values[:1], later.values[-1:])
        local = np.append(self.local[:1], later.local[-1:])
        return replace(self, values=values, wall_clock=None if self.wall_clock is None else local)

    def shares_clock(self, other: "Times") -> bool:
        """Whether the two can be compared: they are of one kind, and both or neither has a zone."""
        return self.kind == other.kind and (self.wall_clock is None) == (other.wall_clock is None)

    def confirmed(self) -> "Times":
        """The same times, with a warning if their text allows other dates."""
        if self.doubt is not None:
            warn(
                f"The dates are ambiguous: {self.doubt}. Convert them with "
                "`pandas.to_datetime(..., format=...)`.",
                TimeWarning,
            )
        return self

    def on_clock_of(self, other: "Times") -> "Times":
        """These dates in the zone of `other`. Dates without a zone are taken to be in it."""
        zone = other.last_zone
        if zone is None or self.zone == zone:
            return self
        if self.wall_clock is None:
            guess = Times.in_zone(self.values - other.offsets[-1], zone)
            return Times("date", self.values - guess.offsets, self.values, zone)
        is_near = (np.abs(self.offsets - other.offsets[-1]) <= CLOCK_CHANGE).all()
        # Offsets alone do not say when the clocks change, so later ones are believed.
        return self if other.zone is None and is_near else Times.in_zone(self.values, zone)


def as_dates(values: Any) -> Array:
    """Microseconds reach every year of history. Nanoseconds are kept only where they are used."""
    values = np.asarray(values)
    dates = values.astype("datetime64[us]")
    is_finer = values.dtype == "datetime64[ns]" and (dates != values)[~np.isnat(dates)].any()
    return values.copy() if is_finer else dates
