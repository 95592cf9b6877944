"""Rolling-origin fits of the whole chain on early rows, each to be tested on the next rows."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from sklearn.base import clone

from ..._core.sample import Sample
from ..._input.typing import Array, Table
from ..._input.validation import first_rows
from ..._input.warnings import quiet
from ..._time.positions import TimePositions
from ..._time.timeline import Timeline
from .._chain import Chain
from .._models.error_correction.dynamics import Dynamics
from .._models.error_correction.shrinkage import HeldOut
from .._terms import AnyEffects
from .early_terms import keep_found_terms, refit_early

#: Each fold costs a fit. With fewer, a fit is stale by its last test rows.
_N_FOLDS = 3
#: The folds are tested on this last share of the rows, and on no more rows than this.
_TEST_SHARE, _MOST_TESTED = 0.6, 600
#: Beyond its lags, a fit needs these rows for two changes.
_LEAST_ROWS = 3


@dataclass(frozen=True)
class Training:
    """What `fit` was given."""

    table: Table
    timeline: Timeline
    exog: Array | None


@dataclass(frozen=True)
class RollingOriginFit:
    """A chain fitted on the rows before `start`, to be tested on the rows up to `stop`."""

    chain: Chain
    effects: AnyEffects
    dynamics: Dynamics
    #: All the rows, split by the chain and without the effects.
    curves: Array
    timing: TimePositions
    start: int
    stop: int

    @property
    def held_out(self) -> HeldOut:
        """The chain's output in the test rows."""
        rows = slice(self.start - self.dynamics.lags - 1, self.stop)
        output = self.curves[rows, self.chain.blocks[0]]
        return HeldOut(self.dynamics, output, self.timing.positions[rows])


def held_out_rows(n_rows: int, lags: int) -> range:
    """The rows on which forecasts are cross-validated."""
    n_tested = min(round(_TEST_SHARE * n_rows), _MOST_TESTED)
    return range(max(n_rows - n_tested, lags + _LEAST_ROWS), n_rows)


def fit_folds(final: RollingOriginFit, training: Training, grid: Any) -> list[RollingOriginFit]:
    """Refit all of `final` on growing samples, but for its count and its choice of terms.

    A sample may be too short for a step. If all are, there are no folds.
    """
    starts = np.unique(np.linspace(final.start, final.stop, _N_FOLDS + 1).astype(int)).tolist()
    folds = []
    for start, stop in pairwise(starts):
        with quietly(), suppress(ValueError):
            folds.append(_refit(final, training, grid, start, stop))
    return folds


@contextmanager
def quietly() -> Iterator[None]:
    """The fit on all the rows has said what there is to say, so folds give no warnings."""
    with quiet(), np.errstate(all="ignore"):
        yield


def _refit(
    final: RollingOriginFit, training: Training, grid: Any, start: int, stop: int
) -> RollingOriginFit:
    table, timing, exog, model = training.table, final.timing, training.exog, final.dynamics
    chain = Chain(final.chain.preprocessor, final.chain.refills)
    keep_found_terms(chain.preprocessor, final.chain.preprocessor)
    chain.fit(first_rows(table, start), training.timeline.head(start), final.chain.lossy)
    curves = chain.split(table, timing)
    effects = refit_early(final.effects, curves, timing, exog, start)
    curves = effects.removed(curves, timing, exog)

    trend = "linear" if model.linear else "constant"
    output = curves[:start, chain.blocks[0]]
    sample = Sample.from_values(output, output, trend, grid)
    functions = sample.to_curves(np.eye(min(sample.rank, len(model.functions)), sample.rank))
    n_trends = min(model.n_trends, len(functions))
    dynamics = Dynamics(functions, sample.root_weights**2, n_trends, model.lags, model.linear)
    dynamics.fit(output, timing.positions[:start], clone(model.regressor))
    return RollingOriginFit(chain, effects, dynamics, curves, timing, start, stop)
