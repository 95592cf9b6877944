"""Refuse work that would run out of memory, before any time is spent on it."""

import numpy as np

_BYTES_PER_VALUE = 8


def check_memory(n_values: float, work: str, remedy: str) -> None:
    """Ask for room for so many floats. Left untouched, it costs no time."""
    try:
        np.empty(int(n_values))
    except MemoryError:
        gigabytes = _BYTES_PER_VALUE * n_values / 1e9
        raise ValueError(
            f"{work} would take about {gigabytes:,.1f} GB of memory, which is "
            f"more than there is. {remedy}"
        ) from None
