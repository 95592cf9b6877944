"""How a smoother pickled by the first release treats gaps: each curve has only its own points."""

import numpy as np

from ..._input.typing import Array, Table
from ..._input.validation import name_rows
from ..._input.warnings import FilledValuesWarning, warn
from .patterns import missing_patterns
from .penalized import PatternFit

#: A filled value is doubtful if it multiplies the noise by more than this, or if its gap (as a
#: share of the grid) or its overshoot (as a share of the curve's range) is above the next.
_NOISE_GAIN, _DOUBTFUL_SHARE = 10.0, 0.25
_REFIT = "Fit the smoother again, so that it fills gaps from what the other curves show."


def fit_own_points(
    X: Table,
    values: Array,
    operator: Array,
    grid: Array,
    basis: Array,
    roughness: Array,
    penalty: float,
) -> Array:
    """The coefficients of each curve. `operator` gives those of the complete ones."""
    missing = np.isnan(values)
    _check_counts(X, missing, len(basis), penalty)
    coefficients, doubtful = values @ operator, np.zeros(len(values), dtype=bool)
    for observed, rows in missing_patterns(missing):
        if observed.all():
            continue
        fit = PatternFit(basis.T[observed], roughness)
        curves, own_operator = values[np.ix_(rows, observed)], fit.operator(penalty)
        coefficients[rows] = curves @ own_operator
        to_gaps = own_operator @ basis[:, ~observed]
        doubtful[rows] = _overshoots(curves, curves @ to_gaps) | (
            (penalty == 0 and not fit.is_determined)
            or _widest_gap(grid, observed) > _DOUBTFUL_SHARE * np.ptp(grid)
            or np.linalg.norm(to_gaps, axis=0).max() > _NOISE_GAIN
        )
    if doubtful.any():
        warn(
            f"The missing points of {name_rows(X, np.flatnonzero(doubtful))} are extrapolated "
            f"far from the data or poorly determined by it, so their values may be wild. {_REFIT}",
            FilledValuesWarning,
        )
    return coefficients


def _check_counts(X: Table, missing: Array, n_basis: int, penalty: float) -> None:
    needed, counts = n_basis if penalty == 0 else min(n_basis, 2), (~missing).sum(axis=1)
    short = np.flatnonzero(counts < needed)
    if len(short):
        raise ValueError(
            f"Too few observed points in {name_rows(X, short)}: {counts[short[0]]}, where "
            f"n_basis={n_basis} with penalty={penalty:g} needs {needed}. {_REFIT}"
        )


def _widest_gap(grid: Array, observed: Array) -> float:
    edges = np.concatenate([[-1], np.flatnonzero(observed), [len(observed)]])
    return np.diff(grid[np.clip(edges, 0, len(observed) - 1)])[np.diff(edges) > 1].max()


def _overshoots(curves: Array, filled: Array) -> Array:
    low, high = curves.min(axis=1), curves.max(axis=1)
    overshoot = np.maximum(filled.max(axis=1) - high, low - filled.min(axis=1))
    return overshoot > _DOUBTFUL_SHARE * (high - low) + 1e-9 * np.abs(high)
