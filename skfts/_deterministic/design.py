"""Deterministic terms at the rows of a sample: their columns, and their removal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._input.typing import Array
from .._linalg.basics import thin_svd
from .._time.positions import ROUNDING, TimePositions
from .polynomial import TRENDS, trend_basis
from .seasons import Season, SeasonalFit
from .specification import Deterministic, Trend

#: So many harmonics of a period are fitted together with the breaks. The later ones are too fast to
#: be confused with a break or a trend.
SLOW_HARMONICS = 3
#: With more cycles in the sample, a harmonic moves no limit law by as much as its simulation error.
_MOST_CYCLES = 20
#: A column that adds less than this share of its length to the earlier ones adds nothing.
_COLLINEAR = 1e-7


class Limit(NamedTuple):
    """The terms as functions on [0, 1], which is all that a limit law depends on."""

    trend: str
    steps: tuple[float, ...]
    kinks: tuple[float, ...]
    #: The number of cycles of each harmonic.
    cycles: tuple[float, ...]


#: What a limit law is asked for: one of the `TRENDS`, or more terms.
Case = str | Limit


@dataclass(frozen=True)
class Design:
    """A polynomial trend, and further terms by the numbers of their rows."""

    timing: TimePositions
    trend: str
    #: The first row at each new level, and the last on each old slope.
    steps: tuple[int, ...] = ()
    kinks: tuple[int, ...] = ()
    #: Rows that lie off the path, each by a curve of its own.
    events: tuple[int, ...] = ()
    seasons: tuple[Season, ...] = ()
    #: The same terms as the user would write them, if they came as more than a polynomial's name.
    stated: Deterministic | None = None
    #: The row of the user's table at which the design starts.
    first_row: int = 0

    @classmethod
    def plain(cls, n_times: int, trend: str) -> "Design":
        """The polynomial alone, on consecutive rows."""
        rows = np.arange(n_times, dtype=np.float64)
        return cls(TimePositions(rows, rows), trend)

    @property
    def n_times(self) -> int:
        """The number of rows."""
        return len(self.timing.positions)

    @property
    def name(self) -> Trend:
        """What results call the terms."""
        return self.stated or self.trend

    @property
    def is_plain(self) -> bool:
        """Whether there is nothing but the polynomial."""
        return not (self.steps or self.kinks or self.events or self.seasons)

    @property
    def n_terms(self) -> int:
        """The number of coefficients in each column of the curves."""
        n_dated = len(self.steps) + len(self.kinks) + len(self.events)
        return TRENDS.index(self.trend) + n_dated + sum(each.n_columns for each in self.seasons)

    @property
    def case(self) -> Case:
        """The terms that a limit law depends on, rounded so that like samples share one law."""
        positions = self.timing.positions - self.timing.positions[0]
        span = positions[-1] + 1
        steps, kinks = (
            tuple(sorted({round(float(positions[row] / span), 2) for row in rows} - {0.0, 1.0}))
            for rows in (self.steps, self.kinks)
        )
        cycles = {
            round(float(order * span / season.period), 1)
            for season in self.seasons
            for order in range(1, min(season.n_harmonics, SLOW_HARMONICS) + 1)
        }
        slow = tuple(sorted(count for count in cycles if count <= _MOST_CYCLES))
        return Limit(self.trend, steps, kinks, slow) if steps or kinks or slow else self.trend

    @cached_property
    def usual_rows(self) -> Array:
        """The rows that are no events."""
        return np.delete(np.arange(self.n_times), self.events)

    def breaks(self) -> Array:
        """The columns of the polynomial, the steps and the kinks."""
        at = self.timing.positions
        return break_columns(at, self.trend, at[list(self.steps)], at[list(self.kinks)])

    def last_slopes(self) -> Array:
        """The change of each of the `breaks` from one step to the next, after the sample."""
        at = self.timing.positions
        later = break_columns(
            at[-1] + np.arange(2), self.trend, at[list(self.steps)], at[list(self.kinks)]
        )
        return later[1] - later[0]

    def slow_columns(self) -> Array:
        """The `breaks` as `prepare` leaves them, and then the first harmonics."""
        waves = [season.harmonics(self.timing, SLOW_HARMONICS) for season in self.seasons]
        return np.hstack([self.prepare(self.breaks()), *map(self._filled, waves)])

    @property
    def n_slow_columns(self) -> list[int]:
        """How many of the `slow_columns` each season has."""
        return [min(season.n_columns, 2 * SLOW_HARMONICS) for season in self.seasons]

    @cached_property
    def basis(self) -> Array:
        """Orthonormal columns that span the `slow_columns`."""
        if self.is_plain:
            return trend_basis(self.n_times, self.trend)
        return orthonormal_columns(self.slow_columns())

    @cached_property
    def seasonal_fit(self) -> SeasonalFit:
        """The fit of the seasons, which leaves out the events."""
        return SeasonalFit(self.seasons, self.timing, self.usual_rows)

    def prepare(self, values: Array) -> Array:
        """Take out the seasons, and set each event between its neighbours. It may be `values`."""
        return self._filled(values - self.seasonal_fit.pattern(values) if self.seasons else values)

    def remove(self, values: Array) -> Array:
        """Residuals that do not depend on the size of any term, as a new array."""
        return self.project_off(self.prepare(values))

    def project_off(self, values: Array) -> Array:
        """Least-squares residuals on the `basis` alone, as a new array."""
        return values - self.basis @ (self.basis.T @ values)

    def changes(self, residuals: Array, discount: float = 1.0) -> Array:
        """The differences of residuals, or of a batch of them, with zero at each step.

        There they hold the error in the step's size, which is as large as a random walk's range.
        """
        changes = residuals[..., 1:, :] - residuals[..., :-1, :] / discount
        changes[..., _earlier(self.steps), :] = 0.0
        return changes

    @cached_property
    def without_first_row(self) -> "Design":
        """The same terms on the later rows."""
        steps, kinks, events = map(_earlier, (self.steps, self.kinks, self.events))
        return Design(self.timing[1:], self.trend, steps, kinks, events, self.seasons)

    @property
    def inner_rows(self) -> slice:
        """From the first row that is no event to the last."""
        return slice(int(self.usual_rows[0]), int(self.usual_rows[-1]) + 1)

    def within(self, rows: slice) -> "Design":
        """The same terms on these consecutive rows."""
        steps, kinks, events = (
            tuple(row - rows.start for row in each if rows.start <= row < rows.stop)
            for each in (self.steps, self.kinks, self.events)
        )
        return Design(
            self.timing[rows],
            self.trend,
            steps,
            kinks,
            events,
            self.seasons,
            self.stated,
            rows.start,
        )

    def differenced(self, order: int = 1) -> "Design":
        """The terms of the changes: a kink becomes a step, and a step an event."""
        if order == 0:
            return self
        lower = TRENDS[max(TRENDS.index(self.trend) - 1, 0)]
        changes = Design(self.timing[1:], lower, self.kinks, (), _earlier(self.steps), self.seasons)
        return changes.differenced(order - 1)

    def without_events(self) -> "Design":
        """The terms of curves whose events have been taken out already."""
        return replace(self, events=()) if self.events else self

    def _filled(self, values: Array) -> Array:
        if not self.events:
            return values
        events, usual = np.array(self.events), self.usual_rows
        place = np.interp(events, usual, np.arange(len(usual)))
        before, after = usual[np.floor(place).astype(int)], usual[np.ceil(place).astype(int)]
        filled = values.copy()
        filled[events] = values[before] + (place % 1)[:, None] * (values[after] - values[before])
        return filled


def break_columns(positions: Array, trend: str, steps: Array, kinks: Array) -> Array:
    """The powers of time that `trend` has, a 0 or 1 for each step, and the time since each kink."""
    at = positions[:, None]
    powers = at ** np.arange(TRENDS.index(trend))
    return np.hstack([powers, at > steps - ROUNDING, np.maximum(at - kinks, 0.0)])


def orthonormal_columns(columns: Array) -> Array:
    """A basis of the span of columns that may be collinear."""
    lengths = np.linalg.norm(columns, axis=0)
    axes, sizes, _ = thin_svd(columns / np.where(lengths > 0, lengths, 1))
    return axes[:, sizes > _COLLINEAR]


def runs_of(rows: Sequence[int]) -> list[tuple[int, int]]:
    """The first and the last of each run of consecutive numbers."""
    runs = np.split(np.array(rows, dtype=int), np.flatnonzero(np.diff(rows) > 1) + 1)
    return [(int(run[0]), int(run[-1])) for run in runs if len(run)]


def _earlier(rows: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(row - 1 for row in rows if row > 0)
