"""Recognise the rows of a training sample when they come back without labels.

They may come back rounded, revised or through a randomised solver. So rows match if they are much
nearer to each other than to the next best candidate, in too many numbers for that to be chance.
"""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import signal, spatial, stats

from ..._input.typing import Array
from ..._stored import record

_N_PROJECTIONS = 4
#: Rounding error in a few operations, relative to the size of the numbers.
_ROUNDING = 1e-13
#: A match is at most this share of the distance to the next best, and loose above this.
_NEAR, _LOOSE = 0.6, 0.03
#: With seasons, it is at most this share of the distance from one cycle to the next.
_NEARER_THAN_A_CYCLE = 0.2
#: A search among distant rows is slow, so this many are tried before all are.
_PROBED = 32
#: A coincidence with such a chance is ruled out, is suspect, or must be reckoned with.
_RULED_OUT, _SUSPECT, _LIKELY = 1e-5, 1e-3, 0.05


class Verdict(Enum):
    """What a batch of rows has in common with the sample."""

    #: They are training rows, or run through some of them.
    SEEN = auto()
    #: They are like a run of training rows: those rows revised, or their seasons come round again.
    ALIKE = auto()
    #: Nothing, or only as much as the sample has with itself.
    NEW = auto()
    #: They open with the last curve, which may be that row again or a copy carried forward.
    OPENS_WITH_LAST = auto()
    #: They match training rows, but the sample repeats itself so often that new rows might.
    MAYBE_SEEN = auto()
    #: They open with a run of training rows, and then depart from the sample.
    DEPARTS = auto()
    #: Any other mixture, or curves that the sample holds more than once.
    MIXED = auto()


class Reading(NamedTuple):
    """A verdict, and the row numbers that go with it. They continue past the sample's ends."""

    verdict: Verdict
    rows: Array


class _Curves(NamedTuple):
    """The distinct curves of a sample, and which of them each row holds."""

    tree: spatial.KDTree
    of_row: Array

    @property
    def spells(self) -> Array:
        """How often each curve comes up, counting a stretch of equal rows once."""
        return np.bincount(self.of_row[np.diff(self.of_row, prepend=-1) != 0])


