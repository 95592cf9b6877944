"""The forecaster's preprocessor, run step by step so that the times reach each step.

A step such as a smoother cannot give back all of its input, and the difference may last. So a row
is *split* into the last step's output, followed by the reconstruction residuals of each such step.
Its error at a missing point may last too, so a smoother's fills are corrected from earlier rows.
"""

from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.validation import has_fit_parameter

from .._core.pipeline import undo_step, unfrozen, with_fitted_names
from .._input.typing import Array, Table
from .._input.validation import check_curves, column_labels, is_pandas, labelled_like, without_masks
from .._input.warnings import quiet
from .._stored import record
from .._time.positions import TimePositions
from .._time.timeline import Timeline
from ..preprocessing import BasisSmoother, Detrender
from ._gaps import FilledRows, refilled
from ._grid import Columns
from ._steps import check_inverse, check_step, inverse_error, loses_much, transformers_of

#: The edge of a step's domain is found to this many binary digits.
_BISECTIONS = 8


class Preprocessed(NamedTuple):
    """The last step's output, the split rows, and the columns before each step and after all."""

    output: Table
    split: Array
    columns: list[Columns]


@record("chain")
class Chain:
    """A copy of the preprocessor. Its steps get copies of the data, since some work in place."""

    #: Whether gaps are filled from earlier rows too. They are not in pickles of earlier releases.
    refills: bool = False
    #: The training rows as they reach the step that fills gaps, if there is one and it `refills`.
    _sample: FilledRows | None = None

    def __init__(self, preprocessor: Any, refills: bool = True) -> None:
        self.refills = refills
        self.preprocessor = clone(preprocessor, safe=False)
        self._steps = [
            (step, has_fit_parameter(step, "time")) for step in transformers_of(self.preprocessor)
        ]
        #: The numbers of the steps whose residuals are kept.
        self.lossy: list[int] = []
        #: The columns of the output in a split row, and those of each residual.
        self.blocks: list[slice] = []

    def fit(self, X: Table, timeline: Timeline, lossy: list[int] | None = None) -> "Preprocessed":
        """Fit the steps in turn. `lossy` says whose reconstruction residuals to keep."""
        residuals, columns = [], [_columns(X)]
        for number, (step, timed) in enumerate(self._steps):
            check_step(step)
            routed = _time_argument(step, timed, timeline.timing)
            # Our own step keeps the calendar, so that it places dated rows alike when used alone.
            lent = {"time": timeline} if isinstance(step, Detrender) else routed
            given, before, X = X, _floats(X), _fit_transform(step, X, lent)
            if number == self._filler:
                self._sample = _filled_rows(step, before, X, timeline.timing)
                if self._sample.is_filled.any():
                    self._sample = refilled(self._sample, 0, partial(_smoothed, step))
                    before = self._sample.values
                    X = _transform(step, labelled_like(before, given), routed)
            columns.append(_columns(X))
            try:
                restored = undo_step(step, _floats(X), **routed)
            except ValueError as error:
                raise inverse_error(step, str(error).rstrip(".")) from error
            if not timed and lossy is None:
                check_inverse(step, before, _floats(X), restored)
            if loses_much(step, before, restored) if lossy is None else number in lossy:
                self.lossy.append(number)
                residuals.append(_held_over_gaps(before - restored))
        return Preprocessed(X, self.join(_whole(X), residuals), columns)

    def join(self, output: Array, residuals: list[Array]) -> Array:
        """The split rows that these make up, whose columns become the chain's `blocks`."""
        edges = np.cumsum([0, *(part.shape[1] for part in (output, *residuals))]).tolist()
        self.blocks = [slice(*ends) for ends in pairwise(edges)]
        return np.hstack([output, *residuals])

    @property
    def is_timed(self) -> bool:
        """Whether any step needs to know when a row is."""
        return any(timed for _, timed in self._steps)

    @property
    def _filler(self) -> int | None:
        """The number of the step whose fills are corrected. No gap gets past the first smoother."""
        is_smoother = [isinstance(unfrozen(step), BasisSmoother) for step, _ in self._steps]
        return is_smoother.index(True) if self.refills and any(is_smoother) else None

    def split(self, X: Table, timing: TimePositions) -> Array:
        """The output of the last step, followed by the residuals."""
        residuals = []
        for number, (step, timed) in enumerate(self._steps):
            routed = _time_argument(step, timed, timing)
            before, X = X, _transform(step, X, routed)
            if self._sample is not None and number == self._filler and _has_gaps(before):
                rows = _filled_rows(step, _floats(before), X, timing)
                before = labelled_like(_refilled_after(self._sample, rows, step), before)
                X = _transform(step, before, routed)
            if number in self.lossy:
                residual = _floats(before) - undo_step(step, _floats(X), **routed)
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
            curves = undo_step(step, curves, **_time_argument(step, timed, timing))
            if number in residuals:
                curves += rows[:, residuals[number]]
            is_outside |= ~np.isfinite(curves).all(axis=1)
            curves[is_outside] = 0
        return curves, is_outside


