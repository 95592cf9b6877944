"""Continue a pandas index past its end."""

from typing import Any

import numpy as np

from .calendar import Calendar
from .labels import as_periods, time_levels
from .scales import Elapsed
from .times import CLOCK_CHANGE


def future_index(index: Any, calendar: Calendar, count: int) -> Any:
    """The next `count` labels of `calendar`, in the form of `index`, whose times it holds."""
    import pandas as pd

    (level,) = time_levels(index)
    labels = _labels(index.get_level_values(level), calendar, count).rename(index.names[level])
    if index.nlevels == 1 or len(index.droplevel(level).unique()) > 1:
        return labels
    levels: list[Any] = [[label] * count for label in index[-1]]
    levels[level] = labels
    return pd.MultiIndex.from_arrays(levels, names=index.names)


def _labels(index: Any, calendar: Calendar, count: int) -> Any:
    import pandas as pd

    kind, values = calendar.ends.kind, calendar.future_labels(count)
    if kind == "date":
        return _dates(index, calendar, values)
    if kind == "duration":
        return pd.to_timedelta(values, unit="s")
    if kind.startswith("period"):
        return as_periods(kind, values)
    is_whole = index.dtype.kind != "f" and (values == values.round()).all()
    return pd.Index(values.astype(np.int64) if is_whole else values)


def _dates(index: Any, calendar: Calendar, values: Any) -> Any:
    import pandas as pd

    if getattr(index, "freq", None) is not None:  # the calendar's own, and pandas then keeps it
        return pd.date_range(index[-1], periods=len(values) + 1, freq=index.freq)[1:]
    dates, zone = pd.DatetimeIndex(values), calendar.ends.last_zone
    if zone is not None and isinstance(calendar.scale, Elapsed):
        dates = dates.tz_localize("UTC").tz_convert(zone)
    elif zone is not None:
        first_of_two = np.ones(len(dates), dtype=bool)
        dates = dates.tz_localize(
            zone, ambiguous=first_of_two, nonexistent=pd.Timedelta(CLOCK_CHANGE)
        )
    return dates.as_unit(index.unit) if isinstance(index, pd.DatetimeIndex) else dates
