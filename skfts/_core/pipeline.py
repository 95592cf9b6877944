"""The one walk through a Pipeline, and calls of its fitted steps on rows of our own making."""

from collections.abc import Callable, Iterator
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import FunctionTransformer, PowerTransformer

from .._input.typing import Array, Table
from .._input.validation import as_floats

#: Far enough out for a bounded power transform to have reached its bound.
_FAR_OUT = 1e300


def steps_of(
    estimator: Any, contents: Callable[[Any], list[Any] | None] | None = None
) -> Iterator[Any]:
    """The steps of nested pipelines in order, without those that are None or "passthrough".

    `contents` opens other containers too: it lists the estimators in one, or gives None.
    """
    if estimator is None or (isinstance(estimator, str) and estimator == "passthrough"):
        return
    inner = None if contents is None else contents(estimator)
    if isinstance(estimator, Pipeline):
        inner = [step for _, step in estimator.steps]
    if inner is None:
        yield estimator
    for step in inner or ():
        yield from steps_of(step, contents)


def unfrozen(step: Any) -> Any:
    """The step itself, if it is frozen."""
    return step.estimator if isinstance(step, FrozenEstimator) else step


def keeps_columns(step: Any, n_before: int, n_after: int) -> bool:
    """Whether the output of a fitted step has the columns of its input."""
    if not hasattr(step, "get_feature_names_out"):
        return n_after == n_before
    names = getattr(step, "feature_names_in_", [f"x{number}" for number in range(n_before)])
    return list(step.get_feature_names_out(names)) == list(names)


def with_fitted_names(step: Any, rows: Table) -> Table:
    """An array as a frame with the columns that the step saw in `fit`, lest it warn of none."""
    names = getattr(step, "feature_names_in_", None)
    if names is None or not isinstance(rows, np.ndarray) or rows.shape[1] != len(names):
        return rows
    if find_spec("pandas"):
        return import_module("pandas").DataFrame(rows, columns=names)
    return import_module("polars").DataFrame(rows, list(names)) if find_spec("polars") else rows


def undo_step(step: Any, rows: Table, **arguments: Any) -> Array:
    """The step's inverse of a copy of the rows, which is NaN where they lie outside its domain."""
    inner, rows = unfrozen(step), rows.copy()
    with np.errstate(all="ignore"):
        if isinstance(inner, PowerTransformer) and inner.method == "yeo-johnson":
            rows = _within_range(inner, as_floats(rows))
        if _checks_names_of_inverse(inner):
            rows = with_fitted_names(inner, rows)
        return np.array(as_floats(step.inverse_transform(rows, **arguments)))


def _checks_names_of_inverse(step: Any) -> bool:
    """Some of scikit-learn's steps do. Others' code may take arrays only."""
    if isinstance(step, FunctionTransformer):
        return step.validate
    return type(step).__module__.startswith("sklearn.")


def _within_range(step: PowerTransformer, rows: Array) -> Array:
    """NaN for the values that the transform never reaches, of which its inverse would warn."""
    is_bounded = np.array([step.lambdas_ > 2, step.lambdas_ < 0])
    extremes = is_bounded * np.array([[-_FAR_OUT], [_FAR_OUT]])
    bounds = as_floats(step.transform(with_fitted_names(step, extremes)))
    low, high = np.where(is_bounded, bounds, [[-np.inf], [np.inf]])
    return np.where((low < rows) & (rows < high), rows, np.nan)