@record("row memory")
@dataclass(frozen=True)
class RowMemory:
    """A few fixed projections of each training row, the `prints`, which stand for it."""

    directions: Array
    prints: Array
    #: The size of the numbers that the rows were computed from, which sets their rounding error.
    magnitude: float

    @classmethod
    def of(cls, rows: Array, magnitude: float = 0.0) -> "RowMemory":
        """Remember `rows`. The `magnitude` is their own unless it is given."""
        directions = _fixed_directions(rows.shape[1])
        magnitude = magnitude or float(np.sqrt(np.einsum("ij,ij->i", rows, rows).max()))
        return cls(directions, rows @ directions, magnitude)

    @property
    def rounding(self) -> float:
        """The distance within which rows are equal."""
        return _ROUNDING * self.magnitude

    @property
    def carries_forward(self) -> bool:
        """Whether it is common for a training row to repeat the one before."""
        return bool(1 - self._changes(self.prints).mean() >= _LIKELY)

    def read(self, rows: Array) -> Reading:
        """Find `rows` in the sample."""
        prints, n_seen = rows @ self.directions, len(self.prints)
        if len(prints) == n_seen and _distance(prints, self.prints) <= self.rounding:
            return self._from(0, prints, Verdict.SEEN)
        if not self._changes(self.prints).any():
            return self._from(n_seen, prints, Verdict.NEW)
        curves = self._distinct_curves()
        reading = self._as_run(prints, curves) or self._as_selection(prints, curves)
        reading = reading or self._as_opening(prints, curves)
        if reading is None and self._are_new(prints, curves):
            return self._from(n_seen, prints, Verdict.NEW)
        return reading or self._partly_seen(prints, curves)

    def holds(self, rows: Array, numbers: Array) -> bool:
        """Whether `rows` are the training rows with these numbers."""
        distance = _distance(rows @ self.directions, self.prints[numbers])
        return distance <= self.rounding or (
            bool(self._changes(self.prints).any())
            and self._chance(distance / self._usual_change(), len(rows)) < _RULED_OUT
        )

    def _as_run(self, prints: Array, curves: _Curves) -> Reading | None:
        """Slide the rows along the sample, and see whether they fit at one place."""
        n_seen, n_rows = len(self.prints), len(prints)
        starts, overlaps, misfits = _slide(prints, self.prints, self.rounding)
        best = np.argmax(overlaps * np.log(self._usual_change() / misfits))
        start, overlap = int(starts[best]), int(overlaps[best])
        new, seen = self._aligned(prints, start)
        distance, n_spells = _distance(new, seen), 1 + int(self._changes(seen).sum())
        is_exact = distance <= self.rounding
        # Too little of the last curve to tell the row itself from a copy.
        if n_spells == 1 and start + n_rows > n_seen:
            return None

        is_rival = (overlaps >= (overlap if is_exact else overlap / 2)) & (starts != start)
        next_best = np.inf
        if is_rival.any():
            rival = starts[is_rival][np.argmin(misfits[is_rival])]
            next_best = _distance(*self._aligned(prints, rival))
        if next_best <= self.rounding:
            return None
        beyond = np.vstack([prints[: max(-start, 0)], prints[n_seen - start :]])
        if len(beyond) and not self._are_new(beyond, curves):
            return None
        if not is_exact:
            chance = self._chance(distance / next_best, n_spells)
            if chance >= _RULED_OUT or self._may_be_a_cycle(distance):
                return None
            may_recur = self._may_recur(start, overlap, distance, next_best)
            return self._from(start, prints, Verdict.ALIKE if may_recur else Verdict.SEEN)
        spells = curves.spells
        collision = spells @ (spells - 1) / spells.sum() ** 2
        coincidence = (n_seen if overlap == n_rows else 1) * collision**n_spells
        verdict = Verdict.SEEN if coincidence < _LIKELY else Verdict.MAYBE_SEEN
        return self._from(start, prints, verdict)

    def _as_selection(self, prints: Array, curves: _Curves) -> Reading | None:
        """See whether each row on its own is a training row."""
        if self._nearest(prints[:_PROBED], curves)[1].max() >= _NEAR:
            return None
        found, ratios = self._nearest(prints, curves)
        if self._chance(ratios.max(), len(np.unique(found))) >= _RULED_OUT:
            return None
        if self._may_be_a_cycle(_distance(prints, curves.tree.data[found])):
            return None
        selection, rate = _selection(found, curves.of_row), self._repeat_rate(curves)
        is_telling = rate ** (1 + self._changes(prints).sum()) < _RULED_OUT
        is_sure = is_telling and selection.verdict is Verdict.SEEN
        return selection if rate < _LIKELY or is_sure else None

    def _as_opening(self, prints: Array, curves: _Curves) -> Reading | None:
        """See whether the first row is the sample's last curve."""
        (found,), (ratio,) = self._nearest(prints[:1], curves)
        if found != curves.of_row[-1] or self._chance(ratio, 1) >= _SUSPECT:
            return None
        copies = 1 + min(_leading(~self._changes(each)) for each in (prints, self.prints[::-1]))
        return self._from(len(self.prints) - copies, prints, Verdict.OPENS_WITH_LAST)

    def _may_be_a_cycle(self, distance: float) -> bool:
        """Whether the sample comes about this near to itself again, as strong seasons make it."""
        return distance > self.rounding and distance > _NEARER_THAN_A_CYCLE * self._cycle_misfit()

    def _cycle_misfit(self) -> float:
        """The distance from one cycle of the sample to the next; infinite if it shows none."""
        lags, overlaps, misfits = _slide(self.prints, self.prints, self.rounding)
        overlaps, misfits = overlaps[lags > 0], misfits[lags > 0]
        best = np.argmax(overlaps * np.log(misfits[0] / misfits))
        has_cycles = self._chance(misfits[best] / misfits[0], overlaps[best]) < _SUSPECT
        return float(misfits[best]) if has_cycles else np.inf

    def _may_recur(self, start: int, overlap: int, distance: float, next_best: float) -> bool:
        """Whether rows that follow on could be this near to the training rows from `start` on.

        They would repeat the rows a certain lag before them. The sample shows how near it comes to
        itself at that lag, unless it is too short.
        """
        if start < 0:
            return True
        if start == 0:  # only if the sample is a single cycle
            return distance > _LOOSE * next_best and self._cycle_misfit() == np.inf
        squares = ((self.prints[-start:] - self.prints[:start]) ** 2).sum(axis=1)
        sums, window = np.append(0.0, squares.cumsum()), min(overlap, start)
        nearest = np.sqrt((sums[window:] - sums[:-window]).min() / window)
        return bool(distance > _NEARER_THAN_A_CYCLE * nearest)

    def _nearest(self, prints: Array, curves: _Curves) -> tuple[Array, Array]:
        """The nearest curve to each row, and its distance as a share of that to the next."""
        distances, found = curves.tree.query(prints, k=2)
        is_equal = distances[:, 0] <= self.rounding
        return found[:, 0], np.where(is_equal, 0.0, distances[:, 0] / distances[:, 1])

    def _equal_curves(self, prints: Array, curves: _Curves) -> Array:
        """The curve that each row equals, or -1."""
        distances, found = curves.tree.query(prints, distance_upper_bound=self.rounding)
        return np.where(np.isfinite(distances), found, -1)

    def _are_new(self, prints: Array, curves: _Curves) -> bool:
        """Whether no more of the rows equal a training row than the sample's repeats explain."""
        rate = self._repeat_rate(curves)
        if rate >= _LIKELY:  # then repeats come in clusters, and no count of them is a surprise
            return True
        found = self._equal_curves(prints[np.append(True, self._changes(prints))], curves)
        n_matches = ((found >= 0) & (found != curves.of_row[-1])).sum()
        return stats.binom.sf(n_matches - 1, len(found), rate) > _SUSPECT

    def _partly_seen(self, prints: Array, curves: _Curves) -> Reading:
        """Some rows equal training rows, and the others are revised or new."""
        found, of_row = self._equal_curves(prints, curves), curves.of_row
        n_seen, matches = len(of_row), np.flatnonzero(found >= 0)
        starts, votes = np.unique(_last_rows(of_row)[found[matches]] - matches, return_counts=True)
        start = int(starts[np.argmax(votes)])
        rows = start + np.arange(len(found))
        inside = (rows >= 0) & (rows < n_seen)
        agrees = found[inside] == of_row[rows[inside]]
        if agrees.sum() == len(matches) > 1 and agrees[0] and agrees[-1]:
            return Reading(Verdict.SEEN, rows)
        if agrees[0] and start >= 0:
            return Reading(Verdict.DEPARTS, rows)
        return self._from(start if agrees.mean() > 0.5 else n_seen, prints, Verdict.MIXED)

    def _from(self, start: int, prints: Array, verdict: Verdict) -> Reading:
        return Reading(verdict, start + np.arange(len(prints)))

    def _aligned(self, prints: Array, start: int) -> tuple[Array, Array]:
        """The rows that overlap the sample if the first is its row `start`, and the sample's."""
        seen = self.prints[max(start, 0) : start + len(prints)]
        return prints[max(-start, 0) :][: len(seen)], seen

    def _changes(self, prints: Array) -> Array:
        """Whether each row but the first differs from the one before."""
        return np.linalg.norm(np.diff(prints, axis=0), axis=1) > self.rounding

    def _usual_change(self) -> float:
        sizes = np.linalg.norm(np.diff(self.prints, axis=0), axis=1)
        return float(np.median(sizes[sizes > self.rounding]))

    def _chance(self, ratio: float, n_rows: int) -> float:
        """How often so many unrelated rows lie within `ratio` of the distance to the next best.

        In d dimensions, a ball of that radius holds the share ``ratio ** d``.
        """
        if ratio >= _NEAR:
            return 1.0
        changes = np.diff(self.prints, axis=0) / self.magnitude
        sizes = np.linalg.svd(changes - changes.mean(axis=0), compute_uv=False) ** 2
        dimension = sizes.sum() ** 2 / (sizes @ sizes) if sizes[0] > _ROUNDING**2 else 1.0
        return float(ratio ** (dimension * n_rows))

    def _distinct_curves(self) -> _Curves:
        order = np.argsort(self.prints[:, 0])
        is_first = np.append(True, self._changes(self.prints[order]))
        of_row = np.empty(len(order), dtype=np.intp)
        of_row[order] = np.cumsum(is_first) - 1
        return _Curves(spatial.KDTree(self.prints[order[is_first]]), of_row)

    def _repeat_rate(self, curves: _Curves) -> float:
        """The chance that a new curve is an old one. For single numbers it is never zero."""
        spells = curves.spells
        return (spells[spells > 1].sum() + (len(self.directions) == 1)) / (spells.sum() + 1)


