"""P-values and critical values from the draws of a statistic."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from .._input.typing import Array

Tail = Literal["upper", "lower", "both"]
#: Statistics that differ by this share or less differ by rounding alone, and count as equal.
_TIE = 1e-9


@dataclass(frozen=True)
class Resamples:
    """The draws of a statistic under the null hypothesis, in rising order."""

    values: Array
    seed: int
    #: The largest root that the model took for stationary.
    max_root: float

    def pvalue(self, statistic: float, tail: Tail) -> float:
        """(k + 1) / (B + 1) for k of B draws at least as extreme, and twice that for both tails."""
        tied = np.isclose(self.values, statistic, rtol=_TIE, atol=0.0)
        above = int((tied | (self.values > statistic)).sum())
        below = int((tied | (self.values < statistic)).sum())
        n_extreme = {"upper": above, "lower": below, "both": min(above, below)}[tail]
        return min(_pvalue(n_extreme, len(self.values), tail), 1.0)

    def repeat(self) -> bool:
        """Whether most of the finite draws equal the one before."""
        finite = self.values[np.isfinite(self.values)]
        return 2 * np.isclose(finite[1:], finite[:-1], rtol=_TIE, atol=0.0).sum() > len(finite)

    def critical_value(self, alpha: float, tail: Tail) -> Any:
        """The draw beyond which the p-value is at most `alpha`; NaN if it never is."""
        size = len(self.values)
        count = np.count_nonzero(_pvalue(np.arange(size), size, tail) <= alpha)
        lower, upper = self.values[[count - 1, -count]].tolist() if count else (math.nan, math.nan)
        return {"upper": upper, "lower": lower, "both": (lower, upper)}[tail]

    def quantile(self, probability: float) -> float:
        """The draw that has this share of the draws below it."""
        return float(self.values[int(probability * len(self.values))])


def reaches(n_resamples: int, tail: Tail, alpha: float) -> bool:
    """Whether so many draws can give a p-value of `alpha` or less."""
    return bool(_pvalue(0, n_resamples, tail) <= alpha)


def check_reach(n_resamples: int, tail: Tail, alpha: float) -> None:
    """Refuse a level at which so many draws could never reject."""
    if not reaches(n_resamples, tail, alpha):
        least = math.ceil(_pvalue(0, 0, tail) / alpha) - 1
        raise ValueError(
            f"With n_resamples={n_resamples} the smallest p-value is "
            f"{min(_pvalue(0, n_resamples, tail), 1):.3g}, so the test could never reject at the "
            f"level {alpha:g}. Use n_resamples >= {least}."
        )


def _pvalue(n_extreme: Any, n_resamples: int, tail: Tail) -> Any:
    return (2 if tail == "both" else 1) * (n_extreme + 1) / (n_resamples + 1)
