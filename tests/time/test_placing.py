"""Rows without labels are placed as an explicit `time` would place them, or there is a warning."""

import warnings

import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.compose import TransformedTargetRegressor
from sklearn.decomposition import PCA
from sklearn.linear_model import Ridge
from sklearn.model_selection import KFold, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from skfts import BasisSmoother, Detrender, SkftsWarning, SubspaceForecaster
from skfts.simulation import make_seo
from tests.time.designs import CALENDARS, drifting, residuals, without_freq

X = drifting()


def test_training_rows_after_a_randomized_solver():
    curves = make_seo(n_times=600, random_state=0).data
    pca = PCA(5, svd_solver="randomized", random_state=0)
    pipe = make_pipeline(pca, Detrender()).fit(curves)
    for rows in (np.r_[:600], np.r_[100:130], np.random.default_rng(0).permutation(600)):
        scores = pca.transform(curves[rows])
        assert_allclose(pipe.transform(curves[rows]), pipe[-1].transform(scores, time=rows))


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize("rows", [np.r_[:150], np.r_[40:60], np.r_[140:200], np.r_[:150:7]])
def test_rounded_rows_keep_their_times(rows, unit):
    detrender, right = Detrender().fit(unit * X[:150]), residuals(X, 150)
    assert_allclose(detrender.transform(unit * X[rows].round(1)) / unit, right[rows], atol=0.051)


@pytest.mark.parametrize("rows", [np.r_[:150], np.r_[40:60], np.r_[140:200]])
def test_one_much_revised_row_among_others_keeps_its_time(rows):
    revision = 30.0 * (np.arange(len(rows)) == 5)[:, None]
    got = Detrender().fit(X[:150]).transform(X[rows] + revision)
    assert_allclose(got, residuals(X, 150)[rows] + revision, atol=1e-9)


