"""Draws from the limit laws, by the cosine series of Brownian motion.

Demeaned Brownian motion is ``sum_k z_k sqrt(2) cos(k pi r) / (k pi)`` and its integral is the
same series in sines, divided by ``k pi`` again. Every integral that the laws need is then a sum
over k: there is no step size, and the terms left out are replaced by their mean. Leading blocks
of one draw serve all smaller dimensions.
"""

from functools import lru_cache

import numpy as np
from scipy import fft
from scipy.special import zeta

from .._deterministic.design import Case, Limit, break_columns, orthonormal_columns
from .._input.typing import Array

#: Terms are integrated by the midpoint rule on so many points, between which their breaks lie.
_POINTS = 4000
#: The series for this many motions has 200 terms, which give a bridge's quantiles within 0.3%.
_BRIDGE_DIM = 20


class _Cosines:
    """The first terms of the series, enough for `dim` motions."""

    def __init__(self, dim: int) -> None:
        self.size = 80 + 6 * dim
        k = np.arange(1, self.size + 1)
        self.weights = 1 / (k * np.pi)
        self.tail = float(zeta(2, self.size + 1)) / np.pi**2
        self.integral_tail = float(zeta(4, self.size + 1)) / np.pi**4
        #: Cosine coefficients of the centred line, of unit length.
        self.line = (k % 2) * self.weights**2
        self.line /= np.linalg.norm(self.line)
        #: Sine coefficients of the function r.
        self.ramp = np.sqrt(2) * (-1.0) ** (k + 1) * self.weights

    def detrend(self, mean: Array, terms: Array, trend: Case) -> tuple[Array, Array]:
        """The mean and the coefficients of residuals. The mean is zero already if there is one."""
        if isinstance(trend, Limit):
            basis, whole = (
                _coefficients(trend, self.size),
                np.concatenate([mean[..., None], terms], -1),
            )
            whole -= whole @ basis @ basis.T
            return whole[..., 0], whole[..., 1:]
        if trend == "linear":
            terms = terms - (terms @ self.line)[..., None] * self.line
        return mean, terms

    def motion(
        self, rng: np.random.Generator, n_draws: int, dim: int, trend: Case
    ) -> tuple[Array, Array]:
        """The mean and the cosine coefficients of `dim` motions, less the deterministic terms."""
        terms = rng.standard_normal((n_draws, dim, self.size)) * self.weights
        mean = np.zeros((n_draws, dim))
        if _has_no_level(trend):  # the mean that makes the motion start at zero
            rest = np.sqrt(self.tail) * rng.standard_normal(mean.shape)
            mean = -np.sqrt(2) * (terms.sum(axis=-1) + rest)
        return self.detrend(mean, terms, trend)

    def noise(
        self, rng: np.random.Generator, n_draws: int, dim: int, trend: Case
    ) -> tuple[Array, Array]:
        """The same for white noise."""
        terms = rng.standard_normal((n_draws, dim, self.size))
        return self.detrend(
            rng.standard_normal((n_draws, dim)) * _has_no_level(trend), terms, trend
        )

    def gram(self, mean: Array, terms: Array) -> Array:
        """The integral of W W'."""
        tail = self.tail * np.eye(mean.shape[1])
        return terms @ terms.swapaxes(1, 2) + _outer(mean, mean) + tail

    def integral_gram(self, mean: Array, terms: Array) -> Array:
        """The integral of V V', for V the integral of the functions with these coefficients."""
        sines = terms * self.weights
        mixed = _outer(mean, sines @ self.ramp + mean / 6)
        return sines @ sines.swapaxes(1, 2) + mixed + mixed.swapaxes(1, 2)

    def joint_integral_gram(self, *parts: tuple[Array, Array]) -> Array:
        """As `integral_gram`, for several groups of functions side by side."""
        means, terms = zip(*parts, strict=True)
        return self.integral_gram(np.concatenate(means, axis=1), np.concatenate(terms, axis=1))


def bridge_eigenvalues(limit: Limit) -> tuple[Array, float]:
    """Those of the integral of white noise less the terms, and the sum of the ones left out."""
    series = _Cosines(_BRIDGE_DIM)
    identity = np.eye(series.size + 1)[None]
    residuals = series.detrend(identity[..., 0], identity[..., 1:], limit)
    values = np.linalg.eigvalsh(series.integral_gram(*residuals)[0])
    return values[::-1].clip(min=0), series.tail


def _has_no_level(trend: Case) -> bool:
    return (trend.trend if isinstance(trend, Limit) else trend) == "none"


@lru_cache(maxsize=8)
def _coefficients(limit: Limit, size: int) -> Array:
    """Orthonormal columns that span the terms' means and first cosine coefficients."""
    points = (np.arange(_POINTS) + 0.5) / _POINTS
    angles = 2 * np.pi * np.outer(points, limit.cycles)
    breaks = break_columns(points, limit.trend, np.array(limit.steps), np.array(limit.kinks))
    functions = np.hstack([breaks, np.cos(angles), np.sin(angles)])
    return orthonormal_columns(fft.dct(functions, axis=0, norm="ortho")[: size + 1])


def _outer(left: Array, right: Array) -> Array:
    return left[:, :, None] * right[:, None, :]


