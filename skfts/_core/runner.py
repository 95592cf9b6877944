"""Run seeded tasks on joblib, with results that do not depend on how they are shared out."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any, TypeVar

import numpy as np
from sklearn.utils.parallel import Parallel, delayed

from .._input.parameters import check_flag

Result = TypeVar("Result")


def stream(seed: int, number: int) -> np.random.Generator:
    """The independent random stream with this number."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number,)))


def run_batches(
    task: Callable[[range], Result],
    n_items: int,
    batch_size: int,
    n_jobs: int | None = None,
) -> Iterator[Result]:
    """Yield ``task(items)`` for consecutive ranges of items, in order.

    The workers get scikit-learn's configuration.
    """
    jobs = (
        delayed(_run)(task, range(start, min(start + batch_size, n_items)))
        for start in range(0, n_items, batch_size)
    )
    try:
        parallel = Parallel(n_jobs=n_jobs, return_as="generator")
    except ValueError:  # the multiprocessing backend can only return everything at the end
        parallel = Parallel(n_jobs=n_jobs)
    with _one_thread():  # workers that are threads share the setting, and must not undo it
        yield from parallel(jobs)


def track(items: Iterable[Result], total: int, unit: str, progress: bool) -> Iterable[Result]:
    """The same items, behind a progress bar if the user's argument `progress` asks for one."""
    if not check_flag(progress, "progress"):
        return items
    from tqdm.auto import tqdm

    return tqdm(items, total=total, unit=unit)


def _run(task: Callable[[range], Result], items: range) -> Result:
    with _one_thread():
        return task(items)


def _one_thread() -> AbstractContextManager:
    """BLAS rounds differently on different numbers of threads, so every task gets one."""
    controller = _thread_controller()
    return nullcontext() if controller is None else controller.limit(limits=1, user_api="blas")


@cache
def _thread_controller() -> Any:
    try:
        from threadpoolctl import ThreadpoolController  # installed with scikit-learn
    except ImportError:
        return None
    return ThreadpoolController()
