"""The steps that the statistics take, on a whole batch of resampled curves at once.

A *stack* has shape ``(n_draws, n_times, n_columns)``. A draw needs no checks and only enough
accuracy to be ranked, so its directions come from Gram matrices.
"""

from collections.abc import Iterator

import numpy as np

from .._core.deterministic import trend_basis
from .._core.linalg import row_blocks
from .._core.long_run import KERNELS, filter_past, lag_weights
from .._input.typing import Array

#: Temporary arrays hold about this many values. As large as a whole stack, they would be handed
#: back to the system after each batch, and fresh memory pages cost as much as the draws.
_PART_VALUES = 2**16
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


def parts(stack: Array) -> Iterator[slice]:
    """Slices of the draws, for the steps that need a temporary array of their size."""
    return row_blocks(len(stack), 1 + _PART_VALUES // stack[0].size)


def gram_of_sums(stack: Array) -> Array:
    """`gram` of the partial sums."""
    moments = np.empty((len(stack), stack.shape[2], stack.shape[2]))
    for part in parts(stack):
        moments[part] = gram(np.cumsum(stack[part], axis=1))
    return moments


def detrend(stack: Array, trend: str) -> Array:
    """Remove the deterministic terms from each draw, in place."""
    basis = trend_basis(stack.shape[1], trend)
    if trend == "constant":
        stack -= basis[0, 0] * (basis.T @ stack)
    elif trend == "linear":
        stack -= basis @ (basis.T @ stack)
    return stack


def weighted_past(stack: Array, kernel: str, width: float | Array) -> Array:
    """``sum_s k(s / width) * stack[t - s] / n_times`` for each row t, with half of lag 0.

    There is one `width`, or one for each draw.
    """
    return _filter(stack, _lag_weights(stack, kernel, width))


def long_run(stack: Array, kernel: str, width: float | Array) -> Array:
    """The long-run covariance of each draw as it stands."""
    weights = _lag_weights(stack, kernel, width)
    covariances = np.empty((len(stack), stack.shape[2], stack.shape[2]))
    for part in parts(stack):
        past = _filter(stack[part], weights[part] if len(weights) > 1 else weights)
        half = transposed(past) @ stack[part]
        covariances[part] = half + transposed(half)
    return covariances


def _lag_weights(stack: Array, kernel: str, width: float | Array) -> Array:
    """Those of `weighted_past`, in a row for each width."""
    n_times, widths = stack.shape[1], np.reshape(width, (-1, 1))
    places = np.arange(len(lag_weights(kernel, widths.max(), n_times))) / widths
    is_weighted = (places < 1) | (not KERNELS[kernel].truncated)
    weights = is_weighted * KERNELS[kernel].weight(places) / n_times
    weights[:, 0] /= 2
    return weights


def _filter(stack: Array, weights: Array) -> Array:
    """`filter_past` of each draw, with one row of weights for all or one for each."""
    back = weights.shape[1] - 1
    if back > _BAND_LAGS:
        filters = np.broadcast_to(weights, (len(stack), back + 1))
        return np.array([filter_past(*pair) for pair in zip(stack, filters, strict=True)])
    # Negative lags index the zeros at the end.
    padded = np.hstack([weights, np.zeros((len(weights), _BAND_ROWS))])
    band = padded.take(np.arange(_BAND_ROWS)[:, None] - np.arange(-back, _BAND_ROWS), axis=1)
    past = np.empty(stack.shape)
    for rows in row_blocks(stack.shape[1], _BAND_ROWS):
        overlap = min(back, rows.start)
        block = stack[:, rows.start - overlap : rows.stop]
        part = band[:, : block.shape[1] - overlap, back - overlap : back - overlap + block.shape[1]]
        np.matmul(part, block, out=past[:, rows])
    return past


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
