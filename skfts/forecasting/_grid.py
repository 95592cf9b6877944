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
    """Follow an uneven grid through the fitted `steps`, for as long as the columns are its points.

    The last step is the subspace.
    """
    _warn_if_labels_are_dropped(steps, inputs)
    giver = None
    for step, before, after in zip(map(unfrozen, steps), inputs, [*inputs[1:], None], strict=True):
        # Uneven labels speak for themselves.
        if (
            giver is not None
            and getattr(step, "grid", ()) is None
            and not are_uneven(before.labels)
        ):
            _warn(giver)
        if after is not None and _gives_uneven_curves(step, before):
            giver = step
        elif (
            after is None
            or hasattr(step, "grid")
            or (giver is not None and not keeps_columns(step, before.width, after.width))
        ):
            giver = None


def _warn_if_labels_are_dropped(steps: list[Any], inputs: list[Columns]) -> None:
    """Speak for the input's labels, if the first step that takes a grid does not see them."""
    for step, before, after in zip(map(unfrozen, steps), inputs, [*inputs[1:], None], strict=True):
        if after is None or hasattr(step, "grid"):
            if step.grid is None and before.labels is None:
                warn_if_uneven(inputs[0].labels)
            return
        if not keeps_columns(step, before.width, after.width):
            return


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
