"""The size of a pickled forecaster, and that it gives the same numbers."""

import pickle

import numpy as np
import pandas as pd
import pytest

from skfts import Detrender, SubspaceForecaster
from skfts.forecasting._combination import rolling


def wide_curves(n_times, n_points):
    rng = np.random.default_rng(0)
    shapes = [np.ones(n_points), np.linspace(-1, 1, n_points)]
    return rng.normal(size=(n_times, 2)).cumsum(0) @ shapes + rng.normal(size=(n_times, n_points))


@pytest.mark.parametrize("table", [np.array, np.asfortranarray, pd.DataFrame])
@pytest.mark.parametrize("preprocessor", [None, Detrender()])
def test_a_loaded_forecaster_gives_the_same_numbers(table, preprocessor):
    forecaster = SubspaceForecaster(preprocessor).fit(table(wide_curves(150, 300)))
    loaded = pickle.loads(pickle.dumps(forecaster))
    assert np.allclose(loaded.forecast(15), forecaster.forecast(15), rtol=0, atol=1e-12)
    assert np.allclose(loaded.simulate(15, 20), forecaster.simulate(15, 20), rtol=0, atol=1e-11)
    assert np.allclose(loaded.residuals_, forecaster.residuals_, equal_nan=True)


def test_a_pickle_holds_no_large_array_twice():
    X = wide_curves(500, 500)
    assert len(pickle.dumps(SubspaceForecaster().fit(X))) < 3 * X.nbytes


def test_rounded_errors_barely_move_the_paths(monkeypatch):
    X = wide_curves(150, 300) * np.geomspace(1e-3, 1, 300)
    X[:, 7] = 3.0
    rounded = SubspaceForecaster().fit(X).simulate(12, 200)
    monkeypatch.setattr(rolling, "_MOST_EXACT", np.inf)
    exact = SubspaceForecaster().fit(X).simulate(12, 200)
    assert not np.array_equal(rounded, exact)
    assert ((rounded - exact).std(axis=0) <= 1e-4 * exact.std(axis=0) + 1e-12).all()