@lru_cache(maxsize=8)
def _fixed_directions(n_points: int) -> Array:
    directions = np.random.default_rng(0).standard_normal((n_points, _N_PROJECTIONS))
    return directions / np.linalg.norm(directions, axis=0)


def _distance(left: Array, right: Array) -> float:
    """The root mean square of the distances between rows."""
    return float(np.linalg.norm(left - right) / np.sqrt(len(left)))


def _slide(new: Array, seen: Array, rounding: float) -> tuple[Array, Array, Array]:
    """Each row of `seen` at which `new` can start, the rows that overlap, and their distance."""
    new, seen = new - new.mean(axis=0), seen - new.mean(axis=0)
    starts = np.arange(1 - len(new), len(seen))
    low, high = np.maximum(starts, 0), np.minimum(starts + len(new), len(seen))
    seen_sums, new_sums = (np.append(0.0, (each**2).sum(axis=1).cumsum()) for each in (seen, new))
    squares = seen_sums[high] - seen_sums[low] + new_sums[high - starts] - new_sums[low - starts]
    squares -= 2 * signal.fftconvolve(seen, new[::-1], axes=0).sum(axis=1)
    noise = 8 * np.finfo(np.float64).eps * (seen_sums[-1] + new_sums[-1])
    return starts, high - low, np.sqrt(np.maximum(squares, noise) / (high - low)) + rounding


