"""Transformers that turn raw observations into curves."""

from ._density import DensityCurves
from ._detrender import Detrender
from ._fold import fold_series
from ._log_ratio import CenteredLogRatio
from ._smoother import BasisSmoother

__all__ = ["BasisSmoother", "CenteredLogRatio", "DensityCurves", "Detrender", "fold_series"]
