"""The statistic of Seo's tests of hypotheses on the two subspaces."""

import numpy as np
from scipy import linalg

from .._core.sample import Sample
from .._input.typing import Array, Bandwidth, Table
from .._input.validation import as_floats
from .._linalg.basics import triangular_factor
from .._resampling.bootstrap import Bootstrap
from ._fpca import fpca_result
from ._result import HypothesisTestResult


def span_result(
    sample: Sample,
    span: Array,
    hypothesis: str,
    dim: int,
    kernel: str,
    bandwidth: Bandwidth,
    bootstrap: Bootstrap | None = None,
) -> HypothesisTestResult:
    """The FPCA test behind a hypothesis on the orthonormal rows of `span`."""
    inside = sample.to_directions(span)
    scores = sample.project(inside)
    if hypothesis == "in_stationary":
        projected = sample.with_scores(scores)
        if projected.rank < len(span):
            raise ValueError(
                f"The scores on the {len(span)} direction(s) have rank {projected.rank}: X does "
                "not vary along all of them. Leave out the directions on which X is constant."
            )
        return fpca_result(projected, 0, len(span), kernel, bandwidth, bootstrap)

    left = dim - len(span) if hypothesis == "in_nonstationary" else 0
    if left < 0:
        raise ValueError(
            f"{len(span)} direction(s) cannot lie in a nonstationary subspace of dimension "
            f"dim={dim}. Test fewer directions, or pass a larger dim."
        )
    # The span may stick out of the sample's own: those parts need coordinates too.
    outside = (span - sample.to_curves(inside)) * sample.root_weights
    extended = np.hstack([inside, triangular_factor(outside.T).T])
    remainder = scores @ -extended
    remainder[:, : sample.rank] += sample.scores(sample.rank)
    projected = sample.with_scores(remainder)
    if projected.rank <= left:
        raise ValueError(
            f"Nothing is left to test: without the directions the curves have rank "
            f"{projected.rank}, and {left} trend(s) are allowed. Test fewer directions."
        )
    return fpca_result(projected, left, None, kernel, bandwidth, bootstrap)


def orthonormal_span(directions: Table, root_weights: Array) -> Array:
    """Check the directions, and make them orthonormal in the inner product."""
    rows = np.atleast_2d(as_floats(directions))
    if rows.ndim != 2 or rows.shape[1] != len(root_weights) or not len(rows):
        raise ValueError(
            f"directions must have shape (n_directions, {len(root_weights)}): one function per "
            f"row, with one value per column of X. Got shape {np.shape(directions)}."
        )
    if not np.isfinite(rows).all():
        raise ValueError("directions contains NaN or infinity. Give every point a finite value.")
    rows = rows * root_weights
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    span = linalg.orth((rows / np.where(lengths > 0, lengths, 1.0)).T, rcond=1e-10).T
    if len(span) < len(rows):
        raise ValueError(
            f"The directions are linearly dependent: {len(rows)} row(s) have rank {len(span)}. "
            "Remove the rows that are zero, or combinations of the others."
        )
    return span / root_weights
