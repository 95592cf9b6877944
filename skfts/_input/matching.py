"""Vectors over the columns of the curves, which are matched by label if both have labels."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .typing import Table
from .validation import as_floats, column_labels, is_pandas


def on_columns(vectors: Table, labels: list[Any] | None, n_columns: int, name: str) -> Table:
    """Labelled vectors as rows in the order of `labels`, with 0 where they name none.

    They are a dict, a Series or a frame with a row for each, or a list of dicts or Series. Any
    other kind is returned as it is.
    """
    if isinstance(vectors, list | tuple) and any(map(_own_labels, vectors)):
        return np.vstack([on_columns(each, labels, n_columns, name) for each in vectors])
    own = _own_labels(vectors)
    is_dict = isinstance(vectors, Mapping)
    is_default = own == list(range(n_columns)) and not set(own) <= set(labels or ())
    if own is None or (not is_dict and (labels is None or is_default)):
        return vectors
    known = labels or list(range(n_columns))
    rows = np.zeros((1 if is_dict or np.ndim(vectors) == 1 else len(vectors), n_columns))
    rows[:, _places(own, known, name)] = as_floats(list(vectors.values()) if is_dict else vectors)
    return rows


def in_column_order(grid: Table, labels: list[Any] | None) -> Table:
    """A grid that is a Series over the columns' own labels, in their order."""
    own = _own_labels(grid) if is_pandas(grid) else None
    if own is None or labels is None or len(own) != len(labels) or set(own) != set(labels):
        return grid
    return grid if own == labels else grid.loc[labels]


def _own_labels(vectors: Table) -> list[Any] | None:
    if isinstance(vectors, Mapping):
        return list(vectors)
    if is_pandas(vectors) and vectors.ndim == 1:
        return vectors.index.tolist()
    return column_labels(vectors)


def _places(own: list[Any], known: list[Any], name: str) -> list[int]:
    """A number finds the column that a file has named by its text, and the other way round."""
    keys = [_key(label) for label in known]
    places = {key: place for place, key in enumerate(keys)}
    if own == known:
        return list(range(len(known)))
    wanted = [_key(label) for label in own]
    for label, key in zip(own, wanted, strict=True):
        if key not in places:
            raise ValueError(
                f"{name} has the label {label!r}, which is no column of X ({known[0]!r}, ..., "
                f"{known[-1]!r}). Correct it, or pass plain values in the order of the columns."
            )
    if len(set(wanted)) < len(wanted) or len(places) < len(keys):
        raise ValueError(
            f"{name} cannot be matched with the columns of X, since labels repeat. Pass plain "
            "values in the order of the columns."
        )
    return [places[key] for key in wanted]


def _key(label: Any) -> Any:
    try:
        return float(label) if isinstance(label, str) else label
    except ValueError:
        return label
