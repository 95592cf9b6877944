"""Where rows lie in time, as a model needs to know it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._input.typing import Array
from .._input.warnings import TimeWarning, warn
from .._stored import record

#: Positions this close are the same.
ROUNDING = 1e-6
#: A row further than this from a whole step has no season.
_OFF_SEASON = 0.25


@record("time positions")
@dataclass(frozen=True)
class TimePositions:
    """The times of rows, in steps after the first row of a sample.

    Trends and lags follow the `positions`. Seasons follow the `clock`, which also counts holidays
    and moves with daylight saving time, if their period fits its `cycle` of a day or a week.
    """

    positions: Array
    clock: Array
    cycle: int = 0
    #: Whether rows or holidays of unknown number have been passed over.
    is_estimate: bool = False
    #: Whether the clock counts 52 weeks in each year, which no shorter period follows.
    is_yearly: bool = False

    def __getitem__(self, rows: Any) -> "TimePositions":
        return replace(self, positions=self.positions[rows], clock=self.clock[rows])

    def with_rows(self, mask: Array, other: "TimePositions") -> "TimePositions":
        """These times, but those of `other` where `mask` holds."""
        positions = np.where(mask, other.positions, self.positions)
        return replace(self, positions=positions, clock=np.where(mask, other.clock, self.clock))

    def followed_by(self, later: "TimePositions") -> "TimePositions":
        """These times, and then the later ones."""
        positions = np.concatenate([self.positions, later.positions])
        return replace(later, positions=positions, clock=np.concatenate([self.clock, later.clock]))

    @property
    def span(self) -> float:
        """The number of steps that the rows cover."""
        return float(np.ptp(self.positions)) + 1

    @property
    def is_even(self) -> bool:
        """Whether the rows are one step apart."""
        return bool(is_one_step(np.diff(self.positions)).all())

    def seasons(self, period: int) -> Array:
        """The season of each row, from 0 for that of the sample's first row."""
        return np.round(self.seasonal_steps(period)).astype(np.int64) % period

    def check_seasons(self, period: int) -> Array:
        """As `seasons`, but say so if the rows have none, or uncertain ones."""
        steps = self.seasonal_steps(period)
        if period > 1 and self.is_estimate and steps is self.positions:
            warn(
                "Rows were dropped, or holidays passed over, and the labels do not tell how many "
                "steps that took, so the seasons may be shifted. Pass time= with the step of "
                "each row, or use an index that holds it.",
                TimeWarning,
            )
        elif period > 1 and np.abs(steps - np.round(steps)).max() > _OFF_SEASON:
            raise ValueError(
                "Seasonal means need rows that are whole time steps apart, and these are not. "
                "Pass time= with the step of each row, or leave period at None."
            )
        return self.seasons(period)

    def seasonal_steps(self, period: int) -> Array:
        """The time that seasons of this period follow."""
        divides = not self.is_yearly and self.cycle % period == 0
        fits_cycle = self.cycle and (period % self.cycle == 0 or divides)
        return self.clock if fits_cycle else self.positions


def is_one_step(gaps: Array) -> Array:
    """Which gaps between positions are a single step, but for rounding error."""
    return np.abs(gaps - 1) < ROUNDING
