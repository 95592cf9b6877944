"""The future of one history: its forecast, its random paths and their bounds."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from .._core.runner import track
from .._input.memory import check_memory
from .._input.typing import Array, Table
from .._input.warnings import ForecastWarning, warn
from .._time.positions import TimePositions
from ._combination.later_errors import with_later_errors
from ._combination.paths import RELEASED_WIDENING, WIDENING, Observed, draw_errors
from ._combination.rolling import Errors
from ._fitted_model import FittedModel, History
from ._released import bootstrap_paths

#: Fewer paths than this share may stop at the edge of a step's domain without moving a usual bound.
_FEW_PATHS = 0.025
#: So many paths show the order of magnitude of them all.
_ROWS_FOR_UNITS = 20
#: A forecast and its bounds hold so many arrays of their own size at once.
_FORECAST_COPIES, _BOUNDS_COPIES = 4, 6


@dataclass(frozen=True)
class PredictiveDistribution:
    """The steps after the last row of a history."""

    model: FittedModel
    history: History
    future: TimePositions
    exog: Array | None
    #: The index and the columns of a pandas frame; None for an array.
    labels: tuple[Any, Any] | None

    def forecast(self) -> Array:
        """The expected curves, in the units of the input."""
        self._check_memory(_FORECAST_COPIES)
        return self.model.in_input_units(np.vstack(list(self._centres())), self.future, self.exog)

    def paths(
        self, errors: Errors | None, n_paths: int, rng: np.random.Generator
    ) -> Iterator[tuple[Array, Array]]:
        """At each step, the forecast and the paths, in the units of the input.

        A forecaster that an earlier release stored has no `errors`.
        """
        model, most_outside = self.model, 0
        centres = model.effects.added(np.vstack(list(self._centres())), self.future, self.exog)
        forecasts = model.chain.inverse(centres, self.future)
        for step, rows in enumerate(self._draw(centres, errors, n_paths, rng)):
            timing = self.future[np.full(n_paths, step)]
            curves, n_outside = model.chain.inverse_of_paths(rows, centres[step], timing)
            most_outside = max(most_outside, n_outside)
            yield forecasts[step], curves
        if most_outside > _FEW_PATHS * n_paths:
            warn(
                f"Up to {most_outside / n_paths:.0%} of the paths go beyond what the preprocessor "
                "can return, and stop at its edge. A step whose inverse_transform takes any value, "
                "such as FunctionTransformer(np.log, np.exp), avoids this.",
                ForecastWarning,
            )

    def bounds(
        self,
        errors: Errors | None,
        coverage: float,
        n_paths: int,
        rng: np.random.Generator,
        progress: bool,
    ) -> tuple[Array, Array]:
        """Quantiles of the paths, stretched to the forecast should chance leave it out."""
        self._check_memory(_BOUNDS_COPIES)
        tail, lower, upper = (1 - coverage) / 2, [], []
        paths = self.paths(errors, n_paths, rng)
        for forecast, curves in track(paths, len(self.future.positions), "step", progress):
            if errors is None:
                low, high = np.quantile(curves, [tail, 1 - tail], axis=0)
            else:
                below, above = _quantiles(curves - forecast, [tail, 1 - tail])
                low, high = forecast + np.minimum(below, 0), forecast + np.maximum(above, 0)
            lower.append(low)
            upper.append(high)
        return np.array(lower), np.array(upper)

    def label(self, curves: Array) -> Table:
        """A frame with the future's labels, if the history had labels."""
        if self.labels is None:
            return curves
        import pandas as pd

        return pd.DataFrame(curves, *self.labels)

    def _check_memory(self, copies: int) -> None:
        steps, n_points = len(self.future.positions), self.model.curves.shape[1]
        work = f"steps={steps:,} of {n_points:,} points"
        check_memory(copies * steps * n_points, work, "Forecast fewer steps, or fewer points.")

    def _centres(self) -> Iterator[Array]:
        return self.model.ahead(self.history, self.history.rows[-1:], len(self.future.positions))

    def _draw(
        self, centres: Array, errors: Errors | None, n_paths: int, rng: np.random.Generator
    ) -> Iterator[Array]:
        """Paths around the `centres`, as the chain splits them."""
        model, past = self.model, self.history.curves[: self.history.rows[-1] + 1]
        if errors is None:
            return bootstrap_paths(model, past, self.future.positions, n_paths, rng)
        if not errors.is_out_of_sample:
            warn(
                "The forecaster could not be fitted on its early rows alone, so the paths rest on "
                "errors within the sample, and may be too narrow. Pass more rows or simpler steps.",
                ForecastWarning,
            )
        sample = Observed(model.curves, model.effects.is_event(model.timeline.timing))
        history = Observed(past, model.effects.is_event(self.history.timing[: len(past)]))
        widening = RELEASED_WIDENING if model.is_released else WIDENING
        tested = draw_errors(errors, sample, history, n_paths, widening, rng)
        drawn = with_later_errors(tested, model.curves, model.is_stationary, rng)
        # During an event, the errors have been growing since the last row before it.
        drawn = islice(drawn, int(np.argmin(history.is_event[::-1])), None)
        return (centre + error for centre, error in zip(centres, drawn, strict=False))


def _quantiles(departures: Array, levels: list[float]) -> Array:
    """Quantiles down the rows by Weibull's rule, which covers a new draw exactly as stated.

    This takes half the time of np.quantile, since draws need only single precision.
    """
    units = np.abs(departures[:_ROWS_FOR_UNITS]).max(axis=0)  # single precision has a small range
    units[units == 0] = 1.0
    ordered = (departures / units).T.astype(np.float32, order="C")
    ordered.sort(axis=1)
    places = np.clip(np.array(levels) * (len(departures) + 1), 1, len(departures)) - 1
    below, above = ordered[:, np.floor(places).astype(int)], ordered[:, np.ceil(places).astype(int)]
    return (below + (above - below) * (places % 1)).T * units
