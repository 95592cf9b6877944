"""Forecasts of curves that share stochastic trends."""

from ._backtest import BacktestResult, backtest
from ._forecaster import SubspaceForecaster

__all__ = ["BacktestResult", "SubspaceForecaster", "backtest"]
