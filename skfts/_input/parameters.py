"""Checks on scalar arguments."""

import inspect
import math
import numbers
from collections.abc import Callable, Collection, Iterable
from functools import lru_cache
from typing import Any

import numpy as np

from .warnings import UnusedArgumentWarning, warn

_signature: Callable[[type], inspect.Signature] = lru_cache(inspect.signature)


def changed_parameters(estimator: Any) -> list[str]:
    """The names of the parameters that are not at their defaults."""
    defaults = _signature(type(estimator)).parameters
    return [name for name, each in defaults.items() if _differs(getattr(estimator, name), each)]


def _differs(value: Any, parameter: inspect.Parameter) -> bool:
    return value is not parameter.default and not (
        np.isscalar(value) and value == parameter.default
    )


def warn_unused(estimator: Any, names: Iterable[str], reason: str) -> None:
    """Warn about each of the named parameters that is not at its default."""
    defaults = _signature(type(estimator)).parameters
    for name in names:
        if _differs(value := getattr(estimator, name), defaults[name]):
            warn(
                f"{name}={value!r} is not used {reason}. Leave it at its default.",
                UnusedArgumentWarning,
            )


def check_option(value: Any, name: str, options: Collection[str]) -> str:
    """Return `value` if it is one of `options`."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}; got {value!r}.")
    return value


def check_integer(value: Any, name: str, minimum: int, limit: int | None = None) -> int:
    """Return `value` as an int, from `minimum` up to the library's `limit`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < minimum:
        raise ValueError(f"{name} must be an integer of at least {minimum}; got {value!r}.")
    if limit is not None and int(value) > limit:
        raise ValueError(f"{name}={value} is beyond the limit of {limit:,}. Use a smaller value.")
    return int(value)


def is_number(value: Any) -> bool:
    """Whether `value` is a finite real number, and not a bool."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)


def check_number(value: Any, name: str, low: float, high: float = math.inf) -> float:
    """Return `value` as a float from `low` to `high`, both included."""
    if not is_number(value) or not low <= value <= high:
        span = f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise ValueError(f"{name} must be a number {span}; got {value!r}.")
    return float(value)


def check_fraction(value: Any, name: str) -> float:
    """Return `value` as a float strictly between 0 and 1."""
    if not is_number(value) or not 0 < value < 1:
        raise ValueError(f"{name} must be a number strictly between 0 and 1; got {value!r}.")
    return float(value)


def check_flag(value: Any, name: str) -> bool:
    """Return `value` if it is True or False."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False; got {value!r}.")
    return bool(value)
