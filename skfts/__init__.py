"""Nonstationary functional time series for scikit-learn."""

from . import _moved, datasets
from ._core.long_run import long_run_covariance
from ._deterministic.specification import Deterministic
from ._input.labels import parse_grid
from ._input.warnings import (
    FilledValuesWarning,
    ForecastWarning,
    GridWarning,
    InferenceWarning,
    ProjectionWarning,
    SkftsWarning,
    TimeWarning,
    TrendCountWarning,
    UnusedArgumentWarning,
)
from ._version import __version__ as __version__
from .forecasting import SubspaceForecaster
from .inference import (
    DifferencingPolynomial,
    HypothesisTestResult,
    bierens_rank,
    bierens_restriction_test,
    bierens_test,
    ckp_test,
    detect_deterministic,
    differencing_test,
    fpca_test,
    integration_order,
    integration_test,
    inverse_variance_ratio_test,
    kpss_test,
    long_run_variance_ratio_test,
    memory_parameter,
    select_differencing,
    variance_ratio_test,
)
from .preprocessing import (
    BasisSmoother,
    CenteredLogRatio,
    DensityCurves,
    Detrender,
    align_changes,
    fold_series,
)
from .regression import TrendRegressor, cointegration_test
from .subspace import (
    NonstationarySubspace,
    StationaryFeatures,
    UnitRootDimensionSelector,
    compare_dimensions,
    subspace_test,
)

_moved.register()

__all__ = [
    "BasisSmoother",
    "CenteredLogRatio",
    "DensityCurves",
    "Deterministic",
    "Detrender",
    "DifferencingPolynomial",
    "FilledValuesWarning",
    "ForecastWarning",
    "GridWarning",
    "HypothesisTestResult",
    "InferenceWarning",
    "NonstationarySubspace",
    "ProjectionWarning",
    "SkftsWarning",
    "StationaryFeatures",
    "SubspaceForecaster",
    "TimeWarning",
    "TrendCountWarning",
    "TrendRegressor",
    "UnitRootDimensionSelector",
    "UnusedArgumentWarning",
    "align_changes",
    "bierens_rank",
    "bierens_restriction_test",
    "bierens_test",
    "ckp_test",
    "cointegration_test",
    "compare_dimensions",
    "datasets",
    "detect_deterministic",
    "differencing_test",
    "fold_series",
    "fpca_test",
    "integration_order",
    "integration_test",
    "inverse_variance_ratio_test",
    "kpss_test",
    "long_run_covariance",
    "long_run_variance_ratio_test",
    "memory_parameter",
    "parse_grid",
    "select_differencing",
    "subspace_test",
    "variance_ratio_test",
]
