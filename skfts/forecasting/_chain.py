"""The forecaster's preprocessor, run step by step so that the times reach each step."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import has_fit_parameter

from .._input.parameters import check_integer
from .._input.typing import Array, Table
from .._input.validation import check_curves
from .._time.moments import Moments
from .._time.timeline import Timeline
from ..preprocessing import Detrender


def steps_of(preprocessor: Any) -> Iterator[Any]:
    """The transformers in a preprocessor, which may be None, a transformer or nested pipelines."""
    if isinstance(preprocessor, Pipeline):
        for _, step in preprocessor.steps:
            yield from steps_of(step)
    elif preprocessor not in (None, "passthrough"):
        if not hasattr(preprocessor, "fit_transform"):
            raise ValueError(f"preprocessor must be a transformer or None; got {preprocessor!r}.")
        yield preprocessor


class Chain:
    """A fitted copy of the preprocessor, with its `output` on the training curves."""

    def __init__(self, preprocessor: Any, X: Table, timeline: Timeline) -> None:
        self.preprocessor = clone(preprocessor, safe=False)
        self._steps = [
            (step, has_fit_parameter(step, "time")) for step in steps_of(self.preprocessor)
        ]
        self._losses: list[Array | None] = []
        for step, timed in self._steps:
            if not hasattr(step, "inverse_transform"):
                raise ValueError(
                    f"{step!r} has no inverse_transform, so forecasts could not be returned in "
                    "the units of the input. Apply it before the forecaster."
                )
            routed = _time_argument(step, timed, timeline.moments)
            # Our own step keeps the calendar, so that it places dated rows alike when used alone.
            lent = {"time": timeline} if isinstance(step, Detrender) else routed
            before, X = _floats(X), step.fit_transform(X, **lent)
            loss = np.nan_to_num(before - _floats(step.inverse_transform(X, **routed)))
            self._losses.append(
                loss if np.abs(loss).max() > 1e-9 * np.nanmax(np.abs(before)) else None
            )
        self.output = X

    @property
    def is_timed(self) -> bool:
        """Whether any step needs to know when a row is."""
        return any(timed for _, timed in self._steps)

    def transform(self, X: Table, moments: Moments) -> Array:
        """The preprocessed curves."""
        for step, timed in self._steps:
            X = step.transform(X, **_time_argument(step, timed, moments))
        return _floats(X)

    def inverse(
        self, curves: Array, moments: Moments, rng: np.random.Generator | None = None
    ) -> Array:
        """Curves in the units of the input. With `rng`, what each step lost is drawn back in."""
        for (step, timed), loss in zip(self._steps[::-1], self._losses[::-1], strict=True):
            curves = _floats(step.inverse_transform(curves, **_time_argument(step, timed, moments)))
            if rng is not None and loss is not None:
                curves = curves + loss[rng.integers(len(loss), size=len(curves))]
        return curves


def period_of(preprocessor: Any) -> int:
    """The length of the longest seasonal cycle that the preprocessor takes out."""
    periods = [step.period for step in steps_of(preprocessor) if isinstance(step, Detrender)]
    return max(
        (check_integer(each, "period", 1) for each in periods if each is not None), default=1
    )


def _time_argument(step: Any, timed: bool, moments: Moments) -> dict[str, Any]:
    """Our own step understands moments. Another that asks for `time` gets plain numbers."""
    if not timed:
        return {}
    return {"time": moments if isinstance(step, Detrender) else moments.positions}


def _floats(X: Table) -> Array:
    return check_curves(X, allow_nan=True)