def copy_of(X: Table) -> Table:
    """A copy of an array, a list or a pandas object. polars and Arrow tables are not written to."""
    return X.copy() if hasattr(X, "copy") else X


def _fit_transform(step: Any, X: Table, arguments: dict[str, Any]) -> Table:
    given = _input_of(step, X)
    if hasattr(step, "fit_transform"):
        return _relabelled(step.fit_transform(given, **arguments), given, X)
    return step.fit(given, None, **arguments).transform(_input_of(step, X), **arguments)


def _transform(step: Any, X: Table, arguments: dict[str, Any]) -> Table:
    given = _input_of(step, X)
    return _relabelled(step.transform(with_fitted_names(step, given), **arguments), given, X)


def _input_of(step: Any, X: Table) -> Table:
    """A copy in plain floats. A FunctionTransformer checks its inverse on pandas and NumPy only."""
    if is_pandas(X):
        return without_masks(X).copy()
    is_checked = isinstance(step, FunctionTransformer) and step.check_inverse
    if is_checked and step.func is not None and step.inverse_func is not None:
        return _floats(X).copy()
    return copy_of(X)


def _relabelled(output: Table, given: Table, X: Table) -> Table:
    """The labels of `X` go on to the next step, also if this one was `given` its values alone."""
    is_bare = isinstance(given, np.ndarray) and isinstance(output, np.ndarray)
    return labelled_like(output, X) if is_bare and output.shape == given.shape else output


def _time_argument(step: Any, timed: bool, timing: TimePositions) -> dict[str, Any]:
    """Our own step understands times. Another that asks for `time` gets plain numbers."""
    if not timed:
        return {}
    return {"time": timing if isinstance(step, Detrender) else timing.positions}


def _has_gaps(X: Table) -> bool:
    return bool(np.isnan(_floats(X).min()))


def _filled_rows(step: Any, values: Array, output: Table, timing: TimePositions) -> FilledRows:
    """The `values`, with their gaps filled from the smoother's `output`."""
    is_missing = np.isnan(values)
    if is_missing.any():
        values = np.where(is_missing, undo_step(step, _floats(output)), values)
    return FilledRows(values, is_missing, timing.positions)


def _refilled_after(sample: FilledRows, rows: FilledRows, step: Any) -> Array:
    """The values of other `rows`. The sample supplies the rows before them."""
    earlier = sample.before(rows.positions.min())
    first, joined = len(earlier.values), earlier.followed_by(rows)
    n_known = joined.n_shared_with(sample)
    joined.values[:n_known] = sample.values[:n_known]
    if n_known < len(joined.values):
        joined = refilled(joined, n_known, partial(_smoothed, step))
    return joined.values[first:]


def _smoothed(step: Any, rows: Array) -> Array:
    """Curves through the smoother and back. Their gaps are of our making, so it does not warn."""
    with quiet():
        return undo_step(step, _floats(_transform(step, rows, {})))


def _held_over_gaps(residual: Array) -> Array:
    """At a missing point, the last residual that was seen there, or else none."""
    last_seen = np.where(np.isfinite(residual), np.arange(len(residual))[:, None], 0)
    held = np.take_along_axis(residual, np.maximum.accumulate(last_seen), axis=0)
    return np.where(np.isfinite(held), held, 0.0)


def _columns(X: Table) -> Columns:
    return Columns(np.shape(X)[-1], column_labels(X))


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
