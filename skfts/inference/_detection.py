"""The search for deterministic terms, as a function."""

import numpy as np

from .._deterministic.resolution import SampleTimes, find_terms
from .._deterministic.specification import Deterministic
from .._input.grid import inner_product_weights
from .._input.typing import Table
from .._input.validation import check_curves
from .._time.timeline import Timeline


def detect_deterministic(X: Table, *, grid: Table = None, time: Table = None) -> Deterministic:
    """Find the drift, level shifts, changes of slope, events and periods of the curves.

    Terms are added and dropped stepwise, by likelihood ratios in a model that lets each direction
    of the curves be a random walk. The method is this library's own: see :doc:`/methods/terms`. It
    is what ``trend="detect"`` runs.

    Parameters
    ----------
    X : array-like of shape (n_times, n_points) or (n_times,)
        The curves, oldest row first: at least 20.
    grid : array-like of shape (n_points,), default=None
        Positions of the columns, for trapezoid weights. None is the plain dot product.
    time : array-like of shape (n_times,), default=None
        Increasing numbers, dates or periods, in place of the index.

    Returns
    -------
    Deterministic
        Up to twelve terms, to pass as ``trend=``. Its ``summary()`` shows their ``evidence``.

    Examples
    --------
    >>> import numpy as np
    >>> from skfts import detect_deterministic
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((200, 1)).cumsum(axis=0) + rng.standard_normal((200, 4))
    >>> X[120:, 0] += 5
    >>> detect_deterministic(X)
    Deterministic(steps=[120])
    """
    values = check_curves(X, allow_1d=True)
    weighted = values * np.sqrt(inner_product_weights(X, grid, values.shape[1]))
    if time is None:
        return find_terms(weighted, SampleTimes.of(X, values))
    return find_terms(weighted, SampleTimes.on(Timeline.of(X, values, time), X))
