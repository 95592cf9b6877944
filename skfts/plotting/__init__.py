"""Display classes in the manner of scikit-learn's. They import matplotlib when they draw."""

from ._backtest import BacktestDisplay
from ._curves import RainbowDisplay
from ._dimension import DimensionDisplay, ProbabilityDisplay, SequenceDisplay
from ._forecast import ForecastDisplay
from ._subspace import EigenvalueDisplay, TrendDisplay

__all__ = [
    "BacktestDisplay",
    "DimensionDisplay",
    "EigenvalueDisplay",
    "ForecastDisplay",
    "ProbabilityDisplay",
    "RainbowDisplay",
    "SequenceDisplay",
    "TrendDisplay",
]
