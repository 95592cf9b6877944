"""The label that lies some steps after each of a frame's rows."""

from typing import Any

import numpy as np

from .calendar import Calendar
from .future import future_index
from .labels import as_periods, check_order, index_times
from .positions import ROUNDING
from .times import Times


def labels_ahead(index: Any, origins: Any, steps: int) -> Any:
    """The labels `steps` rows after the `origins`, which lie in the pandas `index` or after it."""
    import pandas as pd

    later = origins[~origins.isin(index)].unique()
    known = index.append(later) if len(later) else index
    times = index_times(pd.DataFrame(index=known))
    if times is None:
        return _without_calendar(index, origins, steps)
    if (np.diff(times.values[len(index) - 1 :]).astype(float) <= 0).any():
        raise ValueError(
            "The rows of X are neither labelled like the aligned curves nor later ones in order. "
            "Keep their index, or pass X.to_numpy() for forecasts without labels."
        )
    calendar = Calendar.of(check_order(pd.DataFrame(index=index)) or times)
    positions = calendar.locate(times).positions
    rows = known.get_indexer(origins)
    targets = np.minimum(rows + steps, len(known) - 1)
    # Within the curves a change spans rows. After them, rows may have been left out.
    spans_steps = np.abs(positions[targets] - positions[rows] - steps) < ROUNDING
    labels = _parsed(known, times)
    for place in np.flatnonzero(~spans_steps & (rows + steps >= len(index))):
        start = max(rows[place], len(index) - 1)
        ending = calendar.ending_at(times[[start]])
        future = future_index(known[: start + 1], ending, rows[place] + steps - start)
        targets[place], labels = len(labels), labels.append(future[-1:])
    return labels[targets]


def _without_calendar(index: Any, origins: Any, steps: int) -> Any:
    """Labels that are not times cannot be continued, so past their end the steps are named."""
    import pandas as pd

    rows = index.get_indexer(origins) if index.is_unique else np.full(len(origins), -1)
    labels = [
        index[row + steps] if 0 <= row < len(index) - steps else f"{origin} + {steps}"
        for row, origin in zip(rows, origins, strict=True)
    ]
    return pd.Index(labels, tupleize_cols=False)


def _parsed(index: Any, times: Times) -> Any:
    """An index of text as the dates, periods or numbers that `future_index` goes on with."""
    import pandas as pd

    if index.nlevels > 1 or index.dtype.kind != "O":
        return index
    if times.kind.startswith("period"):
        return as_periods(times.kind, times.values).rename(index.name)
    if times.kind != "date":
        return pd.to_numeric(index) if times.kind == "number" else index
    dates, zone = pd.DatetimeIndex(times.values, name=index.name), times.last_zone
    return dates if zone is None else dates.tz_localize("UTC").tz_convert(zone)
