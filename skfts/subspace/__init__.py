"""The number of trends, the subspace that they span, and hypotheses on it."""

from ._comparison import DimensionComparison, compare_dimensions
from ._features import StationaryFeatures
from ._hypotheses import subspace_test
from ._selector import UnitRootDimensionSelector
from ._subspace import NonstationarySubspace

__all__ = [
    "DimensionComparison",
    "NonstationarySubspace",
    "StationaryFeatures",
    "UnitRootDimensionSelector",
    "compare_dimensions",
    "subspace_test",
]
