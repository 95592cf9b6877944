"""Notice when the uneven grid of one step does not reach the next step that takes a grid."""

from typing import Any, NamedTuple

from .._core.pipeline import keeps_columns, unfrozen
from .._input.grid import are_uneven, check_grid, grid_from_labels, is_even, warn_if_uneven
from .._input.warnings import GridWarning, warn
from ..preprocessing import BasisSmoother, CenteredLogRatio


class Columns(NamedTuple):
    """The columns of the table that a step gets."""

    width: int
    labels: list[Any] | None


def warn_if_grid_is_lost(steps: list[Any], inputs: list[Columns]) -> None:
    """Follow each uneven grid through the fitted `steps`, the last of which is the subspace."""
    steps = list(map(unfrozen, steps))
    if are_uneven(inputs[0].labels):
        received = _received_without_a_grid(steps, inputs)
        if received is not None and received.labels is None:
            warn_if_uneven(inputs[0].labels)
    for number, step in enumerate(steps[:-1]):
        if _gives_uneven_curves(step, inputs[number]):
            received = _received_without_a_grid(steps[number + 1 :], inputs[number + 1 :])
            if received is not None and not are_uneven(received.labels):  # those warn themselves
                _warn(step)


def _received_without_a_grid(steps: list[Any], inputs: list[Columns]) -> Columns | None:
    """What the first step that takes a grid gets, if it has none and the columns are the same."""
    for number, step in enumerate(steps):
        if hasattr(step, "grid"):
            return inputs[number] if step.grid is None else None
        if not keeps_columns(step, inputs[number].width, inputs[number + 1].width):
            break
    return None


def _gives_uneven_curves(step: Any, columns: Columns) -> bool:
    if not isinstance(step, BasisSmoother | CenteredLogRatio):
        return False
    points = grid_from_labels(columns.labels) if step.grid is None else check_grid(step.grid)
    gives_curves = getattr(step, "output", "curves") == "curves"
    return gives_curves and points is not None and not is_even(points)


def _warn(step: Any) -> None:
    is_read = step.grid is None
    source = "read an uneven grid from the column labels" if is_read else "has an uneven grid"
    remedy = ', or set output="coefficients"' if isinstance(step, BasisSmoother) else ""
    warn(
        f"{type(step).__name__} {source}, but the next step gets no positions and takes the "
        f"columns as evenly spaced. Pass grid= to it too{remedy}.",
        GridWarning,
    )
