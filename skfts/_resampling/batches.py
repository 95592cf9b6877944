"""The steps that the statistics take, on a whole batch of resampled curves at once.

A *batch* has shape ``(n_draws, n_times, n_columns)``. A draw needs no checks and only enough
accuracy to be ranked, so its directions come from Gram matrices.
"""

from collections.abc import Iterator

import numpy as np

from .._core.long_run import KERNELS, filter_past, lag_weights
from .._deterministic.design import Design
from .._input.typing import Array
from .._linalg.basics import row_blocks

#: Temporary arrays hold about this many values. As large as a whole batch, they would be handed
#: back to the system after each batch, and fresh memory pages cost as much as the draws.
_PART_VALUES = 2**16
#: Kernel weights are applied to this many rows at a time, as a band matrix of up to so many lags.
_BAND_ROWS, _BAND_LAGS = 32, 256


def transposed(batch: Array) -> Array:
    """Each matrix of the batch, transposed."""
    return batch.swapaxes(-1, -2)


def gram(batch: Array) -> Array:
    """The sums of products of the columns, for each draw."""
    return transposed(batch) @ batch


def parts(batch: Array) -> Iterator[slice]:
    """Slices of the draws, for the steps that need a temporary array of their size."""
    return row_blocks(len(batch), 1 + _PART_VALUES // batch[0].size)


def gram_of_sums(batch: Array) -> Array:
    """`gram` of the partial sums."""
    moments = np.empty((len(batch), batch.shape[2], batch.shape[2]))
    for part in parts(batch):
        moments[part] = gram(np.cumsum(batch[part], axis=1))
    return moments


def detrend(batch: Array, design: Design) -> Array:
    """`Design.remove` for each draw, in place."""
    if design.seasons or design.events:
        by_row = batch.swapaxes(0, 1)
        by_row[...] = design.prepare(by_row.reshape(len(by_row), -1)).reshape(by_row.shape)
    return project_off(batch, design)


def project_off(batch: Array, design: Design) -> Array:
    """`Design.project_off` for each draw, in place."""
    basis = design.basis
    if design.is_plain and design.trend == "constant":
        batch -= basis[0, 0] * (basis.T @ batch)
    elif basis.size:
        batch -= basis @ (basis.T @ batch)
    return batch


def weighted_past(batch: Array, kernel: str, width: float | Array) -> Array:
    """``sum_s k(s / width) * batch[t - s] / n_times`` for each row t, with half of lag 0.

    There is one `width`, or one for each draw.
    """
    return _filter(batch, _lag_weights(batch, kernel, width))


def long_run(batch: Array, kernel: str, width: float | Array) -> Array:
    """The long-run covariance of each draw as it stands."""
    weights = _lag_weights(batch, kernel, width)
    covariances = np.empty((len(batch), batch.shape[2], batch.shape[2]))
    for part in parts(batch):
        past = _filter(batch[part], weights[part] if len(weights) > 1 else weights)
        half = transposed(past) @ batch[part]
        covariances[part] = half + transposed(half)
    return covariances


def _lag_weights(batch: Array, kernel: str, width: float | Array) -> Array:
    """Those of `weighted_past`, in a row for each width."""
    n_times, widths = batch.shape[1], np.reshape(width, (-1, 1))
    places = np.arange(len(lag_weights(kernel, widths.max(), n_times))) / widths
    is_weighted = (places < 1) | (not KERNELS[kernel].truncated)
    weights = is_weighted * KERNELS[kernel].weight(places) / n_times
    weights[:, 0] /= 2
    return weights


def _filter(batch: Array, weights: Array) -> Array:
    """`filter_past` of each draw, with one row of weights for all or one for each."""
    back = weights.shape[1] - 1
    if back > _BAND_LAGS:
        filters = np.broadcast_to(weights, (len(batch), back + 1))
        return np.array([filter_past(*pair) for pair in zip(batch, filters, strict=True)])
    # Negative lags index the zeros at the end.
    padded = np.hstack([weights, np.zeros((len(weights), _BAND_ROWS))])
    band = padded.take(np.arange(_BAND_ROWS)[:, None] - np.arange(-back, _BAND_ROWS), axis=1)
    past = np.empty(batch.shape)
    for rows in row_blocks(batch.shape[1], _BAND_ROWS):
        overlap = min(back, rows.start)
        block = batch[:, rows.start - overlap : rows.stop]
        part = band[:, : block.shape[1] - overlap, back - overlap : back - overlap + block.shape[1]]
        np.matmul(part, block, out=past[:, rows])
    return past


def kpss_statistics(batch: Array, kernel: str, width: float | Array) -> Array:
    """The KPSS statistic of all the columns together.

    It is infinite where the long-run covariance is not positive definite, which is its limit there.
    """
    batch = batch / np.linalg.norm(batch, axis=1, keepdims=True)
    variances, axes = np.linalg.eigh(long_run(batch, kernel, width))
    return ratios(squared_sums(batch @ axes), variances).sum(axis=1)


def squared_sums(batch: Array) -> Array:
    """``sum(S_t ** 2) / n_times ** 2`` for the partial sums of each column."""
    sums = np.cumsum(batch, axis=1)
    return np.einsum("btj,btj->bj", sums, sums) / batch.shape[1] ** 2


def ratios(values: Array | float, variances: Array) -> Array:
    """`values` over `variances`, and infinity where these are not positive."""
    return np.divide(values, variances, out=np.full(variances.shape, np.inf), where=variances > 0)
