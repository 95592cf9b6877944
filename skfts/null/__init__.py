"""Limit laws of the tests. Each has ``cdf(x)``, ``quantile(probability)`` and ``resolution``."""

from ._law import Law
from ._quadratic_form import quadratic_form_law
from ._smallest_root import MAX_M, MAX_SERIES, bierens_law
from ._tables import (
    MAX_DIM,
    MAX_SLACK,
    ckp_law,
    differencing_law,
    fpca_law,
    inverse_variance_ratio_law,
    long_run_variance_ratio_law,
    residual_ratio_law,
    variance_ratio_law,
)

__all__ = [
    "MAX_DIM",
    "MAX_M",
    "MAX_SERIES",
    "MAX_SLACK",
    "Law",
    "bierens_law",
    "ckp_law",
    "differencing_law",
    "fpca_law",
    "inverse_variance_ratio_law",
    "long_run_variance_ratio_law",
    "quadratic_form_law",
    "residual_ratio_law",
    "variance_ratio_law",
]
