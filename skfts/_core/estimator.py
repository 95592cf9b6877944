"""What every estimator of the package does with its input and its fitted state."""

import inspect
from collections.abc import Callable
from functools import wraps
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted, validate_data

from .._input.typing import Array, Table
from .._input.validation import check_curves, check_layout, column_labels
from .._stored import Stored

Method = TypeVar("Method", bound=Callable[..., Any])


def fits(method: Method) -> Method:
    """Mark a method that fits a `StatefulEstimator`. If it fails, the last fit stays whole.

    The method must therefore replace the objects that the estimator holds, and not change them.
    """

    @wraps(method)
    def fit_whole(self: "StatefulEstimator", *args: Any, **kwargs: Any) -> Any:
        state = self.__dict__
        before = dict(state)
        for name in before:
            if name.endswith("_"):
                del state[name]
        self._fitted = SimpleNamespace(**self.get_params(deep=False))
        try:
            return method(self, *args, **kwargs)
        except BaseException:
            state.clear()
            state.update(before)
            raise

    return cast(Method, fit_whole)


class StatefulEstimator(Stored, BaseEstimator):
    """Keeps the parameters as they were in the last fit, so that later changes cannot reach it."""

    #: What every method but `fit` reads its parameters from.
    _fitted: SimpleNamespace

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Open an earlier release's pickle too: arguments added since get their defaults."""
        arguments = inspect.signature(type(self)).parameters.values()
        defaults = {each.name: each.default for each in arguments if each.default is not each.empty}
        super().__setstate__({**defaults, **state})
        if any(name.endswith("_") for name in state):
            stored = vars(state["_fitted"]) if "_fitted" in state else {}
            self._fitted = SimpleNamespace(**{**self.get_params(deep=False), **stored})


class CurveEstimator(StatefulEstimator):
    """Input checks that add numeric column labels to scikit-learn's feature names."""

    def _validate_fit(self, X: Table, *, min_rows: int = 1, allow_nan: bool = False) -> Array:
        """Check `X` and record its columns."""
        values = check_curves(X, min_rows=min_rows, allow_nan=allow_nan)
        self._record_columns(X, values)
        return values

    def _record_columns(self, X: Table, values: Array) -> None:
        self._labels = column_labels(X)
        self.n_features_in_ = values.shape[1]
        if self._labels is not None:
            validate_data(self, X, skip_check_array=True)

    def _validate_new(self, X: Table, *, allow_nan: bool = False) -> Array:
        """Check `X` against the columns that fit saw."""
        check_is_fitted(self)
        labels = column_labels(X)
        if labels is not None:
            if labels != self._labels:
                check_layout(X)  # a misread file explains other columns best
            validate_data(self, X, reset=False, skip_check_array=True)
        values = check_curves(X, allow_nan=allow_nan)
        if labels is None:
            validate_data(self, values, reset=False, skip_check_array=True)
        elif self._labels is not None:
            _check_same_labels(labels, self._labels)
        return values

    def _validate_inverse(self, X: Table) -> Array:
        """Check `X` against the columns that transform returns."""
        names = list(self.get_feature_names_out())
        values = check_curves(X)
        if values.shape[1] != len(names):
            raise ValueError(
                f"X has {values.shape[1]} columns, but transform returns {len(names)}. Pass "
                "inverse_transform the kind of table that transform gives."
            )
        labels = [str(label) for label in column_labels(X) or ()]
        if set(labels) == set(names):
            _check_same_labels(labels, names)
        return values

    def _input_names(self, input_features: Table = None) -> Array:
        """Names of the input columns. Numeric labels carry over as text: they are the grid."""
        check_is_fitted(self)
        fitted = getattr(self, "feature_names_in_", None)
        if input_features is not None:
            names = np.asarray(input_features, dtype=object)
            if fitted is not None and not np.array_equal(names, fitted):
                raise ValueError("input_features is not equal to feature_names_in_.")
            if len(names) != self.n_features_in_:
                raise ValueError(
                    "input_features should have length equal to the number of features "
                    f"({self.n_features_in_}); got {len(names)}."
                )
            return names
        if self._labels is None or self._labels == list(range(self.n_features_in_)):
            return numbered_names("x", self.n_features_in_)
        return np.array([str(label) for label in self._labels], dtype=object)

    def _fill_defaults(self, params: dict[str, Any], **defaults: type) -> dict[str, Any]:
        """Let `name__parameter` be set while `name` is None, by making its default."""
        made = {
            name: default()
            for name, default in defaults.items()
            if params.get(name, getattr(self, name)) is None
            and any(key.startswith(f"{name}__") for key in params)
        }
        return {**params, **made}


def numbered_names(prefix: str, count: int) -> Array:
    """Feature names prefix0, prefix1, ..."""
    return np.array([f"{prefix}{number}" for number in range(count)], dtype=object)


def _check_same_labels(labels: list[Any], expected: list[Any]) -> None:
    for position, (label, wanted) in enumerate(zip(labels, expected, strict=True)):
        if label != wanted and str(label) != str(wanted):
            raise ValueError(
                f"The columns must be those seen in fit, in the same order, but column {position} "
                f"is {label!r} where fit saw {wanted!r}. Select them with `X[train.columns]`."
            )
