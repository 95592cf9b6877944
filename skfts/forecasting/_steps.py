"""The steps of a preprocessor, and what a forecaster has to ask of each."""

from typing import Any

import numpy as np
from sklearn.preprocessing import FunctionTransformer

from .._core.pipeline import steps_of, undo_step, unfrozen, with_fitted_names
from .._deterministic.specification import longest_whole_period
from .._input.typing import Array
from .._input.warnings import ForecastWarning, warn
from ..preprocessing import CenteredLogRatio, Detrender
from ..subspace import NonstationarySubspace, StationaryFeatures, UnitRootDimensionSelector

#: Values that agree to this share of their size are the same, even in single precision.
_SAME = 1e-5
#: A residual below this share of the values is rounding error.
_ROUNDING = 1e-9
#: A step is tried on a curve that goes on for this share of the sample's whole change.
_BEYOND = 0.25
_BEFOREHAND = "Apply it before the forecaster, or fill gaps with BasisSmoother."
_OWN_SPLIT = (
    "The forecaster splits the curves itself: pass a NonstationarySubspace as subspace=, and not "
    "as the first argument."
)


def transformers_of(preprocessor: Any) -> list[Any]:
    """The steps of a preprocessor, which may be None, a transformer or nested pipelines."""
    steps = list(steps_of(preprocessor))
    for step in steps:
        if not (hasattr(step, "transform") or hasattr(step, "fit_transform")):
            raise ValueError(f"preprocessor must be a transformer or None; got {step!r}.")
    return steps


def period_of(preprocessor: Any) -> int:
    """The longest whole period that the preprocessor is told to take out, or 1."""
    detrenders = [step for step in steps_of(preprocessor) if isinstance(step, Detrender)]
    return max((longest_whole_period(step.trend, step.period) for step in detrenders), default=1)


def check_step(step: Any) -> None:
    """Refuse a step that cannot take new curves both ways, at their own times."""
    if isinstance(unfrozen(step), StationaryFeatures | UnitRootDimensionSelector):
        raise ValueError(f"{step!r} has no inverse_transform. {_OWN_SPLIT}")
    for method in ("inverse_transform", "transform"):
        if not hasattr(step, method):
            raise ValueError(
                f"{step!r} has no {method}, so forecasts could not be returned in the units of "
                f"the input. {_BEFOREHAND}"
            )
    if _hides_detrender(step):
        raise ValueError(
            f"{step!r} holds a Detrender, which cannot be told the times of the forecasts there. "
            "Make the Detrender a step of its own in the preprocessor, and leave it unfrozen."
        )


def warn_of_projection(preprocessor: Any) -> None:
    """Say so if a step keeps one side of the split only."""
    for step in map(unfrozen, steps_of(preprocessor)):
        if isinstance(step, NonstationarySubspace) and step.subspace != "both":
            dropped = "trends" if step.subspace == "stationary" else "stationary part"
            warn(
                f"A projection as the preprocessor drops the {dropped}. {_OWN_SPLIT}",
                ForecastWarning,
            )


def inverse_error(step: Any, cause: object) -> ValueError:
    """The error for a step whose inverse does not work on its own output."""
    return ValueError(
        f"The inverse_transform of {step!r} does not give the curves back, so forecasts could not "
        f"be returned in the units of the input: {cause}. {_BEFOREHAND}"
    )


def check_inverse(step: Any, before: Array, after: Array, restored: Array) -> None:
    """Check that `restored`, the inverse of the step's output `after`, stands for its input."""
    if restored.shape != before.shape:
        raise inverse_error(step, f"{before.shape} values came back as {restored.shape}")
    if (~np.isfinite(restored) & np.isfinite(before)).any() or (
        np.isnan(restored).any() and np.isfinite(after).all()
    ):
        raise inverse_error(step, "some values came back missing")
    if _is_ours(step):
        return
    if not _agree(undo_step(step, after[-1:]), restored[-1:], restored):
        raise inverse_error(step, "what comes back for one row depends on the other rows")
    is_bare = isinstance(step, FunctionTransformer) and step.inverse_func is None
    if is_bare and not _agree(_apply(step, after), after, after):
        raise inverse_error(step, "it has no inverse_func")
    if _agree(restored, before, before):
        _check_range(step, before)
    elif np.nansum((restored - before) ** 2) > np.nansum((before - np.nanmean(before, 0)) ** 2):
        raise inverse_error(step, "they come back further off than their mean is")


def loses_much(step: Any, before: Array, restored: Array) -> bool:
    """Whether the step loses more than rounding error. A log-ratio is meant to return densities."""
    if isinstance(unfrozen(step), CenteredLogRatio):
        return False
    return bool((np.abs(restored - before) > _ROUNDING * np.nanmax(np.abs(before))).any())


def _check_range(step: Any, before: Array) -> None:
    """A step that clips to the range it has seen would hold a trend back."""
    change = _BEYOND * (before[-1:] - before[:1])
    try:
        output = _apply(step, before[-1:] + change)
        missed = undo_step(step, output) - (before[-1:] + change)
    except ValueError:  # outside its domain, where forecasts will not go either
        return
    is_trending = np.nansum((before[-1] - before[0]) ** 2) > 4 * np.nanvar(before, axis=0).sum()
    if is_trending and np.nansum(missed**2) > np.nansum(change**2) / 4:
        warn(
            f"{step!r} cannot return values beyond those that it has seen, so the forecasts cannot "
            "follow a trend. Use a step that does not clip, such as StandardScaler.",
            ForecastWarning,
        )


def _apply(step: Any, rows: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.asarray(step.transform(with_fitted_names(step, rows.copy())))


def _agree(values: Any, wanted: Array, sample: Array) -> bool:
    if np.shape(values) != wanted.shape:
        return False
    spread = np.nanmax(np.abs(sample))
    return not (np.abs(np.asarray(values) - wanted) > _SAME * spread).any()


def _is_ours(step: Any) -> bool:
    """These work row by row, and say themselves when they lose much."""
    return type(unfrozen(step)).__module__.startswith("skfts.")


def _hides_detrender(step: Any) -> bool:
    inner = (each for each in steps_of(step, _held_estimators) if each is not step)
    return any(isinstance(each, Detrender) for each in inner)


def _held_estimators(step: Any) -> list[Any] | None:
    parts = step.get_params().values() if hasattr(step, "get_params") else ()
    return [part for part in parts if hasattr(part, "fit") and not isinstance(part, type)] or None
