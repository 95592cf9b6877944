"""Weighted sums of integrated squared Gaussian processes, by inverting their transform."""

from functools import lru_cache

import numpy as np
from scipy import optimize

from .._deterministic.design import Case, Limit
from .._deterministic.polynomial import TRENDS
from .._input.parameters import check_option
from .._input.typing import Array, Table
from .._stored import Stored, record
from ._draws import bridge_eigenvalues

#: Below this size of argument, the log determinant is summed as a power series.
_SERIES_RADIUS, _SERIES_TERMS = 0.1, 12
#: Below this, two powers give the logarithm of one plus a number to seven digits.
_MINOR = 0.005
_eigenvalues = lru_cache(maxsize=64)(bridge_eigenvalues)


def quadratic_form_law(weights: Table, trend: Case) -> "QuadraticFormLaw":
    """The law of ``sum_j weights[j] * int V_j(r) ** 2 dr`` for independent ``V_j``.

    ``V`` is Brownian motion for ``trend="none"``, the Brownian bridge for ``"constant"`` and the
    second-level bridge for ``"linear"``.
    """
    if not isinstance(trend, Limit):
        check_option(trend, "trend", TRENDS)
    weights = np.atleast_1d(np.asarray(weights, dtype=np.float64))
    if weights.ndim != 1 or not (np.isfinite(weights) & (weights >= 0)).all() or not weights.any():
        raise ValueError("weights must be finite, non-negative numbers, and not all zero.")
    scale = float(weights.max())
    return QuadraticFormLaw(_standard_form(tuple((weights / scale).tolist()), trend), scale)


class QuadraticFormLaw(Stored):
    """A quadratic form in normal variables, in the units of its largest weight."""

    resolution = 1e-9

    def __init__(self, standard: "_Inversion", scale: float) -> None:
        self._standard, self._scale = standard, scale

    def cdf(self, x: float) -> float:
        """The probability of a value up to `x`."""
        return self._standard.cdf(x / self._scale)

    def quantile(self, probability: float) -> float:
        """The value that has this probability below it."""
        return self._scale * self._standard.quantile(probability)