def _leading(mask: Array) -> int:
    return len(mask) if mask.all() else int(np.argmin(mask))


def _last_rows(of_row: Array) -> Array:
    """The last row that holds each curve."""
    return len(of_row) - 1 - np.unique(of_row[::-1], return_index=True)[1]


def _selection(found: Array, of_row: Array) -> Reading:
    """One training row for each curve: the only one, or the only choice that runs forward."""
    counts, last_rows = np.bincount(of_row), _last_rows(of_row)[found]
    if (counts[found] == 1).all():
        return Reading(Verdict.SEEN, last_rows)
    n_seen = len(of_row)
    keys = sorted((of_row * n_seen + np.arange(n_seen)).tolist())  # by curve, then by row
    earliest, latest = [-1], [n_seen]
    for base in (found * n_seen).tolist():
        place = bisect_right(keys, base + earliest[-1])
        if place == n_seen or keys[place] >= base + n_seen:
            return Reading(Verdict.MIXED, last_rows)
        earliest.append(keys[place] - base)
    for base in (found[::-1] * n_seen).tolist():
        latest.append(keys[bisect_left(keys, base + latest[-1]) - 1] - base)
    rows = np.array(latest[:0:-1])
    return Reading(Verdict.SEEN if np.array_equal(rows, earliest[1:]) else Verdict.MIXED, rows)
