"""Labels for the rows after the end of a pandas index."""

from typing import Any

import numpy as np

from .._time.axis import TimeAxis
from .._time.labels import Times


def future_index(index: Any, times: Times | None, axis: TimeAxis, steps: int) -> Any:
    """Continue `index`, whose labels are `times`. Labels that are not times give row numbers."""
    import pandas as pd

    ahead = np.arange(1, steps + 1)
    if times is None:
        return pd.RangeIndex(len(index), len(index) + steps)
    if times.kind.startswith("period"):
        index = pd.PeriodIndex(index, dtype=times.kind)
        ordinals = index[-1].ordinal + round(axis.step) * ahead
        return pd.PeriodIndex.from_ordinals(ordinals, freq=index.freq, name=index.name)
    if times.kind != "date":
        values = times.values[-1] + axis.step * ahead
        if times.kind == "duration":
            return pd.to_timedelta(values, unit="s").rename(index.name)
        whole = index.dtype.kind != "f" and (values == values.round()).all()
        return pd.Index(values.astype(np.int64) if whole else values, name=index.name)

    dates = index if isinstance(index, pd.DatetimeIndex) else pd.DatetimeIndex(times.values)
    if dates.freq is not None:
        return pd.date_range(dates[-1], periods=steps + 1, freq=dates.freq, name=index.name)[1:]
    if axis.unit == "month":
        months = (round(axis.step) * ahead).tolist()
        at_end = (dates.days_in_month - dates.day).max() <= 4
        offsets = [pd.DateOffset(months=n, **({"day": 31} if at_end else {})) for n in months]
    elif axis.unit == "business day":
        offsets = [pd.offsets.BDay(n) for n in ahead.tolist()]
    else:
        unit = {"day": "days", "second": "seconds"}[axis.unit]
        offsets = [pd.DateOffset(**{unit: n * max(round(axis.step), 1)}) for n in ahead.tolist()]
    return pd.DatetimeIndex([dates[-1] + offset for offset in offsets], name=index.name)
