"""A fitted forecaster in words."""

from dataclasses import replace

import numpy as np

from .._deterministic.specification import Deterministic
from ..subspace import NonstationarySubspace
from ._fitted_model import FittedModel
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
    regressor = model.dynamics.regressor
    if model.errors is None:
        lines.append(f"The error-correction model alone, with {regressor!r}")
    else:
        lines += _weights(model)
    if isinstance(regressor, ShrunkErrorCorrection):
        shares = Shrinkage(*regressor.trust)._asdict().items()
        weights = ", ".join(f"{name.replace('_', ' ')} {share:.2f}" for name, share in shares)
        lines.append(f"Shrinkage weights within error correction: {weights}")
    return "\n".join(lines)


def _weights(model: FittedModel) -> list[str]:
    assert model.errors is not None
    reach = len(model.errors.by_step)
    steps = [*(step for step in _SHOWN if step < reach), reach]
    table = {name: weights[np.array(steps) - 1] for name, weights in model.weights[0].items()}
    table["from the subspace"] = np.sum(
        [table[name] for name in model.combinations[0].fitted], axis=0
    )
    width = max(map(len, table))
    heads = [*map(str, steps[:-1]), f"{reach}+"]
    return [
        f"Weights, from the errors at {len(model.errors.origins)} past origins:",
        "  " + "steps ahead".ljust(width) + "".join(f"{head:>6}" for head in heads),
        *(
            "  " + name.ljust(width) + "".join(f"{weight:6.2f}" for weight in weights)
            for name, weights in table.items()
        ),
    ]
