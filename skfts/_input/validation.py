"""Turn the user's table of curves into a float array, or say what is wrong with it."""

import numbers
import sys
from collections.abc import Iterable
from typing import Any

import numpy as np
from sklearn.utils.validation import check_array

from .layout import N_SHOWN, check_header, check_lengths, check_separator, is_unnamed
from .time_column import MOVE_TO_INDEX, check_no_time_column
from .typing import Array, Table

#: A message names so many rows or columns, and counts the rest.
_NAMED = 5


def column_labels(X: Table) -> list[Any] | None:
    """The column labels of a frame; None for anything else."""
    columns = X.column_names if _is_arrow(X) else getattr(X, "columns", None)
    if columns is None:
        return None
    return list(columns.tolist() if hasattr(columns, "tolist") else columns)


def is_pandas(X: Table) -> bool:
    """Whether `X` is a pandas frame or series, without importing pandas."""
    return hasattr(X, "iloc") and hasattr(X, "index")


def labelled_like(values: Array, table: Table) -> Table:
    """The values as a frame of the same kind and labels as `table`, if that is one."""
    if is_pandas(table):
        return type(table)(values, table.index, table.columns)
    labels = column_labels(table)
    if labels is None:
        return values
    columns = dict(zip(labels, values.T, strict=True))
    return table.from_pydict(columns) if hasattr(table, "from_pydict") else type(table)(columns)


def first_rows(X: Table, count: int) -> Table:
    """The first rows of a table of any kind, by position."""
    return X.iloc[:count] if is_pandas(X) else X[:count]


def without_index(X: Table) -> Table:
    """The table with its column labels alone, for when the times of its rows come apart from it."""
    return X.reset_index(drop=True) if is_pandas(X) else X


def name_rows(X: Table, rows: Iterable[int]) -> str:
    """Describe rows by position and label, for a message."""
    rows = [int(row) for row in rows]
    names = [
        f"{row} ({X.index[row]})" if is_pandas(X) and str(X.index[row]) != str(row) else str(row)
        for row in rows[:_NAMED]
    ]
    return _list_names("row", names, len(rows))


def name_columns(X: Table, columns: Array) -> str:
    """Describe columns by label, or else by position, for a message."""
    labels = column_labels(X)
    names = [repr(labels[column] if labels else column) for column in columns[:_NAMED].tolist()]
    return _list_names("column", names, len(columns))


def _list_names(noun: str, names: list[str], count: int) -> str:
    more = f" and {count - len(names)} more" if count > len(names) else ""
    return f"{noun}{'s' if count > 1 else ''} {', '.join(names)}{more}"


def name_cell(X: Table, mask: Array) -> str:
    """Describe the first cell where `mask` holds, for a message."""
    row, column = np.unravel_index(np.argmax(mask), mask.shape)
    return f"{name_rows(X, [int(row)])}, {name_columns(X, np.array([column]))}"


def check_curves(
    X: Table, *, allow_nan: bool = False, allow_1d: bool = False, min_rows: int = 1
) -> Array:
    """Return `X` as a 2-D float64 array. It may share memory with `X`: never write to it."""
    values = X if type(X) is np.ndarray and X.dtype == np.float64 and X.size else _to_floats(X)
    if values.ndim == 1 and allow_1d:
        values = values[:, None]
    if values.ndim != 2:
        raise ValueError(
            f"X must be 2-D, of shape (n_times, n_points); got a {values.ndim}-D array of shape "
            f"{values.shape}. Reshape your data so that each row is one curve."
        )
    if len(values) < min_rows:
        raise ValueError(
            f"X has {len(values)} sample(s) (rows), but at least {min_rows} are needed. "
            "Rows are times: use a longer series, or transpose X."
        )
    _check_finite(X, values, allow_nan)
    check_no_time_column(column_labels(X) or [], values)
    return values


def check_layout(X: Table) -> None:
    """Refuse what is no table of numbers: curves of unequal length, text, a misread file."""
    labels = column_labels(X)
    if labels is None:
        check_lengths(X)
    else:
        _check_frame(X, labels)


def as_floats(values: Table) -> Array:
    """Numbers of any shape and library as floats, with NaN for what is masked, null or NA."""
    return np.asarray(without_masks(values), dtype=np.float64)


def without_masks(values: Table) -> Table:
    """The same values, but NaN for those that are masked or pandas' NA."""
    if isinstance(values, list | tuple) and any(map(np.ma.isMaskedArray, values)):
        return [without_masks(each) for each in values]
    if np.ma.isMaskedArray(values):
        return np.ma.filled(values.astype(np.float64), np.nan)
    dtypes = np.atleast_1d(values.dtypes) if is_pandas(values) else ()
    if any(dtype.kind == "O" for dtype in dtypes):
        return values.astype(object).where(values.notna(), np.nan).astype(np.float64)
    if not all(isinstance(dtype, np.dtype) for dtype in dtypes):
        return values.astype(np.float64)
    if isinstance(values, np.ndarray) and values.dtype.kind == "O" and "pandas" in sys.modules:
        return np.where(sys.modules["pandas"].isna(values), np.nan, values)
    return values


