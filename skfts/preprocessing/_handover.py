"""Notice when the uneven grid of one step does not reach the next step."""

import inspect
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

from sklearn.pipeline import Pipeline

from .._input.grid import has_uneven_labels, is_even
from .._input.typing import Array, Table
from .._input.warnings import GridWarning, warn

#: The modules whose estimators hand one step's output to the next.
_CHAINS = ("sklearn.pipeline", "skfts.forecasting")


def warn_if_grid_is_lost(step: Any, X: Table, points: Array | None, remedy: str = "") -> None:
    """Warn if the fitted `step` has uneven `points` for `X`, and the next step knows none."""
    if points is None or is_even(points):
        return
    following = _next_with_a_grid(step)
    if following is None or following.grid is not None:
        return
    if not _hands_on_uneven_labels(step, X):  # those speak for themselves
        read = step.grid is None
        source = "read an uneven grid from the column labels" if read else "has an uneven grid"
        warn(
            f"{type(step).__name__} {source}, but the next step gets no positions and takes the "
            f"columns as evenly spaced. Pass grid= to it too{remedy}.",
            GridWarning,
        )


def _hands_on_uneven_labels(step: Any, X: Table) -> bool:
    if not has_uneven_labels(X):
        return False
    return has_uneven_labels(step.transform(X.head(1) if hasattr(X, "head") else X[:1]))


def _next_with_a_grid(step: Any) -> Any:
    """The first later step that takes a grid, in the pipelines that are fitting `step`.

    scikit-learn tells a step nothing about its neighbours, so they are found among the callers.
    Pipelines may fit a clone, so `step` is found among them by its type.
    """
    frame = inspect.currentframe()
    while frame is not None:
        if frame.f_globals.get("__name__", "").startswith(_CHAINS):
            steps = _steps(frame.f_locals.get("self"))
            if any(type(each) is type(step) for each in steps):  # leaves the later steps
                for later in steps:
                    if hasattr(later, "grid"):
                        return later
        frame = frame.f_back
    return None


def _steps(estimator: Any) -> Iterator[Any]:
    if isinstance(estimator, Pipeline):
        for _, step in estimator.steps:
            yield from _steps(step)
    elif hasattr(estimator, "preprocessor") and hasattr(estimator, "subspace"):
        yield from _steps(estimator.preprocessor)
        yield estimator.subspace or SimpleNamespace(grid=None)
    else:
        yield estimator
