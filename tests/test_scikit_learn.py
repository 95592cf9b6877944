"""Every estimator is a good scikit-learn citizen."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

from skfts import (
    BasisSmoother,
    CenteredLogRatio,
    DensityCurves,
    Detrender,
    NonstationarySubspace,
    StationaryFeatures,
    SubspaceForecaster,
    TrendRegressor,
    UnitRootDimensionSelector,
)

# The checks fit on tiny tables of noise, about which the estimators rightly warn.
pytestmark = pytest.mark.filterwarnings("ignore::skfts.SkftsWarning")
TRANSFORMERS = [
    Detrender(),
    BasisSmoother(),
    UnitRootDimensionSelector(),
    NonstationarySubspace(),
    StationaryFeatures(),
]
LOG_RATIO = CenteredLogRatio(floor=1e-3)  # the checks' positive data hold a zero


@pytest.mark.parametrize(
    "estimator", [*TRANSFORMERS, SubspaceForecaster(), TrendRegressor()], ids=repr
)
def test_defaults_pass_with_no_exemption(estimator):
    results = estimator_checks.check_estimator(estimator, on_skip=None)
    others = {result["check_name"] for result in results if result["status"] != "passed"}
    assert len(results) > 30 and others <= {"check_array_api_input"}


@estimator_checks.parametrize_with_checks(
    [
        Detrender("constant"),
        Detrender(period=3),
        BasisSmoother("fourier", output="coefficients"),
        BasisSmoother("legendre"),
        *(
            UnitRootDimensionSelector(method)
            for method in ("fpca", "ckp", "eigenvalue_ratio", "adaptive")
        ),
        NonstationarySubspace(1, method="harris", subspace="both", output="scores"),
        NonstationarySubspace(method="partial_sums", subspace="nonstationary", trend="linear"),
        NonstationarySubspace(bandwidth="andrews", kernel="quadratic_spectral"),
        StationaryFeatures(NonstationarySubspace(1, method="partial_sums"), half_life=3, lags=2),
        SubspaceForecaster(Detrender(), regressor=Ridge(), lags=2),
        LOG_RATIO,
    ]
)
def test_other_settings(estimator, check):
    check(estimator)


def test_density_curves_pass_the_checks_that_suit_samples():
    """Its columns are interchangeable observations, so their number is free, but above one."""
    unsuited = {
        "check_n_features_in",
        "check_n_features_in_after_fitting",
        "check_fit2d_1feature",
        "check_estimators_dtypes",  # has rows of equal integers
        "check_estimators_pickle",  # has rows with one observation
    }
    results = estimator_checks.check_estimator(DensityCurves(), on_fail=None, on_skip=None)
    assert {result["check_name"] for result in results if result["status"] == "failed"} <= unsuited


@pytest.mark.parametrize(
    "estimator",
    [
        *TRANSFORMERS,
        LOG_RATIO,
        BasisSmoother(output="coefficients"),
        NonstationarySubspace(1, output="scores"),
    ],
    ids=repr,
)
@pytest.mark.parametrize(
    "check",
    [
        estimator_checks.check_set_output_transform,
        estimator_checks.check_set_output_transform_pandas,
        estimator_checks.check_global_output_transform_pandas,
        estimator_checks.check_set_output_transform_polars,
        estimator_checks.check_transformer_get_feature_names_out,
        estimator_checks.check_transformer_get_feature_names_out_pandas,
        estimator_checks.check_get_feature_names_out_error,
        estimator_checks.check_dataframe_column_names_consistency,
    ],
)
def test_output_containers_and_names(estimator, check):
    check(type(estimator).__name__, clone(estimator))


@pytest.mark.parametrize("estimator", [*TRANSFORMERS, LOG_RATIO, SubspaceForecaster()], ids=repr)
@pytest.mark.parametrize("labels", [np.arange(8), np.arange(8) / 2, list("abcdefgh")])
def test_reordered_columns_are_caught(estimator, labels, curves):
    frame = pd.DataFrame(curves + 100, columns=labels)
    fitted = clone(estimator).fit(frame)
    with pytest.raises(ValueError, match="same order"):
        (getattr(fitted, "transform", None) or fitted.predict)(frame.iloc[:, ::-1])


@pytest.mark.parametrize("estimator", [*TRANSFORMERS, LOG_RATIO, SubspaceForecaster()], ids=repr)
def test_refitting_keeps_nothing(estimator, curves):
    first = pd.DataFrame(curves[:90, :5] + 100, np.arange(1900, 1990), list("abcde"))
    refitted, fresh = (
        clone(estimator).fit(first).fit(curves + 50),
        clone(estimator).fit(curves + 50),
    )
    assert vars(refitted).keys() == vars(fresh).keys()
    method = "transform" if hasattr(fresh, "transform") else "predict"
    assert np.array_equal(*(getattr(each, method)(curves + 51) for each in (refitted, fresh)))


@pytest.mark.parametrize("output", ["default", "pandas", "polars"])
@pytest.mark.parametrize(
    "index", [None, np.arange(1700, 2000), pd.period_range("1990", periods=300, freq="M")]
)
def test_the_whole_pipeline_continues_the_trend(curves, output, index):
    frame = pd.DataFrame(curves, index, np.arange(8) / 2)
    pipe = make_pipeline(BasisSmoother(n_basis=6), Detrender(), NonstationarySubspace())
    pipe = pickle.loads(pickle.dumps(pipe.set_output(transform=output).fit(frame.iloc[:240])))
    smooth = BasisSmoother(n_basis=6).fit_transform(curves)
    residuals = smooth - np.vander(np.arange(300), 2) @ np.polyfit(np.arange(240), smooth[:240], 1)
    expected = NonstationarySubspace().fit(residuals[:240]).transform(residuals[240:])
    assert_allclose(pipe.transform(frame.iloc[240:]), expected, atol=1e-8)
    assert pipe[-1].selector_.trend_ == "linear"
    assert list(pipe.get_feature_names_out()[:2]) == ["0.0", "0.5"]
