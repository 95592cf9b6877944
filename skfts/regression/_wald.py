"""The F test of linear restrictions on the slopes."""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.low_frequency import LowFrequencyFit
from .._input.matching import on_columns
from .._input.typing import Table
from .._input.validation import as_floats
from ..inference._result import HypothesisTestResult, make_result


class _FLaw(NamedTuple):
    numerator: int
    denominator: int
    resolution: float = 1e-9

    def cdf(self, x: float) -> float:
        return float(special.fdtr(self.numerator, self.denominator, x))

    def quantile(self, probability: float) -> float:
        return float(special.fdtri(self.numerator, self.denominator, probability))


def wald_test(
    fit: LowFrequencyFit, target: int, restriction: Table, value: Table, names: list[str]
) -> HypothesisTestResult:
    """Test ``restriction @ slopes = value`` for one target, whose slopes have these `names`."""
    if not names:
        raise ValueError("The curves have no stochastic trend, so there is no slope to test.")
    given = np.eye(len(names)) if restriction is None else restriction
    rows = np.atleast_2d(as_floats(on_columns(given, names, len(names), "restriction")))
    is_valid = rows.ndim == 2 and rows.shape[1] == len(names) and np.isfinite(rows).all()
    if not is_valid or not 0 < len(rows) == np.linalg.matrix_rank(rows):
        raise ValueError(
            f"restriction must have linearly independent rows of {len(names)} finite numbers, one "
            f"for each trend; got {restriction!r}."
        )
    if restriction is None and not np.isscalar(value):
        value = np.squeeze(on_columns(value, names, len(names), "value"))
    values = as_floats(value)
    if values.shape not in ((), (len(rows),)) or not np.isfinite(values).all():
        raise ValueError(f"value must be a number, or {len(rows)} of them; got {value!r}.")
    gaps = rows @ fit.slopes[:, target] - values
    with np.errstate(divide="ignore", invalid="ignore"):
        gaps = gaps / np.linalg.norm(fit.residuals[:, target])
    claims = ("the restrictions hold", "a restriction fails")
    if restriction is None and not values.any():
        claims = ("all slopes are zero", "a slope is not zero")
    return make_result(
        "Wald test",
        gaps @ np.linalg.solve(rows @ fit.inverse @ rows.T, gaps) / len(rows),
        _FLaw(len(rows), fit.degrees),
        "upper",
        claims,
        {"n_restrictions": len(rows), "df": fit.degrees},
    )
