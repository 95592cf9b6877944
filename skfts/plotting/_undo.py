"""Take trend functions and forecasts back through a pipeline's steps, to the units of its input."""

import numpy as np
from sklearn.preprocessing import FunctionTransformer

from .._core.pipeline import keeps_columns, undo_step
from .._deterministic.specification import goes_beyond_polynomial
from .._input.typing import Array
from .._input.validation import as_floats, column_labels
from .._input.warnings import quiet
from ..preprocessing import Detrender
from ._steps import Passage

#: Differences below this share of the values would not show in a plot.
_INVISIBLE = 1e-4
#: An inverse that acts alike at so many rows, spread over the sample, is taken to be linear.
_N_PROBES = 5
_USE_PREPROCESSOR = (
    "Move the steps of the pipeline into the forecaster, as SubspaceForecaster(preprocessor=...), "
    "or pass the forecaster alone with the curves that it was given."
)


def undo_directions(passages: list[Passage], functions: Array) -> tuple[Array, str | None]:
    """Directions on the columns of the input, and the name of any step that they stay behind.

    A direction has no one counterpart before a step that is not linear, such as a logarithm. It can
    still be drawn, in that step's units, if the columns there are those of the input.
    """
    for count, passage in reversed(list(enumerate(passages, start=1))):
        if isinstance(passage.step, Detrender) or _changes_nothing(passage):
            continue
        earlier = _linear_inverse(passage, functions)
        if earlier is not None:
            functions = earlier
        elif all(map(_keeps_columns, passages[:count])):
            return functions, passage.name
        else:
            raise ValueError(
                f"The trends cannot be drawn on the columns of X: the pipeline changes those, and "
                f"its {passage.name} has no linear inverse_transform. Pass the subspace alone, "
                "with the curves that it was given."
            )
    return functions, None


def undo_band(passages: list[Passage], band: Array, last_row: int | None) -> Array:
    """The forecast, the lower and the upper bounds, stacked, in the units of the input.

    `last_row` is the last training row among those that passed, if it is one of them.
    """
    for passage in reversed(passages):
        if isinstance(passage.step, Detrender):
            band = band + _future_terms(passage, band.shape[1], last_row)
        elif not _changes_nothing(passage):
            band = _pointwise_inverse(passage, band)
    return band


def _changes_nothing(passage: Passage) -> bool:
    """Whether the step hands on each value that it gets, as an imputer or a selector does."""
    before, after = as_floats(passage.before), as_floats(passage.after)
    return before.shape == after.shape and bool(((before == after) | np.isnan(before)).all())


def _keeps_columns(passage: Passage) -> bool:
    return keeps_columns(passage.step, np.shape(passage.before)[1], np.shape(passage.after)[1])


def _inverse(passage: Passage, rows: Array) -> Array | None:
    """The step's inverse of made-up rows; None if it has none, or refuses them."""
    step = passage.step
    if not hasattr(step, "inverse_transform"):
        return None
    if isinstance(step, FunctionTransformer) and step.inverse_func is None:
        return None  # its inverse_transform would return the rows as they are
    if hasattr(passage.after, "iloc"):
        rows = type(passage.after)(rows, columns=column_labels(passage.after))
    try:
        with quiet():  # the rows are not the user's
            return undo_step(step, rows)
    except ValueError:
        return None


def _linear_inverse(passage: Passage, functions: Array) -> Array | None:
    """How the step's input moves when its output moves along each function, if always alike."""
    if not len(functions):
        return np.empty((0, np.shape(passage.before)[1]))
    output = as_floats(passage.after)
    starts = output[np.linspace(0, len(output) - 1, _N_PROBES).astype(int)]
    stride = (np.ptp(output, axis=0).max() or 1.0) / np.abs(functions).max()
    shifts = np.vstack([np.zeros(output.shape[1]), stride * functions])
    ends = _inverse(passage, np.vstack([start + shifts for start in starts]))
    if ends is None or not np.isfinite(ends).all():
        return None
    ends = ends.reshape(_N_PROBES, len(shifts), -1)
    moves = (ends[:, 1:] - ends[:, :1]) / stride
    is_linear = np.ptp(moves, axis=0).max() <= _INVISIBLE * np.abs(moves).max()
    return moves[0] if is_linear else None


def _pointwise_inverse(passage: Passage, band: Array) -> Array:
    """Bounds stay bounds only under an inverse that treats each column on its own."""
    undone = _inverse(passage, np.vstack(list(band)))
    if undone is None or not np.isfinite(undone).all():
        raise ValueError(
            f"The pipeline's {passage.name} cannot take the forecast and its bounds back to the "
            "units of X: it has no inverse, or none at these values. Give it one, or pass the "
            "forecaster alone with the curves that it was given."
        )
    if not _keeps_columns(passage) or _mixes_columns(passage, band[1, -1], band[2, -1]):
        raise ValueError(
            f"The pipeline's {passage.name} mixes the columns, so the bounds of a forecast cannot "
            f"go back through it. {_USE_PREPROCESSOR}"
        )
    forecast, *bounds = undone.reshape(band.shape)
    return np.array([forecast, *np.sort(bounds, axis=0)])  # a falling inverse swaps them


def _mixes_columns(passage: Passage, lower: Array, upper: Array) -> bool:
    """Whether the inverse of a blend of two rows is other than the blend of their inverses."""
    numbers = np.arange(len(lower))
    # Any two column numbers differ in some bit, so one of these blends parts them.
    blends = np.array([numbers >> bit & 1 for bit in range(len(lower).bit_length())], dtype=bool)
    undone = _inverse(passage, np.vstack([lower, upper, np.where(blends, upper, lower)]))
    if undone is None:
        return True
    errors = undone[2:] - np.where(blends, undone[1], undone[0])
    return not np.abs(errors).max() <= _INVISIBLE * np.abs(undone[1] - undone[0]).max()


def _future_terms(passage: Passage, steps: int, last_row: int | None) -> Array:
    """The trend and the seasons of a detrender, in the rows after its sample.

    It places there any residuals that it does not recognise, on its own calendar. A forecast might
    pass for the last residual, so it is given rows that are larger than any, and growing.
    """
    detrender, residuals = passage.step, as_floats(passage.after)
    size = np.abs(residuals).max() or 1.0
    unseen = np.outer(size * (2 + np.arange(steps)), np.ones(residuals.shape[1]))
    with quiet():  # of placing them after the sample
        terms = as_floats(detrender.inverse_transform(unseen)) - unseen
    # Beside other terms, the line and the means do not say how far the next row may lie.
    if last_row is not None and not goes_beyond_polynomial(detrender.trend):
        last = as_floats(passage.before)[last_row] - residuals[last_row]
        jump = np.abs(terms[0] - last - detrender.slope_)
        leeway = np.ptp(detrender.seasonal_, axis=0) + np.abs(detrender.slope_) / 2
        if (jump > leeway + _INVISIBLE * size).any():
            raise ValueError(
                "The pipeline's Detrender and its forecaster were fitted on samples that end at "
                f"different times. {_USE_PREPROCESSOR}"
            )
    return terms
