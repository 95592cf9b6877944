"""A fitted forecaster in words."""

from dataclasses import replace

import numpy as np

from .._deterministic.specification import Deterministic
from ..subspace import NonstationarySubspace
from ._combination.rolling import Errors
from ._combination.weights import loss_without
from ._fitted_model import FittedModel
from ._models import ERROR_CORRECTION
from ._models.error_correction.regressor import Shrinkage, ShrunkErrorCorrection

#: The steps that the table shows, beside the last that was cross-validated.
_SHOWN = (1, 2, 5)


def describe(
    model: FittedModel, subspace: NonstationarySubspace, terms: Deterministic, n_regressors: int
) -> str:
    """The sample, the subspace, the effects and the weights."""
    n_trends, n_stationary = subspace.n_components_, len(subspace.stationary_components_)
    lines = [
        f"Forecaster of {len(model.curves)} curves: {n_trends} stochastic trend(s), "
        f"{n_stationary} stationary score(s), {model.dynamics.lags} lag(s)"
    ]
    for period in terms.periods:
        lines.append(f"The seasonal pattern of period {period:g} is taken out and put back.")
    if (others := replace(terms, periods=())) not in (Deterministic(), Deterministic("none")):
        lines.append(f"The terms {others!r} are taken out, and go on in the forecasts.")
    if n_regressors:
        lines.append(
            f"The effects of {n_regressors} outside regressor(s) are taken out and put back."
        )
    if model.chain.lossy and model.errors is not None:
        lines.append("The preprocessor's reconstruction residuals are forecast too.")
    regressor, combination = model.dynamics.regressor, model.combinations[0]
    if model.errors is None:
        lines.append(f"The error-correction model alone, with {regressor!r}")
    else:
        lines += _weights(model, model.errors)
    if isinstance(regressor, ShrunkErrorCorrection) and ERROR_CORRECTION in combination.names:
        shares = Shrinkage(*regressor.trust)._asdict().items()
        weights = ", ".join(f"{name.replace('_', ' ')} {share:.2f}" for name, share in shares)
        lines.append(f"Shrinkage weights within error correction (0 is a random walk): {weights}")
    return "\n".join(lines)


def _weights(model: FittedModel, errors: Errors) -> list[str]:
    """A large weight may go to a model that others could replace, so its gain is shown too."""
    reach, weights = len(errors.by_step), model.weights[0]
    steps = np.array([*(step for step in _SHOWN if step < reach), reach])
    width, products = max(map(len, [*weights, "steps ahead"])), errors.products
    lines = [
        f"Weights, from the errors at {len(errors.origins)} past origins:",
        f"  {'steps ahead':{width}}" + "".join(f"{step:6}" for step in steps),
        *(
            f"  {name:{width}}" + "".join(f"{each:6.2f}" for each in weights[name][steps - 1])
            for name in weights
        ),
    ]
    if products is not None and len(weights) > 1:
        gains = [f"{loss_without(products, row):8.1%}" for row in np.eye(len(weights), dtype=bool)]
        lines[1:] = map(str.__add__, lines[1:], ["    adds", *gains])
        lines.append("'adds' is by how much the least squared error there would rise without it.")
    later = "the robust drift goes on, and all else dies out"
    if not model.combinations[0].has_long_run:
        later = "the last weights hold"
    elif model.is_stationary:
        later = "the curves return to their mean"
    return [*lines, f"After step {reach}, {later}."]
