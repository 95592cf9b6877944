"""The user's own models: their protocol, and the calls to them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..._core.sample import MIN_ROWS
from ..._input.typing import Array, Table


class CurveModel(Protocol):
    """What ``SubspaceForecaster(models=...)`` takes beside names: a function, or any callable."""

    def __call__(self, history: Array, steps: int) -> Table:
        """Forecast from one history, and from nothing else.

        Parameters
        ----------
        history : ndarray of shape (n_times, n_points)
            A copy of the curves up to the origin, at least five, after the preprocessor and without
            the deterministic terms and the effects of `exog`.
        steps : int
            The number of curves wanted.

        Returns
        -------
        array-like of shape (steps, n_points)
            The next curves, in the same units.
        """


class OwnModelError(ValueError):
    """A model of the user's has failed, which no other choice of rows would mend."""


@dataclass(frozen=True)
class OwnModel:
    """One of the user's models, for so many steps. From the first few rows it is a random walk."""

    name: str
    function: CurveModel
    steps: int

    def forecasts(self, curves: Array, times: Array, origins: Array) -> Iterator[Array]:
        """As `Model` describes."""
        return iter(np.stack([self._from(curves[: origin + 1]) for origin in origins], axis=1))

    def _from(self, history: Array) -> Array:
        shape = self.steps, history.shape[1]
        if len(history) < MIN_ROWS:
            return np.broadcast_to(history[-1], shape)
        given = f"The model {self.name!r}, given {len(history)} rows and steps={self.steps},"
        try:
            forecast = np.array(self.function(history.copy(), self.steps), dtype=np.float64)
        except Exception as error:
            raise OwnModelError(
                f"{given} failed with {type(error).__name__}: {error}. It is called as "
                "model(history, steps) with a NumPy array, also of the early rows alone."
            ) from error
        if forecast.shape != shape:
            raise OwnModelError(
                f"{given} returned shape {forecast.shape}. Return a row for each step: {shape}."
            )
        if not np.isfinite(forecast).all():
            raise OwnModelError(f"{given} returned NaN or infinity. Return finite curves.")
        return forecast
