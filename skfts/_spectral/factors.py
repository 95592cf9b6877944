"""Filters for what an ARMA(1, 1) cannot follow: seasonal and cyclical ARMA factors."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._input.typing import Array

#: A factor must come round this many times in the sample, or it could stand in for a trend.
_LEAST_CYCLES = 6
#: The seasonal autoregressions tried: their lags, and their coefficients.
_LAGS, _SEASONAL_ROOTS = (2, 3, 4, 5, 6, 7, 12), (0.25, 0.4, 0.55, 0.7)
#: The moduli of a cycle's poles and zeros. Alone, it ranges from a broad hump to a sharp peak.
_ALONE = ((0.55, 0.0), (0.7, 0.0), (0.85, 0.0), (0.93, 0.0), (0.97, 0.0))
#: Zeros beside the poles leave a flat spectrum around the peak, as noise does.
_AMID_NOISE = ((0.9, 0.5), (0.97, 0.7), (0.99, 0.85), (0.99, 0.7))
#: The cycles tried are a peak's width apart, 1 - modulus, but at least this many radians.
RESOLUTION = 0.025


class ArmaFactor(NamedTuple):
    """The coefficients of a filter's two polynomials in the lag. The default changes nothing."""

    numerator: tuple[float, ...] = (1.0,)
    denominator: tuple[float, ...] = (1.0,)


def factors_for(n_times: int) -> list[ArmaFactor]:
    """The factors that so many rows can show."""
    longest = n_times / _LEAST_CYCLES
    seasonal = [
        ArmaFactor(denominator=(1.0, *[0.0] * (lag - 1), -root))
        for lag in _LAGS
        for root in _SEASONAL_ROOTS
        if lag <= longest
    ]
    cycles = [
        ArmaFactor(_pair(zero, angle), _pair(pole, angle))
        for pole, zero in _ALONE + _AMID_NOISE
        for angle in np.arange(2 * np.pi / longest, np.pi, max(1 - pole, RESOLUTION))
    ]
    return seasonal + cycles


def spectra_of(factors: Sequence[ArmaFactor], angles: Array) -> Array:
    """The squared gain of each filter at these angles."""
    phasors = np.exp(-1j * np.outer(np.arange(1 + max(_LAGS)), angles))
    table = np.zeros((2, len(factors), len(phasors)))
    for row, (numerator, denominator) in enumerate(factors):
        table[0, row, : len(numerator)] = numerator
        table[1, row, : len(denominator)] = denominator
    above, below = (table @ phasors.real) ** 2 + (table @ phasors.imag) ** 2
    return above / below


def _pair(modulus: float, angle: float) -> tuple[float, ...]:
    """The polynomial of two conjugate roots."""
    return 1.0, -2 * modulus * math.cos(angle), modulus**2
