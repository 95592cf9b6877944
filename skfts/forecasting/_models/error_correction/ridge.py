"""Ridge regression with its penalty by leave-one-out cross-validation.

It equals RidgeCV without an intercept, whose checks cost ten times as much as these small fits.
"""

import numpy as np

from ...._input.typing import Array

#: For features of unit length.
PENALTIES = np.logspace(-2, 2, 5)


def ridge_slopes(features: Array, targets: Array) -> Array:
    """A row for each feature, under the one penalty that suits all the targets best."""
    variances, axes = np.linalg.eigh(features.T @ features)
    scores = features @ axes
    products, weights = scores.T @ targets, 1 / (variances + PENALTIES[:, None])
    errors = []
    for weight, leverages in zip(weights, weights @ (scores**2).T, strict=True):
        residuals = targets - scores @ (weight[:, None] * products)
        errors.append(np.einsum("tj,tj->t", residuals, residuals) @ (1 - leverages) ** -2)
    return axes @ (weights[np.argmin(errors), :, None] * products)
