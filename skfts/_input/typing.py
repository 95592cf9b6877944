"""Type aliases."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
#: An array, nested lists, or a pandas or polars frame.
Table: TypeAlias = Any
Bandwidth: TypeAlias = float | str | Callable[[int], float] | None
Seed: TypeAlias = int | np.random.SeedSequence | np.random.Generator | None
