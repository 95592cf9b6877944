"""Generalised least squares of curves on terms, with a spectrum for each leading direction.

Least squares on the levels takes part of a random walk with it, and leaves the reverse of a step in
its place. On the changes, it takes the noise of one row for the size of a step.
"""

import numpy as np

from .._input.typing import Array
from .design import Design, orthonormal_columns
from .model import leading_scores, regressors
from .noise import (
    cosines_of,
    fit_spectra,
    independent_columns,
    independent_directions,
    shared_precisions,
)
from .polynomial import remove_trend


def slopes(values: Array, columns: Array) -> Array:
    """A curve for each column, beside a level. One that adds nothing to those before gets zeros."""
    found = np.zeros((columns.shape[1], values.shape[1]))
    with_level = np.column_stack([np.ones(len(columns)), columns - columns[:1]])
    kept = independent_columns(with_level)[1:]
    if not kept.any():
        return found
    basis, triangle = np.linalg.qr(cosines_of(with_level[:, 1:][:, kept]))
    centred = values - values[0]  # a large level then costs no accuracy
    cosines = cosines_of(centred)
    plain = basis.T @ cosines
    cosines -= basis @ plain
    spanned = orthonormal_columns(with_level)
    scores = leading_scores(centred - spanned @ (spanned.T @ centred), np.abs(values).max())
    found[kept] = np.linalg.solve(triangle, plain + _correction(cosines, cosines_of(scores), basis))
    return found


def stochastic_part(scores: Array, design: Design) -> Array:
    """What is left of residual `scores`, if the terms take no more than their due."""
    if design.is_plain:
        return scores
    columns, prepared = regressors(design), design.prepare(scores)
    return remove_trend(prepared - columns @ slopes(prepared, columns), design.trend)


def _correction(residuals: Array, scores: Array, basis: Array) -> Array:
    """From ordinary to generalised least squares. All but the leading `scores` share a spectrum."""
    if not scores.size:
        return np.zeros((basis.shape[1], residuals.shape[1]))
    directions = scores @ independent_directions(scores, basis)
    loadings = directions.T @ residuals / np.einsum("kj,kj->j", directions, directions)[:, None]
    rest = residuals - directions @ loadings
    weighted = shared_precisions(rest, basis)[:, None] * basis
    of_rest = np.linalg.solve(basis.T @ weighted, weighted.T @ rest)
    return fit_spectra(directions, basis).coefficients @ loadings + of_rest
