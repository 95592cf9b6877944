"""Display classes in the manner of scikit-learn's. They import matplotlib when they draw."""

from ._backtest import BacktestDisplay
from ._curves import RainbowDisplay
from ._dimension import DimensionDisplay, ProbabilityDisplay, SequenceDisplay
from ._forecast import ForecastDisplay
from ._subspace import EigenvalueDisplay, TrendDisplay
from ._terms import DeterministicDisplay

__all__ = [
    "BacktestDisplay",
    "DeterministicDisplay",
    "DimensionDisplay",
    "EigenvalueDisplay",
    "ForecastDisplay",
    "ProbabilityDisplay",
    "RainbowDisplay",
    "SequenceDisplay",
    "TrendDisplay",
]
