"""Density estimates from one weighted sample, whose weights sum to 1."""

import numpy as np
from scipy import special

from .._input.typing import Array


def epanechnikov_bandwidth(sample: Array, weights: Array) -> float:
    """The normal reference rule, with Kish's effective size for unequal weights."""
    deviation = np.sqrt(np.cov(sample, aweights=weights))
    return float(2.3449 * deviation * (weights @ weights) ** 0.2)


def epanechnikov_density(sample: Array, weights: Array, grid: Array, bandwidth: float) -> Array:
    """The kernel estimate on the grid."""
    order = np.argsort(sample)
    sample, weights = sample[order], weights[order]
    starts, stops = np.searchsorted(sample, [grid - bandwidth, grid + bandwidth])
    sums = [
        weights[start:stop] @ (1 - ((sample[start:stop] - point) / bandwidth) ** 2)
        for point, start, stop in zip(grid, starts, stops, strict=True)
    ]
    return 0.75 * np.maximum(sums, 0.0) / bandwidth


def local_likelihood_density(sample: Array, weights: Array, grid: Array, span: float) -> Array:
    """Loader's estimate, as in Seo's (E.2): locally log-quadratic, with tricube weights.

    Each window holds the share `span` of the weight, and the support is the range of the grid.
    """
    order = np.argsort(sample)
    sample, weights = sample[order], weights[order]
    widths, moments = np.empty(len(grid)), np.empty((len(grid), 3))
    for row, point in enumerate(grid):
        distances = np.abs(sample - point)
        nearest = np.argsort(distances, kind="stable")
        last = np.searchsorted(np.cumsum(weights[nearest]), span - 1e-12)
        inside = distances < distances[nearest[last]]
        if not inside.any() or np.ptp(sample[inside]) == 0:
            raise ValueError(
                f"the window at {point:g} holds fewer than two distinct values. Raise span, or "
                "use more observations."
            )
        widths[row] = distances[nearest[last]]
        offsets = (sample[inside] - point) / widths[row]
        moments[row] = (weights[inside] * _tricube(offsets)) @ np.vander(offsets, 3, True)

    nodes, rule = special.roots_sh_legendre(64)
    ends = np.clip((grid[[0, -1]] - grid[:, None]) / widths[:, None], -1, 1)
    offsets = (ends[:, :, None] * nodes).reshape(len(grid), -1)
    measure = (np.abs(ends)[:, :, None] * rule).reshape(len(grid), -1) * _tricube(offsets)
    log_normaliser = _match_moments(offsets, measure, moments[:, 1:] / moments[:, :1])
    return moments[:, 0] / widths * np.exp(-log_normaliser)


def _tricube(offsets: Array) -> Array:
    return (1 - np.abs(offsets) ** 3) ** 3


def _match_moments(offsets: Array, measure: Array, targets: Array) -> Array:
    """Tilt each row's measure by exp(a u + b u^2) to the target moments; the log of its mass.

    This is the likelihood with its constant profiled out. It is concave, and is solved for all
    rows together by Newton steps that are halved until they gain.
    """
    features = np.stack([offsets, offsets**2], axis=-1) - targets[:, None]

    def objective(slopes: Array) -> tuple[Array, Array]:
        exponents = np.einsum("gnk,gk->gn", features, slopes)
        return special.logsumexp(exponents, b=measure, axis=1), exponents

    slopes = np.zeros_like(targets)
    value, exponents = objective(slopes)
    for _ in range(200):
        tilted = measure * np.exp(np.minimum(exponents - value[:, None], 700))
        gradient = np.einsum("gn,gnk->gk", tilted, features)
        centred = features - gradient[:, None]
        hessian = (tilted[:, :, None] * centred).swapaxes(1, 2) @ centred + 1e-18 * np.eye(2)
        step = np.einsum("gij,gj->gi", np.linalg.pinv(hessian), gradient)
        if np.abs(gradient).max() < 1e-10:
            return value + np.einsum("gk,gk->g", slopes, targets)
        for _ in range(40):
            trial, exponents = objective(slopes - step)
            worse = trial > value + 1e-11
            if not worse.any():
                break
            step[worse] /= 2
        slopes, value = slopes - step, trial
    raise ValueError(
        "the local likelihood has no maximum at some points of the grid, which lie far from all "
        "observations. Narrow the grid, or raise span."
    )
