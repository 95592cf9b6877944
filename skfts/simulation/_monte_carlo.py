"""Run any statistic or estimator on any generator."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone

from .._core.pipeline import steps_of
from .._core.runner import run_batches, stream, track
from .._input.parameters import check_flag, check_integer
from .._input.typing import Array
from ..inference import HypothesisTestResult
from ._outcomes import MonteCarloResult

MAX_REPLICATIONS = 10_000_000


class _Outcome(NamedTuple):
    value: float
    pvalue: float | None
    tail: str
    truth: int | None


def monte_carlo(
    statistic: Any,
    generator: Callable[..., Any],
    n_replications: int = 1000,
    *,
    pass_draw: bool = False,
    random_state: int = 0,
    n_jobs: int | None = None,
    batch_size: int | None = None,
    progress: bool = False,
) -> Any:
    """Apply a statistic or an estimator to many independent draws.

    Each replication has a random stream of its own, so the results are identical for any
    `n_jobs`, `batch_size` and joblib backend. See :doc:`/guide/simulation`.

    Parameters
    ----------
    statistic : callable, estimator or dict of them
        A function of the data that returns a test result, a number or a dict of these. An
        estimator, or a pipeline that ends in one, is cloned and fitted, and gives its
        ``n_components_``.
    generator : callable
        Called as ``generator(random_state=rng)``. It returns the data, or a Bunch with ``data``
        and the truth. Set its other arguments with :func:`functools.partial`.
    n_replications : int, default=1000
        The number of draws.
    pass_draw : bool, default=False
        Whether functions get the whole Bunch, for a statistic that needs the truth or the grid.
    random_state : int, default=0
        The seed.
    n_jobs : int, default=None
        The number of joblib workers.
    batch_size : int, default=None
        Replications per task. None makes about 100 tasks.
    progress : bool, default=False
        Whether to show a progress bar, which needs tqdm.

    Returns
    -------
    MonteCarloResult or dict of them
        The outcomes, under the same keys if `statistic` is or returns a dict.

    Examples
    --------
    >>> from functools import partial
    >>> from skfts import variance_ratio_test
    >>> from skfts.simulation import make_nielsen, monte_carlo
    >>> design = partial(make_nielsen, n_times=500, n_trends=1, output="coefficients")
    >>> monte_carlo(partial(variance_ratio_test, dim=3), design, 20).rejection_rate()
    1 (s.e. 0)
    """
    n_replications = check_integer(n_replications, "n_replications", 2, MAX_REPLICATIONS)
    seed = check_integer(random_state, "random_state", 0)
    if batch_size is None:
        batch_size = -(-n_replications // 100)
    check_integer(batch_size, "batch_size", 1)
    task = partial(_run_batch, statistic, generator, check_flag(pass_draw, "pass_draw"), seed)
    batches: Iterable[list[Any]] = run_batches(task, n_replications, batch_size, n_jobs)
    batches = track(batches, -(-n_replications // batch_size), "batch", progress)
    return _collect(batches)


def _run_batch(
    statistic: Any, generator: Callable[..., Any], pass_draw: bool, seed: int, numbers: range
) -> list[Any]:
    outcomes = []
    for number in numbers:
        draw = generator(random_state=stream(seed, number))
        data, truth = (
            (draw["data"], draw.get("n_trends")) if isinstance(draw, dict) else (draw, None)
        )
        outcomes.append(_reduce(_apply(statistic, data, draw if pass_draw else data), truth))
    return outcomes


def _apply(statistic: Any, data: Any, argument: Any) -> Any:
    if isinstance(statistic, Mapping):
        return {key: _apply(each, data, argument) for key, each in statistic.items()}
    if hasattr(statistic, "fit"):
        *_, last = steps_of(clone(statistic).fit(data))
        return last.n_components_
    return statistic(argument)


def _reduce(output: Any, truth: int | None) -> Any:
    """Keep only what the summaries need, so that little travels back from the workers."""
    if isinstance(output, Mapping):
        return {key: _reduce(each, truth) for key, each in output.items()}
    if isinstance(output, HypothesisTestResult):
        return _Outcome(output.statistic, output.pvalue, output.tail, truth)
    if np.ndim(output) or np.asarray(output).dtype.kind not in "biuf" or np.isnan(output):
        raise ValueError(
            f"The statistic must return a test result, a number or a dict of them; got {output!r}."
        )
    return _Outcome(output, None, "upper", truth)


def _collect(batches: Iterable[list[Any]]) -> Any:
    """Pack each batch as it arrives: arrays take far less memory than Python objects."""
    parts, first = [], None
    for outcomes in batches:
        first = outcomes[0] if first is None else first
        parts.append(_pack(outcomes, first))
    return _join(parts)


def _pack(outcomes: list[Any], first: Any) -> Any:
    """The result of these outcomes, under the keys of the `first` replication."""
    if isinstance(first, dict):
        return {key: _pack([outcome[key] for outcome in outcomes], first[key]) for key in first}
    values, pvalues, _, truth = zip(*outcomes, strict=True)
    return MonteCarloResult(
        np.array(values),
        None if None in pvalues else np.array(pvalues),
        first.tail,
        None if None in truth else np.array(truth),
    )


def _join(parts: list[Any]) -> Any:
    if isinstance(parts[0], dict):
        return {key: _join([part[key] for part in parts]) for key in parts[0]}
    return MonteCarloResult(
        np.concatenate([part.values for part in parts]),
        _join_if_known([part.pvalues for part in parts]),
        parts[0].tail,
        _join_if_known([part.truth for part in parts]),
    )


def _join_if_known(arrays: list[Any]) -> Array | None:
    return None if any(each is None for each in arrays) else np.concatenate(arrays)
