"""Draw a statistic under the null hypothesis, and rank the sample's value among the draws."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from .._core.runner import run_batches, stream, track
from .._core.sample import Sample
from .._input.parameters import check_flag, check_integer
from .._input.typing import Array, Seed
from .._input.warnings import InferenceWarning, UnusedArgumentWarning, warn
from .._linalg.basics import row_blocks
from .._spectral.comparison import largest_root
from .._stored import record
from .draws import Draws, FormedDraws, ImplicitDraws
from .null_model import NullModel, fit_null_model
from .resamples import Resamples, Tail, check_reach

#: From a batch of residual curves to the statistic of each.
Statistics = Callable[[Draws], Array]

DEFAULT_SEED = 0
MAX_RESAMPLES = 10_000_000
#: Every result prints its decision at this level, so the draws must reach it.
_PRINTED_LEVEL = 0.05
#: A batch has up to this many draws, and about this many values: enough to hide Python's overhead.
_BATCH_DRAWS, _BATCH_VALUES = 100, 2**19
#: Draws that are not formed share their products, which are slow with fewer of them than this.
_SHARING_DRAWS = 32


@record("bootstrap")
@dataclass(frozen=True)
class Bootstrap:
    """How many draws to make, from which seed, on how many workers, and whether behind a bar."""

    n_resamples: int
    seed: int
    n_jobs: int | None = None
    progress: bool = False

    def run(
        self,
        sample: Sample,
        dim: int,
        statistics: Statistics,
        n_axes: int | None,
        or_more: bool = False,
    ) -> Resamples:
        """The `statistics` of curves that are like the sample, but have `dim` trends, `or_more`.

        They take `n_axes` eigenvectors from each draw. With None, they need all of the draw.
        """
        model = fit_null_model(sample, dim, or_more)
        size = int(np.clip(_BATCH_VALUES // (sample.n_times * sample.rank), 1, _BATCH_DRAWS))
        is_implicit = n_axes is not None and ImplicitDraws.suit(model, n_axes)
        task = partial(_run_batch, model, statistics, self.seed, size, is_implicit)
        if is_implicit:
            size *= math.ceil(_SHARING_DRAWS / size)
        batches = run_batches(task, self.n_resamples, size, self.n_jobs)
        tracked = track(batches, -(-self.n_resamples // size), "batch", self.progress)
        values = np.concatenate(list(tracked))
        if n_infinite := np.isinf(values).sum():
            warn(
                f"In {n_infinite} of {len(values)} resamples the long-run covariance is not "
                "positive definite. Their statistics count as infinite, which can keep the test "
                "from rejecting. Use kernel='parzen', or a smaller bandwidth.",
                InferenceWarning,
            )
        resamples = Resamples(np.sort(values), self.seed, largest_root(sample.n_times))
        if resamples.repeat():
            warn(
                "Most resamples give the same statistic, so the p-value says nothing. The curves "
                "are a fixed pattern, or change in very few rows. Pass curves that vary at random.",
                InferenceWarning,
            )
        return resamples


@dataclass(frozen=True)
class _Remembering(Bootstrap):
    """For many sequences of tests on one sample, which have most of their tests in common."""

    drawn: dict[tuple[Any, ...], Resamples] = field(default_factory=dict, compare=False)

    def run(
        self,
        sample: Sample,
        dim: int,
        statistics: Statistics,
        n_axes: int | None,
        or_more: bool = False,
    ) -> Resamples:
        assert isinstance(statistics, partial)
        settings = {name: each for name, each in statistics.keywords.items() if name != "design"}
        key = (statistics.func, dim, or_more, *settings.items())
        if key not in self.drawn:
            self.drawn[key] = super().run(sample, dim, statistics, n_axes, or_more)
        return self.drawn[key]


def remembering(bootstrap: Bootstrap | None) -> Bootstrap | None:
    """The same draws, made once for each test. It must serve one sample only."""
    return bootstrap and _Remembering(**asdict(bootstrap))


def make_bootstrap(
    n_resamples: int | None,
    random_state: Seed,
    n_jobs: int | None,
    progress: bool,
    tail: Tail = "upper",
    alpha: float = _PRINTED_LEVEL,
) -> Bootstrap | None:
    """Check the user's four arguments, for a test at `alpha`. None stands for the limit law."""
    progress = check_flag(progress, "progress")
    if n_resamples is None:
        is_set = {
            "random_state": random_state not in (DEFAULT_SEED, None),
            "n_jobs": n_jobs is not None,
            "progress": progress,
        }
        for name in filter(is_set.get, is_set):
            warn(
                f"{name} is not used without n_resamples. Set that too, as to 999.",
                UnusedArgumentWarning,
            )
        return None
    n_resamples = check_integer(n_resamples, "n_resamples", 1, MAX_RESAMPLES)
    check_reach(n_resamples, tail, min(alpha, _PRINTED_LEVEL))
    if n_jobs is not None and (not _is_integer(n_jobs) or n_jobs == 0):
        raise ValueError(
            f"n_jobs must be None, a number of workers, or -1 for all cores; got {n_jobs!r}."
        )
    return Bootstrap(n_resamples, _seed(random_state), n_jobs, progress)


def _seed(random_state: Seed) -> int:
    """A number that repeats the draws, whatever form the random state has."""
    if _is_integer(random_state):
        return check_integer(random_state, "random_state", 0)
    if isinstance(random_state, np.random.RandomState):
        return int.from_bytes(random_state.bytes(4), "little")
    if not isinstance(random_state, np.random.Generator | np.random.SeedSequence | None):
        raise ValueError(
            f"random_state must be an integer, a NumPy Generator or None; got {random_state!r}."
        )
    return int(np.random.default_rng(random_state).integers(2**32))


def _is_integer(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _run_batch(
    model: NullModel,
    statistics: Statistics,
    seed: int,
    per_stream: int,
    is_implicit: bool,
    items: range,
) -> Array:
    """The signs come from a new stream every `per_stream` draws, however many a batch has."""
    groups = (items[part] for part in row_blocks(len(items), per_stream))
    signs = np.vstack([model.signs(stream(seed, group.start), len(group)) for group in groups])
    return statistics(
        ImplicitDraws(model, signs) if is_implicit else FormedDraws(model.draw(signs))
    )
