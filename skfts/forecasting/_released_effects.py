"""Seasonal means and outside effects as earlier releases fitted them, for their pickles alone."""

from dataclasses import dataclass

import numpy as np

from .._input.typing import Array
from .._linalg.basics import thin_svd
from .._stored import record
from .._time.positions import TimePositions

#: Regressors whose changes agree to this share count as one.
_COLLINEAR = 1e-9


@record("effects")
@dataclass(frozen=True)
class DummyEffects:
    """Linear effects on the level of the curves. What they leave may have stochastic trends."""

    #: 1 for no seasons.
    period: int = 1
    #: A curve for each season, and then for each regressor. None if there is neither.
    slopes: Array | None = None
    centre: Array | None = None

    @classmethod
    def fit(
        cls, curves: Array, timing: TimePositions, exog: Array | None, period: int
    ) -> "DummyEffects":
        """Least squares on the changes, since a regression of trending levels is spurious."""
        design = _design(timing, exog, period)
        if not design.size:
            return cls()
        changes = np.diff(design, axis=0)
        lengths = np.linalg.norm(changes, axis=0)
        lengths[lengths == 0] = 1
        changes -= changes.mean(axis=0)  # leaves the drift to the models
        left, values, right = thin_svd(changes / lengths)
        kept = values > _COLLINEAR
        slopes = right[kept].T / values[kept] @ (left[:, kept].T @ np.diff(curves, axis=0))
        return cls(period, slopes / lengths[:, None], design.mean(axis=0))

    @property
    def depends_on_time(self) -> bool:
        """Whether there are seasons."""
        return self.period > 1

    @property
    def exog_curves(self) -> Array | None:
        """A curve for each regressor."""
        return None if self.slopes is None else self.slopes[self.period * (self.period > 1) :]

    def is_event(self, timing: TimePositions) -> Array:
        """There were none."""
        return np.zeros(len(timing.positions), dtype=bool)

    def added(self, curves: Array, timing: TimePositions, exog: Array | None) -> Array:
        """The curves with the effects."""
        return curves if self.slopes is None else curves + self._at(timing, exog)

    def removed(self, curves: Array, timing: TimePositions, exog: Array | None) -> Array:
        """The curves without the effects."""
        return curves if self.slopes is None else curves - self._at(timing, exog)

    def _at(self, timing: TimePositions, exog: Array | None) -> Array:
        return (_design(timing, exog, self.period) - self.centre) @ self.slopes


def _design(timing: TimePositions, exog: Array | None, period: int) -> Array:
    seasons = timing.seasons(period)[:, None] == np.arange(period if period > 1 else 0)
    return seasons.astype(np.float64) if exog is None else np.hstack([seasons, exog])
