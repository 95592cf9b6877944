"""The exact law of Bierens' statistic: the smallest root for two independent Wishart matrices."""

from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy import optimize

from .._input.parameters import check_integer
from .._input.typing import Array
from .._stored import Stored

MAX_SERIES, MAX_M = 50, 200


@lru_cache(maxsize=512)
def bierens_law(dim: int, m: int) -> "SmallestRootLaw":
    """The law of the smallest root of det(A - x B), for `dim`-variate Wishart(m) matrices."""
    check_integer(dim, "the number of series less the rank", 1, MAX_SERIES)
    return SmallestRootLaw(dim, check_integer(m, "m", dim, MAX_M))


class SmallestRootLaw(Stored):
    """With each root written as tan(a / 2) ** 2, the angles have a density proportional to
    ``prod sin(a_i) ** (m - dim) prod |cos(a_i) - cos(a_j)|``. By de Bruijn's identity, the chance
    that all of them exceed an angle is a Pfaffian of double integrals of smooth functions.
    """

    resolution = 1e-9

    def __init__(self, dim: int, m: int) -> None:
        self._dim, self._power = dim, m - dim
        self._n_nodes = 64 * (2 + m // 32)
        self._total = self._log_pfaffian(0.0)
        self._quantiles: dict[float, float] = {}

    def cdf(self, x: float) -> float:
        """The probability of a value up to `x`."""
        return self._angle_cdf(2 * np.arctan(np.sqrt(max(x, 0.0))))

    def quantile(self, probability: float) -> float:
        """The value that has this probability below it."""
        if probability not in self._quantiles:
            angle = optimize.brentq(lambda a: self._angle_cdf(a) - probability, 0, np.pi)
            self._quantiles[probability] = float(np.tan(angle / 2) ** 2)
        return self._quantiles[probability]

    def _angle_cdf(self, angle: float) -> float:
        return float(np.clip(-np.expm1(self._log_pfaffian(angle) - self._total), 0.0, 1.0))

    def _log_pfaffian(self, start: float) -> float:
        nodes, weights, integrate = _quadrature(self._n_nodes)
        half = (np.pi - start) / 2
        functions = self._gegenbauer_functions(start + half * (nodes + 1))
        weighted = half * functions * weights
        matrix = weighted @ (half * integrate @ functions.T)
        matrix = matrix - matrix.T
        if self._dim % 2:
            border = weighted.sum(axis=1, keepdims=True)
            matrix = np.block([[matrix, border], [-border.T, np.zeros((1, 1))]])
        return float(np.linalg.slogdet(matrix)[1]) / 2

    def _gegenbauer_functions(self, angles: Array) -> Array:
        """Polynomials in the cosine times the weight, orthogonal to keep the Pfaffian stable."""
        power, cosine = self._power, np.cos(angles)
        rows = [np.zeros_like(angles), np.sin(angles) ** power]
        previous = 0.0
        for n in range(1, self._dim):
            ratio = (n + 2 * power - 1) / (n + power - 1) if n > 1 else 2.0
            coupling = np.sqrt(n * ratio / (n + power)) / 2
            rows.append((cosine * rows[-1] - previous * rows[-2]) / coupling)
            previous = coupling
        return np.array(rows[1:])


@cache
def _quadrature(n_nodes: int) -> tuple[Array, Array, Array]:
    """Chebyshev nodes on [-1, 1], with the maps from values to whole and running integrals."""
    nodes = chebyshev.chebpts1(n_nodes)
    integrals = chebyshev.chebint(np.linalg.inv(chebyshev.chebvander(nodes, n_nodes - 1)), lbnd=-1)
    return nodes, integrals.sum(axis=0), chebyshev.chebvander(nodes, n_nodes) @ integrals
