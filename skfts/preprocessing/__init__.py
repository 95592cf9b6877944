"""Transformers that turn raw observations into curves."""

from ._changes import AlignedChanges, align_changes
from ._density import DensityCurves
from ._detrender import Detrender
from ._fold import fold_series
from ._log_ratio import CenteredLogRatio
from ._smoother import BasisSmoother

__all__ = [
    "AlignedChanges",
    "BasisSmoother",
    "CenteredLogRatio",
    "DensityCurves",
    "Detrender",
    "align_changes",
    "fold_series",
]
