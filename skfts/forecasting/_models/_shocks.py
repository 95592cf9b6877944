"""One-off shocks, which an average of the changes must not carry into every later step."""

import numpy as np

from ..._input.typing import Array
from ._roughness import rough_part

#: A change is a one-off shock, and counts less, if it is this multiple of the third largest. Jumps
#: that recur are part of the drift.
_ONE_OFF, _RANK = 3.0, 3
#: The last few changes may yet be taken back, so they need only exceed the third largest.
_UNSETTLED = 4
#: Far more than chance gives. In curves whose changes only grow, every row would be one.
_MOST_SHOCKS = 500


def one_off_shocks(changes: Array, origins: Array) -> tuple[Array, Array]:
    """The rows that any origin takes for one, and the share of its weight that each loses there.

    Row t of `changes` leads to row t of the curves. The shares have a row for each origin.
    """
    smooth = changes - rough_part(changes)
    sizes = left = np.linalg.norm(smooth / (np.abs(smooth).max(initial=0) or 1.0), axis=1)
    for _ in range(_RANK - 1):
        left = np.minimum(left, np.append(0.0, np.maximum.accumulate(left)[:-1]))
    usual = np.maximum.accumulate(left)
    shocks = np.flatnonzero(sizes > usual)[-_MOST_SHOCKS:]
    ages = origins[:, None] - shocks
    caps = usual[origins, None] * np.where(ages < _UNSETTLED, 1.0, _ONE_OFF)
    kept = np.minimum(caps / sizes[shocks], 1.0) ** 2
    return shocks, (1 - kept) * (ages >= 0) * (origins[:, None] >= _RANK)
