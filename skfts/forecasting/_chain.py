"""The forecaster's preprocessor, run step by step so that the times reach each step."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.utils.validation import has_fit_parameter

from .._input.typing import Array, Table
from .._input.validation import check_curves
from .._time.moments import Moments
from .._time.timeline import Timeline
from ..preprocessing import Detrender
from ._steps import check_inverse, check_step, inverse_error, steps_of

#: For each step, rows of what it cannot give back; None if it loses nothing.
Losses = list[Array | None]

#: A loss below this share of the values is rounding error.
_ROUNDING = 1e-9
#: The edge of a step's domain is found to this many binary digits.
_BISECTIONS = 8


class Chain:
    """A fitted copy of the preprocessor. Steps get copies, since some work in place."""

    def __init__(self, preprocessor: Any) -> None:
        self.preprocessor = clone(preprocessor, safe=False)
        self._steps = [
            (step, has_fit_parameter(step, "time")) for step in steps_of(self.preprocessor)
        ]
        self.losses: Losses = []

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Earlier releases stored `losses` under a private name."""
        self.__dict__.update({"losses": state.pop("_losses", None), **state})

    @classmethod
    def fit(cls, preprocessor: Any, X: Table, timeline: Timeline) -> tuple["Chain", Table]:
        """The chain, and its output on `X`."""
        chain = cls(preprocessor)
        for step, timed in chain._steps:
            check_step(step)
            routed = _time_argument(step, timed, timeline.moments)
            # Our own step keeps the calendar, so that it places dated rows alike when used alone.
            lent = {"time": timeline} if isinstance(step, Detrender) else routed
            before, X = _floats(X), _fit_transform(step, copy_of(X), lent)
            with _on_bare_arrays():
                try:
                    restored = _floats(step.inverse_transform(copy_of(X), **routed))
                except ValueError as error:
                    raise inverse_error(step, str(error).rstrip(".")) from error
                if not timed:
                    check_inverse(step, before, _floats(X), restored)
            loss = np.nan_to_num(before - restored)
            is_lossy = np.abs(loss).max() > _ROUNDING * np.nanmax(np.abs(before))
            chain.losses.append(loss if is_lossy else None)
        return chain, X

    @property
    def is_timed(self) -> bool:
        """Whether any step needs to know when a row is."""
        return any(timed for _, timed in self._steps)

    def transform(self, X: Table, moments: Moments) -> Array:
        """The preprocessed curves."""
        for step, timed in self._steps:
            X = step.transform(copy_of(X), **_time_argument(step, timed, moments))
        return check_output(X)

    def losses_on(self, X: Table, moments: Moments) -> Losses:
        """What each step cannot give back of other curves."""
        losses: Losses = []
        for step, timed in self._steps:
            routed = _time_argument(step, timed, moments)
            before, X = _floats(X), step.transform(copy_of(X), **routed)
            restored = _floats(step.inverse_transform(copy_of(X), **routed))
            losses.append(np.nan_to_num(before - restored))
        return losses

    def inverse(self, curves: Array, moments: Moments) -> Array:
        """Forecasts in the units of the input."""
        values, is_outside = self._undo(curves, moments)
        if is_outside.any():
            raise ValueError(
                f"Row {np.argmax(is_outside)} of the forecast is beyond what the inverse_transform "
                f"of {self.preprocessor!r} can return. Forecast fewer steps, or use a step whose "
                "inverse takes any value, such as FunctionTransformer(np.log, np.exp)."
            )
        return values

    def inverse_of_paths(
        self, curves: Array, centre: Array, moments: Moments, draw_loss: Callable[[int, int], Any]
    ) -> tuple[Array, int]:
        """Paths in the units of the input, and how many were beyond what the steps can return.

        Those stop at the edge, on their way from the `centre`. ``draw_loss(step, n_rows)`` gives
        what a step has lost.
        """
        values, is_outside = self._undo(curves, moments, draw_loss)
        rows = np.flatnonzero(is_outside)
        if len(rows):
            values[rows] = self.inverse(np.tile(centre, (len(rows), 1)), moments[rows])
            reached = np.zeros((len(rows), 1))
            for share in 0.5 ** np.arange(1, _BISECTIONS + 1):
                nearer = centre + (reached + share) * (curves[rows] - centre)
                found, is_outside = self._undo(nearer, moments[rows])
                values[rows[~is_outside]] = found[~is_outside]
                reached[~is_outside] += share
        return values, len(rows)

    def carry_over(self, curves: Array, moments: Moments, other: "Chain") -> Array:
        """Curves in the units of another chain's output; NaN where this one cannot return them."""
        values, is_outside = self._undo(curves, moments)
        inside = other.transform(values[~is_outside], moments[~is_outside])
        carried = np.full((len(curves), inside.shape[1]), np.nan)
        carried[~is_outside] = inside
        return carried

    def _undo(
        self, curves: Array, moments: Moments, draw_loss: Callable[[int, int], Any] | None = None
    ) -> tuple[Array, Array]:
        """The inverse, and which rows left a step's domain on the way."""
        is_outside = np.zeros(len(curves), dtype=bool)
        for number, (step, timed) in reversed(list(enumerate(self._steps))):
            with _on_bare_arrays():
                output = step.inverse_transform(curves.copy(), **_time_argument(step, timed, moments))
            curves = np.array(output, dtype=np.float64)
            if draw_loss is not None:
                curves += draw_loss(number, len(curves))
            is_outside |= ~np.isfinite(curves).all(axis=1)
            curves[is_outside] = 0
        return curves, is_outside


def check_output(X: Table) -> Array:
    """The output of the last step, which the models need whole."""
    values = _floats(X)
    if np.isnan(values.sum()):
        raise ValueError(
            "The curves have missing values (NaN) after the preprocessor. Fill gaps with "
            "BasisSmoother, and check that no step leaves its domain, as the log of a negative "
            "number does."
        )
    return values


@contextmanager
def _on_bare_arrays() -> Iterator[None]:
    """Forecasts have no column names, and may leave a step's domain, which the caller checks."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", "X does not have valid feature names")
        warnings.filterwarnings("ignore", "Some values in column .* were NaN")
        yield


def _fit_transform(step: Any, X: Table, arguments: dict[str, Any]) -> Table:
    if hasattr(step, "fit_transform"):
        return step.fit_transform(X, **arguments)
    return step.fit(X, None, **arguments).transform(X, **arguments)


def _time_argument(step: Any, timed: bool, moments: Moments) -> dict[str, Any]:
    """Our own step understands moments. Another that asks for `time` gets plain numbers."""
    if not timed:
        return {}
    return {"time": moments if isinstance(step, Detrender) else moments.positions}


def copy_of(X: Table) -> Table:
    """A copy of an array, a list or a pandas object. polars and Arrow tables are not written to."""
    return X.copy() if hasattr(X, "copy") else X


def _floats(X: Table) -> Array:
    return check_curves(X, allow_nan=True)
