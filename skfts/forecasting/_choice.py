"""Which models a forecaster combines: the user's `models`, checked."""

from collections.abc import Iterable
from copy import deepcopy
from typing import Any, NamedTuple

from .._input.warnings import UnusedArgumentWarning, warn
from ._models import BUILT_IN, DEFAULT_MODELS, ERROR_CORRECTION, FULL_CORRECTION, CurveModel


class Choice(NamedTuple):
    """The names of the models in order, and the user's own among them."""

    names: tuple[str, ...]
    own: dict[str, CurveModel]


def choose_models(models: Any, regressor: Any) -> Choice | None:
    """None stands for the user's `regressor` alone."""
    if models is None:
        return Choice(DEFAULT_MODELS, {}) if regressor is None else None
    is_lone = isinstance(models, str) or callable(models) or _is_named(models)
    if not (is_lone or isinstance(models, list | tuple)) or not models:
        raise ValueError(f"models must be a list of one model or more, or None; got {models!r}.")
    pairs = [_named(model) for model in ([models] if is_lone else models)]
    names = tuple(name for name, _ in pairs)
    _check_distinct(names, (name for name, function in pairs if function is not None))
    if regressor is not None and FULL_CORRECTION in names:
        names = tuple(name for name in names if name != FULL_CORRECTION) or (ERROR_CORRECTION,)
    if regressor is not None and ERROR_CORRECTION not in names:
        warn(
            f"regressor is not used, since models does not list {ERROR_CORRECTION!r}. Add that.",
            UnusedArgumentWarning,
        )
    return Choice(names, {name: deepcopy(each) for name, each in pairs if each is not None})


def _is_named(model: Any) -> bool:
    return (
        isinstance(model, tuple)
        and len(model) == 2
        and isinstance(model[0], str)
        and callable(model[1])
    )


def _named(model: Any) -> tuple[str, CurveModel | None]:
    if isinstance(model, str) and model in BUILT_IN:
        return model, None
    if _is_named(model):
        return model[0], model[1]
    if callable(model) and not isinstance(model, type):
        function = getattr(model, "func", model)  # that of a partial
        return getattr(function, "__name__", type(function).__name__), model
    raise ValueError(
        f"Each of models must be a function model(history, steps), a pair of a name and one, or "
        f"one of {', '.join(map(repr, BUILT_IN))}; got {model!r}."
    )


def _check_distinct(names: tuple[str, ...], own: Iterable[str]) -> None:
    taken = [name for name in own if name in BUILT_IN]
    taken += [name for place, name in enumerate(names) if name in names[:place]]
    if taken:
        raise ValueError(
            f"The name {taken[0]!r} stands for two models. List each once, and give your own "
            "other names, as in ('mine', function)."
        )
