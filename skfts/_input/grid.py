"""The grid of a table of curves, and the inner product that it defines."""

import re
from typing import Any

import numpy as np

from .labels import parse_grid
from .matching import in_column_order
from .parameters import is_number
from .typing import Array, Table
from .validation import as_floats, column_labels
from .warnings import GridWarning, warn

_NUMBER = re.compile(r"\d+(?:\.\d+)?")
#: Steps within this ratio of each other are equal, up to the rounding of the labels.
_EVEN = 1.05
_SORT = "X = X.iloc[:, skfts.parse_grid(X.columns).argsort()]"


def check_grid(grid: Table, n_points: int | None = None) -> Array:
    """Return a copy of `grid` as strictly increasing floats."""
    try:
        points = np.array(as_floats(grid))
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"grid must hold numbers, one per column of X ({error}). skfts.parse_grid makes them "
            "from labels such as '3 Mo'."
        ) from error
    if points.ndim != 1 or (n_points is not None and len(points) != n_points):
        raise ValueError(
            f"grid has the wrong length: it must be 1-D with one value per column of X "
            f"({n_points}), but has shape {points.shape}."
        )
    if not np.isfinite(points).all():
        raise ValueError("grid contains NaN or infinity. Give each column a finite position.")
    falls = np.flatnonzero(np.diff(points) <= 0)
    if len(falls):
        raise ValueError(
            f"grid must be sorted and strictly increasing, but {points[falls[0] + 1]:g} follows "
            f"{points[falls[0]]:g}. Sort the grid and the columns of X together; for labels "
            f"in text order, with `{_SORT}`."
        )
    return points


def trapezoid_weights(grid: Array) -> Array:
    """Weights of the trapezoid rule. A single point has weight 1."""
    if len(grid) == 1:
        return np.ones(1)
    steps = np.diff(grid)
    return (np.append(steps, 0.0) + np.insert(steps, 0, 0.0)) / 2


def is_even(positions: Array) -> bool:
    """Whether the positions increase in equal steps."""
    steps = np.diff(positions)
    return len(steps) == 0 or bool(0 < steps.max() <= _EVEN * steps.min())


def are_uneven(labels: list[Any] | None) -> bool:
    """Whether column labels can be read as positions, and these are uneven."""
    positions = _positions(labels) if labels else None
    return positions is not None and not is_even(positions)


def inner_product_weights(X: Table, grid: Table, n_points: int) -> Array:
    """Trapezoid weights of `grid`; ones without it, with a warning if the labels disagree."""
    if grid is not None:
        return trapezoid_weights(_given_grid(X, grid, n_points))
    warn_if_uneven(column_labels(X))
    return np.ones(n_points)


def grid_from_labels(labels: list[Any] | None) -> Array | None:
    """The labels as a grid, if they are increasing numbers other than the default 0, 1, ..."""
    if labels is None or labels == list(range(len(labels))):
        return None
    try:
        return check_grid(labels)
    except ValueError:
        return None


def resolve_grid(X: Table, grid: Table, n_points: int) -> Array | None:
    """`grid`, else the column labels of `X`, else None for even spacing."""
    if grid is not None:
        return _given_grid(X, grid, n_points)
    labels = column_labels(X)
    points = grid_from_labels(labels)
    if points is None:
        warn_if_uneven(labels)
    return points


def _given_grid(X: Table, grid: Table, n_points: int) -> Array:
    """Check `grid`, and that the columns it is meant for were not sorted as text."""
    labels = column_labels(X)
    points = check_grid(in_column_order(grid, labels), n_points)
    if labels and all(isinstance(label, str) for label in labels) and labels == sorted(labels):
        disorder = _disorder(labels, _positions(labels))
        if disorder:
            warn(
                f"{disorder}, but grid takes them as they stand. Sort them with `{_SORT}`.",
                GridWarning,
            )
    return points


def warn_if_uneven(labels: list[Any] | None) -> None:
    """Warn if labels carry positions, unless these plainly run in equal steps (x0, x1, ...)."""
    if labels is None or len(labels) < 3 or _counts_up(labels):
        return
    positions = _positions(labels)
    if disorder := _disorder(labels, positions):
        warn(
            f"{disorder}, yet the columns are taken in this order, evenly spaced. Pass grid= only "
            f"after sorting them with `{_SORT}`.",
            GridWarning,
        )
    elif not (_are_names(labels) if positions is None else is_even(positions)):
        warn(
            f"The column labels ({labels[0]!r}, {labels[1]!r}, ..., {labels[-1]!r}) are not "
            "numbers that increase in equal steps, but with grid=None the columns are taken as "
            "evenly spaced. Pass grid= with the position of each column, as from "
            "skfts.parse_grid(X.columns).",
            GridWarning,
        )


def _positions(labels: list[Any]) -> Array | None:
    """The labels as numbers, if they can be read so."""
    try:
        positions = np.array(labels, dtype=np.float64)
    except (TypeError, ValueError):
        try:
            return parse_grid(labels)
        except ValueError:
            return None
    return positions if positions.ndim == 1 else None


def _disorder(labels: list[Any], positions: Array | None) -> str:
    """Where the labels first fall, for a message; empty if they never do."""
    falls = [] if positions is None else np.flatnonzero(np.diff(positions) < 0).tolist()
    if not falls:
        return ""
    before, after = labels[falls[0] : falls[0] + 2]
    return f"The column labels are out of order ({after!r} follows {before!r})"


def _counts_up(labels: list[Any]) -> bool:
    """Whether the labels are one text around numbers, of which the last rises in equal steps."""
    if is_number(labels[0]):
        return False
    texts = [str(label) for label in labels]
    if len({_NUMBER.sub("#", text) for text in texts}) > 1 or not _NUMBER.search(texts[0]):
        return False
    return is_even(np.array([_NUMBER.findall(text)[-1] for text in texts], dtype=np.float64))


def _are_names(labels: list[Any]) -> bool:
    """Whether at most half of the labels hold a number."""
    return 2 * sum(bool(_NUMBER.search(str(label))) for label in labels) <= len(labels)
