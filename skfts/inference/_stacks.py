"""The steps that the statistics take, on a whole batch of resampled curves at once.

A *stack* has shape ``(n_draws, n_times, n_columns)``. A draw needs no checks and only enough
accuracy to be ranked, so its directions come from Gram matrices.
"""

import numpy as np
from scipy.linalg import lapack

from .._core.deterministic import trend_basis
from .._core.linalg import graded_eigh, row_blocks
from .._core.long_run import KERNELS, andrews_bandwidth, filter_past, lag_weights
from .._input.typing import Array

#: From this size on, it pays to ask for only the leading eigenvectors, one matrix at a time.
_PARTIAL_SOLVER = 12
#: A symmetric solver loses eigenvalues that are this much smaller than the largest.
_RESOLVED = 1e-12
#: Kernel weights are applied to this many rows at a time, as a band matrix of up to so many lags.
_BAND_ROWS, _BAND_LAGS = 32, 256


def transposed(stack: Array) -> Array:
    """Each matrix of the stack, transposed."""
    return stack.swapaxes(-1, -2)


def product(left: Array, right: Array) -> Array:
    """``left @ right``, which NumPy is slow at if they share a single column."""
    return np.einsum("bik,bkj->bij", left, right) if left.shape[2] == 1 else left @ right


def gram(stack: Array) -> Array:
    """The sums of products of the columns, for each draw."""
    return transposed(stack) @ stack


def detrend(stack: Array, trend: str) -> Array:
    """Remove the deterministic terms from each draw, in place."""
    basis = trend_basis(stack.shape[1], trend)
    if trend == "constant":
        stack -= basis[0, 0] * (basis.T @ stack)
    elif trend == "linear":
        stack -= basis @ (basis.T @ stack)
    return stack


def leading_axes(matrices: Array, count: int) -> tuple[Array, Array]:
    """The `count` largest eigenvalues of each symmetric matrix, falling, and their vectors."""
    size = matrices.shape[-1]
    if size >= max(_PARTIAL_SOLVER, 4 * count):
        solved = [lapack.dsyevx(each, range="I", il=size - count + 1, iu=size) for each in matrices]
        values = np.array([each[0][:count] for each in solved])
        vectors = np.array([each[1] for each in solved])
    else:
        values, vectors = np.linalg.eigh(matrices)
    values, vectors = values[:, ::-1][:, :count], vectors[:, :, ::-1][:, :, :count].copy()
    for draw in np.flatnonzero(np.abs(values[:, -1]) < _RESOLVED * values[:, 0]):
        exact, rows = graded_eigh(matrices[draw])
        values[draw], vectors[draw] = exact[:count], rows[:count].T
    return values, vectors


def leading_scores(stack: Array, matrices: Array, count: int) -> Array:
    """Each draw on the leading eigenvectors of its own matrix."""
    return stack @ leading_axes(matrices, count)[1]


def andrews_bandwidths(stack: Array, kernel: str) -> Array:
    """Andrews' bandwidth for each draw."""
    return np.array([andrews_bandwidth(draw, kernel) for draw in stack])


def weighted_past(stack: Array, kernel: str, width: float | Array) -> Array:
    """``sum_s k(s / width) * stack[t - s] / n_times`` for each row t, with half of lag 0.

    There is one `width`, or one for each draw.
    """
    n_times, widths = stack.shape[1], np.reshape(width, (-1, 1))
    back = len(lag_weights(kernel, widths.max(), n_times)) - 1
    places = np.arange(back + 1) / widths
    is_weighted = (places < 1) | (not KERNELS[kernel].truncated)
    weights = np.zeros((len(widths), back + _BAND_ROWS))
    weights[:, : back + 1] = is_weighted * KERNELS[kernel].weight(places) / n_times
    weights[:, 0] /= 2
    if back > _BAND_LAGS:
        filters = np.broadcast_to(weights[:, : back + 1], (len(stack), back + 1))
        return np.array([filter_past(*pair) for pair in zip(stack, filters, strict=True)])
    # Negative lags index the zeros at the end.
    band = weights.take(np.arange(_BAND_ROWS)[:, None] - np.arange(-back, _BAND_ROWS), axis=1)
    past = np.empty(stack.shape)
    for rows in row_blocks(n_times, _BAND_ROWS):
        overlap = min(back, rows.start)
        block = stack[:, rows.start - overlap : rows.stop]
        part = band[:, : block.shape[1] - overlap, back - overlap : back - overlap + block.shape[1]]
        np.matmul(part, block, out=past[:, rows])
    return past


def long_run(stack: Array, kernel: str, width: float | Array) -> Array:
    """The long-run covariance of each draw as it stands."""
    half = transposed(weighted_past(stack, kernel, width)) @ stack
    return half + transposed(half)


def kpss_statistics(stack: Array, kernel: str, width: float | Array) -> Array:
    """The KPSS statistic of all the columns together.

    It is infinite where the long-run covariance is not positive definite, which is its limit there.
    """
    stack = stack / np.linalg.norm(stack, axis=1, keepdims=True)
    variances, axes = np.linalg.eigh(long_run(stack, kernel, width))
    return ratios(squared_sums(stack @ axes), variances).sum(axis=1)


def squared_sums(stack: Array) -> Array:
    """``sum(S_t ** 2) / n_times ** 2`` for the partial sums of each column."""
    sums = np.cumsum(stack, axis=1)
    return np.einsum("btj,btj->bj", sums, sums) / stack.shape[1] ** 2


def ratios(values: Array | float, variances: Array) -> Array:
    """`values` over `variances`, and infinity where these are not positive."""
    return np.divide(values, variances, out=np.full(variances.shape, np.inf), where=variances > 0)
