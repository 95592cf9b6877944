"""Hypothesis tests. Each is a function that returns a :class:`HypothesisTestResult`."""

from typing import Any

from ._bierens import (
    BierensRankResult,
    bierens_m,
    bierens_rank,
    bierens_restriction_test,
    bierens_test,
)
from ._ckp import ckp_test
from ._detection import detect_deterministic
from ._differencing import differencing_test
from ._differencing_selection import DifferencingSelection, select_differencing
from ._fpca import fpca_test
from ._integration import IntegrationOrderResult, integration_order, integration_test
from ._kpss import kpss_test
from ._long_run_ratios import inverse_variance_ratio_test, long_run_variance_ratio_test
from ._memory import MemoryResult, memory_parameter
from ._polynomial import DifferencingPolynomial
from ._result import HypothesisTestResult
from ._variance_ratio import variance_ratio_test

__all__ = [
    "BierensRankResult",
    "DifferencingPolynomial",
    "DifferencingSelection",
    "DimensionComparison",
    "HypothesisTestResult",
    "IntegrationOrderResult",
    "MemoryResult",
    "bierens_m",
    "bierens_rank",
    "bierens_restriction_test",
    "bierens_test",
    "ckp_test",
    "compare_dimensions",
    "detect_deterministic",
    "differencing_test",
    "fpca_test",
    "integration_order",
    "integration_test",
    "inverse_variance_ratio_test",
    "kpss_test",
    "long_run_variance_ratio_test",
    "memory_parameter",
    "select_differencing",
    "subspace_test",
    "variance_ratio_test",
]


def __getattr__(name: str) -> Any:
    """The names above that count trends are defined in `skfts.subspace`, which imports this."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .. import subspace

    return getattr(subspace, name)
