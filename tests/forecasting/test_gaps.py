"""Forecasts from rows with missing points."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from skfts import BasisSmoother, SubspaceForecaster
from skfts.forecasting import _gaps

pytestmark = pytest.mark.filterwarnings("ignore::skfts.TrendCountWarning")
N_TRAINING, N_POINTS = 100, 12
LAST_POINTS = np.arange(N_POINTS - 3, N_POINTS)
PREPROCESSORS = {
    "curves": BasisSmoother(),
    "coefficients": BasisSmoother(output="coefficients"),
    "between steps": make_pipeline(
        FunctionTransformer(np.log, np.exp, check_inverse=False), BasisSmoother(), StandardScaler()
    ),
}


def wandering(seed=0, n_rows=160):
    """Each point wanders from its neighbour, so the rest of a row says little about it."""
    rng = np.random.default_rng(seed)
    return 50 + rng.normal(0, 0.1, (n_rows, N_POINTS)).cumsum(axis=0).cumsum(axis=1)


def without(X, rows, columns=LAST_POINTS):
    gappy = X.copy()
    gappy[np.ix_(rows, columns)] = np.nan
    return gappy


def size(errors):
    return np.sqrt(np.mean(np.square(errors)))


def forecast_after(model, history):
    return model.forecast(X=history, time=N_TRAINING + np.arange(len(history)))[0]


@pytest.fixture(scope="module", params=PREPROCESSORS)
def model(request):
    return SubspaceForecaster(PREPROCESSORS[request.param]).fit(wandering()[:N_TRAINING])


@pytest.mark.parametrize("columns", [LAST_POINTS, [0, 1], [2, 5, 9]])
@pytest.mark.parametrize("n_gappy", [1, 4])
def test_a_newer_history_with_gaps_beats_the_last_observed_value(model, n_gappy, columns):
    later, ours, held = wandering()[N_TRAINING:], [], []
    for stop in range(5, len(later), 2):
        history = without(later[:stop], range(-n_gappy, 0), columns)
        ours.append((forecast_after(model, history) - later[stop])[columns])
        held.append((later[stop - n_gappy - 1] - later[stop])[columns])
    assert size(ours) < 1.05 * size(held)


@pytest.mark.parametrize("name", PREPROCESSORS)
@pytest.mark.parametrize("in_fit", [True, False])
def test_one_row_with_gaps_ends_or_follows_the_sample(name, in_fit):
    ours, held = [], []
    for X in (wandering(seed, N_TRAINING + 1) for seed in range(5)):
        model, gappy = SubspaceForecaster(PREPROCESSORS[name]), without(X, [-1])
        if in_fit:
            forecast = model.fit(gappy).forecast()[0]
        else:
            forecast = forecast_after(model.fit(X[:-1]), gappy[-1:])
        ours.append((forecast - X[-1])[LAST_POINTS])  # the best forecast of a walk is its level
        held.append((X[-2] - X[-1])[LAST_POINTS])
    assert size(ours) < size(held)


def test_gaps_that_move_from_row_to_row_cost_the_score_little(model):
    later = wandering()[N_TRAINING:]
    is_missing = np.random.default_rng(1).random(later.shape) < 0.1
    time = N_TRAINING + np.arange(len(later))
    with_gaps = model.score(np.where(is_missing, np.nan, later), time=time)
    assert with_gaps / model.score(later, time=time) < 1.1


def test_noise_is_not_carried_on():
    rng = np.random.default_rng(0)
    shapes = np.array([np.ones(N_POINTS), np.linspace(-1, 1, N_POINTS)])
    signal = rng.normal(size=(300, 2)).cumsum(axis=0) @ shapes
    X = signal + rng.normal(0, 0.5, signal.shape)
    gappy, time = without(X, range(100, 300, 5))[100:], np.arange(100, 300)
    model = SubspaceForecaster(BasisSmoother()).fit(X[:100])
    by_row = np.where(np.isnan(gappy), model.preprocessor_.transform(gappy), gappy)
    ours, theirs = (model.predict(each, time) - signal[100:] for each in (gappy, by_row))
    assert size(ours[::5, LAST_POINTS]) < 1.05 * size(theirs[::5, LAST_POINTS])


def test_later_rows_change_nothing(model):
    X = wandering()
    X[np.random.default_rng(0).random(X.shape) < 0.1] = np.nan
    for start in (0, 50, N_TRAINING):
        rows, time = without(X[start:], [0, 8, 9, 10]), np.arange(start, len(X))
        whole = model.predict(rows, time)
        for count in (1, 10):
            np.testing.assert_allclose(model.predict(rows[:count], time[:count]), whole[:count])


def test_rows_of_the_sample_are_filled_as_in_fit():
    X = without(wandering()[:N_TRAINING], [0, 50, 51, 70])
    model = SubspaceForecaster(BasisSmoother()).fit(X)
    again = model.predict(X[51:-1], np.arange(51, N_TRAINING - 1))
    np.testing.assert_allclose(again, model.fitted_values_[52:])


def test_units_and_containers_do_not_matter():
    X = without(wandering(), [-2, -1])
    original, names = X.copy(), [str(number) for number in range(N_POINTS)]

    def forecast(table):
        return np.asarray(SubspaceForecaster(BasisSmoother()).fit(table).forecast())

    expected = forecast(X)
    np.testing.assert_allclose(forecast(1e6 * X), 1e6 * expected, rtol=1e-6)
    for table in (pd.DataFrame(X), pd.DataFrame(X, columns=names), pl.DataFrame(X, names)):
        np.testing.assert_allclose(forecast(table), expected, rtol=1e-6)
    np.testing.assert_array_equal(X, original)


def test_a_frozen_smoother_is_corrected_too():
    X = wandering()[: N_TRAINING + 1]
    frozen = FrozenEstimator(BasisSmoother().fit(X[:-1]))
    forecast = forecast_after(SubspaceForecaster(frozen).fit(X[:-1]), without(X, [-1])[-1:])
    by_row = frozen.transform(without(X, [-1]))[-1]
    assert size((forecast - X[-1])[LAST_POINTS]) < size((by_row - X[-1])[LAST_POINTS])


def test_pickles_keep_their_way_of_filling(model):
    history = without(wandering()[N_TRAINING:], [-1])
    stored = pickle.loads(pickle.dumps(model))
    np.testing.assert_array_equal(forecast_after(stored, history), forecast_after(model, history))
    chain = stored._model.chain
    del chain.refills, chain._sample  # as an earlier release stored it
    output = chain.split(history, stored._model.timeline.future(len(history)))[:, chain.blocks[0]]
    np.testing.assert_allclose(output, stored.preprocessor_.transform(history))


@pytest.mark.parametrize("n_observed", [1, 7, 60])
def test_the_fill_is_the_posterior_mean(n_observed):
    """Against the model written out in full, for a smoother that copies the other point."""
    values = np.random.default_rng(0).normal(size=(n_observed + 2, 2)).cumsum(axis=0)
    values[-2:, 1] = values[-2:, 0]
    is_filled = np.isnan(without(values, [-2, -1], [1]))
    rows = _gaps.FilledRows(values, is_filled, np.arange(len(values), dtype=float))
    ours = _gaps.refilled(rows, 0, lambda curves: curves[:, [0, 0]]).values[-2:, 1]

    fills, observed = values[-_gaps._WINDOW - 2 :].T
    lags = np.abs(np.subtract.outer(*2 * [np.arange(len(fills))]))
    weights, means = [], []
    for discount, prior in zip(_gaps._DISCOUNTS, _gaps._DISCOUNT_PRIOR, strict=True):
        regression = fills - discount * (fills - fills[:-2].mean())
        errors = (observed - regression)[:-2]
        for persistence in _gaps._PERSISTENCES:
            for share in _gaps._NOISE_SHARES:
                covariance = (1 - share) * persistence**lags + share * np.eye(len(lags))
                solved = np.linalg.solve(covariance[:-2, :-2], errors)
                volume = np.linalg.det(covariance[:-2, :-2])
                weights.append(prior / np.sqrt(volume * (errors @ solved) ** len(errors)))
                means.append(regression[-2:] + covariance[-2:, :-2] @ solved)
    np.testing.assert_allclose(ours, np.average(means, axis=0, weights=weights))
