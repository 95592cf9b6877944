"""Name the cause when a file was read with the wrong layout, or the curves make no table."""

import re
from typing import Any

from .typing import Table

#: Separators other than the comma, as `read_csv` wants them. Text has blanks of its own, so these
#: count only between three numbers.
_SEPARATORS = {
    re.compile(";"): "';'",
    re.compile("\t"): r"'\t'",
    re.compile(r"\|"): "'|'",
    re.compile(r"(^|\s)\S*\d\s+\S*\d\.\d\S*\s+\S*\d"): r"r'\s+'",
    re.compile(r"\d,-?\d+\.\d+,-?\d"): "','",
}
#: What pandas, polars and Arrow call a column that has no name.
_UNNAMED = re.compile(r"Unnamed: \d+|_duplicated_\d+|")
#: So many rows show how a file was split.
N_SHOWN = 20


def is_unnamed(label: Any) -> bool:
    """Whether the label is one that a reader of files makes up."""
    return bool(_UNNAMED.fullmatch(str(label)))


def check_lengths(X: Table) -> None:
    """Refuse a sequence of curves that differ in length."""
    holds_objects = str(getattr(X, "dtype", "")).lower().startswith(("object", "list"))
    if not (isinstance(X, list | tuple) or (holds_objects and len(X.shape) == 1)):
        return
    lengths = [len(row) if hasattr(row, "__len__") and not isinstance(row, str) else 1 for row in X]
    row = next((row for row, length in enumerate(lengths) if length != lengths[0]), None)
    if row is not None:
        raise ValueError(
            f"The curves have unequal lengths: row 0 has {lengths[0]} points, and row {row} has "
            f"{lengths[row]}. Put them on one grid, pad them with NaN where a point is missing, "
            "and fill those with BasisSmoother."
        )


def check_separator(cells: list[Any]) -> None:
    """Refuse the first cells of a column or an index if most of them hold several fields."""
    for pattern, argument in _SEPARATORS.items():
        unsplit = [cell for cell in cells if isinstance(cell, str) and pattern.search(cell)]
        if 2 * len(unsplit) > len(cells):
            raise ValueError(
                f"X holds text like {unsplit[-1][:40]!r} in place of columns: the file was read "
                f"with the wrong separator. Use `read_csv(..., sep={argument})`, with "
                "decimal=',' if it has decimal commas."
            )


def check_header(labels: list[Any], has_text: bool, n_levels: int) -> None:
    """Refuse a frame without columns, or one whose header is a title.

    A title names one column. The others have no name, or pandas makes them levels of the index,
    and the true header becomes a row: of text, unless it holds numbers.
    """
    if not labels:
        raise ValueError(
            "X has no columns. If it comes from a file, name the separator and skip any title: "
            "`read_csv(..., sep=..., skiprows=...)`."
        )
    n_unnamed = sum(map(is_unnamed, labels))
    is_mostly_unnamed = n_unnamed > 1 and 2 * n_unnamed >= len(labels)
    if is_mostly_unnamed or (len(labels) == 1 and n_levels > (1 if has_text else 2)):
        raise ValueError(
            f"The header ({', '.join(map(repr, labels[:3]))}) names too few of the columns, as "
            "when a title row is read as the header. Skip the lines above the header with "
            "`read_csv(..., skiprows=n)`, or name the columns."
        )
