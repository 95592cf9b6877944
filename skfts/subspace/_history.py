"""The curves that a transformer has seen, and the place of other rows among them."""

from dataclasses import dataclass

import numpy as np

from .._input.typing import Array, Table
from .._input.validation import name_rows
from .._input.warnings import TimeWarning, warn
from .._stored import record
from .._time.gaps import steps_between, warn_of_gap
from .._time.positions import TimePositions
from .._time.timeline import Timeline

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
    def of(cls, X: Table, values: Array, timeline: Timeline) -> "History":
        """Keep a copy of a training sample."""
        remedy = "Fill in the missing rows, or pass time=np.arange(len(X)) to count rows."
        warn_of_gap(X, steps_between(timeline.timing.positions), f"{_EFFECT}. {remedy}")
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
        if len(curves) == len(self.curves) and time is None and not self.timeline.reads_index(X):
            warn(
                "These rows equal curves that are known already, and are taken for those, so "
                "nothing is appended. If they are new, and the curves only stood still or came "
                "back, give fit and partial_fit a time index or time=.",
                TimeWarning,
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
        warn_of_gap(
            X,
            steps_between(times[firsts])[rows] * ~np.isin(rows, known),
            f"{_EFFECT}. Pass all the rows since the sample and select afterwards, or append the "
            "missing ones with partial_fit.",
        )
        return curves, timing[firsts], rows


def _check_repeats(X: Table, values: Array, kept: Array) -> None:
    differs = (values != kept).any(axis=1)
    if differs.any():
        raise ValueError(
            f"Different curves have the same time, as in {name_rows(X, [int(differs.argmax())])}. "
            "Keep one row for each time."
        )
