"""Random errors of a forecast, like those that the rolling-origin fits made.

A path is a random Gaussian blend of the past origins' errors. It so keeps their covariance across
the grid and from step to step, and any identity that holds among the columns.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._input.typing import Array
from ..._linalg.basics import thin_svd
from .._models import moving_average
from .rolling import Errors

#: Volatility is a moving average of the size of the changes, in which the newest has this weight,
_NEWEST = 0.15
#: plus this share of their usual size, since calm does not last.
_FLOOR = 0.5
#: A short sample hides how far a trend can go, so errors that grow with the horizon are pulled
#: up toward a random walk's, as by this many independent errors.
_WALK_PRIOR = 15.0
#: One origin's errors are regressed on the others' with this penalty, as a share of their squares.
_RIDGE = 1.0


class Widening(NamedTuple):
    """How the errors of the rolling-origin fits are made into those of a forecast."""

    #: The degrees of freedom that choosing the weights on the same errors costs.
    fitted: float
    #: The variance of the log size of the errors, times the number of independent ones.
    doubt: float
    #: Today's volatility says less about later steps: its power is the step to minus this.
    fading: float
    #: Whether the paths are made to keep the spread of their changes from step to step.
    is_smooth: bool


#: The folds have fewer rows than the final fit, which makes up for the choice of the weights.
WIDENING = Widening(fitted=0.0, doubt=0.1, fading=0.25, is_smooth=True)
#: That of the forecasters which earlier releases stored.
RELEASED_WIDENING = Widening(fitted=3.0, doubt=0.5, fading=0.5, is_smooth=False)


class _Spread(NamedTuple):
    """The law of the errors at one step: a Gaussian blend of `rows`, times a log-normal size."""

    rows: Array
    #: The standard deviation of the logarithm of the size.
    tail: float
    #: The factor by which the variance is to be larger than that of the rows.
    pulled_up: float


class Observed(NamedTuple):
    """Curves, and which of their rows are events, whose values are estimates."""

    curves: Array
    is_event: Array

    @property
    def changes(self) -> Array:
        """The absolute changes; NaN beside an event."""
        sizes = np.abs(np.diff(self.curves, axis=0))
        sizes[self.is_event[1:] | self.is_event[:-1]] = np.nan
        return sizes


def draw_errors(
    errors: Errors,
    sample: Observed,
    history: Observed,
    n_paths: int,
    widening: Widening,
    rng: np.random.Generator,
) -> Iterator[Array]:
    """Errors of `n_paths` paths at each tested step after `history`, from those on the `sample`."""
    spreads = _spreads(errors, _volatility_ratios(sample, errors.origins, history), widening)
    blend, size = rng.standard_normal((n_paths, len(errors.origins))), rng.standard_normal(n_paths)
    blends = _smooth_blends if widening.is_smooth else _plain_blends
    for spread, blended in zip(spreads, blends(spreads, blend, rng), strict=True):
        yield np.exp(spread.tail * size)[:, None] * blended


def _plain_blends(
    spreads: list[_Spread], blend: Array, rng: np.random.Generator
) -> Iterator[Array]:
    for rows, _, pulled_up in spreads:
        yield blend[:, : len(rows)] @ rows * np.sqrt(pulled_up)


def _smooth_blends(
    spreads: list[_Spread], blend: Array, rng: np.random.Generator
) -> Iterator[Array]:
    """Where late origins run out of rows, the others take over their part of each path.

    What the variance is pulled up by is an error in the drift, which adds little to any one change.
    """
    last, blend = spreads[-1].rows, _moment_matched(blend)
    drifts, before = rng.standard_normal((len(blend), len(last))) @ last, spreads[0].rows
    handover = np.eye(len(before))
    for spread in spreads:
        if len(spread.rows) < len(before):
            handover = _handed_over(handover, before, len(spread.rows))
        before = spread.rows
        added = (spread.pulled_up - 1) * _typical_ratio(
            (before**2).sum(axis=0), (last**2).sum(axis=0)
        )
        yield blend @ (handover @ before) + np.sqrt(added) * drifts


def _handed_over(blend: Array, rows: Array, n_kept: int) -> Array:
    """A blend of the first `n_kept` rows that nearly repeats the blend of all.

    The map is linear, and keeps a standard normal blend standard normal.
    """
    kept, lost = np.split(rows / (np.abs(rows).max() or 1.0), [n_kept])
    gram = kept @ kept.T
    gram += _RIDGE * (gram.trace() or 1.0) / n_kept * np.eye(n_kept)
    shares = np.linalg.solve(gram, kept @ lost.T).T
    merged = blend[:, :n_kept] + blend[:, n_kept:] @ shares
    _, sizes, axes = thin_svd(shares)
    return merged - (merged @ axes.T * (1 - (1 + sizes**2) ** -0.5)) @ axes


def _moment_matched(draws: Array) -> Array:
    """With exactly the mean and the covariance of their law, if they are enough to stay normal."""
    if len(draws) < 2 * draws.shape[1]:
        return draws
    centred = draws - draws.mean(axis=0)
    return centred @ np.linalg.inv(np.linalg.cholesky(centred.T @ centred / len(draws))).T


def _volatility_ratios(sample: Observed, origins: Array, history: Observed) -> Array:
    """The volatility at the end of `history`, over that at each origin in the sample."""
    changes = sample.changes
    usual = np.nanmean(changes, axis=0)
    shares = np.divide(
        1 / np.count_nonzero(usual), usual, out=np.zeros_like(usual), where=usual > 0
    )
    then = moving_average(np.nan_to_num(changes @ shares[:, None], nan=1.0), origins - 1, _NEWEST)[
        :, 0
    ]
    sizes = np.append(1.0, np.nan_to_num(history.changes @ shares, nan=1.0))  # 1 is the usual size
    now = moving_average(sizes[:, None], np.array([len(sizes) - 1]), _NEWEST)[0, 0]
    return (_FLOOR + now) / (_FLOOR + then)


def _spreads(errors: Errors, ratios: Array, widening: Widening) -> list[_Spread]:
    """The law at each step that was cross-validated."""
    spreads, first = [], None
    for step, past in enumerate(errors.at_each_step(), start=1):
        n_origins = len(past)
        rows = past * ratios[:n_origins, None] ** (step**-widening.fading) / np.sqrt(n_origins)
        shortfall = _shortfall_of_mean_size(rows)
        variances = (rows**2).sum(axis=0) * shortfall**2
        first = variances if first is None else first
        growth = _typical_ratio(variances, first)
        overlap = np.clip(growth, 1, step)  # errors that grow share their shocks with neighbours
        n_independent = min(n_origins, (errors.n_rows - step + 1) / overlap)
        prior = _WALK_PRIOR * (overlap - 1) / max(step - 1, 1)
        pulled_up = max((n_independent + prior * step / growth) / (n_independent + prior), 1)
        rows *= shortfall**2 * np.sqrt(1 + widening.fitted / n_origins)
        # Fat tails, and the uncertainty of the variance itself, as in Student's t.
        tail = np.sqrt(-2 * np.log(shortfall) + widening.doubt / n_independent)
        spreads.append(_Spread(rows, tail, pulled_up))
    return spreads


def _shortfall_of_mean_size(rows: Array) -> float:
    """The mean absolute error over that of a Gaussian with the same variance, at most 1.

    It is exp(-t^2 / 2) for a Gaussian times exp(t Z), whose variance is exp(2 t^2) times as large.
    """
    deviations = np.sqrt((rows**2).mean(axis=0))
    ratios = np.abs(rows).mean(axis=0)[deviations > 0] / deviations[deviations > 0]
    return min(ratios.mean() * np.sqrt(np.pi / 2), 1.0) if len(ratios) else 1.0


def _typical_ratio(variances: Array, first: Array) -> float:
    varies = (variances > 0) & (first > 0)
    return float(np.exp(np.log(variances[varies] / first[varies]).mean())) if varies.any() else 1.0
