"""Recognise the rows of a training sample when they come back without labels."""

from functools import cached_property, lru_cache

import numpy as np

from .._input.typing import Array

_N_PROJECTIONS = 4
_DOUBLE_ROUNDING, _SINGLE_ROUNDING = 1e-13, 1e-6


class RowMemory:
    """A few fixed projections of each training row, which stand for the row itself.

    `magnitude` is the size of the numbers that the rows were computed from, if not their own:
    it sets what counts as rounding error.
    """

    def __init__(self, rows: Array, magnitude: float = 0.0) -> None:
        self._directions = _fixed_directions(rows.shape[1])
        self._prints = rows @ self._directions
        self.magnitude = magnitude or float(np.sqrt(np.einsum("ij,ij->i", rows, rows).max()))
        self._tolerance = _DOUBLE_ROUNDING * self.magnitude
        #: False if all rows are alike, so that a match says nothing about time.
        self.is_informative = bool(np.ptp(self._prints[:, 0]) > self._tolerance)

    @cached_property
    def _order(self) -> Array:
        return np.argsort(self._prints[:, 0])

    def find_run(self, rows: Array) -> tuple[list[int], int]:
        """The longest run of training rows that `rows` opens with: its starts and its length."""
        prints = rows @ self._directions
        starts, length = self._longest_run(prints, self._tolerance)
        # A copy in single precision is recognised too, but only on several distinct numbers.
        loose = _SINGLE_ROUNDING * self.magnitude
        if length < len(rows) and loose < 0.01 * np.abs(np.diff(self._prints, axis=0)).mean():
            loose_starts, loose_length = self._longest_run(prints, loose)
            if loose_length > length and loose_length * rows.shape[1] >= 4:
                return loose_starts, loose_length
        return starts, length

    def find_each(self, rows: Array) -> list[Array]:
        """For each row, the training rows that equal it."""
        return self._matches(rows @ self._directions, self._tolerance)

    def place(self, rows: Array) -> Array:
        """Row numbers in the training sample, continued past its end for new rows."""
        n_seen, n_rows = len(self._prints), len(rows)
        if not self.is_informative:
            return np.arange(n_rows) + (0 if n_rows == n_seen else n_seen)
        starts, length = self.find_run(rows)
        if length == n_rows and len(starts) == 1:
            return starts[0] + np.arange(n_rows)
        if 0 < length < n_rows and starts[-1] + length == n_seen:
            start, matches = starts[-1], self.find_each(rows[length:])
        else:
            start, matches = n_seen, self.find_each(rows)
        if all(len(match) for match in matches):
            placed = _unique_placement(self.find_each(rows))
            if placed is not None:
                return placed
        elif self._are_new(matches):
            return start + np.arange(n_rows)
        raise ValueError(
            "Cannot place these rows in time: they are neither curves that fit saw, each at one "
            "time, nor new curves that follow on from the end of that sample. Pass time=, or "
            "use a DataFrame with a time index."
        )

    def _are_new(self, matches: list[Array]) -> bool:
        """No row was seen, but for stray repeats in data that are known to repeat themselves."""
        seen = [row for row, match in enumerate(matches) if len(match)]
        if not seen:
            return True
        repeats = np.abs(np.diff(self._prints[self._order], axis=0)).max(axis=1) <= self._tolerance
        runs = (np.isin(matches[row - 1] + 1, matches[row]).any() for row in seen if row)
        return bool(repeats.any()) and 2 * len(seen) < len(matches) and not any(runs)

    def _matches(self, prints: Array, tolerance: float) -> list[Array]:
        ordered = self._prints[self._order, 0]
        low = np.searchsorted(ordered, prints[:, 0] - tolerance, side="left")
        high = np.searchsorted(ordered, prints[:, 0] + tolerance, side="right")
        matches = [np.empty(0, dtype=np.intp)] * len(prints)
        for row in np.flatnonzero(high > low):
            near = self._order[low[row] : high[row]]
            equal = np.abs(self._prints[near] - prints[row]).max(axis=1) <= tolerance
            matches[row] = np.sort(near[equal])
        return matches

    def _longest_run(self, prints: Array, tolerance: float) -> tuple[list[int], int]:
        lengths = {}
        for start in self._matches(prints[:1], tolerance)[0]:
            stretch = self._prints[start : start + len(prints)]
            equal = np.abs(stretch - prints[: len(stretch)]).max(axis=1) <= tolerance
            lengths[int(start)] = len(equal) if equal.all() else int(np.argmin(equal))
        longest = max(lengths.values(), default=0)
        return [start for start, length in lengths.items() if length == longest], longest


@lru_cache(maxsize=8)
def _fixed_directions(n_points: int) -> Array:
    directions = np.random.default_rng(0).standard_normal((n_points, _N_PROJECTIONS))
    return directions / np.linalg.norm(directions, axis=0)


def _unique_placement(matches: list[Array]) -> Array | None:
    """One training row for each row: the only match, or the only choice that runs forward."""
    if all(len(match) == 1 for match in matches):
        return np.concatenate(matches)
    earliest = [-1]
    for match in matches:
        later = match[match > earliest[-1]]
        if not len(later):
            return None
        earliest.append(later[0])
    for match, chosen, following in zip(
        matches, earliest[1:], [*earliest[2:], np.inf], strict=True
    ):
        if ((match > chosen) & (match < following)).any():
            return None
    return np.array(earliest[1:])
