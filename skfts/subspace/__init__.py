"""Estimators of the number of trends and of the subspace that they span."""

from ._selector import UnitRootDimensionSelector
from ._subspace import NonstationarySubspace

__all__ = ["NonstationarySubspace", "UnitRootDimensionSelector"]