def _to_floats(X: Table) -> Array:
    check_layout(X)
    if _is_arrow(X):
        X = np.column_stack([np.asarray(column, dtype=np.float64) for column in X.columns])
    if getattr(getattr(X, "dtype", None), "kind", "") in ("M", "m"):
        raise ValueError(f"X holds dates, not numbers. {MOVE_TO_INDEX}")
    X = without_masks(X)
    return check_array(
        X, dtype=np.float64, ensure_all_finite=False, ensure_2d=False, allow_nd=True, input_name="X"
    )


def _is_arrow(X: Table) -> bool:
    return hasattr(X, "column_names") and hasattr(X, "schema") and not is_pandas(X)


def _check_frame(X: Table, labels: list[Any]) -> None:
    """Refuse a frame that is not all numbers, and look for the cause in how it was read."""
    check_no_trailing_separator(X, labels)
    dtypes = list(X.schema.types if _is_arrow(X) else X.dtypes)
    texts = (place for place, dtype in enumerate(dtypes) if not _holds_numbers(X, place, dtype))
    text = next(texts, None)
    index = X.index if is_pandas(X) else None
    if text is not None:
        check_separator(np.asarray(_column(X, text)[:N_SHOWN]).tolist())
    if index is not None and (text is not None or len(labels) <= 1):
        check_separator(index.get_level_values(0)[:N_SHOWN].tolist())
    check_header(labels, text is not None, 0 if index is None else index.names.count(None))
    if text is not None:
        raise ValueError(
            f"Column {labels[text]!r} holds dates or text (dtype {dtypes[text]}), not numbers. "
            f"{MOVE_TO_INDEX} If it is text only because of a mark for missing values, or of "
            "decimal commas, use `read_csv(..., na_values=..., decimal=...)`. If its first rows "
            "belong to a title or the header, use `skiprows=`."
        )


def check_no_trailing_separator(X: Table, labels: list[Any]) -> None:
    """Refuse one last column without a name or a value. Many unnamed ones point to a title."""
    named = [label for label in labels if not is_unnamed(label)]
    if not labels or not is_unnamed(labels[-1]) or 2 * len(named) < len(labels):
        return
    cells = _column(X, len(labels) - 1)
    cells = cells.dropna() if is_pandas(X) else np.asarray(cells).tolist()
    if len(X) and all(cell in (None, "") or cell != cell for cell in cells):
        raise ValueError(
            f"The last column, {labels[-1]!r}, has no name and is empty, as when each line of a "
            "file ends with the separator. Drop it, as with `X.dropna(axis=1, how='all')`."
        )


def _column(X: Table, position: int) -> Any:
    if is_pandas(X):
        return X.iloc[:, position]
    return X.column(position) if _is_arrow(X) else X[:, position]


def _holds_numbers(X: Table, position: int, dtype: Any) -> bool:
    if getattr(dtype, "kind", "O") in "biufc":
        return True
    if is_pandas(X):
        return all(isinstance(value, numbers.Number) for value in _column(X, position).dropna())
    return str(dtype).lower().startswith(("int", "uint", "float", "double", "dec", "null", "bool"))


def _check_finite(X: Table, values: Array, allow_nan: bool) -> None:
    flat = values.ravel(order="K")
    with np.errstate(over="ignore", invalid="ignore"):
        if 1e-200 < flat @ flat < 1e200:
            return
    infinite = np.isinf(values)
    if infinite.any():
        raise ValueError(
            f"X contains infinity ({values[infinite][0]}), first at {name_cell(X, infinite)}. "
            "The log of a zero rate is -inf: leave such columns out, or add half an event to each "
            "count, as in `np.log((deaths + 0.5) / exposures)`. With rates alone, raise the zeros "
            "to half of their column's least positive rate. Do not set them to NaN: they would be "
            "filled too high."
        )
    missing = np.isnan(values)
    empty = np.flatnonzero(missing.all(axis=1))
    if len(empty) and values.shape[1] > 1:
        raise ValueError(
            f"X is empty (all NaN) in {name_rows(X, empty)}. BasisSmoother needs a point in "
            "each curve: drop such rows, as with `X.dropna(how='all')`."
        )
    if missing[:, -1].all() and len(values) > 1 and not allow_nan:
        raise ValueError(
            f"X contains NaN: {name_columns(X, np.array([values.shape[1] - 1]))} is empty. Drop "
            "it. If the lines of a file end with the separator but its header does not, the "
            "columns are shifted too: use `read_csv(..., index_col=False)`."
        )
    if missing.any() and not allow_nan:
        raise ValueError(
            f"X contains NaN, first at {name_cell(X, missing)}. Fill the missing points with "
            "BasisSmoother, or drop the incomplete rows or columns."
        )
    size = np.abs(values[~missing]).max(initial=0.0)
    if size and not 1e-110 < size < 1e110:
        raise ValueError(
            f"The values of X reach {size:.3g}, where their squares overflow or vanish. Rescale X."
        )
