"""Results as tables: for pandas, and as HTML in a notebook."""

from collections.abc import Sequence
from html import escape
from typing import Any, NamedTuple


class ResultTable(NamedTuple):
    """Columns by name, of which the first names the rows. The notes go under them."""

    title: str
    columns: dict[str, Sequence[Any]]
    notes: Sequence[str] = ()

    def to_frame(self) -> Any:
        """As a pandas DataFrame."""
        try:
            import pandas as pd
        except ImportError as error:
            raise ImportError("to_frame needs pandas: pip install pandas") from error
        (name, labels), *others = self.columns.items()
        index = pd.Index(list(labels), name=name, tupleize_cols=False)
        return pd.DataFrame({key: list(values) for key, values in others}, index)

    def to_html(self) -> str:
        """With all text escaped, since labels are the user's."""
        head = "".join(f"<th>{escape(name)}</th>" for name in self.columns)
        rows = (
            "".join(f"<td>{escape(_cell(value))}</td>" for value in row)
            for row in zip(*self.columns.values(), strict=True)
        )
        return (
            f"<table><caption>{escape(self.title)}</caption><thead><tr>{head}</tr></thead><tbody>"
            + "".join(f"<tr>{row}</tr>" for row in rows)
            + "</tbody></table>"
            + "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        )


class Tabular:
    """A result that can lay itself out as a table."""

    def to_frame(self) -> Any:
        """The result as a pandas DataFrame."""
        return self._table().to_frame()

    def _repr_html_(self) -> str:
        return self._table().to_html()

    def _table(self) -> ResultTable:
        raise NotImplementedError


def _cell(value: Any) -> str:
    return "" if value is None else f"{value:.5g}" if isinstance(value, float) else str(value)
