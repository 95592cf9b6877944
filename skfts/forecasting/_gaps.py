"""Fill a gap from the rows before it, as well as from its own row.

A smoother fills a point from the other points of its row, and its error there may last. So the
row's gaps are cut into earlier rows, which shows the fills ``f`` that the smoother would have made
beside the values ``x`` that were observed. At each point, these follow a regression with
ARMA(1, 1) errors::

    x[t] - f[t] = -discount * (f[t] - mean(f)) + lasting[t] + noise[t]

The `lasting` part is a stationary AR(1). With noise alone and no discount, the smoother's fill
stands. With a full discount and an error that lasts, the last observed value is held. The missing
value is the posterior mean, over a grid of the parameters and with Jeffreys' prior for the scale.
"""

from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._input.typing import Array
from .._stored import record
from .._time.positions import ROUNDING

#: A point's latest observations that are used. They tell noise from an error that lasts, and the
#: cost grows with their square.
_WINDOW = 40
#: The autocorrelations of the lasting part, from a brief one to what is all but a random walk.
_PERSISTENCES = (0.5, 0.8, 0.95, 0.99, 0.999)
#: The noise's shares of the error's variance. Beside a random walk, a tiny share still counts.
_NOISE_SHARES = (1.0, 0.8, 0.5, 0.2, 0.05, 0.01, 0.001)
#: The shares of the fill's movement that may be spurious, as when it magnifies the row's noise.
_DISCOUNTS = np.linspace(0, 1, 6)
#: Half of the prior is on no discount, since the fill is meant to be a conditional expectation.
_DISCOUNT_PRIOR = np.where(_DISCOUNTS == 0, 1 / 2, 1 / 2 / (len(_DISCOUNTS) - 1))


@record("filled rows")
class FilledRows(NamedTuple):
    """Complete rows, which of their points were filled, and their positions in time."""

    values: Array
    is_filled: Array
    positions: Array

    def before(self, position: float) -> "FilledRows":
        """The rows that are earlier than this."""
        count = np.searchsorted(self.positions, position - ROUNDING)
        return FilledRows(*(part[:count] for part in self))

    def n_shared_with(self, other: "FilledRows") -> int:
        """The number of leading rows that were observed alike, and at the same times."""
        count = min(len(self.values), len(other.values))
        ours, theirs = (FilledRows(*(part[:count] for part in each)) for each in (self, other))
        is_alike = (ours.is_filled == theirs.is_filled) & (
            ours.is_filled | (ours.values == theirs.values)
        )
        is_shared = is_alike.all(axis=1) & (ours.positions == theirs.positions)
        return int(np.argmin(np.append(is_shared, False)))

    def followed_by(self, later: "FilledRows") -> "FilledRows":
        """A copy of these rows, and then of the later ones."""
        return FilledRows(*map(np.concatenate, zip(self, later, strict=True)))


class _ErrorModels(NamedTuple):
    """For each pair of a persistence and a share of noise, with the newest observation first."""

    persistences: Array
    #: Inverse Cholesky factors of the correlation matrix. Their leading rows serve fewer errors.
    whiteners: Array
    #: The weights of the whitened errors in the expectation of the newest lasting part.
    gains: Array


def refilled(rows: FilledRows, first: int, smooth: Callable[[Array], Array]) -> FilledRows:
    """A copy in which the gaps from row `first` on are filled again, each from earlier rows.

    `smooth` takes curves with gaps to complete ones, row by row.
    """
    rows = rows._replace(values=rows.values.copy())
    for run in _runs_of_gaps(rows.is_filled, first):
        columns = np.flatnonzero(rows.is_filled[run[0]])
        columns = columns[~rows.is_filled[: run[0], columns].all(axis=0)]
        if len(columns):
            rows.values[np.ix_(run, columns)] += _corrections(rows, run, columns, smooth)
    return rows


