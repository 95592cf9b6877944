"""Read outside regressors, and match their rows with those of the curves."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.utils import check_array

from .._input.parameters import warn
from .._input.typing import Array, Table
from .._input.validation import column_labels, is_pandas, name_columns

#: A regressor whose changes vary by less than this share of its size is a constant or a line.
_FLAT = 1e-12
#: Each effect needs this many rows, or it would fit the noise.
_ROWS_PER_REGRESSOR = 3


@dataclass(frozen=True)
class Regressors:
    """The outside regressors that `fit` saw; `values` is None if there were none."""

    values: Array | None = None
    names: list[Any] | None = None

    @classmethod
    def of(cls, exog: Table, n_rows: int, index: Any) -> "Regressors":
        """Read the regressors of the training rows, whose labels are `index` or None."""
        if exog is None:
            return cls()
        values = _read(_matching_rows(exog, n_rows, index, "each row of X")).copy()
        if _ROWS_PER_REGRESSOR * values.shape[1] > n_rows:
            raise ValueError(
                f"exog has {values.shape[1]} columns, too many for {n_rows} rows. Keep at most "
                f"{n_rows // _ROWS_PER_REGRESSOR}."
            )
        is_flat = np.ptp(np.diff(values, axis=0), axis=0) <= _FLAT * np.abs(values).max(axis=0)
        if is_flat.any():
            warn(
                f"In exog, {name_columns(exog, np.flatnonzero(is_flat))} gets no effect: it is "
                "constant or a straight line in the sample, like the level and the drift. Drop it."
            )
        return cls(values, column_labels(exog))

    def read(self, exog: Table, n_rows: int, index: Any, wanted: str) -> Array | None:
        """The regressors of other rows, which `wanted` describes for a message."""
        if self.values is None:
            if exog is not None:
                warn("exog is not used, since fit saw none. Pass it to fit too, or leave it out.")
            return None
        if exog is None:
            raise ValueError(
                f"fit saw exog, so it is needed here too, with a row for {wanted}. In a search or "
                "a pipeline, hand it on with sklearn.set_config(enable_metadata_routing=True)."
            )
        names, n_columns = column_labels(exog), self.values.shape[1]
        values = _read(_matching_rows(exog, n_rows, index, wanted))
        if values.shape[1] != n_columns or (names and self.names and names != self.names):
            raise ValueError(
                f"exog must have the {n_columns} column(s) that fit saw, in the same order"
                f"{f' ({self.names})' if self.names else ''}; got {names or values.shape[1]}."
            )
        return values


def has_rows(exog: Table, n_rows: int, index: Any) -> bool:
    """Whether `exog` holds these rows, by their labels or else by their number."""
    return _holds_labels(exog, index) or np.shape(exog)[:1] == (n_rows,)


def _matching_rows(exog: Table, n_rows: int, index: Any, wanted: str) -> Table:
    """Rows are matched by their labels if `exog` has them all, and else by their order."""
    if _holds_labels(exog, index):
        return exog.loc[index]
    if not has_rows(exog, n_rows, index):
        raise ValueError(
            f"exog needs {n_rows} row(s), one for {wanted}, or an index with all their labels; "
            f"got shape {np.shape(exog)}."
        )
    if is_pandas(exog) and _tells_time(index) and _tells_time(exog.index):
        missing = index.difference(exog.index, sort=False)
        fault = f"has no row labelled {missing[0]}" if len(missing) else "repeats labels"
        raise ValueError(
            f"exog {fault}, and needs one for {wanted}. Index it like the curves, or pass "
            "exog.to_numpy() to match the rows by their order."
        )
    return exog


def _holds_labels(exog: Table, index: Any) -> bool:
    if index is None or not is_pandas(exog) or not exog.index.is_unique:
        return False
    return index.nlevels == exog.index.nlevels and bool(index.isin(exog.index).all())


def _tells_time(index: Any) -> bool:
    """An index from 0 may only be the one that pandas gives by default."""
    return index is not None and not (index.dtype.kind in "iu" and index[0] == 0)


def _read(exog: Table) -> Array:
    try:
        values = check_array(exog, dtype=np.float64, ensure_2d=False, input_name="exog")
    except (TypeError, ValueError) as error:
        raise ValueError(
            "exog must hold finite numbers: fill its gaps, and turn categories into columns of 0 "
            f"and 1. The cause: {str(error).splitlines()[0]}"
        ) from error
    return values.reshape(len(values), -1)
