"""Lee and Carter's model, from the last observed curve."""

from collections.abc import Iterator

import numpy as np

from ..._input.typing import Array
from ..._linalg.basics import right_svd
from ._averages import along, mean_change


class LeeCarter:
    """The first principal score is a random walk with drift, and the rest of the curve stays."""

    def forecasts(self, curves: Array, times: Array, origins: Array) -> Iterator[Array]:
        """As `Model` describes."""
        pasts = (curves[: origin + 1] for origin in origins)
        axes = np.array([right_svd(past - past.mean(axis=0))[1][0] for past in pasts])
        drifts = np.einsum("op,op->o", mean_change(curves, origins), axes)
        return along(curves[origins], drifts[:, None] * axes)
