"""Warn where rows that are taken for consecutive steps are not."""

import numpy as np

from .._input.typing import Array, Table
from .._input.validation import name_rows
from .._input.warnings import TimeWarning, warn

#: A row adjoins the one before it up to this many steps, which allows for uneven labels.
ADJOINS = 1.5


def warn_of_gap(X: Table, steps: Array, advice: str) -> None:
    """Name the largest gap, if any. `steps` has the time since the row before, for each of `X`."""
    row = int(np.argmax(steps))
    if steps[row] > ADJOINS:
        warn(
            f"There is a gap before {name_rows(X, [row])}, which is {steps[row]:.3g} steps after "
            f"the row before it. {advice}",
            TimeWarning,
        )


def steps_between(positions: Array) -> Array:
    """The time since the row before, which is zero for the first."""
    return np.diff(positions, prepend=positions[0])
