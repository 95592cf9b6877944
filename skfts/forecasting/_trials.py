"""Trial fits of the whole chain on early rows, which later rows can then judge."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from sklearn.base import clone

from .._core.sample import Sample
from .._input.typing import Array, Table
from .._input.validation import is_pandas
from .._time.moments import Moments
from .._time.timeline import Timeline
from ._chain import Chain
from ._dynamics import Dynamics
from ._effects import Effects

#: Each trial costs a fit. With fewer, a fit is stale by the last rows that judge it.
_N_TRIALS = 3
#: The trials are judged on this last share of the rows, and on no more rows than this.
_JUDGED_SHARE, _MOST_JUDGED = 0.6, 600
#: Beyond its lags, a fit needs these rows for two changes.
_LEAST_ROWS = 3


@dataclass(frozen=True)
class Training:
    """What `fit` was given."""

    table: Table
    timeline: Timeline
    exog: Array | None


@dataclass(frozen=True)
class Trial:
    """A chain fitted on the rows before `start`, to be judged on the rows up to `stop`."""

    chain: Chain
    effects: Effects
    dynamics: Dynamics
    #: All the rows, split by the chain and without the effects.
    curves: Array
    moments: Moments
    start: int
    stop: int


def judged_rows(n_rows: int, lags: int) -> range:
    """The rows on which forecasts are tried out."""
    n_judged = min(round(_JUDGED_SHARE * n_rows), _MOST_JUDGED)
    return range(max(n_rows - n_judged, lags + _LEAST_ROWS), n_rows)


def run_trials(final: Trial, training: Training, grid: Any) -> list[Trial]:
    """Refit all of `final` on growing samples, but for its number of trends and its period.

    A sample may be too short for a step. If all are, there are no trials.
    """
    starts = np.unique(np.linspace(final.start, final.stop, _N_TRIALS + 1).astype(int)).tolist()
    trials = []
    for start, stop in pairwise(starts):
        with quietly(), suppress(ValueError):
            trials.append(_refit(final, training, grid, start, stop))
    return trials


@contextmanager
def quietly() -> Iterator[None]:
    """The fit on all the rows has said what there is to say, so trials give no warnings."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def stack_padded(tables: Sequence[Array]) -> Array:
    """The trials' tables, one under another. One on fewer rows may lack columns, which are zero."""
    stacked = np.zeros((sum(map(len, tables)), max(table.shape[1] for table in tables)))
    for table, stop in zip(tables, np.cumsum([*map(len, tables)]), strict=True):
        stacked[stop - len(table) : stop, : table.shape[1]] = table
    return stacked


def _refit(final: Trial, training: Training, grid: Any, start: int, stop: int) -> Trial:
    table, moments, exog, model = training.table, final.moments, training.exog, final.dynamics
    early = table.iloc[:start] if is_pandas(table) else table[:start]
    chain = Chain(final.chain.preprocessor)
    chain.fit(early, training.timeline.head(start), final.chain.lossy)
    curves = chain.split(table, moments)
    early_exog = None if exog is None else exog[:start]
    effects = Effects.fit(curves[:start], moments[:start], early_exog, final.effects.period)
    curves = effects.removed(curves, moments, exog)

    trend = "linear" if model.linear else "constant"
    output = curves[:start, chain.blocks[0]]
    sample = Sample.from_values(output, output, trend, grid)
    functions = sample.to_curves(np.eye(min(sample.rank, len(model.functions)), sample.rank))
    n_trends = min(model.n_trends, len(functions))
    dynamics = Dynamics(functions, sample.root_weights**2, n_trends, model.lags, model.linear)
    dynamics.fit(output, moments.positions[:start], clone(model.regressor))
    return Trial(chain, effects, dynamics, curves, moments, start, stop)
