"""What an estimator answers depends on its last successful fit, and on nothing since."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import Ridge
from sklearn.svm import SVR

import skfts

CHANGES = [
    (skfts.BasisSmoother(), {"output": "coefficients", "n_basis": 4, "penalty": 3.0}),
    (skfts.Detrender(), {"trend": "none", "period": 4}),
    (skfts.CenteredLogRatio(), {"floor": 100.0, "grid": np.arange(8) ** 2}),
    (skfts.DensityCurves(np.linspace(40, 160, 500)), {"method": "local_likelihood"}),
    (skfts.DensityCurves(np.linspace(40, 160, 500)), {"bandwidth": 9.0}),
    (skfts.UnitRootDimensionSelector(), {"method": "adaptive", "alpha": 0.5}),
    (skfts.NonstationarySubspace(), {"subspace": "nonstationary", "output": "scores"}),
    (skfts.SubspaceForecaster(regressor=Ridge(), lags=2), {"lags": 0, "regressor": None}),
    (skfts.StationaryFeatures(), {"lags": 3, "half_life": 5, "subspace__method": "ordinary"}),
    (skfts.SubspaceForecaster(regressor=SVR()), {"regressor__C": 1e-3}),
    (skfts.SubspaceForecaster(skfts.Detrender()), {"preprocessor__period": 4}),
    (skfts.SubspaceForecaster(skfts.Detrender()), {"preprocessor": None}),
]


def answers(estimator, X):
    if hasattr(estimator, "predict"):
        return [estimator.predict(X), estimator.forecast(2), *estimator.forecast_interval(2)]
    output = estimator.transform(X)
    found = [output, estimator.get_feature_names_out()]
    if hasattr(estimator, "summary"):
        found.append(estimator.summary())
    if hasattr(estimator, "inverse_transform"):
        found.append(estimator.inverse_transform(pd.DataFrame(output, X.index)))
    return found


@pytest.fixture
def frame(curves):
    return pd.DataFrame(curves + 100, np.arange(1700, 2000))


@pytest.mark.filterwarnings("ignore:These densities integrate:skfts.SkftsWarning")
@pytest.mark.parametrize(("estimator", "change"), CHANGES, ids=repr)
def test_later_parameters_and_failed_fits_change_nothing(estimator, change, frame):
    fitted = clone(estimator).fit(frame[:250])
    expected = answers(fitted, frame[250:])
    fitted.set_params(**change)
    with pytest.raises(ValueError):
        fitted.fit(frame.iloc[::-1, :5])
    for got, right in zip(answers(fitted, frame[250:]), expected, strict=True):
        assert np.array_equal(got, right)


@pytest.mark.parametrize("estimator", [estimator for estimator, _ in CHANGES], ids=repr)
def test_a_failed_first_fit_leaves_no_model(estimator, frame):
    estimator = clone(estimator)
    with pytest.raises(ValueError):
        estimator.fit(frame[::-1])
    with pytest.raises(NotFittedError):
        answers(estimator, frame)
