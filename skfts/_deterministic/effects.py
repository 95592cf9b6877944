"""Terms and outside regressors with their fitted curves, which go on after the sample."""

from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from .._input.typing import Array
from .._stored import record
from .._time.positions import TimePositions
from .design import SLOW_HARMONICS, Design, break_columns
from .gls import slopes
from .model import regressors
from .seasons import Season

#: A regressor that the seasons leave less than this share of is one of them.
_COLLINEAR = 1e-7
#: Positions that agree to so many decimals are the same time.
_DECIMALS = 5


@record("pattern")
class Pattern(NamedTuple):
    """A season, with a curve for each of its columns, and what its first harmonics add to those."""

    season: Season
    curves: Array
    slow_curves: Array

    def at(self, timing: TimePositions) -> Array:
        """The pattern in these rows."""
        columns, n_slow = self.season.columns(timing), len(self.slow_curves)
        if self.season.is_sparse:
            slow = self.season.harmonics(timing, SLOW_HARMONICS)
            return columns @ self.curves + slow @ self.slow_curves
        return columns @ np.vstack([self.curves[:n_slow] + self.slow_curves, self.curves[n_slow:]])


@record("dated effects")
class Dated(NamedTuple):
    """The positions of steps, kinks and events, and a curve for each in that order."""

    steps: Array
    kinks: Array
    events: Array
    curves: Array

    def by_kind(self) -> dict[str, Array]:
        """The curves of each kind."""
        parts = np.split(self.curves, np.cumsum([len(self.steps), len(self.kinks)]))
        return dict(zip(("steps", "kinks", "events"), parts, strict=True))

    def is_event(self, timing: TimePositions) -> Array:
        """Which of these rows are events."""
        return np.isin(timing.positions.round(_DECIMALS), self.events.round(_DECIMALS))

    def at(self, timing: TimePositions) -> Array:
        """Their sum in these rows."""
        n_breaks, positions = len(self.steps) + len(self.kinks), timing.positions
        total = break_columns(positions, "none", self.steps, self.kinks) @ self.curves[:n_breaks]
        is_event = self.is_event(timing)
        places = np.searchsorted(self.events.round(_DECIMALS), positions[is_event].round(_DECIMALS))
        total[is_event] += self.curves[n_breaks + places]
        return total


