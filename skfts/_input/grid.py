"""The grid of a table of curves, and the inner product that it defines."""

import re
from typing import Any

import numpy as np

from .parameters import warn
from .typing import Array, Table
from .validation import column_labels

_NUMBER = re.compile(r"\d+(?:\.\d+)?")


def check_grid(grid: Table, n_points: int | None = None) -> Array:
    """Return a copy of `grid` as strictly increasing floats."""
    try:
        points = np.array(grid, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"grid must hold numbers, one per column of X ({error}).") from error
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
            f"{points[falls[0]]:g}. Sort the grid and the columns of X together."
        )
    return points


def trapezoid_weights(grid: Array) -> Array:
    """Weights of the trapezoid rule. A single point has weight 1."""
    if len(grid) == 1:
        return np.ones(1)
    steps = np.diff(grid)
    return (np.append(steps, 0.0) + np.insert(steps, 0, 0.0)) / 2


def inner_product_weights(X: Table, grid: Table, n_points: int) -> Array:
    """Trapezoid weights of `grid`; ones without it, with a warning if the labels disagree."""
    if grid is not None:
        return trapezoid_weights(check_grid(grid, n_points))
    _warn_if_uneven(column_labels(X))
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
        return check_grid(grid, n_points)
    labels = column_labels(X)
    points = grid_from_labels(labels)
    if points is None:
        _warn_if_uneven(labels)
    return points


def _warn_if_uneven(labels: list[Any] | None) -> None:
    """Warn if labels carry positions, unless these plainly run in equal steps (x0, x1, ...)."""
    if labels is None or len(labels) < 3:
        return
    try:
        positions, alike = np.array(labels, dtype=np.float64), True
    except (TypeError, ValueError):
        texts = [str(label) for label in labels]
        found = [numbers[-1] for numbers in map(_NUMBER.findall, texts) if numbers]
        if 2 * len(found) <= len(texts):
            return
        positions = np.array(found, dtype=np.float64)
        alike = len({_NUMBER.sub("#", text) for text in texts}) == 1
    steps = np.diff(positions)
    if not (alike and positions.ndim == 1 and 0 < steps.max() <= 1.05 * steps.min()):
        warn(
            f"The column labels ({labels[0]!r}, {labels[1]!r}, ..., {labels[-1]!r}) are not "
            "numbers that increase in equal steps, but with grid=None the columns are taken as "
            "evenly spaced. Pass grid= with the position of each column."
        )