def draw_variance_ratio(rng: np.random.Generator, n_draws: int, trend: Case, dim: int) -> Array:
    """The trace of (int V V')^-1 int W W' for 1 to `dim` motions, shape (n_draws, dim)."""
    series = _Cosines(dim)
    motion = series.motion(rng, n_draws, dim, trend)
    integrated = series.integral_gram(*motion) + series.integral_tail * np.eye(dim)
    inverse = np.linalg.inv(np.linalg.cholesky(integrated))
    return np.cumsum(((inverse @ series.gram(*motion)) * inverse).sum(axis=-1), axis=1)


def draw_ckp(rng: np.random.Generator, n_draws: int, trend: Case, dim: int) -> Array:
    """The smallest eigenvalue of int W W' for 1 to `dim` motions, shape (n_draws, dim)."""
    series = _Cosines(dim)
    gram = series.gram(*series.motion(rng, n_draws, dim, trend))
    return np.column_stack([np.linalg.eigvalsh(gram[:, :k, :k])[:, 0] for k in range(1, dim + 1)])


def draw_fpca(rng: np.random.Generator, n_draws: int, trend: Case, dim: int, slack: int) -> Array:
    """Seo's int V'V for 0 to `dim` trends and 1 to `slack` scores, (n_draws, dim + 1, slack).

    V is the integral of white noise, less its regression on the motions.
    """
    series = _Cosines(dim)
    mean, terms = series.motion(rng, n_draws, dim, trend)
    noise_mean, noise = series.noise(rng, n_draws, slack, trend)

    inverse = np.linalg.inv(np.linalg.cholesky(series.gram(mean, terms)))
    rest = np.sqrt(series.tail) * rng.standard_normal((n_draws, dim, slack))
    slopes = inverse @ (terms @ noise.swapaxes(1, 2) + _outer(mean, noise_mean) + rest)

    moments = series.joint_integral_gram((mean, terms), (noise_mean, noise))
    fitted = inverse @ moments[:, :dim, :dim] @ inverse.swapaxes(1, 2)
    nested = 2 * np.tril(fitted, -1) + fitted * np.eye(dim)
    changes = slopes * (nested @ slopes - 2 * inverse @ moments[:, :dim, dim:])
    plain = np.einsum("nii->ni", moments[:, dim:, dim:]) + series.tail
    return np.concatenate([plain[:, None], changes], axis=1).cumsum(axis=1).cumsum(axis=2)


def draw_long_run_ratio(
    rng: np.random.Generator, n_draws: int, trend: Case, dim: int, order: int
) -> Array:
    """The trace of (int W W')^-1, or for `order` 2 of (int V V')^-1, for 1 to `dim` motions."""
    series = _Cosines(dim)
    motion = series.motion(rng, n_draws, dim, trend)
    if order == 1:
        gram = series.gram(*motion)
    else:
        gram = series.integral_gram(*motion) + series.integral_tail * np.eye(dim)
    return np.cumsum((np.linalg.inv(np.linalg.cholesky(gram)) ** 2).sum(axis=-1), axis=1)


def draw_inverse_ratio(
    rng: np.random.Generator, n_draws: int, trend: Case, dim: int, slack: int
) -> Array:
    """The integral of the squares of `slack` bridges, less their regression on V.

    Of shape (n_draws, dim + 1, slack), for 0 to `dim` trends and 1 to `slack` bridges.
    """
    series = _Cosines(dim)
    motion = series.motion(rng, n_draws, dim, trend)
    moments = series.joint_integral_gram(motion, series.noise(rng, n_draws, slack, trend))
    root = np.linalg.cholesky(moments[:, :dim, :dim] + series.integral_tail * np.eye(dim))
    explained = np.linalg.solve(root, moments[:, :dim, dim:]) ** 2
    plain = np.einsum("nii->ni", moments[:, dim:, dim:]) + series.tail
    return np.concatenate([plain[:, None], -explained], axis=1).cumsum(axis=1).cumsum(axis=2)


def draw_residual_ratio(rng: np.random.Generator, n_draws: int, trend: Case, dim: int) -> Array:
    """int U^2 over int V^2, for U one motion less its regression on 1 to `dim` others."""
    series = _Cosines(dim)
    motion = series.motion(rng, n_draws, dim + 1, trend)
    gram = series.gram(*motion)
    # Column j of the weights makes the residual of the last motion on the first j + 1.
    inverse = np.linalg.inv(np.linalg.cholesky(gram[:, :dim, :dim]))
    slopes = np.cumsum(inverse * (inverse @ gram[:, :dim, dim:]), axis=1).swapaxes(1, 2)
    weights = np.concatenate([-slopes, np.ones((n_draws, 1, dim))], axis=1)
    integrated = series.integral_gram(*motion) + series.integral_tail * np.eye(dim + 1)
    levels, sums = (((each @ weights) * weights).sum(axis=1) for each in (gram, integrated))
    return levels / sums


def draw_differencing(rng: np.random.Generator, n_draws: int) -> Array:
    """McElroy's -2 int b / sqrt(int b^2) for a bridge b; the second half mirrors the first."""
    series = _Cosines(20)
    sines = rng.standard_normal((n_draws // 2, series.size)) * series.weights
    area = sines[:, ::2] @ (2 * np.sqrt(2) * series.weights[::2])
    ratio = 2 * area / np.sqrt((sines**2).sum(axis=1) + series.tail)
    return np.concatenate([ratio, -ratio])
