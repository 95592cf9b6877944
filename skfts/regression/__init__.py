"""Regression on the trends, and its residual test."""

from ._cointegration import cointegration_test
from ._regressor import TrendRegressor

__all__ = ["TrendRegressor", "cointegration_test"]
