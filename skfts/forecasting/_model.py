"""A fitted forecaster as plain parts: the way from a history of curves to forecasts."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._input.typing import Array, Table
from .._time.labels import check_order
from .._time.moments import ROUNDING, Moments
from .._time.timeline import Timeline
from ._chain import Chain
from ._dynamics import Dynamics
from ._effects import Effects
from ._pool import ERROR_CORRECTION, Pool, Weights
from ._rolling import Errors


@dataclass(frozen=True)
class History:
    """Curves as the models see them, and the `rows` among them that the user gave."""

    curves: Array
    moments: Moments
    rows: Array


@dataclass(frozen=True)
class Model:
    """The chain splits the input, the effects come off, and the pools forecast what is left."""

    timeline: Timeline
    chain: Chain
    effects: Effects
    #: The training curves, split by the chain and without the effects.
    curves: Array
    #: The models and their weights, for each of the chain's blocks.
    pools: list[Pool]
    weights: list[Weights]
    #: None with the user's regressor, which is tried out only when intervals are asked for.
    errors: Errors | None = None

    @property
    def dynamics(self) -> Dynamics:
        """The error-correction model."""
        return self.pools[0].fitted[ERROR_CORRECTION]

    @property
    def sample(self) -> History:
        """The training rows."""
        return History(self.curves, self.timeline.moments, np.arange(len(self.curves)))

    def place(self, X: Table, values: Array, time: Table, always: bool = False) -> Moments:
        """When the consecutive rows of `X` are. Unless `always`, only if the forecasts need it."""
        is_timed = self.chain.is_timed or self.dynamics.linear or self.effects.period > 1
        if always or is_timed or self._reach or time is not None:
            return self.timeline.place_history(X, values, time, may_overlap=not is_timed)
        check_order(X)
        return self.timeline.future(len(values))

    def history(self, X: Table, values: Array, moments: Moments, exog: Array | None) -> History:
        """Other rows, behind the training rows that lead up to them."""
        rows = None if moments.is_even else self.timeline.rows_of(values, moments)
        if rows is not None:  # a selection of training rows, each with its own past
            return History(self.curves, self.timeline.moments, rows)
        curves = self.effects.removed(self.chain.split(X, moments), moments, exog)
        past, past_moments = self._lead_in(curves[0], moments)
        rows = len(past) + np.arange(len(curves))
        return History(np.vstack([past, curves]), past_moments.followed_by(moments), rows)

    def ahead(self, history: History, origins: Array, steps: int) -> Iterator[Array]:
        """The combined forecast at each step after the origins, as the models see it."""
        distinct, members = np.unique(origins, return_inverse=True)
        # From within the sample on, the models remember no more than they did in `fit`.
        start = int(np.searchsorted(history.moments.positions, -ROUNDING)) * self._is_combined
        groups = (0, distinct[distinct < start]), (start, distinct[distinct >= start])
        running = [self._ahead(history, first, rows) for first, rows in groups if len(rows)]
        for _ in range(steps):
            yield np.vstack([next(each) for each in running])[members]

    def in_input_units(self, curves: Array, moments: Moments, exog: Array | None) -> Array:
        """Put back the effects, and undo the chain."""
        return self.chain.inverse(self.effects.added(curves, moments, exog), moments)

    def _ahead(self, history: History, first: int, origins: Array) -> Iterator[Array]:
        """From the history's rows from `first` on."""
        curves, times = history.curves[first:], history.moments.positions[first:]
        blocks = [
            pool.combined(weights, curves[:, block], times, origins - first)
            for pool, weights, block in zip(
                self.pools, self.weights, self.chain.blocks, strict=True
            )
        ]
        return map(np.hstack, zip(*blocks, strict=True))

    @property
    def _is_combined(self) -> bool:
        return len(self.pools[0].names) > 1

    @property
    def _reach(self) -> int:
        """The most earlier rows that a model reads."""
        return len(self.curves) if self._is_combined else self.dynamics.lags

    def _lead_in(self, first: Array, moments: Moments) -> tuple[Array, Moments]:
        """The training rows before `moments`, and one at least if they adjoin."""
        known = self.timeline.moments
        n_missing = round(moments.positions[0] - known.positions[-1]) - 1
        if self._is_combined and 0 < n_missing <= len(self.curves):
            # Drifts and means need a long past, so a gap after the sample is bridged by a line.
            bridge = np.linspace(self.curves[-1], first, n_missing + 2)[1:-1]
            return np.vstack([self.curves, bridge]), known.followed_by(
                self.timeline.future(n_missing)
            )
        rows = self.timeline.lead_in(moments, self._reach + 1)
        return self.curves[rows], known[rows]
