"""The package's warnings: a class for each reason, and the one way to give them."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_LIBRARIES = ("skfts", "sklearn", "joblib")


class SkftsWarning(UserWarning):
    """A result was computed, but needs a second look. Each reason has a subclass."""


class TrendCountWarning(SkftsWarning):
    """The number of trends is doubtful, or the rows cannot settle it."""


class InferenceWarning(SkftsWarning):
    """A statistic, its null law or an estimate is unreliable on these data."""


class ProjectionWarning(SkftsWarning):
    """A projection is not stationary on these rows, or has no scores to give."""


class TimeWarning(SkftsWarning):
    """Rows have gaps, or their place in time had to be guessed."""


class GridWarning(SkftsWarning):
    """The columns may not lie where they are taken to, or a grid or basis is too coarse."""


class FilledValuesWarning(SkftsWarning):
    """Values that were filled in are doubtful, or could decide a result."""


class UnusedArgumentWarning(SkftsWarning):
    """An argument has no effect."""


class ForecastWarning(SkftsWarning):
    """A forecast, its interval or its score may mislead."""


#: Where warnings go in place of the user. Python's own filters are shared by all threads, so
#: `warnings.catch_warnings` would silence the others, and may leave them so.
_recorded: ContextVar[list[SkftsWarning] | None] = ContextVar("recorded", default=None)


@contextmanager
def quiet() -> Iterator[list[SkftsWarning]]:
    """Keep the package's own warnings from the user, in this thread alone, and list them."""
    recorded: list[SkftsWarning] = []
    token = _recorded.set(recorded)
    try:
        yield recorded
    finally:
        _recorded.reset(token)


def warn(message: str, category: type[SkftsWarning]) -> None:
    """Warn from the user's own line, however many pipelines lie in between."""
    if (recorded := _recorded.get()) is not None:
        recorded.append(category(message))
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").split(".")[0] in _LIBRARIES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
