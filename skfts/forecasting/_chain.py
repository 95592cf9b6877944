"""The forecaster's preprocessor, run step by step so that the times reach each step.

A step such as a smoother cannot give back all of its input, and the difference may last. So a row
is *split* into the last step's output, followed by the reconstruction residuals of each such step.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.utils.validation import has_fit_parameter

from .._input.typing import Array, Table
from .._input.validation import check_curves
from .._stored import record
from .._time.positions import TimePositions
from .._time.timeline import Timeline
from ..preprocessing import Detrender
from ._steps import check_inverse, check_step, inverse_error, loses_much, steps_of

#: The edge of a step's domain is found to this many binary digits.
_BISECTIONS = 8


@record("chain")
class Chain:
    """A copy of the preprocessor. Its steps get copies of the data, since some work in place."""

    def __init__(self, preprocessor: Any) -> None:
        self.preprocessor = clone(preprocessor, safe=False)
        self._steps = [
            (step, has_fit_parameter(step, "time")) for step in steps_of(self.preprocessor)
        ]
        #: The numbers of the steps whose residuals are kept.
        self.lossy: list[int] = []
        #: The columns of the output in a split row, and those of each residual.
        self.blocks: list[slice] = []

    def fit(
        self, X: Table, timeline: Timeline, lossy: list[int] | None = None
    ) -> tuple[Table, Array]:
        """Return the output, and the split rows. `lossy` says whose residuals to keep."""
        residuals = []
        for number, (step, timed) in enumerate(self._steps):
            check_step(step)
            routed = _time_argument(step, timed, timeline.timing)
            # Our own step keeps the calendar, so that it places dated rows alike when used alone.
            lent = {"time": timeline} if isinstance(step, Detrender) else routed
            before, X = _floats(X), _fit_transform(step, copy_of(X), lent)
            try:
                restored = _undo_step(step, _floats(X), routed)
            except ValueError as error:
                raise inverse_error(step, str(error).rstrip(".")) from error
            if not timed and lossy is None:
                with _on_bare_arrays():
                    check_inverse(step, before, _floats(X), restored)
            if loses_much(step, before, restored) if lossy is None else number in lossy:
                self.lossy.append(number)
                residuals.append(_held_over_gaps(before - restored))
        return X, self.join(_whole(X), residuals)

    def join(self, output: Array, residuals: list[Array]) -> Array:
        """The split rows that these make up, whose columns become the chain's `blocks`."""
        edges = np.cumsum([0, *(part.shape[1] for part in (output, *residuals))]).tolist()
        self.blocks = [slice(*ends) for ends in pairwise(edges)]
        return np.hstack([output, *residuals])

    @property
    def is_timed(self) -> bool:
        """Whether any step needs to know when a row is."""
        return any(timed for _, timed in self._steps)

    def split(self, X: Table, timing: TimePositions) -> Array:
        """The output of the last step, followed by the residuals."""
        residuals = []
        for number, (step, timed) in enumerate(self._steps):
            routed = _time_argument(step, timed, timing)
            before, X = X, step.transform(copy_of(X), **routed)
            if number in self.lossy:
                residual = _floats(before) - _undo_step(step, _floats(X), routed)
                residuals.append(_held_over_gaps(residual))
        return np.hstack([_whole(X), *residuals]) if residuals else _whole(X)

    def inverse(self, rows: Array, timing: TimePositions) -> Array:
        """Split rows in the units of the input."""
        values, is_outside = self._undo(rows, timing)
        if is_outside.any():
            raise ValueError(
                f"Row {np.argmax(is_outside)} of the forecast is beyond what the inverse_transform "
                f"of {self.preprocessor!r} can return. Forecast fewer steps, or use a step whose "
                "inverse takes any value, such as FunctionTransformer(np.log, np.exp)."
            )
        return values

    def inverse_of_paths(
        self, rows: Array, centre: Array, timing: TimePositions
    ) -> tuple[Array, int]:
        """Paths in the units of the input, and how many were beyond what the steps can return.

        Those stop at the edge, on their way from the `centre`.
        """
        values, is_outside = self._undo(rows, timing)
        strays = np.flatnonzero(is_outside)
        if len(strays):
            values[strays] = self.inverse(np.tile(centre, (len(strays), 1)), timing[strays])
            reached = np.zeros((len(strays), 1))
            for share in 0.5 ** np.arange(1, _BISECTIONS + 1):
                nearer = centre + (reached + share) * (rows[strays] - centre)
                found, is_outside = self._undo(nearer, timing[strays])
                values[strays[~is_outside]] = found[~is_outside]
                reached[~is_outside] += share
        return values, len(strays)

    def carry_over(self, rows: Array, timing: TimePositions, other: "Chain") -> Array:
        """Split rows as another chain splits them; NaN where this one cannot return them."""
        values, is_outside = self._undo(rows, timing)
        carried = np.full((len(rows), other.blocks[-1].stop), np.nan)
        carried[~is_outside] = other.split(values[~is_outside], timing[~is_outside])
        return carried

    def _undo(self, rows: Array, timing: TimePositions) -> tuple[Array, Array]:
        """The inverse, and which rows left a step's domain on the way."""
        curves, is_outside = rows[:, self.blocks[0]], np.zeros(len(rows), dtype=bool)
        residuals = dict(zip(self.lossy, self.blocks[1:], strict=True))
        for number, (step, timed) in reversed(list(enumerate(self._steps))):
            curves = _undo_step(step, curves, _time_argument(step, timed, timing))
            if number in residuals:
                curves += rows[:, residuals[number]]
            is_outside |= ~np.isfinite(curves).all(axis=1)
            curves[is_outside] = 0
        return curves, is_outside


def copy_of(X: Table) -> Table:
    """A copy of an array, a list or a pandas object. polars and Arrow tables are not written to."""
    return X.copy() if hasattr(X, "copy") else X


def _fit_transform(step: Any, X: Table, arguments: dict[str, Any]) -> Table:
    if hasattr(step, "fit_transform"):
        return step.fit_transform(X, **arguments)
    return step.fit(X, None, **arguments).transform(X, **arguments)


def _undo_step(step: Any, curves: Array, arguments: dict[str, Any]) -> Array:
    with _on_bare_arrays():
        return np.array(step.inverse_transform(curves.copy(), **arguments), dtype=np.float64)


@contextmanager
def _on_bare_arrays() -> Iterator[None]:
    """Forecasts have no column names, and may leave a step's domain, which the caller checks."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", "X does not have valid feature names")
        warnings.filterwarnings("ignore", "Some values in column .* were NaN")
        yield


def _time_argument(step: Any, timed: bool, timing: TimePositions) -> dict[str, Any]:
    """Our own step understands times. Another that asks for `time` gets plain numbers."""
    if not timed:
        return {}
    return {"time": timing if isinstance(step, Detrender) else timing.positions}


def _held_over_gaps(residual: Array) -> Array:
    """At a missing point, the last residual that was seen there, or else none."""
    last_seen = np.where(np.isfinite(residual), np.arange(len(residual))[:, None], 0)
    held = np.take_along_axis(residual, np.maximum.accumulate(last_seen), axis=0)
    return np.where(np.isfinite(held), held, 0.0)


def _whole(X: Table) -> Array:
    values = _floats(X)
    if np.isnan(values.sum()):
        raise ValueError(
            "The curves have missing values (NaN) after the preprocessor. Fill gaps with "
            "BasisSmoother, and check that no step leaves its domain, as the log of a negative "
            "number does."
        )
    return values


def _floats(X: Table) -> Array:
    return check_curves(X, allow_nan=True)
