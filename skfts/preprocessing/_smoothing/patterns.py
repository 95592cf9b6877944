"""Which rows with gaps are regressed together."""

from collections.abc import Iterator

import numpy as np

from ..._input.typing import Array

#: The dummies of a row cost about the cube of its terms. From this sum over the rows that have the
#: same gaps, a decomposition of their own costs less.
_DUMMY_WORK = 20**3
#: To set up a batch of dummies costs about as much as this many decompositions.
_FEWEST_PATTERNS = 4
#: A batch holds about this many values: enough to be worth a decomposition, yet within the cache.
_BATCH_VALUES = 2**17


def missing_patterns(missing: Array) -> Iterator[tuple[Array, Array]]:
    """Each distinct pattern of observed points, with the rows that have it."""
    for rows in _alike(missing):
        yield ~missing[rows[0]], np.array(rows)


def scattered_batches(missing: Array, n_scales: int) -> Iterator[Array]:
    """The rows with few gaps that few others share, in batches with about as many gaps each."""
    n_terms = (1 + missing.sum(axis=1)).tolist()
    rare = [rows for rows in _alike(missing) if len(rows) * n_terms[rows[0]] ** 3 <= _DUMMY_WORK]
    if len(rare) < _FEWEST_PATTERNS:
        return
    rare.sort(key=lambda rows: -n_terms[rows[0]])
    waiting = np.array([row for rows in rare for row in rows])
    while len(waiting):
        most = n_terms[waiting[0]]
        size = 1 + _BATCH_VALUES // (most * (most * n_scales + missing.shape[1]))
        batch, waiting = waiting[:size], waiting[size:]
        if len(batch) >= _FEWEST_PATTERNS:
            yield batch


def _alike(missing: Array) -> list[list[int]]:
    groups: dict[bytes, list[int]] = {}
    for row, key in enumerate(np.packbits(missing, axis=1)):
        groups.setdefault(key.tobytes(), []).append(row)
    return list(groups.values())
