"""Forecast combination: rolling-origin fits, weights, and paths drawn from their errors."""
