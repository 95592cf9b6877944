"""What the displays share: their axes, and the grid and times to draw against."""

from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from .._input.grid import check_grid, grid_from_labels
from .._input.typing import Array, Table
from .._input.validation import column_labels
from .._time.labels import index_times, period_starts


def new_axes(ax: Any, n_panels: int = 1) -> Any:
    """The given axes, or new ones side by side."""
    if ax is not None:
        return ax
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise ImportError("The displays need matplotlib: pip install matplotlib") from error
    return plt.subplots(1, n_panels, figsize=(1.5 + 5 * n_panels, 4), layout="constrained")[1]


def whole_ticks(axis: Any) -> None:
    """Put ticks at integers only."""
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator(integer=True))


def final_step(estimator: Any, kinds: tuple[type, ...]) -> tuple[list[Any], Any]:
    """The last fitted step of one of these kinds, and the steps before it."""
    steps = (
        [step for _, step in estimator.steps] if isinstance(estimator, Pipeline) else [estimator]
    )
    steps = [step for step in steps if step not in (None, "passthrough")]
    while steps and not isinstance(steps[-1], kinds):
        steps.pop()
    if not steps:
        names = " or ".join(kind.__name__ for kind in kinds)
        raise ValueError(f"Pass a fitted {names}, or a pipeline with one; got {estimator!r}.")
    check_is_fitted(steps[-1])
    return steps[:-1], steps[-1]


def plotting_grid(X: Table, grid: Table, n_points: int, steps: Any = ()) -> Array:
    """`grid`, else that of the first step with one, else the column labels or numbers."""
    known = [grid, *(getattr(step, "grid_", getattr(step, "grid", None)) for step in steps)]
    for points in [*known, grid_from_labels(column_labels(X))]:
        if points is not None and (points is grid or len(points) == n_points):
            return check_grid(points, n_points)
    return np.arange(n_points, dtype=np.float64)


def plotting_times(X: Table) -> Array:
    """The index of `X` as numbers or dates, else the row numbers."""
    times = index_times(X)
    if times is None:
        return np.arange(len(X))
    return period_starts(times) if times.kind.startswith("period") else times.values
