"""The outcomes of a simulation, and the frequencies that summarise them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._input.parameters import check_fraction
from .._input.typing import Array
from .._stored import Stored
from .._tabular import ResultTable, Tabular


class Estimate(NamedTuple):
    """A Monte Carlo estimate and its standard error."""

    value: float
    standard_error: float

    def __repr__(self) -> str:
        return f"{self.value:.4g} (s.e. {self.standard_error:.2g})"


def frequency(events: Array) -> Estimate:
    """The share of True, with its binomial standard error."""
    share = float(np.mean(events))
    return Estimate(share, float(np.sqrt(share * (1 - share) / len(events))))


@dataclass(frozen=True, repr=False, eq=False)
class MonteCarloResult(Tabular, Stored):
    """The outcomes of :func:`monte_carlo`, one per replication.

    Attributes
    ----------
    values : ndarray of shape (n_replications,)
        The statistics, or the selected dimensions.
    pvalues : ndarray of shape (n_replications,) or None
        The p-values, if a test was run.
    tail : {"upper", "lower", "both"}
        Where the statistic rejects; ``"upper"`` for a plain number.
    truth : ndarray of shape (n_replications,) or None
        The true number of trends, if the generator gives it.
    """

    values: Array
    pvalues: Array | None
    tail: str
    truth: Array | None

    def mean(self) -> Estimate:
        """The mean of the values."""
        error = np.std(self.values, ddof=1) / np.sqrt(len(self.values))
        return Estimate(float(np.mean(self.values)), float(error))

    def rejection_rate(self, alpha: float = 0.05) -> Estimate:
        """The size of the test if its null hypothesis holds in the design, and else its power."""
        if self.pvalues is None:
            raise ValueError("There are no p-values: the statistic must return a test result.")
        return frequency(self.pvalues <= check_fraction(alpha, "alpha"))

    def size_corrected_power(self, null: "MonteCarloResult", alpha: float = 0.05) -> Estimate:
        """The power with critical values from `null`, the same statistic under the null hypothesis.

        The standard error includes the noise in those critical values.
        """
        signs = {"upper": [1], "lower": [-1], "both": [1, -1]}[self.tail]
        level = check_fraction(alpha, "alpha") / len(signs)
        shift = np.sqrt(level * (1 - level) / len(null.values))
        levels = np.clip([level, level - shift, level + shift], 0, 1)
        # For each tail, the rejections at the level and at one standard error to either side.
        tails = [
            sign * self.values > np.quantile(sign * null.values, 1 - levels)[:, None]
            for sign in signs
        ]
        value, error = frequency(np.any([tail[0] for tail in tails], axis=0))
        spreads = [(tail[2].mean() - tail[1].mean()) / 2 for tail in tails]
        return Estimate(value, math.hypot(error, *spreads))

    def selection_frequencies(self) -> dict[float, Estimate]:
        """The share of each distinct value."""
        return {value: frequency(self.values == value) for value in np.unique(self.values).tolist()}

    def accuracy(self) -> Estimate:
        """The share of values that equal the true number of trends."""
        if self.truth is None:
            raise ValueError("The truth is unknown: the generator's draws must have n_trends.")
        return frequency(self.values == self.truth)

    def _table(self) -> ResultTable:
        figures = {"mean": self.mean()}
        if self.pvalues is not None:
            figures["rejected at 5%"] = self.rejection_rate()
        elif self.truth is not None:
            figures["accuracy"] = self.accuracy()
        values, errors = zip(*figures.values(), strict=True)
        columns: dict[str, Sequence[Any]] = {
            "figure": list(figures),
            "value": values,
            "stderr": errors,
        }
        return ResultTable(f"{len(self.values)} replications", columns)

    def __repr__(self) -> str:
        if self.pvalues is not None:
            summary = f"rejection rate at 5%: {self.rejection_rate()}"
        elif self.values.dtype.kind == "i":
            summary = f"frequencies: {self.selection_frequencies()}"
        else:
            summary = f"mean: {self.mean()}"
        return f"{len(self.values)} replications; {summary}"
