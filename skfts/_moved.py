"""The private names in pickles of version 0.1.0, and what stands for each of them today.

Later pickles name only public classes: see `_stored`.
"""

import importlib
import sys
from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any

from ._stored import renamed
from ._time.matching.continuity import Continuity
from ._time.positions import TimePositions
from .forecasting._combination.combination import Combination
from .forecasting._fitted_model import FittedModel
from .forecasting._models.error_correction.regressor import Shrinkage, ShrunkErrorCorrection
from .forecasting._released_effects import DummyEffects

State = dict[str, Any]

#: Modules whose classes have only moved.
_MODULES = {
    "_core.parameters": "_input.warnings",
    "_core.row_memory": "_time.released",
    "_core.time_axis": "_time.released",
    "_core.times": "_time.released",
    "_time.row_memory": "_time.matching.row_memory",
    "forecasting._dynamics": "forecasting._models.error_correction.dynamics",
    "forecasting._rolling": "forecasting._combination.rolling",
    "inference._bootstrap": "_resampling.bootstrap",
    "inference._comparison": "subspace._comparison",
    "inference._dimension": "subspace._counting.rule",
    "preprocessing._curve_model": "preprocessing._smoothing.curve_model",
    "preprocessing._filling": "preprocessing._smoothing.filling",
    "subspace._rule": "subspace._counting.rule",
}
_MODEL_FUNCTIONS = (
    "cohorts drift mean nothing random_walk recent_drift recent_seasons smooth_drift smoothing "
    "smoothing_with_drift sparing_constants travelling_bumps"
)


def register() -> None:
    """Make the old names importable. Unpickling imports the package first, and so gets here."""
    for old, new in _MODULES.items():
        sys.modules[f"{__package__}.{old}"] = importlib.import_module(f"{__package__}.{new}")
    for old, members in _changed_members().items():
        path = f"{__package__}.{old}"
        vars(sys.modules.setdefault(path, ModuleType(path))).update(members)


def _changed_members() -> dict[str, dict[str, Any]]:
    return {
        "_time.continuity": {
            "Continuity": _becoming(Continuity, partial(renamed, old="moments", new="timing"))
        },
        "_time.moments": {"Moments": TimePositions},
        "forecasting._effects": {"Effects": DummyEffects},
        "forecasting._model": {
            "Model": _becoming(FittedModel, partial(renamed, old="pools", new="combinations"))
        },
        "forecasting._models": dict.fromkeys(_MODEL_FUNCTIONS.split(), _known_by_its_name),
        "forecasting._pool": {"Pool": _becoming(Combination, _with_model_names)},
        "forecasting._regressor": {
            "ShrunkErrorCorrection": ShrunkErrorCorrection,
            "Trust": Shrinkage,
        },
    }


def _becoming(cls: type, convert: Callable[[State], State]) -> type:
    """A class whose instances turn into a `cls` when they are given their stored state."""

    def set_state(instance: Any, state: State) -> None:
        vars(instance).update(convert(state))
        instance.__class__ = cls

    return type(cls.__name__, (), {"__setstate__": set_state})


def _with_model_names(state: State) -> State:
    seasons = state["simple"].get("recent seasons")
    period = 1 if seasons is None else seasons.keywords["period"]
    return {"fitted": state["fitted"], "simple": tuple(state["simple"]), "period": period}


def _known_by_its_name() -> None:
    """Stands for a stored model function, of which only the name is kept."""
