"""The form in which estimators and results are pickled: arrays, plain values and names.

A private class that is part of a fitted state is a *record*, and is stored as a dict under a fixed
name. So a pickle does not depend on where that class lives, or on what it is called.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from ._version import __version__

_KIND, _VERSION = "_skfts_record", "_skfts_version"
_CLASSES: dict[str, Any] = {}
_NAMES: dict[type, str] = {}

Class = TypeVar("Class", bound=type)


def record(name: str) -> Callable[[Class], Class]:
    """Store this class under `name`. The name and those of its attributes are then released."""

    def register(cls: Class) -> Class:
        _CLASSES[name], _NAMES[cls] = cls, name
        return cls

    return register


class Stored:
    """A public class whose pickles hold plain state, and the version that wrote them."""

    def __getstate__(self) -> dict[str, Any]:
        return {**_to_plain(vars(self)), _VERSION: __version__}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(_from_plain(state))
        vars(self).pop(_VERSION, None)


def renamed(state: dict[str, Any], old: str, new: str) -> dict[str, Any]:
    """An earlier release's state, with one attribute under the name that it has today."""
    return {new if name == old else name: value for name, value in state.items()}


def _to_plain(value: Any) -> Any:
    name = _NAMES.get(type(value))
    if name is None:
        return _map_items(_to_plain, value)
    fields = value._asdict() if hasattr(value, "_asdict") else vars(value)
    return {_KIND: name, **_to_plain(fields)}


def _from_plain(value: Any) -> Any:
    value = _map_items(_from_plain, value)
    if type(value) is not dict or _KIND not in value:
        return value
    name = value.pop(_KIND)
    if name not in _CLASSES:
        raise ValueError(
            f"This pickle holds a {name!r}, which skfts {__version__} does not know. It was stored "
            "by a later version: upgrade skfts."
        )
    cls = _CLASSES[name]
    if hasattr(cls, "_asdict"):
        return cls(**value)
    instance = object.__new__(cls)
    vars(instance).update(value)
    return instance


def _map_items(function: Callable[[Any], Any], value: Any) -> Any:
    """A new list, tuple or dict of the function's values. Anything else stays as it is."""
    if type(value) is dict:
        return {key: function(item) for key, item in value.items()}
    return type(value)(map(function, value)) if type(value) in (list, tuple) else value
