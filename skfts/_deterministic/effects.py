"""Terms and outside regressors with their fitted curves, which go on after the sample."""

from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from .._input.typing import Array
from .._stored import record
from .._time.positions import ROUNDING, TimePositions
from .design import SLOW_HARMONICS, Design, break_columns
from .gls import slopes
from .model import regressors
from .seasons import Season

#: A regressor that the seasons leave less than this share of is one of them.
_COLLINEAR = 1e-7


@record("pattern")
class Pattern(NamedTuple):
    """A season, with a curve for each of its columns, and what its first harmonics add to those."""

    season: Season
    curves: Array
    slow_curves: Array

    def at(self, timing: TimePositions) -> Array:
        """The pattern in these rows."""
        slow = self.season.harmonics(timing, SLOW_HARMONICS) @ self.slow_curves
        return self.season.columns(timing) @ self.curves + slow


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

    def at(self, timing: TimePositions) -> Array:
        """Their sum in these rows."""
        n_breaks, positions = len(self.steps) + len(self.kinks), timing.positions
        total = break_columns(positions, "none", self.steps, self.kinks) @ self.curves[:n_breaks]
        if len(self.events):
            nearest = np.searchsorted(self.events, positions - ROUNDING).clip(
                max=len(self.events) - 1
            )
            is_event = np.abs(self.events[nearest] - positions) < ROUNDING
            total[is_event] += self.curves[n_breaks + nearest[is_event]]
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
    def fit(cls, values: Array, design: Design, exog: Array | None = None) -> "Effects":
        """By generalised least squares. A drift is allowed for, but kept only if it is a term."""
        if design.is_plain and design.trend != "linear" and exog is None:
            return cls()
        values, timing = values - values[0], design.timing
        with_line = replace(design, trend="linear") if _allows_for_drift(design) else design
        with_line = replace(with_line, trend="constant") if with_line.trend == "none" else with_line
        outside = np.empty((len(values), 0)) if exog is None else exog - exog.mean(axis=0)
        columns = np.hstack([regressors(with_line), _prepared(outside, design)])
        prepared = design.prepare(values)
        curves = slopes(prepared, columns)

        n_powers, n_breaks = (
            1 + (with_line.trend == "linear"),
            len(design.steps) + len(design.kinks),
        )
        powers, of_breaks, later = np.split(curves, [n_powers, n_powers + n_breaks])
        of_exog = later[len(later) - outside.shape[1] :]
        left = values - with_line.breaks()[:, n_powers:] @ of_breaks - outside @ of_exog
        patterns = _patterns(left, design, later)
        events = list(design.events)
        path = prepared[events] - columns[events, n_powers:] @ curves[n_powers:]
        of_events = (
            left[events] - sum(each.at(timing[events]) for each in patterns if events) - path
        )
        steps, kinks, dates = (
            timing.positions[list(rows)] for rows in (design.steps, design.kinks, events)
        )
        return cls(
            powers[1] if design.trend == "linear" else None,
            Dated(steps, kinks, dates, np.vstack([of_breaks, of_events]))
            if n_breaks or events
            else None,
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


def _allows_for_drift(design: Design) -> bool:
    """Not beside a kink that was stated without one: the slope before it is then zero."""
    return not design.kinks


def _prepared(exog: Array, design: Design) -> Array:
    prepared = design.prepare(exog)
    is_left = np.ptp(prepared, axis=0) > _COLLINEAR * np.ptp(exog, axis=0)
    return prepared * is_left


def _patterns(values: Array, design: Design, slow_curves: Array) -> tuple[Pattern, ...]:
    """`slow_curves` starts with those of each season's first harmonics."""
    if not design.seasons:
        return ()
    sizes = [min(season.n_columns, 2 * SLOW_HARMONICS) for season in design.seasons]
    slow = np.split(slow_curves, np.cumsum(sizes))
    return tuple(map(Pattern, design.seasons, design.seasonal_fit.coefficients(values), slow))
