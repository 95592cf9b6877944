"""Find the rows of the outside regressors that belong to some curves."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._input.typing import Array, Table
from .._input.validation import is_pandas
from .._time.labels import as_index, index_times, period_ordinals
from .._time.positions import TimePositions
from .._time.timeline import Timeline
from .._time.times import Notation, Times

#: The kinds of labels that name a year: a plain number, and the period that folding gives.
_YEARS = ("number", "period[Y-DEC]")


class _Labels(NamedTuple):
    """Labels in pieces, each a pandas index, and whether other labels in `exog` are a fault."""

    pieces: list[Any]
    are_binding: bool


@dataclass(frozen=True)
class ExogTable:
    """The user's `exog`, with its index read as times if it holds any."""

    table: Table
    times: Times | None
    notation: Notation | None

    @classmethod
    def of(cls, exog: Table, timeline: Timeline | None) -> "ExogTable":
        """Read text labels in the notation of the sample's."""
        notation = None if timeline is None else timeline.calendar.ends.notation
        return cls(exog, index_times(exog, notation), notation)

    def find(self, pieces: list[Any]) -> Array:
        """Each label's row, or -1. Times are compared as such, however they are written."""
        return np.concatenate([self._find(piece) for piece in pieces])

    def describe_lack(self, label: Any) -> str:
        """Say why there is no row for this label."""
        index = self.table.index
        if not index.is_unique:
            return "repeats labels"
        if self.times is not None and self.times.kind == "date" and hasattr(label, "ordinal"):
            ordinals = period_ordinals(self.times, f"period[{label.freqstr}]")
            if len(np.unique(ordinals)) < len(ordinals):
                return "has several rows in a period of the curves (average them with `resample`)"
        return f"has no row labelled {label}"

    def _find(self, labels: Any) -> Array:
        import pandas as pd

        own, wanted = self.table.index, labels
        if self.times is not None:
            keys = _common_keys(self.times, index_times(pd.DataFrame(index=labels), self.notation))
            own, wanted = (None, None) if keys is None else map(pd.Index, keys)
        if own is None or not own.is_unique or own.nlevels != wanted.nlevels:
            return np.full(len(labels), -1)
        return own.get_indexer(wanted)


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

    def are_in(self, exog: ExogTable) -> bool:
        """Whether `exog` holds these rows, by their labels or else by their number."""
        found = (exog.find(labels.pieces) for labels in self._labels(exog))
        return any((rows >= 0).all() for rows in found) or np.shape(exog.table)[:1] == (len(self),)

    def take(self, exog: ExogTable) -> Table:
        """Rows are matched by their labels. Where either side has none, they go by their order."""
        table, missing = exog.table, []
        for pieces, are_binding in self._labels(exog):
            rows = exog.find(pieces)
            if (rows >= 0).all():
                return table.iloc[rows]
            if are_binding:
                missing.append([label for piece in pieces for label in piece][np.argmin(rows)])
        fault = exog.describe_lack(missing[0]) if missing else ""
        if np.shape(table)[:1] != (len(self),):
            raise ValueError(
                f"exog needs {len(self)} row(s), one for {self}, or an index with all their "
                f"labels; got shape {np.shape(table)}{fault and f', and it {fault}'}."
            )
        if fault:
            raise ValueError(
                f"exog {fault}, and needs one for {self}. Index it like the curves, or pass "
                "exog.to_numpy() to match the rows by their order."
            )
        return table

    def _labels(self, exog: ExogTable) -> list[_Labels]:
        """The labels by which `exog` may know these rows: `time`, and the index of `X`."""
        if not is_pandas(exog.table):
            return []
        found, own = [], exog.times
        if self.time is not None and own is not None and not own.counts_rows:
            given = as_index(self.time)
            # Numbers in `time` may only count steps, and then contradict no labels.
            counts_steps = given.dtype.kind in "iuf" and (given[0] == 0 or own.kind != "number")
            found.append(_Labels(self._pieces(given), not counts_steps))
        if is_pandas(self.X) and (self.time is None or self.future is None):
            pieces = self._pieces(self.X.index)
            found.append(_Labels(pieces, _tells_time(pieces[0]) and _tells_time(exog.table.index)))
        return found

    def _pieces(self, given: Any) -> list[Any]:
        pieces = [given] if self.n_given else []
        if self.timeline is not None and self.future is not None:
            pieces.append(self.timeline.index_after(self.X, self.time, self.future))
        return pieces


def _common_keys(own: Times, wanted: Times | None) -> tuple[Array, Array] | None:
    """Both on one scale, if there is one. A date stands for the period that it lies in."""
    if wanted is None:
        return None
    if own.shares_clock(wanted):
        return own.values, wanted.values
    other, period = sorted([own.kind, wanted.kind], key=lambda kind: kind.startswith("period"))
    if (other == "date" and period.startswith("period")) or (other, period) == _YEARS:
        return period_ordinals(own, period), period_ordinals(wanted, period)
    return None


def _tells_time(index: Any) -> bool:
    """An index from 0 may only be the one that pandas gives by default."""
    return not (index.dtype.kind in "iu" and index[0] == 0)
