"""Fully modified FPCA and Harris's form of it (Seo, Sections 3.2 and 3.3).

Everything is in the principal coordinates of a `Sample`, where the preliminary estimate of the
nonstationary subspace is the first `dim` axes. The corrections have rank `dim`, so they cost a
few thin products with the data.
"""

from typing import NamedTuple

import numpy as np

from .._input.typing import Array, Bandwidth
from .._input.warnings import InferenceWarning, warn
from .._linalg.basics import graded_eigh, thin_svd, triangular_factor
from .long_run import filter_past, lag_weights, resolve_bandwidth, seo_bandwidth
from .sample import Sample

METHODS = ("modified", "ordinary", "partial_sums", "harris")


class Correction(NamedTuple):
    """The terms that free the trends' innovations from the stationary part."""

    #: Differences of the preliminary trend scores, (n_times - 1, dim).
    innovations: Array
    #: Long-run regression of the stationary scores on them, (dim, rank), zero on the trend axes.
    loadings: Array
    #: One-sided long-run covariance of past innovations with present Z, (dim, rank).
    gamma: Array
    #: Products of the scores, less their first row, with the innovations and then with the
    #: orthonormal deterministic terms, (dim + n_terms, rank).
    products: Array


def estimate_axes(
    sample: Sample,
    dim: int,
    method: str,
    kernel: str,
    bandwidth: float | None,
    discount: float = 1.0,
) -> tuple[Array, Array]:
    """The falling eigenvalues and the directions of one of the `METHODS`.

    In a sample of weighted rows, each was multiplied by `discount` times the factor of the next.
    """
    if method == "partial_sums":
        values, directions = sample.partial_sums.leading(sample.rank)
        return values**2 / sample.n_times, directions
    if bandwidth is None or dim == 0:
        return sample.singular_values**2 / sample.n_times, np.eye(sample.rank)
    correction = estimate_correction(sample, dim, kernel, bandwidth, discount)
    return (modified_fpca if method == "modified" else harris_pca)(sample, correction)


def fpca_bandwidth(sample: Sample, dim: int, kernel: str, bandwidth: Bandwidth) -> float:
    """The bandwidth as a number. Andrews' rule looks at Z of (3.3)."""
    return resolve_bandwidth(
        bandwidth, kernel, sample.n_times, seo_bandwidth, lambda: _mixed_series(sample, dim)
    )


def _mixed_series(sample: Sample, dim: int) -> Array:
    """Z of (3.3): differences on the trend axes, levels on the others."""
    scores = sample.scores(sample.rank)
    if dim == 0:
        return scores
    scores[1:, :dim] = sample.design.changes(scores[:, :dim])
    return scores[1:]


def estimate_correction(
    sample: Sample, dim: int, kernel: str, bandwidth: float, discount: float = 1.0
) -> Correction:
    """Estimate the blocks of (3.4) and (3.5) that involve the trends."""
    innovations = sample.design.changes(sample.scores(dim), discount)
    n_rows = len(innovations)
    weights = lag_weights(kernel, bandwidth, n_rows) / n_rows
    past = filter_past(innovations, weights)
    around = past + filter_past(innovations[::-1], weights)[::-1] - innovations / n_rows
    filtered = np.hstack([past, around])
    plain = [innovations, sample.design.without_first_row.basis]
    moments, products = np.split(sample.cross(np.hstack([filtered, *plain])), [2 * dim])
    moments[:, :dim] = filtered.T @ innovations
    gamma, omega = moments[:dim], moments[dim:]
    loadings = (
        _positive_inverse(omega[:, :dim], np.linalg.norm(innovations, axis=0), kernel) @ omega
    )
    loadings[:, :dim] = 0.0
    return Correction(innovations, loadings, gamma, products)


def _positive_inverse(covariance: Array, scales: Array, kernel: str) -> Array:
    """The inverse on the directions of positive variance, with a warning if some lack it."""
    units = np.outer(scales, scales) + 1e-300
    values, vectors = np.linalg.eigh(covariance / units)
    positive = values > 1e-12 * np.abs(values).max()
    if not positive.all():
        warn(
            f"With kernel={kernel!r}, the long-run covariance of the {len(values)} trends' changes "
            "is not positive definite, so only its positive part enters the correction. There may "
            "be fewer trends; else use kernel='parzen'.",
            InferenceWarning,
        )
    return (vectors[:, positive] / values[positive]) @ vectors[:, positive].T / units


def modified_fpca(sample: Sample, correction: Correction) -> tuple[Array, Array]:
    """Eigenvalues and directions of (3.9)."""
    innovations, loadings, gamma, products = correction
    n_rows, dim = innovations.shape
    # The covariance of the modified series, by updates of the diagonal covariance of the sample:
    # the first row goes, the innovations are taken out, and the deterministic terms go again.
    later = sample.design.without_first_row
    cross = products[:dim] - innovations.T @ later.basis @ products[dim:]
    innovations = later.project_off(innovations)
    dropped = np.vstack([sample.row(0), products[dim:]])
    half = loadings.T @ (innovations.T @ innovations @ loadings / 2 - cross) / n_rows
    upsilon = gamma - gamma[:, :dim] @ loadings
    half[:dim, dim:] -= upsilon[:, dim:]
    covariance = (np.diag(sample.singular_values**2) - dropped.T @ dropped) / n_rows
    return graded_eigh(covariance + half + half.T)


def modified_scores(sample: Sample, correction: Correction, directions: Array) -> Array:
    """Scores of the modified series (3.7), less its deterministic terms."""
    shift = correction.innovations @ (correction.loadings @ directions.T)
    return sample.design.without_first_row.project_off(sample.project(directions)[1:] - shift)


def suits_harris(sample: Sample) -> bool:
    """Whether there are enough rows, two for each dimension, to invert the covariance reliably."""
    return 2 * sample.rank <= sample.n_times


def check_harris_rank(sample: Sample) -> None:
    """Refuse, or warn of, a rank that is large for the rows."""
    advice = "Smooth the curves in a small basis first, or use method='modified'."
    if sample.rank > sample.capacity:
        raise ValueError(
            f"method='harris' inverts a covariance of rank {sample.rank}, which is too large "
            f"for a sample of {sample.n_times} rows. {advice}"
        )
    if not suits_harris(sample):
        warn(
            f"method='harris' is unreliable at rank {sample.rank} with so few rows. {advice}",
            InferenceWarning,
        )


def harris_pca(sample: Sample, correction: Correction) -> tuple[Array, Array]:
    """Eigenvalues and directions of (3.12).

    The paper prints the last term of the modified series with the block SN of Gamma. It takes
    the trend rows, NN and NS, to cancel the bias of its Theorem 3.1, so these are used.
    """
    innovations, loadings, gamma, _ = correction
    n_rows, dim = innovations.shape
    scores = sample.scores(sample.rank)[1:]
    mixed = np.hstack([innovations, scores[:, dim:]])
    inverse = np.linalg.inv(triangular_factor(mixed))
    modified = scores - innovations @ loadings
    modified[:, :dim] -= n_rows * mixed @ (inverse @ (inverse.T @ gamma.T))
    factor = triangular_factor(sample.design.without_first_row.project_off(modified))
    _, values, directions = thin_svd(factor)
    return values**2 / n_rows, directions