def _runs_of_gaps(is_filled: Array, first: int) -> list[Array]:
    """The stretches of consecutive rows that lack the same points."""
    changes = (is_filled[first + 1 :] != is_filled[first:-1]).any(axis=1)
    edges = [first, *(first + 1 + np.flatnonzero(changes)), len(is_filled)]
    return [np.arange(start, stop) for start, stop in pairwise(edges) if is_filled[start].any()]


def _corrections(
    rows: FilledRows, run: Array, columns: Array, smooth: Callable[[Array], Array]
) -> Array:
    """The expected errors of a run's fills, in columns that were observed before it."""
    latest, is_known = _latest_observed(rows.is_filled[: run[0], columns])
    needed, places = np.unique(latest, return_inverse=True)
    with_same_gaps = np.where(rows.is_filled[run[0]], np.nan, rows.values[needed])
    fills = smooth(with_same_gaps)[places.reshape(latest.shape), columns]

    centre = fills.mean(axis=0, where=is_known)
    errors = rows.values[latest, columns] - fills
    lasting, discount = _posterior_means(errors, fills - centre, is_known)

    # Rows out of order are taken to follow each other, as they are by the models.
    steps_ahead = np.maximum(rows.positions[run, None] - rows.positions[latest[0]], 1)
    remaining = _error_models().persistences[:, None, None] ** steps_ahead
    carried = np.einsum("mrc,mc->rc", remaining, lasting)
    return carried - discount * (rows.values[np.ix_(run, columns)] - centre)


def _latest_observed(is_filled: Array) -> tuple[Array, Array]:
    """Each column's last observed rows, newest first, and which of the window's places they fill.

    The model takes them for consecutive. Any other places repeat the newest.
    """
    latest = np.empty((_WINDOW, is_filled.shape[1]), dtype=np.intp)
    is_known = np.zeros(latest.shape, dtype=bool)
    for number, column in enumerate(is_filled.T):
        observed = np.flatnonzero(~column)[::-1][:_WINDOW]
        latest[:, number] = observed[0]
        latest[: len(observed), number] = observed
        is_known[: len(observed), number] = True
    return latest, is_known


def _posterior_means(errors: Array, movements: Array, is_known: Array) -> tuple[Array, Array]:
    """Each error model's part in the newest lasting error of each column, and its discount.

    The axes of the arrays are discounts, error models, places in the window, and columns.
    """
    models, discounts = _error_models(), _DISCOUNTS[:, None, None]
    white_errors, white_movements = (
        (models.whiteners @ each) * is_known for each in (errors, movements)
    )
    innovations = white_errors + discounts[..., None] * white_movements
    squares = np.einsum("dmwc,dmwc->dmc", innovations, innovations) + np.finfo(float).tiny
    log_volumes = np.log(np.diagonal(models.whiteners, axis1=1, axis2=2)) @ is_known
    log_likelihoods = log_volumes - is_known.sum(axis=0) / 2 * np.log(squares)

    weights = np.exp(log_likelihoods - log_likelihoods.max(axis=(0, 1)))
    weights *= _DISCOUNT_PRIOR[:, None, None]
    weights /= weights.sum(axis=(0, 1))
    lasting = np.einsum("mw,dmwc->dmc", models.gains, innovations)
    return (weights * lasting).sum(axis=0), (weights * discounts).sum(axis=(0, 1))


@cache
def _error_models() -> _ErrorModels:
    grid = np.meshgrid(_PERSISTENCES, _NOISE_SHARES)
    persistences, noise_shares = (each.reshape(-1, 1, 1) for each in grid)
    lags = np.abs(np.subtract.outer(np.arange(_WINDOW), np.arange(_WINDOW)))
    lasting = (1 - noise_shares) * persistences**lags
    whiteners = np.tril(np.linalg.inv(np.linalg.cholesky(lasting + noise_shares * (lags == 0))))
    gains = np.einsum("mvw,mw->mv", whiteners, lasting[:, 0])
    return _ErrorModels(persistences.ravel(), whiteners, gains)
