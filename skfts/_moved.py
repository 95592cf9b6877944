"""Private modules that released pickles name, and where their contents are today."""

import importlib
import sys

_MOVED = {
    "_core.parameters": "_input.parameters",
    "_core.row_memory": "_time.released",
    "_core.time_axis": "_time.released",
    "_core.times": "_time.released",
    "inference._comparison": "subspace._comparison",
    "inference._dimension": "subspace._rule",
}


def register() -> None:
    """Make the old paths importable. Unpickling imports the package first, and so gets here."""
    for old, new in _MOVED.items():
        sys.modules[f"{__package__}.{old}"] = importlib.import_module(f"{__package__}.{new}")
