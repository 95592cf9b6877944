"""Find an estimator inside pipelines and searches, and take curves through the steps before it."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from sklearn.compose import TransformedTargetRegressor
from sklearn.frozen import FrozenEstimator
from sklearn.utils.validation import check_is_fitted

from .._core.pipeline import steps_of
from .._input.typing import Table
from .._input.validation import check_curves, is_pandas
from .._input.warnings import TimeWarning, warn
from .._time.labels import index_times
from .._time.timeline import Timeline
from ..forecasting import SubspaceForecaster
from ..preprocessing import Detrender


class Passage(NamedTuple):
    """A fitted step, with the table that went into it and the one that came out."""

    step: Any
    before: Table
    after: Table

    @property
    def name(self) -> str:
        """What messages call the step."""
        return type(self.step).__name__


def steps_in(estimator: Any, wanted: tuple[type, ...] = ()) -> Iterator[Any]:
    """The steps that curves pass through, in order. A forecaster is opened unless it is wanted."""
    return steps_of(estimator, lambda step: None if isinstance(step, wanted) else _contents(step))


def find_step(estimator: Any, kinds: tuple[type, ...]) -> tuple[list[Any], Any]:
    """The steps before the last fitted one of these kinds, and that one."""
    steps = list(steps_in(estimator, kinds))
    while steps and not isinstance(steps[-1], kinds):
        steps.pop()
    if not steps:
        names = " or ".join(kind.__name__ for kind in kinds)
        raise ValueError(
            f"Pass a fitted {names}, or a pipeline or a search with one; got {estimator!r}. "
            "A display does not choose among branches, such as those of a ColumnTransformer or a "
            "FeatureUnion: pass the fitted branch itself."
        )
    check_is_fitted(steps[-1])
    return steps[:-1], steps[-1]


def pass_through(steps: list[Any], X: Table) -> tuple[list[Passage], Table]:
    """What each step makes of `X`, and what comes out of the last."""
    passages, table = [], X
    for step in steps:
        if isinstance(step, Detrender) and not is_pandas(table) and step.reads_index(X):
            import pandas as pd

            table = pd.DataFrame(table, X.index)  # an earlier step has dropped the index
        passages.append(Passage(step, table, step.transform(table)))
        table = passages[-1].after
    return passages, table


def check_placing(passages: list[Passage], X: Table) -> None:
    """Warn if rows are drawn at times of `X` that a detrender knows nothing of."""
    times = index_times(X)
    if times is None or times.counts_rows:
        return
    for step, table, _ in passages:
        if not isinstance(step, Detrender) or step.reads_index(table):
            continue
        if not (step.slope_.any() or step.harmonics_ or any(map(len, step.effects_.values()))):
            continue
        n_placed = int((step.locate(table) <= step.positions_[-1]).sum())
        if n_placed == len(X):
            continue
        timing = Timeline.of(X, check_curves(X, allow_nan=True)).timing
        if n_placed == 0 or not timing[n_placed - 1 :].is_even:
            warn(
                "The Detrender was fitted without the times that X has, so it takes new rows to "
                "follow its sample with no gap. Pass X from a training row on, with no gaps, or "
                "fit the pipeline after `set_output(transform='pandas')`.",
                TimeWarning,
            )


def _contents(estimator: Any) -> list[Any] | None:
    """The estimators inside one that only hands curves on; None for any other."""
    if isinstance(estimator, FrozenEstimator):
        return [estimator.estimator]
    if isinstance(estimator, SubspaceForecaster):
        check_is_fitted(estimator)
        return [estimator.preprocessor_, estimator.subspace_]
    if isinstance(estimator, TransformedTargetRegressor):
        check_is_fitted(estimator)
        return [estimator.regressor_]
    if hasattr(estimator, "refit") and hasattr(estimator, "estimator"):  # any kind of search
        check_is_fitted(estimator)
        if not hasattr(estimator, "best_estimator_"):
            raise ValueError("This search kept no best estimator to draw. Fit it with refit=True.")
        return [estimator.best_estimator_]
    return None
