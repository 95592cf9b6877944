"""Store specimens with one release, and verify them with another: ``check.py store|verify ROOT``.

ROOT is the folder that must hold the `skfts` in use. The file lies in the working directory.
"""

import importlib
import inspect
import pickle
import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from specimens import SPECIMENS

import skfts

STORE = Path("specimens.pickle")
PACKAGES = "datasets forecasting inference null plotting preprocessing simulation subspace"
Arguments = list[tuple[str, bool]]


def store() -> None:
    """Pickle each specimen, with the answers that it gives and the package's signatures."""
    stored = {}
    for name, (make, use) in SPECIMENS.items():
        specimen = make()
        stored[name] = pickle.dumps(specimen), use(specimen), public_attributes(specimen)
    STORE.write_bytes(pickle.dumps((stored, dict(signatures()))))


def verify() -> Iterator[str]:
    """Yield each way in which today's code breaks with the stored release."""
    stored, released = pickle.loads(STORE.read_bytes())
    for name, (pickled, answers, attributes) in stored.items():
        make, use = SPECIMENS[name]
        loaded, fresh = pickle.loads(pickled), make()
        for specimen in (loaded, pickle.loads(pickle.dumps(loaded))):
            repr(specimen)
            if not all(map(is_same, answers, use(specimen))):
                yield f"{name}: the stored object gives other answers"
        if list(map(type, answers)) != list(map(type, use(fresh))):
            yield f"{name}: a new object gives answers of other types"
        for specimen in (loaded, fresh):
            if lost := [each for each in attributes if not hasattr(specimen, each)]:
                yield f"{name}: lost the attributes {lost}"
    today = dict(signatures())
    for name, arguments in released.items():
        if name not in today or not accepts(today[name], arguments):
            yield f"{name}: gone, or no longer takes {arguments}"


def public_attributes(specimen: Any) -> list[str]:
    return [name for name in getattr(specimen, "__dict__", ()) if not name.startswith("_")]


def is_same(released: Any, today: Any) -> bool:
    if type(released) is not type(today) or np.shape(released) != np.shape(today):
        return False
    if isinstance(released, pd.DataFrame) and not all(
        old.equals(new) for old, new in zip(released.axes, today.axes, strict=True)
    ):
        return False
    if np.asarray(released).dtype.kind == "f":
        return np.allclose(released, today, rtol=1e-9, atol=1e-9, equal_nan=True)
    return np.array_equal(released, today)


def signatures() -> Iterator[tuple[str, Arguments]]:
    """Every public name and method, with its arguments."""
    for package in ["skfts", *(f"skfts.{name}" for name in PACKAGES.split())]:
        module = importlib.import_module(package)
        for name in module.__all__:
            member = getattr(module, name)
            yield f"{package}.{name}", arguments_of(member)
            for method, function in inspect.getmembers(member) if inspect.isclass(member) else ():
                ours = str(getattr(function, "__module__", "")).startswith("skfts")
                if ours and not method.startswith("_"):
                    yield f"{package}.{name}.{method}", arguments_of(function)


def arguments_of(function: Callable) -> Arguments:
    """Each argument's name, and whether it can be passed by position."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [(each.name, each.kind <= each.POSITIONAL_OR_KEYWORD) for each in parameters]


def accepts(today: Arguments, released: Arguments) -> bool:
    """Whether a call written for the released arguments means the same today."""
    positional = [argument for argument in released if argument[1]]
    return today[: len(positional)] == positional and dict(released).keys() <= dict(today).keys()


if __name__ == "__main__":
    action, root = sys.argv[1:]
    assert Path(skfts.__file__).parents[1].samefile(root), f"skfts is {skfts.__file__}"
    warnings.simplefilter("ignore", skfts.SkftsWarning)
    if action == "store":
        store()
    elif faults := list(verify()):
        sys.exit("\n".join(faults))
