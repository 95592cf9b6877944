"""A batch of draws as the statistics use it: by its leading eigenvectors and thin products.

Few columns are formed as an array. Many need not be: every draw is a filter of the same shocks, so
one product with those serves the whole batch, and no matrix of second moments is formed or solved.
"""

from abc import ABC, abstractmethod
from functools import partial

import numpy as np

from .._input.typing import Array
from .._linalg.batched_axes import are_settled, leading_axes
from .._linalg.lanczos import lanczos_axes
from .batches import transposed
from .moments import Downdate, Moments
from .null_model import NullModel

#: Lanczos' method is the faster from so many columns on, and so many more for each eigenvector.
_LEAST_COLUMNS, _COLUMNS_PER_AXIS = 50, 8


class Draws(ABC):
    """Residual curves, as a batch of `shape` (n_draws, n_times, n_columns)."""

    shape: tuple[int, ...]

    @abstractmethod
    def form(self) -> Array:
        """The batch as an array."""

    @abstractmethod
    def project(self, axes: Array) -> Array:
        """``batch @ axes``, for each draw's own axes."""

    @abstractmethod
    def cross(self, series: Array) -> Array:
        """``series' batch``, over the last rows if `series` is the shorter. It may be shared."""

    @abstractmethod
    def leading_axes(self, moments: Moments, count: int, less: Downdate | None = None) -> Array:
        """The first `count` eigenvectors of each draw's `moments`, as columns."""

    def leading_scores(self, moments: Moments, count: int) -> Array:
        """Each draw on its own `leading_axes`."""
        return self.project(self.leading_axes(moments, count))


class FormedDraws(Draws):
    """Draws that are held as an array."""

    def __init__(self, batch: Array) -> None:
        self._batch, self.shape = batch, batch.shape
        self._matrices: dict[Moments, Array] = {}

    def form(self) -> Array:
        return self._batch

    def project(self, axes: Array) -> Array:
        return self._batch @ axes

    def cross(self, series: Array) -> Array:
        return transposed(series) @ self._batch[:, -series.shape[-2] :]

    def leading_axes(self, moments: Moments, count: int, less: Downdate | None = None) -> Array:
        if moments not in self._matrices:
            self._matrices[moments] = moments.matrices(self._batch)
        matrices = self._matrices[moments]
        return leading_axes(matrices if less is None else matrices - less.matrices(), count)[1]


class ImplicitDraws(Draws):
    """The same draws as linear maps. Within this class, series and directions are rows."""

    def __init__(self, model: NullModel, signs: Array) -> None:
        assert model.rest is not None
        self._model, self._signs = model, signs
        self._filter, self._shocks = model.rest
        self._components = np.stack([each.draw(signs) for each in model.components], axis=1)
        self.shape = (len(signs), *self._shocks.shape)

    @staticmethod
    def suit(model: NullModel, count: int) -> bool:
        """Whether they can stand for the model's draws, and give `count` eigenvectors faster.

        Seasons are not removed by an orthogonal projection, which is its own transpose.
        """
        is_wide = model.loadings.shape[1] >= _LEAST_COLUMNS + _COLUMNS_PER_AXIS * count
        return is_wide and model.rest is not None and not model.design.seasons

    def form(self) -> Array:
        return self._model.draw(self._signs)

    def project(self, axes: Array) -> Array:
        return np.ascontiguousarray(transposed(self._scores(transposed(axes))))

    def cross(self, series: Array) -> Array:
        n_draws, n_times, _ = self.shape
        rows = np.zeros((n_draws, series.shape[-1], n_times))
        rows[:, :, -series.shape[-2] :] = transposed(series)
        return self._products(rows)

    def leading_axes(self, moments: Moments, count: int, less: Downdate | None = None) -> Array:
        multiply = partial(self._multiply, moments=moments, less=less)
        values, axes = lanczos_axes(multiply, len(self._signs), self.shape[2], count)
        is_settled = are_settled(transposed(multiply(transposed(axes))), values, axes)
        for draw in np.flatnonzero(~is_settled):
            alone = FormedDraws(self._model.draw(self._signs[[draw]]))
            own = less and Downdate(less.left[[draw]], less.right[[draw]])
            axes[draw] = alone.leading_axes(moments, count, own)[0]
        return axes

    def _multiply(self, directions: Array, moments: Moments, less: Downdate | None) -> Array:
        products = self._products(moments.weigh(self._scores(directions)))
        return products if less is None else products - less.multiply(directions)

    def _scores(self, directions: Array) -> Array:
        """The steps of `NullModel.draw`, on these directions alone."""
        model = self._model
        scores = self._filter.series(self._signs[:, None] * _times(directions, self._shocks.T))
        scores += _times(directions, model.loadings.T) @ self._components
        if model.fixed is not None:
            scores += _times(directions, model.fixed.T)
        return self._detrended(scores)

    def _products(self, series: Array) -> Array:
        """The transpose of `_scores`, in which the filter runs backwards in time."""
        model, series = self._model, self._detrended(series)
        filtered = self._filter.series(series[:, :, ::-1])[:, :, ::-1]
        products = _times(self._signs[:, None] * filtered, self._shocks)
        products += _times(series @ transposed(self._components), model.loadings)
        if model.fixed is not None:
            products += _times(series, model.fixed)
        return products

    def _detrended(self, series: Array) -> Array:
        basis = self._model.design.basis
        return series - _times(_times(series, basis), basis.T)


def _times(rows: Array, matrix: Array) -> Array:
    """``rows @ matrix`` as one product, where NumPy would make one for each draw."""
    return np.tensordot(rows, matrix, axes=1)
