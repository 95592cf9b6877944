"""Leave out of a forecaster's pickle the large arrays that it would hold twice.

In the plain state, where records are dicts, the name of the original stands for each such array.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._input.typing import Array
from .._input.validation import check_curves
from ..subspace import NonstationarySubspace

State = dict[str, Any]


def modelled_functions(subspace: NonstationarySubspace) -> Array:
    """The trends and then the stationary components, as error correction holds them."""
    return np.ascontiguousarray(np.vstack([subspace.components_, subspace.stationary_components_]))


def without_copies(state: State) -> State:
    """The same state, changed in place."""
    for holder, key, source in _possible_copies(state):
        if np.array_equal(holder[key], _array_of(source, state)):
            holder[key] = source
    return state


def with_copies(state: State) -> State:
    """The reverse."""
    for holder, key, source in _possible_copies(state):
        if isinstance(holder[key], str):
            holder[key] = _array_of(source, state)
    return state


def _possible_copies(state: State) -> Iterator[tuple[State, str, str]]:
    """Where an array is, and the attribute that it may repeat."""
    if not isinstance(state.get("_model"), dict):  # unfitted, or from version 0.1.0
        return
    if state["_table"] is not None:
        yield state["_model"], "curves", "_table"
    for model in state["_model"]["combinations"][0]["fitted"].values():
        if "functions" in model:
            yield model, "functions", "subspace_"


def _array_of(source: str, state: State) -> Array:
    if source == "_table":
        return np.ascontiguousarray(check_curves(state[source], allow_nan=True))
    return modelled_functions(state[source])
