"""A fitted forecaster as plain parts: the way from a history of curves to forecasts."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._deterministic.effects import Effects
from .._input.typing import Array, Table
from .._stored import record
from .._time.labels import check_order
from .._time.positions import ROUNDING, TimePositions
from .._time.timeline import Timeline
from ._chain import Chain
from ._combination.combination import Combination, Weights, sole_combinations
from ._combination.rolling import Errors
from ._models import ERROR_CORRECTION
from ._models.error_correction.dynamics import Dynamics
from ._terms import AnyEffects


@dataclass(frozen=True)
class History:
    """Curves as the models see them, and the `rows` among them that the user gave."""

    curves: Array
    timing: TimePositions
    rows: Array


@record("fitted model")
@dataclass(frozen=True)
class FittedModel:
    """The chain splits the input, the effects come off, and the models forecast what is left."""

    timeline: Timeline
    chain: Chain
    effects: AnyEffects
    #: The training curves, split by the chain and without the effects.
    curves: Array
    #: The models and their weights, for each of the chain's blocks.
    combinations: list[Combination]
    weights: list[Weights]
    #: None with the user's regressor, which is cross-validated only when intervals are asked for.
    errors: Errors | None = None
    #: Whether the curves surely have no trend, so that far ahead they return to their mean.
    is_stationary: bool = False
    #: Whether an earlier release stored it, whose intervals at the tested steps then stay.
    is_released: bool = True

    @classmethod
    def of(
        cls, timeline: Timeline, chain: Chain, effects: Effects, curves: Array, dynamics: Dynamics
    ) -> "FittedModel":
        """The error-correction model alone."""
        combinations = sole_combinations(dynamics, len(chain.blocks))
        weights = [combination.sole_weights() for combination in combinations]
        return cls(timeline, chain, effects, curves, combinations, weights)

    @property
    def dynamics(self) -> Dynamics:
        """The error-correction model."""
        return self.combinations[0].fitted[ERROR_CORRECTION]

    @property
    def sample(self) -> History:
        """The training rows."""
        return History(self.curves, self.timeline.timing, np.arange(len(self.curves)))

    def place(self, X: Table, values: Array, time: Table, always: bool = False) -> TimePositions:
        """When the consecutive rows of `X` are. Unless `always`, only if the forecasts need it."""
        is_timed = self.chain.is_timed or self.dynamics.linear or self.effects.depends_on_time
        if always or is_timed or self._reach or time is not None:
            return self.timeline.place_history(X, values, time, may_overlap=not is_timed)
        check_order(X)
        return self.timeline.future(len(values))

    def history(
        self, X: Table, values: Array, timing: TimePositions, exog: Array | None
    ) -> History:
        """Other rows, behind the training rows that lead up to them."""
        rows = None if timing.is_even else self.timeline.rows_of(values, timing)
        if rows is not None:  # a selection of training rows, each with its own past
            return History(self.curves, self.timeline.timing, rows)
        curves = self.effects.removed(self.chain.split(X, timing), timing, exog)
        past, past_timing = self._lead_in(curves[0], timing)
        rows = len(past) + np.arange(len(curves))
        return History(np.vstack([past, curves]), past_timing.followed_by(timing), rows)

    def ahead(self, history: History, origins: Array, steps: int) -> Iterator[Array]:
        """The combined forecast at each step after the origins, as the models see it."""
        distinct, members = np.unique(origins, return_inverse=True)
        # From within the sample on, the models remember no more than they did in `fit`.
        start = int(np.searchsorted(history.timing.positions, -ROUNDING)) * self._is_combined
        groups = (0, distinct[distinct < start]), (start, distinct[distinct >= start])
        running = [self._ahead(history, first, rows, steps) for first, rows in groups if len(rows)]
        for _ in range(steps):
            yield np.vstack([next(each) for each in running])[members]

    def in_input_units(self, curves: Array, timing: TimePositions, exog: Array | None) -> Array:
        """Put back the effects, and undo the chain."""
        return self.chain.inverse(self.effects.added(curves, timing, exog), timing)

    def _ahead(self, history: History, first: int, origins: Array, steps: int) -> Iterator[Array]:
        """From the history's rows from `first` on."""
        curves, times = history.curves[first:], history.timing.positions[first:]
        blocks = [
            combination.combined(
                weights, curves[:, block], times, origins - first, steps, self.is_stationary
            )
            for combination, weights, block in zip(
                self.combinations, self.weights, self.chain.blocks, strict=True
            )
        ]
        return map(np.hstack, zip(*blocks, strict=True))

    @property
    def _is_combined(self) -> bool:
        return self.combinations[0].names != [ERROR_CORRECTION] or self.errors is not None

    @property
    def _reach(self) -> int:
        """The most earlier rows that a model reads."""
        return len(self.curves) if self._is_combined else self.dynamics.lags

    def _lead_in(self, first: Array, timing: TimePositions) -> tuple[Array, TimePositions]:
        """The training rows before `timing`, and one at least if they adjoin."""
        known = self.timeline.timing
        n_missing = round(timing.positions[0] - known.positions[-1]) - 1
        if self._is_combined and 0 < n_missing <= len(self.curves):
            # Drifts and means need a long past, so a gap after the sample is bridged by a line.
            bridge = np.linspace(self.curves[-1], first, n_missing + 2)[1:-1]
            return np.vstack([self.curves, bridge]), known.followed_by(
                self.timeline.future(n_missing)
            )
        rows = self.timeline.lead_in(timing, self._reach + 1)
        return self.curves[rows], known[rows]
