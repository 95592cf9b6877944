"""Read the series that is regressed on the curves, and match its rows with theirs."""

import numpy as np
from sklearn.utils import check_array

from .._input.typing import Array, Table
from .._input.validation import is_pandas, name_rows, without_masks
from .._input.warnings import TimeWarning, warn
from .._time.labels import check_increasing, index_times, period_ordinals
from .._time.times import Times


def read_target(y: Table, X: Table, n_rows: int) -> Array:
    """`y` as floats at the rows of `X`: by their times if both have them, and else in order."""
    if y is None:
        raise ValueError("This requires y to be passed, but the target y is None. Pass a series.")
    if is_pandas(X) and is_pandas(y) and not X.index.equals(y.index):
        y = _at_times_of(y, X)
    elif not is_pandas(X) and (times := index_times(y)) is not None and not times.counts_rows:
        check_increasing(times, y.index, "X has no labels to match by, and the index of y")
    polars_kinds = () if is_pandas(y) else getattr(y, "dtypes", ())
    if any(getattr(kind, "is_temporal", bool)() for kind in polars_kinds):
        raise ValueError("y has a column of dates, which is no series to regress. Drop it.")
    values = check_array(without_masks(y), dtype=np.float64, ensure_2d=False, input_name="y")
    if len(values) != n_rows:
        raise ValueError(
            f"X and y have inconsistent numbers of samples: {n_rows} and {len(values)} rows. Pass "
            "a value for each curve, or give both a time index."
        )
    return values


def _at_times_of(y: Table, X: Table) -> Table:
    wanted, given = index_times(X), index_times(y)
    keys = None if wanted is None or given is None else _comparable(wanted, given)
    if keys is None:
        if y.index.is_unique and X.index.isin(y.index).all() and wanted is None:
            return y.loc[X.index]
        # Row numbers beside real labels say nothing. Two different sets of them disagree.
        if sum(times is not None and times.counts_rows for times in (wanted, given)) != 1:
            warn(
                "The labels of X and y cannot be compared, so their rows are taken in order. Give "
                "both the same kind of index, or pass y.to_numpy().",
                TimeWarning,
            )
        return y
    order = np.argsort(keys[1], kind="stable")
    first, stop = (np.searchsorted(keys[1][order], keys[0], side) for side in ("left", "right"))
    if len(unmatched := np.flatnonzero(stop - first != 1)):
        raise ValueError(
            f"y has no value, or several, for {name_rows(X, unmatched)} of X. Keep the times that "
            "both have, label months with `to_period('M')`, or pass y.to_numpy() to go by order."
        )
    return y.iloc[order[first]]


def _are_monthly(times: Times) -> bool:
    """Then one source may label a month by its first day, and another by its last."""
    return len(np.unique(times.local.astype("datetime64[M]"))) == len(times.values)


def _comparable(wanted: Times, given: Times) -> tuple[Array, Array] | None:
    """A date lies in a period. Row numbers compare only if they are the same ones, shuffled."""
    if wanted.counts_rows or given.counts_rows:
        is_same = wanted.kind == given.kind and np.isin(wanted.values, given.values).all()
        return (wanted.values, given.values) if is_same else None
    if wanted.kind == given.kind == "date" and _are_monthly(wanted) and _are_monthly(given):
        return wanted.local.astype("datetime64[M]"), given.local.astype("datetime64[M]")
    if wanted.kind == given.kind:
        return (wanted.values, given.values) if wanted.shares_clock(given) else None
    kinds = sorted([wanted.kind, given.kind])
    if kinds[0] == "date" and kinds[1].startswith("period"):
        return period_ordinals(wanted, kinds[1]), period_ordinals(given, kinds[1])
    return None
