"""Judge whether new rows without labels follow on from the end of a sample.

If they do, then with the trend and the seasons taken out, the change from the last training row to
the first new one is like any other. If steps are missing, it stands out.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

from ..._input.typing import Array
from ..._stored import record
from ..positions import TimePositions

#: Curves are reduced to the means of so many blocks of columns, which averages noise away.
_N_BLOCKS = 12
#: So many rows on either side of the join show what is usual there.
_NEARBY = 100
#: A change stands out if it is so many times the largest other, and normal errors make it so rare.
_MARGIN, _RARE = 1.5, 1e-4
#: Levels are compared over so many rows on either side. Longer windows see through more noise.
_WINDOWS = (1, 3, 9)
#: The share of each block's variance that is taken for its own, so that few rows can whiten many.
_RIDGE = 1e-3


@record("continuity")
@dataclass(frozen=True)
class Continuity:
    """The `outline` of a sample, which is its rows times `directions`, at its `timing`."""

    directions: Array
    outline: Array
    timing: TimePositions
    period: int

    @classmethod
    def of(cls, values: Array, timing: TimePositions, period: int) -> "Continuity":
        """Keep what is needed of a sample, which may have missing points."""
        n_points = values.shape[1]
        n_blocks = min(n_points, _N_BLOCKS)
        members = np.eye(n_blocks)[np.arange(n_points) * n_blocks // n_points]
        directions = members / members.sum(axis=0)
        return cls(directions, _outline(values, directions), timing, period)

    def admits(self, values: Array, timing: TimePositions, rounding: float) -> bool:
        """Whether these rows, at these times, continue the sample without a break."""
        values, timing = values[:_NEARBY], timing[:_NEARBY]
        slope, seasonal = self._terms()
        changes, gaps, seasons = self._changes(values, timing)
        join = len(changes) - len(values)
        if join < 2 or not np.abs(changes[join:]).max() > rounding:
            return True
        per_step = changes / self._spread(gaps)
        whitener = _whitener(per_step, rounding)
        return not (
            _jumps(per_step @ whitener, join)
            or _skips_ahead(per_step @ whitener, join, slope @ whitener)
            or _is_out_of_season(changes, join, seasons, seasonal, rounding)
        )

    def log_odds(
        self, values: Array, spaced: TimePositions, closed: TimePositions, rounding: float
    ) -> float:
        """Roughly, how much likelier these later rows are at `spaced` times than `closed` up."""
        changes, gaps, _ = self._changes(values, spaced)
        join = len(changes) - len(values)
        if join < 2:
            return 0.0
        whitener = _whitener(changes[:join], rounding) * np.sqrt(join)
        misfits = [
            (((each @ whitener)[join:] / self._spread(gaps[join:])) ** 2).sum()
            for each in (changes, self._changes(values, closed)[0])
        ]
        # An error in the slope is the same at every gap, so many gaps are not as many witnesses.
        skipped = spaced.positions[-1] - closed.positions[-1]
        return float((misfits[1] - misfits[0]) / 2 / (1 + skipped / len(self.outline)))

    def reversed(self) -> "Continuity":
        """The same with time running backwards, for rows that lead up to the sample."""
        return replace(self, outline=self.outline[::-1], timing=self.timing[::-1])

    def _changes(self, values: Array, timing: TimePositions) -> tuple[Array, Array, Array]:
        """From the last training rows on: changes net of the terms, their steps, and seasons."""
        slope, seasonal = self._terms()
        recent = self.timing[-_NEARBY:]
        positions = np.append(recent.positions, timing.positions)
        seasons = np.append(recent.seasons(self.period), timing.seasons(self.period))
        rows = np.vstack([self.outline[-_NEARBY:], _outline(values, self.directions)])
        changes = np.diff(rows - np.outer(positions, slope) - seasonal[seasons], axis=0)
        if self.period > 1:
            # Seasonal means absorb noise in the rows they were fitted to, and add it to others.
            cycles = max(len(self.outline) / self.period, 1.1)
            changes[: -len(values)] *= np.sqrt((cycles + 1) / (cycles - 1))
        return changes, np.abs(np.diff(positions)), seasons

    def _spread(self, gaps: Array) -> Array:
        """How much more a random walk with an estimated drift moves in these gaps than in one."""
        gaps = np.maximum(gaps, 1)[:, None]
        return np.sqrt(gaps * (1 + (gaps - 1) / len(self.outline)))

    def _terms(self) -> tuple[Array, Array]:
        """The least-squares slope and seasonal means."""
        seasons = self.timing.seasons(self.period)
        table = np.column_stack([self.timing.positions, self.outline - self.outline[0]])
        means = np.zeros((self.period, table.shape[1]))
        np.add.at(means, seasons, table)
        means /= np.maximum(np.bincount(seasons, minlength=self.period), 1)[:, None]
        within = table - means[seasons]
        products = within[:, 0] @ within
        slope = products[1:] / (products[0] or np.inf)
        return slope, means[:, 1:] - np.outer(means[:, 0], slope)


def _outline(values: Array, directions: Array) -> Array:
    outline = values @ directions
    for row in np.flatnonzero(np.isnan(outline[:, 0])):
        known = np.flatnonzero(~np.isnan(values[row]))
        if len(known):
            outline[row] = np.interp(range(len(directions)), known, values[row, known]) @ directions
    return np.nan_to_num(outline)


def _whitener(changes: Array, rounding: float) -> Array:
    """A matrix that takes the changes to uncorrelated columns of unit length."""
    sizes = np.linalg.norm(changes, axis=0) + rounding * len(changes) + np.finfo(np.float64).tiny
    gram = (changes / sizes).T @ (changes / sizes)
    ridge = _RIDGE + (len(sizes) / len(changes)) ** 2
    values, vectors = np.linalg.eigh(gram + ridge * np.eye(len(gram)))
    return vectors / np.sqrt(values) / sizes[:, None]


def _jumps(whitened: Array, join: int) -> bool:
    """Whether the change at the join is an outlier, in whichever direction."""
    leverages = np.minimum((whitened**2).sum(axis=1), 1 - 1e-12)
    sizes = np.sqrt(leverages / (1 - leverages))  # each against the spread of all the others
    dimension = leverages.sum()
    spare = max(len(sizes) - dimension, 1.0)
    rare = np.sqrt(stats.f.isf(_RARE, max(dimension, 1.0), spare) * max(dimension, 1.0) / spare)
    return bool(sizes[join] > max(_MARGIN * np.delete(sizes, join).max(), rare))


def _skips_ahead(whitened: Array, join: int, slope: Array) -> bool:
    """Whether the levels shift along the trend, by half a step or more, as they did not before."""
    if not slope.any():
        return False
    skipped = whitened @ slope / (slope @ slope)
    usual, own = np.abs(skipped[:join]), np.abs(skipped[join + 1 :][: _WINDOWS[-1]])
    if len(own) >= _WINDOWS[1] and np.median(own) > max(0.5, _MARGIN * usual.max()):
        return True  # the new rows are thinned out or shuffled
    steps = np.append(0.0, np.cumsum(skipped))
    for window in _WINDOWS:
        if window > min(join + 1, len(whitened) - join):
            break
        means = np.convolve(steps, np.full(window, 1 / window), "valid")
        shifts, at = np.abs(means[window:] - means[:-window]), join + 1 - window
        others = shifts[np.abs(np.arange(len(shifts)) - at) >= window]
        spare = (len(others) - len(slope)) / window
        if spare < 2:
            break
        spread = np.sqrt(others @ others / (spare * window))
        if shifts[at] > max(0.5, _MARGIN * others.max(), stats.t.isf(_RARE, spare) * spread):
            return True
    return False


def _is_out_of_season(
    changes: Array, join: int, seasons: Array, seasonal: Array, rounding: float
) -> bool:
    """Whether the new rows change much less when their seasons are shifted."""
    period, seasons = len(seasonal), seasons[join + 1 :]
    if period == 1 or len(seasons) < 2:
        return False
    usual = np.sqrt((changes[:join] ** 2).mean(axis=0)) + rounding
    raw = changes[join + 1 :] + np.diff(seasonal[seasons], axis=0)
    misfits = [
        (((raw - np.diff(seasonal[(seasons + shift) % period], axis=0)) / usual) ** 2).mean()
        for shift in range(period)
    ]
    # The columns may all move together, so each row counts as one observation.
    least, n_rows = max(min(misfits), 1.0), len(raw)
    rare = stats.f.isf(_RARE, n_rows, join)
    return bool(misfits[0] > max(_MARGIN**2, rare) * least)