@record("inversion")
class _Inversion:
    """The Gil-Pelaez integral by the midpoint rule, whose only error is the mass past `_end`."""

    def __init__(self, weights: Array, trend: Case) -> None:
        largest, power_sums = _spectrum(trend)
        self._mean = power_sums[0] * weights.sum()
        self._deviation = np.sqrt(2 * power_sums[1] * (weights @ weights))
        # Laurent and Massart's bound leaves a mass below exp(-27) past this point.
        self._end = self._mean + np.sqrt(54) * self._deviation + 54 * largest
        step = 2 * np.pi / self._end
        chunks: list[Array] = []
        count = 0
        while not chunks or abs(chunks[-1][-1]) > 1e-13:
            halves = np.arange(count, count + max(64, count // 2)) + 0.5
            transform = np.exp(-_log_determinant(-2j * step * halves, weights, trend) / 2)
            chunks.append(transform / (np.pi * halves))
            count += len(halves)
        # Laid out as a square, the sum over k needs the exponentials of one row and one column.
        side = int(np.ceil(np.sqrt(count)))
        self._terms = np.concatenate([*chunks, np.zeros(side**2 - count)]).reshape(side, side)
        self._fine = -1j * step * (np.arange(side) + 0.5)
        self._coarse = -1j * step * side * np.arange(side)
        self._quantiles: dict[float, float] = {}

    def cdf(self, x: float) -> float:
        if not 0 < x < self._end:
            return float(x > 0)
        total = np.exp(self._coarse * x) @ np.einsum("ij,j", self._terms, np.exp(self._fine * x))
        return min(max(0.5 - float(total.imag), 0.0), 1.0)

    def quantile(self, probability: float) -> float:
        if probability not in self._quantiles:
            # Cantelli's inequality brackets the root.
            odds = np.sqrt(probability / (1 - probability))
            low = max(self._mean - self._deviation / odds, 0.0)
            high = min(self._mean + self._deviation * odds, self._end)
            self._quantiles[probability] = optimize.brentq(
                lambda x: self.cdf(x) - probability, low, high, xtol=1e-11
            )
        return self._quantiles[probability]


@lru_cache(maxsize=64)
def _standard_form(weights: tuple[float, ...], trend: Case) -> _Inversion:
    return _Inversion(np.array(weights), trend)


@lru_cache(maxsize=64)
def _spectrum(trend: Case) -> tuple[float, Array]:
    """The largest eigenvalue of the process's covariance, and the power sums of them all."""
    if isinstance(trend, Limit):
        values, left_out = _eigenvalues(trend)
        orders = np.arange(1, _SERIES_TERMS + 1)
        return float(values[0]), (values ** orders[:, None]).sum(axis=1) + left_out * (orders == 1)
    k = np.arange(1, 20_001)
    if trend == "linear":
        roots = (k + 0.5) * np.pi
        for _ in range(30):  # tan(x) = x
            roots = k * np.pi + np.arctan(roots)
        frequencies = 2 * np.concatenate([k * np.pi, roots])
    else:
        frequencies = (k - 0.5 * (trend == "none")) * np.pi
    sums = np.array([(frequencies ** (-2.0 * n)).sum() for n in range(1, _SERIES_TERMS + 1)])
    sums[0] = {"none": 1 / 2, "constant": 1 / 6, "linear": 1 / 15}[trend]
    return float(frequencies[0] ** -2), sums


def _log_determinant(points: Array, weights: Array, trend: Case) -> Array:
    """``sum_jk log(1 + points * weights[j] * eigenvalue[k])``, for points that grow in size."""
    if isinstance(trend, Limit):
        return _summed_log_determinant(points, weights, trend)
    largest, power_sums = _spectrum(trend)
    orders = np.arange(1, _SERIES_TERMS + 1)
    coefficients = -((-1.0) ** orders) * power_sums / orders
    minor = abs(points[-1]) * weights * largest < _SERIES_RADIUS
    moments = np.vander(weights[minor], _SERIES_TERMS + 1, increasing=True)[:, 1:].sum(axis=0)
    total = points * np.polyval((coefficients * moments)[::-1], points)

    major, counts = np.unique(weights[~minor], return_counts=True)
    arguments = np.outer(points, major)
    logs = _closed_form(np.sqrt(arguments), trend)
    near = np.abs(arguments) * largest < _SERIES_RADIUS  # where the closed form cancels
    logs[near] = arguments[near] * np.polyval(coefficients[::-1], arguments[near])
    return total + (logs * counts).sum(axis=1)


def _summed_log_determinant(points: Array, weights: Array, limit: Limit) -> Array:
    """Term by term, since breaks have no closed form. The small terms go by two powers."""
    values, left_out = _eigenvalues(limit)
    products, counts = np.unique(np.outer(weights, values), return_counts=True)
    is_minor = abs(points[-1]) * products < _MINOR
    first, second = (counts[is_minor] @ products[is_minor] ** power for power in (1, 2))
    total = points * (first + left_out * weights.sum()) - points**2 * second / 2
    return total + np.log1p(np.outer(points, products[~is_minor])) @ counts[~is_minor]


def _closed_form(z: Array, trend: str) -> Array:
    """The log Fredholm determinant at z ** 2, written so that no logarithm changes branch."""
    if trend == "none":
        return z + np.log((1 + np.exp(-2 * z)) / 2)
    if trend == "constant":
        return z + np.log((1 - np.exp(-2 * z)) / (2 * z))
    decay = np.exp(-z)
    even = np.log((1 - decay) / z)
    return z + even + np.log(6 * (1 + decay - 2 * (1 - decay) / z)) - 2 * np.log(z)