@record("fitted terms")
@dataclass(frozen=True)
class Effects:
    """Linear effects on the curves, beside their level. What they leave may have trends."""

    slope: Array | None = None
    dated: Dated | None = None
    patterns: tuple[Pattern, ...] = ()
    #: A curve for each outside regressor, and their effect at its mean, which is left in the level.
    exog_curves: Array | None = None
    exog_level: Array | None = None

    @classmethod
    def fit(
        cls, values: Array, design: Design, exog: Array | None = None, may_drift: bool = True
    ) -> "Effects":
        """By generalised least squares. A drift is kept only if it is a term."""
        if design.is_plain and design.trend != "linear" and exog is None:
            return cls()
        values, timing, events = values - values[0], design.timing, list(design.events)
        # Beside a kink that was stated without a drift, the slope before it is zero.
        has_line = design.trend == "linear" or (may_drift and not design.kinks)
        terms = replace(design, trend="linear" if has_line else "constant")
        outside = np.empty((len(values), 0)) if exog is None else exog - exog.mean(axis=0)
        columns = np.hstack([regressors(terms), _prepared(outside, design)])
        prepared, breaks = design.prepare(values), terms.breaks()
        curves = slopes(prepared, columns)
        of_breaks, of_harmonics = np.split(curves, [breaks.shape[1]])
        of_exog = curves[len(curves) - outside.shape[1] :]

        left = values - breaks @ of_breaks - outside @ of_exog
        patterns = _patterns(left, design, of_harmonics)
        on_path = prepared[events] - columns[events] @ curves
        of_events = (
            cls(patterns=patterns).removed(left[events], timing[events]) - on_path
            if events
            else on_path
        )
        steps, kinks, dates = (
            timing.positions[list(rows)] for rows in (design.steps, design.kinks, events)
        )
        dated = Dated(steps, kinks, dates, np.vstack([of_breaks[1 + has_line :], of_events]))
        return cls(
            of_breaks[1] if design.trend == "linear" else None,
            dated if len(dated.curves) else None,
            patterns,
            *(() if exog is None else (of_exog, exog.mean(axis=0) @ of_exog)),
        )

    def design(self, timing: TimePositions) -> Design:
        """The terms at the rows that they were fitted on."""
        places = () if self.dated is None else self.dated[:3]
        steps, kinks, events = [
            tuple(np.searchsorted(timing.positions, each).tolist()) for each in places
        ] or [()] * 3
        trend = "constant" if self.slope is None else "linear"
        return Design(
            timing, trend, steps, kinks, events, tuple(each.season for each in self.patterns)
        )

    @property
    def depends_on_time(self) -> bool:
        """Whether there is anything but the regressors."""
        return self.slope is not None or self.dated is not None or bool(self.patterns)

    @property
    def period(self) -> int:
        """The longest whole period, or 1."""
        return max(
            (int(each.season.period) for each in self.patterns if each.season.is_whole), default=1
        )

    def is_event(self, timing: TimePositions) -> Array:
        """Which of these rows are events, so that what is left of them is an estimate."""
        return self.dated.is_event(timing) if self.dated else np.zeros(len(timing.positions), bool)

    def added(self, curves: Array, timing: TimePositions, exog: Array | None = None) -> Array:
        """The curves with the effects. Without any, they are the same array."""
        return sum(self._parts(timing, exog), curves)

    def removed(self, curves: Array, timing: TimePositions, exog: Array | None = None) -> Array:
        """The curves without the effects, likewise."""
        return sum((-part for part in self._parts(timing, exog)), curves)

    def only(self, patterns: Array, regressors: Array) -> "Effects":
        """The dated terms, and the patterns and the regressors that the masks keep."""
        kept = tuple(compress(self.patterns, patterns))
        if self.exog_curves is None:
            return Effects(None, self.dated, kept)
        curves = self.exog_curves * regressors[:, None]
        return Effects(None, self.dated, kept, curves, np.zeros(curves.shape[1]))

    def joined(self, rest: "Effects") -> "Effects":
        """With what `only` has kept of another fit."""
        curves = self.exog_curves
        if curves is not None and rest.exog_curves is not None:
            curves = curves + rest.exog_curves
        return replace(
            self, dated=rest.dated, patterns=self.patterns + rest.patterns, exog_curves=curves
        )

    def _parts(self, timing: TimePositions, exog: Array | None) -> list[Array]:
        parts = [each.at(timing) for each in (self.dated, *self.patterns) if each is not None]
        if self.slope is not None:
            parts.append(np.outer(timing.positions, self.slope))
        if self.exog_curves is not None:
            parts.append(exog @ self.exog_curves - self.exog_level)
        return parts


def without_events(values: Array, design: Design) -> Array:
    """The curves, with each event where the other rows and the terms would have it.

    No drift is added to the terms, since the error in its slope would pass for a trend.
    """
    mended, dated = values.copy(), Effects.fit(values, design, may_drift=False).dated
    if dated is not None:
        mended[list(design.events)] -= dated.by_kind()["events"]
    return mended


def _prepared(exog: Array, design: Design) -> Array:
    prepared = design.prepare(exog)
    is_left = np.ptp(prepared, axis=0) > _COLLINEAR * np.ptp(exog, axis=0)
    return prepared * is_left


def _patterns(values: Array, design: Design, slow_curves: Array) -> tuple[Pattern, ...]:
    """`slow_curves` starts with those of each season's first harmonics."""
    if not design.seasons:
        return ()
    slow = np.split(slow_curves, np.cumsum(design.n_slow_columns))
    return tuple(map(Pattern, design.seasons, design.seasonal_fit.coefficients(values), slow))
