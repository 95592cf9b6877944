"""Forecasts of curves that share stochastic trends."""

from ._forecaster import SubspaceForecaster

__all__ = ["SubspaceForecaster"]
