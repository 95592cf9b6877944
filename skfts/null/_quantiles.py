"""Exact quantiles of more draws than fit in memory."""

import math
from collections.abc import Iterable
from tempfile import SpooledTemporaryFile
from typing import IO

import numpy as np

from .._input.typing import Array
from .._linalg.basics import row_blocks

#: Draws beyond this many bytes wait in a temporary file. The laws that a test simulates stay below.
_MEMORY_BYTES = 2**29
#: So many values are sorted at a time, and so many read at a time.
_SORTED_VALUES, _READ_VALUES = 2**25, 2**20
#: Single precision is far finer than the error of any simulation.
_DTYPE = np.dtype(np.float32)


def quantiles_of_batches(batches: Iterable[Array], probabilities: Array) -> Array:
    """Weibull's quantiles over the first axis of the batches, which becomes the last."""
    with SpooledTemporaryFile(_MEMORY_BYTES) as file:
        n_draws = 0
        for batch in batches:
            file.write(batch.astype(_DTYPE).tobytes())
            n_draws, shape = n_draws + len(batch), batch.shape[1:]
        n_cells = math.prod(shape)
        quantiles = [
            np.quantile(np.sort(draws), probabilities, method="weibull")
            for cells in row_blocks(n_cells, 1 + _SORTED_VALUES // n_draws)
            for draws in _read_columns(file, (n_draws, n_cells), cells)
        ]
    return np.reshape(quantiles, (*shape, len(probabilities)))


def _read_columns(file: IO[bytes], shape: tuple[int, int], columns: slice) -> Array:
    """These columns, as rows, of the matrix of this shape that the file holds."""
    n_rows, n_columns = shape
    chosen = np.empty((columns.stop - columns.start, n_rows), dtype=_DTYPE)
    file.seek(0)
    for rows in row_blocks(n_rows, 1 + _READ_VALUES // n_columns):
        content = file.read((rows.stop - rows.start) * n_columns * _DTYPE.itemsize)
        chosen[:, rows] = np.frombuffer(content, _DTYPE).reshape(-1, n_columns)[:, columns].T
    return chosen
