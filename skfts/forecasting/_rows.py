"""Find the rows of the outside regressors that belong to some curves."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._input.typing import Array, Table
from .._input.validation import is_pandas
from .._time.labels import as_index, index_times
from .._time.positions import TimePositions
from .._time.timeline import Timeline
from .._time.times import Times


class _Labels(NamedTuple):
    """Labels in pieces, each a pandas index, and whether other labels in `exog` are a fault."""

    pieces: list[Any]
    are_binding: bool


@dataclass(frozen=True)
class Rows:
    """The `n_given` rows of `X`, which are all or none of them, and then any in the `future`."""

    X: Table
    time: Table
    n_given: int
    timeline: Timeline | None = None
    future: TimePositions | None = None

    def __len__(self) -> int:
        return self.n_given + (0 if self.future is None else len(self.future.positions))

    def __str__(self) -> str:
        if self.future is None:
            return "each row of X"
        return "each row of X and each step after it" if self.n_given else "each step"

    def are_in(self, exog: Table) -> bool:
        """Whether `exog` holds these rows, by their labels or else by their number."""
        found = (self._find(labels.pieces, exog) for labels in self._labels(exog))
        return any((rows >= 0).all() for rows in found) or np.shape(exog)[:1] == (len(self),)

    def take(self, exog: Table) -> Table:
        """Rows are matched by their labels. Where either side has none, they go by their order."""
        faults = []
        for pieces, are_binding in self._labels(exog):
            rows = self._find(pieces, exog)
            if (rows >= 0).all():
                return exog.iloc[rows]
            if are_binding:
                missing = [label for piece in pieces for label in piece][np.argmin(rows)]
                faults.append(f"has no row labelled {missing}")
        if np.shape(exog)[:1] != (len(self),):
            raise ValueError(
                f"exog needs {len(self)} row(s), one for {self}, or an index with all their "
                f"labels; got shape {np.shape(exog)}."
            )
        if faults:
            raise ValueError(
                f"exog {faults[0] if exog.index.is_unique else 'repeats labels'}, and needs one "
                f"for {self}. Index it like the curves, or pass exog.to_numpy() to match the rows "
                "by their order."
            )
        return exog

    def _labels(self, exog: Table) -> list[_Labels]:
        """The labels by which `exog` may know these rows: `time`, and the index of `X`."""
        if not is_pandas(exog):
            return []
        found, own = [], self._times(exog.index)
        if self.time is not None and own is not None and not own.counts_rows:
            given = as_index(self.time)
            # Numbers in `time` may only count steps, and then contradict no labels.
            counts_steps = given.dtype.kind in "iuf" and (given[0] == 0 or own.kind != "number")
            found.append(_Labels(self._pieces(given), not counts_steps))
        if is_pandas(self.X) and (self.time is None or self.future is None):
            pieces = self._pieces(self.X.index)
            found.append(_Labels(pieces, _tells_time(pieces[0]) and _tells_time(exog.index)))
        return found

    def _pieces(self, given: Any) -> list[Any]:
        pieces = [given] if self.n_given else []
        if self.timeline is not None and self.future is not None:
            pieces.append(self.timeline.index_after(self.X, self.time, self.future))
        return pieces

    def _find(self, pieces: list[Any], exog: Table) -> Array:
        """Each label's row in `exog`, or -1. Times are compared as such, however written."""
        import pandas as pd

        index, own = exog.index, self._times(exog.index)
        if own is not None and not (keys := pd.Index(own.values)).is_unique:
            own = None
        rows = []
        for piece in pieces:
            times = self._times(piece)
            if own is not None and times is not None and own.shares_clock(times):
                rows.append(keys.get_indexer(times.values))
            elif own is None and index.is_unique and index.nlevels == piece.nlevels:
                rows.append(index.get_indexer(piece))
            else:
                rows.append(np.full(len(piece), -1))
        return np.concatenate(rows)

    def _times(self, index: Any) -> Times | None:
        import pandas as pd

        notation = None if self.timeline is None else self.timeline.calendar.ends.notation
        return index_times(pd.DataFrame(index=index), notation)


def _tells_time(index: Any) -> bool:
    """An index from 0 may only be the one that pandas gives by default."""
    return not (index.dtype.kind in "iu" and index[0] == 0)