@pytest.mark.parametrize("slope", [0, 0.02])
@pytest.mark.parametrize("n_new", [1, 5, 12, 60])
def test_a_season_that_all_but_repeats_is_not_taken_for_the_sample(rng, slope, n_new):
    steps = np.arange(120 + n_new)
    Y = rng.normal(0, 5, (12, 6))[steps % 12] + rng.normal(slope * steps, 0.01, (6, len(steps))).T
    right = residuals(Y, 120, steps % 12)
    assert_allclose(Detrender(period=12).fit(Y[:120]).transform(Y[120:]), right[120:], atol=1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_the_cycle_after_a_sample_of_two_is_new(seed):
    Y = drifting(72, period=24, slope=0.05, seed=seed)
    right = residuals(Y, 48, np.arange(72) % 24)
    assert_allclose(Detrender(period=24).fit(Y[:48]).transform(Y[48:]), right[48:], atol=1e-9)


def test_rounded_rows_with_strong_seasons_keep_their_times():
    Y = drifting(period=12, slope=0.05)
    right = residuals(Y, 150, np.arange(200) % 12)
    detrender = Detrender(period=12).fit(Y[:150])
    assert_allclose(detrender.transform(Y[138:150].round(1)), right[138:150], atol=0.051)


@pytest.mark.parametrize("as_frame", [False, True])
def test_a_history_may_start_before_the_sample(as_frame):
    Y = drifting(119, period=6)
    Y = pd.DataFrame(Y) if as_frame else Y
    model = SubspaceForecaster(Detrender(period=6)).fit(Y[19:])
    assert_allclose(model.predict(Y)[-1], np.asarray(model.forecast(1))[0])
    assert_allclose(model.predict(Y)[21:], model.predict(Y[19:])[2:])


@pytest.mark.parametrize(
    "rows",
    [
        np.r_[120:150],
        np.r_[125],
        np.r_[:20],
        np.r_[199:99:-1],
        np.r_[100:200:5],
        np.r_[100, 130, 110, 150, 120],
    ],
)
def test_rows_that_do_not_follow_on_are_flagged(rows):
    with pytest.warns(SkftsWarning, match="do not look as if they follow on.*time="):
        Detrender().fit(X[50:100]).transform(X[rows])
    with pytest.warns(SkftsWarning, match="do not look as if they follow on"):
        SubspaceForecaster(Detrender()).fit(X[50:100]).predict(X[rows])


def test_a_gap_after_the_end_of_the_sample_is_flagged():
    with pytest.warns(SkftsWarning, match="then jump.*time="):
        Detrender().fit(X[:100]).transform(X[np.r_[90:100, 120:150]])


def test_a_gap_shows_in_the_seasons_without_a_slope():
    Y = drifting(period=7, slope=0)
    with pytest.warns(SkftsWarning, match="follow on"):
        Detrender(period=7).fit(Y[:100]).transform(Y[101:110])


def test_the_seasons_tell_a_carried_forward_row_from_an_overlap():
    Y = drifting(period=7)
    detrender = Detrender(period=7).fit(Y[:100])
    assert_allclose(detrender.transform(Y[99:]), detrender.transform(Y[99:], time=np.r_[99:200]))
    Y[100] = Y[99]
    assert_allclose(detrender.transform(Y[100:]), detrender.transform(Y[100:], time=np.r_[100:200]))


def test_without_such_a_sign_there_is_a_warning():
    Y = drifting(slope=0.01)
    with pytest.warns(SkftsWarning, match="taken for that row.*time="):
        assert_allclose(Detrender().fit(Y[:100]).transform(Y[99:]), residuals(Y, 100)[99:])
    Y[10::10] = Y[9:-1:10]
    with pytest.warns(SkftsWarning, match="taken for a copy"):
        assert_allclose(Detrender().fit(Y[:100]).transform(Y[100:]), residuals(Y, 100)[100:])


def test_a_detrended_target_is_flagged(rng):
    features = rng.normal(size=(200, 3))
    model = TransformedTargetRegressor(Ridge(), transformer=Detrender()).fit(features, X)
    with pytest.warns(SkftsWarning, match="not the residuals of fit.*time="):
        model.predict(features)


def test_many_rows_that_mostly_repeat(rng):
    """A search that is quadratic in the repeats would not finish."""
    Y = rng.normal(size=(3, 4))[rng.choice(3, 100_000, p=[0.9, 0.05, 0.05])]
    Y[80_000] = 7
    detrender = Detrender().fit(Y[:80_000])
    for rows in (np.r_[:100_000], np.r_[13:70_000], np.r_[80_000:100_000]):
        assert np.array_equal(detrender.transform(Y[rows]), detrender.transform(Y[rows], time=rows))


def random_case(rng):
    """A table, its times, a pipeline that may or may not pass them on, and a split."""
    dates = list(CALENDARS.values())[rng.integers(len(CALENDARS))]
    period = rng.choice([None, 4, 7]) if dates.tz is None else None
    values = drifting(200, rng.choice([6, 30]), period, rng.choice([-1, 0.5, 2]), rng.integers(999))
    index = [dates, without_freq(dates), None][rng.integers(3)]
    first = [
        "passthrough",
        StandardScaler(),
        PCA(4, svd_solver="randomized", iterated_power=1, random_state=0),
        BasisSmoother(n_basis=5),
        FunctionTransformer(np.float32),
    ][rng.integers(5)]
    pipe = make_pipeline(first, Detrender(period=period))
    if rng.random() < 0.3 and not isinstance(first, FunctionTransformer):
        pipe.set_output(transform="pandas")
    gap = rng.choice([0, 0, 8, 20])
    splitter = KFold(4) if rng.random() < 0.1 else TimeSeriesSplit(2, gap=gap, test_size=30)
    train, test = next(splitter.split(values))
    return pd.DataFrame(values, index), dates, pipe, train, test


@pytest.mark.parametrize("seed", range(120))
def test_rows_are_placed_as_with_time_or_there_is_a_warning(seed):
    frame, dates, pipe, train, test = random_case(np.random.default_rng(seed))
    with sklearn.config_context(enable_metadata_routing=True):
        told = clone(pipe).fit(frame.iloc[train], time=dates[train])
        rights = [told.transform(frame.iloc[rows], time=dates[rows]) for rows in (train, test)]
    pipe.fit(frame.iloc[train])
    assert_allclose(pipe.transform(frame.iloc[train]), rights[0], atol=1e-6)
    with warnings.catch_warnings(record=True) as caught:
        if test[0] != train[-1] + 1:
            warnings.simplefilter("always")
        got = pipe.transform(frame.iloc[test])
    if not any("time=" in str(warning.message) for warning in caught):
        assert_allclose(got, rights[1], atol=1e-6)


@pytest.mark.parametrize("seed", range(60))
def test_a_new_cycle_is_never_silently_taken_for_an_old_one(seed):
    rng = np.random.default_rng(seed)
    period, n_points = rng.choice([24, 40, 52]), rng.choice([1, 3, 12])
    Y = rng.normal(0, 10, (period, n_points))[np.arange(80) % period]
    Y += rng.normal(0, rng.choice([0.05, 1]), Y.shape)
    detrender = Detrender().fit(Y[:50])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        got = detrender.transform(Y[50:])
    assert np.allclose(got, residuals(Y, 50)[50:]) or "time=" in str(caught[0].message)


@pytest.mark.parametrize("period", [None, 4])
@pytest.mark.parametrize("rows", [np.r_[:100], np.r_[80:100]])
def test_rounded_rows_are_not_taken_for_a_new_cycle(rng, period, rows):
    Y = rng.normal(0, 10, (4, 3))[np.arange(100) % 4] + rng.normal(0, 0.05, (100, 3))
    detrender, rounded = Detrender(period=period).fit(Y), Y[rows].round(2)
    assert_allclose(detrender.transform(rounded), detrender.transform(rounded, time=rows))
