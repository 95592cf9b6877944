"""Any step gives a right forecast or a clear error."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.decomposition import PCA
from sklearn.frozen import FrozenEstimator
from sklearn.impute import KNNImputer, SimpleImputer
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import (
    FunctionTransformer,
    PowerTransformer,
    QuantileTransformer,
    StandardScaler,
)

from skfts import BasisSmoother, Detrender, SkftsWarning, SubspaceForecaster

pytestmark = pytest.mark.filterwarnings("ignore:The estimate:skfts.SkftsWarning")
RNG = np.random.default_rng(0)
#: Positive, rough across the grid, and rising by 0.5 a row with errors near 0.4.
X = 60 + 0.5 * np.arange(121)[:, None] + RNG.normal(0, 0.3, (121, 12)) + RNG.normal(0, 4, 12)
X += RNG.normal(0, 0.2, (121, 1)).cumsum(axis=0)
X.flags.writeable = False


@pytest.mark.parametrize(
    "step",
    [
        StandardScaler(copy=False),
        FunctionTransformer(np.log, np.exp),
        FunctionTransformer(np.nan_to_num),
        PowerTransformer("box-cox"),
        PCA(2),
        PCA(0.99999),
        BasisSmoother(n_basis=5),
        FrozenEstimator(PCA(3).fit(pd.DataFrame(X[:50], columns=list("abcdefghijkl")))),
        make_pipeline(StandardScaler(), Detrender(), PCA(3)).set_output(transform="pandas"),
    ],
    ids=lambda step: repr(step)[:30],
)
def test_a_step_gives_a_right_forecast_and_no_warning(step):
    frame = pd.DataFrame(X[:120], columns=list("abcdefghijkl"), copy=True)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", "The estimate|BasisSmoother")
        forecaster = SubspaceForecaster(step).fit(frame)
        assert_allclose(forecaster.forecast().iloc[0], X[120], atol=1.3)
        assert_allclose(forecaster.predict(frame)[-1], forecaster.forecast().iloc[0])
        assert 0.8 < np.ptp(forecaster.forecast_interval(), axis=0).mean() < 2.2
    assert np.array_equal(frame, X[:120])


def test_noise_is_smoothed_away_and_an_own_regressor_drops_every_loss(rng):
    noisy = rng.standard_normal((200, 1)).cumsum(axis=0) + rng.standard_normal((200, 40))
    smoother = BasisSmoother(n_basis=5).fit(noisy)
    for regressor, most in ((None, 0.2), (Ridge(), 1e-9)):
        forecast = SubspaceForecaster(smoother, regressor=regressor).fit(noisy).forecast()
        assert np.abs(forecast - smoother.transform(forecast)).max() < most


def differences(table):
    return np.diff(table, axis=0, prepend=0)


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (FunctionTransformer(np.log), "no inverse_func"),
        (FunctionTransformer(np.log, np.square, check_inverse=False), "further off"),
        (
            FunctionTransformer(differences, lambda Z: Z.cumsum(axis=0), check_inverse=False),
            "depends on the other rows",
        ),
        (FunctionTransformer(lambda Z: Z[1:]), "came back as"),
        (SimpleImputer(), "BasisSmoother"),
        (KNNImputer(), "no inverse_transform"),
        (FrozenEstimator(make_pipeline(Detrender()).fit(X)), "unfrozen"),
    ],
)
def test_a_step_that_cannot_be_undone_is_refused(step, message):
    with pytest.raises(ValueError, match=message):
        SubspaceForecaster(step).fit(X)


def test_gaps_must_be_filled():
    gappy = X.copy()
    gappy[5, 2] = np.nan
    with pytest.raises(ValueError, match="BasisSmoother"):
        SubspaceForecaster(StandardScaler()).fit(gappy)


def test_a_step_that_clips_a_trend_warns():
    with pytest.warns(SkftsWarning, match="cannot follow a trend"):
        SubspaceForecaster(QuantileTransformer(n_quantiles=121)).fit(X)


def test_paths_stop_at_the_edge_of_a_domain(rng):
    levels = (3 + rng.standard_normal((100, 3)).cumsum(axis=0) / 2) ** 2
    levels[-1] = 0.5
    square = FunctionTransformer(np.square, np.sqrt)
    forecaster = SubspaceForecaster(square, regressor=Ridge(1e9)).fit(np.sqrt(levels + 20))
    with pytest.warns(SkftsWarning, match="stop at its edge"):
        lower, upper = forecaster.forecast_interval(30)
    assert np.isfinite([lower, upper]).all() and 0 <= lower.min() < 1
