"""Forecasts of curves that share stochastic trends."""

from ._backtest import BacktestResult, backtest
from ._forecaster import SubspaceForecaster
from ._models import DEFAULT_MODELS, CurveModel

__all__ = ["DEFAULT_MODELS", "BacktestResult", "CurveModel", "SubspaceForecaster", "backtest"]
