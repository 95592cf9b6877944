"""Bases on the unit interval: their values, and a square root of their roughness."""

from functools import cache

import numpy as np
from numpy.polynomial import legendre
from scipy.interpolate import BSpline

from ..._input.typing import Array

_gauss_nodes = cache(legendre.leggauss)


def bspline_basis(points: Array, knots: Array, degree: int) -> tuple[Array, Array]:
    """B-splines with these interior knots."""
    breaks, n_basis = np.concatenate([[0.0], knots, [1.0]]), len(knots) + degree + 1
    splines = BSpline(np.pad(breaks, degree, mode="edge"), np.eye(n_basis), degree)
    nodes, weights = _gauss_rule(breaks, max(degree, 1))
    roughness = splines(nodes, nu=min(2, max(degree, 1)))
    return splines(points), np.sqrt(weights)[:, None] * roughness


def fourier_basis(
    points: Array, n_basis: int, period: float = 1.0, roughness: str = "curvature"
) -> tuple[Array, Array]:
    """The constant, then a sine and a cosine of each frequency, orthonormal over one period.

    Harmonic roughness is that of ``D^3 f + (2 pi / period)^2 D f``, which spares the first cycle.
    """
    numbers = np.arange(n_basis)
    speeds = 2 * np.pi * ((numbers + 1) // 2) / period
    angles = np.outer(points, speeds)
    values = np.sqrt(2 / period) * np.where(numbers % 2, np.sin(angles), np.cos(angles))
    values[:, 0] /= np.sqrt(2)
    if roughness == "harmonic":
        return values, np.diag(speeds * (speeds**2 - (2 * np.pi / period) ** 2))
    return values, np.diag(speeds**2)


def legendre_basis(points: Array, n_basis: int) -> tuple[Array, Array]:
    """Orthonormal polynomials of degree 0, 1, ..."""
    norms = np.sqrt(2 * np.arange(n_basis) + 1)
    second = legendre.legder(np.diag(norms), m=2, scl=2)
    values = legendre.legvander(2 * points - 1, n_basis - 1) * norms
    return values, second / norms[: len(second), None]


def _gauss_rule(breaks: Array, order: int) -> tuple[Array, Array]:
    nodes, weights = _gauss_nodes(order)
    halves = np.diff(breaks)[:, None] / 2
    return (breaks[:-1, None] + halves * (nodes + 1)).ravel(), (halves * weights).ravel()
