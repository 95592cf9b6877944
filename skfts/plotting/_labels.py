"""What a table says about the axes of a plot: positions, names and the time zone."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any

import numpy as np

from .._input.grid import check_grid, grid_from_labels
from .._input.labels import parse_grid
from .._input.typing import Array, Table
from .._input.validation import column_labels, is_pandas
from .._time.labels import index_times, period_starts, time_levels


@dataclass(frozen=True)
class Labels:
    """The names of a table's columns, rows and values. What it does not name stays blank."""

    grid: str = ""
    time: str = "Time"
    values: str = ""
    #: The text of each column, where that is no plain number.
    ticks: tuple[str, ...] | None = None
    #: The zone to show dates in. They are then held in UTC.
    zone: tzinfo | None = None

    @classmethod
    def of(cls, X: Table, grid: Table = None) -> "Labels":
        """Read the labels of `X`. A given `grid` takes the place of its column labels."""
        ticks = _column_texts(X) if grid is None else None
        if not is_pandas(X):
            return cls(time="Row", ticks=ticks)
        times = index_times(X)
        zone = None if times is None else times.last_zone
        grid_name, values_name = _text(X.columns.name), _text(X.attrs.get("name"))
        return cls(grid_name, _time_name(X), values_name, ticks, zone)


def plotting_grid(X: Table, grid: Table, n_points: int, steps: Sequence[Any] = ()) -> Array:
    """`grid`, else that of the first step with one, else the column labels or numbers."""
    known = [grid, *(getattr(step, "grid_", getattr(step, "grid", None)) for step in steps)]
    for points in [*known, _label_positions(column_labels(X))]:
        if points is not None and (points is grid or len(points) == n_points):
            return check_grid(points, n_points)
    return np.arange(n_points, dtype=np.float64)


def plotting_times(X: Table) -> Array:
    """The index of `X` as numbers or dates, else the row numbers."""
    times = index_times(X)
    if times is None:
        return np.arange(len(X))
    return period_starts(times) if times.kind.startswith("period") else times.values


def name_column(X: Table, column: int) -> str:
    """A column in words, such as "age 65" or "10 Yr"."""
    labels = column_labels(X)
    label = column if labels is None else labels[column]
    name = _text(X.columns.name) if is_pandas(X) else ""
    if not name and _column_texts(X) is None:
        name = "Column"
    return f"{name} {_text(label)}".strip()


def name_row(X: Table, row: int) -> str:
    """The time of a row as its index has it, with no midnight; empty if that holds no times."""
    times = index_times(X)
    if times is None or times.counts_rows:
        return ""
    label = X.index.get_level_values(time_levels(X.index)[0])[row]
    if times.kind != "date":
        return _text(label)
    local = times.local[row]
    return str(np.datetime_as_string(local, unit="auto")).replace("T", " ")


def _label_positions(labels: list[Any] | None) -> Array | None:
    positions = grid_from_labels(labels)
    if positions is None and labels is not None:
        with suppress(ValueError):  # names, which have no positions
            return check_grid(parse_grid(labels))
    return positions


def _column_texts(X: Table) -> tuple[str, ...] | None:
    labels = column_labels(X)
    if labels is None or labels == list(range(len(labels))) or grid_from_labels(labels) is not None:
        return None
    return tuple(map(_text, labels))


def _time_name(X: Table) -> str:
    times = index_times(X)
    if times is None or times.counts_rows:
        return "Row"
    name = _text(X.index.names[time_levels(X.index)[0]]) or "Time"
    unit = "seconds" if times.kind == "duration" else times.last_zone
    return name if unit is None else f"{name} ({unit})"


def _text(label: Any) -> str:
    if label is None:
        return ""
    return f"{label:g}" if isinstance(label, float) else str(label)
