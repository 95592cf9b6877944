"""The curves that a transformer has seen, and the place of other rows among them."""

from dataclasses import dataclass

import numpy as np

from .._input.typing import Array, Table
from .._input.validation import name_rows
from .._input.warnings import TimeWarning, warn
from .._stored import record
from .._time.positions import TimePositions
from .._time.timeline import ADJOINS, Timeline

#: Positions that agree to so many decimals are the same time.
_DECIMALS = 5
_EFFECT = "The features take each row for one step, so the change across the gap is too large"


@record("history")
@dataclass(frozen=True)
class History:
    """Curves in time order, with their timeline."""

    curves: Array
    timeline: Timeline

    @classmethod
    def of(cls, values: Array, timeline: Timeline) -> "History":
        """Keep a copy of a training sample."""
        gaps = np.diff(timeline.timing.positions)
        if gaps.max() > ADJOINS:
            warn(
                f"The training rows have a gap: row {gaps.argmax() + 1} is {gaps.max():.3g} steps "
                f"after the one before. {_EFFECT}. Fill in the missing rows, or pass "
                "time=np.arange(len(X)) if the rows are the steps that matter.",
                TimeWarning,
            )
        return cls(values.copy(), timeline)

    def around(self, X: Table, values: Array, time: Table) -> tuple[Array, Array]:
        """These rows among the known curves, in time order, and the row that each has there."""
        curves, _, rows = self._merge(X, values, self.timeline.place(X, values, time))
        return curves, rows

    def extended(self, X: Table, values: Array, time: Table) -> "History":
        """The history with these rows in it."""
        placed = self.timeline.place_history(X, values, time)
        curves, timing, rows = self._merge(X, values, placed)
        if placed.positions[0] < self.timeline.timing.positions[0]:
            raise ValueError(
                f"partial_fit appends rows, but {name_rows(X, [0])} comes before the sample. Fit "
                "again on all the rows."
            )
        return History(curves, self.timeline.extended(curves, timing, rows, X, time))

    def _merge(
        self, X: Table, values: Array, placed: TimePositions
    ) -> tuple[Array, TimePositions, Array]:
        """All the curves and their times, and where the given rows are. These take precedence."""
        timing = self.timeline.timing.followed_by(placed)
        times = timing.positions.round(_DECIMALS)
        _, firsts, ranks = np.unique(times, return_index=True, return_inverse=True)
        known, rows = np.split(ranks, [len(self.curves)])
        curves = np.empty((len(firsts), values.shape[1]))
        curves[known], curves[rows] = self.curves, values
        if len(np.unique(rows)) < len(rows):
            _check_repeats(X, values, curves[rows])
        gaps = np.diff(times[firsts], prepend=times.min())[rows]
        is_new_gap = (gaps > ADJOINS) & ~np.isin(rows, known)
        if is_new_gap.any():
            row = int(is_new_gap.argmax())
            warn(
                f"There is a gap before {name_rows(X, [row])}, which is {gaps[row]:.3g} steps "
                f"after the last row known. {_EFFECT}. Pass all the rows since the sample and "
                "select afterwards, or append the missing ones with partial_fit.",
                TimeWarning,
            )
        return curves, timing[firsts], rows


def _check_repeats(X: Table, values: Array, kept: Array) -> None:
    differs = (values != kept).any(axis=1)
    if differs.any():
        raise ValueError(
            f"Different curves have the same time, as in {name_rows(X, [int(differs.argmax())])}. "
            "Keep one row for each time."
        )
