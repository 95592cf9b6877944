"""StationaryFeatures: its numbers, their causality, and where it puts later rows."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline

from skfts import NonstationarySubspace, SkftsWarning, StationaryFeatures, align_changes
from skfts.datasets import load_us_mortality
from tests.literal import cointegrated

METHODS = ["modified", "ordinary", "partial_sums", "harris"]
INDEXES = {
    "rows": pd.RangeIndex(300),
    "years": pd.Index(np.arange(1700, 2000)),
    "periods": pd.period_range("1990", periods=300, freq="M"),
    "month ends": pd.date_range("1990", periods=300, freq="ME"),
    "holidays": pd.bdate_range("2020", periods=306).delete([20, 90, 150, 151, 256, 270]),
    "zoned hours": pd.date_range("2021-03-17", periods=300, freq="h", tz="Europe/Oslo"),
    "text": pd.date_range("1990", periods=300, freq="MS").strftime("%Y-%m-%d"),
}


def features(dim=2, half_life=40, lags=1, **settings):
    return StationaryFeatures(
        NonstationarySubspace(dim, **settings), half_life=half_life, lags=lags
    )


def slow_stationary_part(X, dim, half_life, degree):
    """Weighted principal axes at each refresh, and one weighted regression for each row."""
    parts, refresh = np.zeros(X.shape), 0
    for row in range(len(X)):
        roots = 0.5 ** ((row - np.arange(row + 1)[:, None]) / half_life / 2)
        terms, seen = np.vander(np.arange(row + 1.0), degree + 1), X[: row + 1]
        if row == refresh:
            line = np.linalg.lstsq(terms * roots, seen * roots, rcond=None)[0]
            axes = np.linalg.svd((seen - terms @ line) * roots)[2][:dim]
            refresh += max(1, int(min(row, half_life) / 8))
        inputs = np.hstack([terms, seen @ axes.T])
        parts[row] = X[row] - inputs[-1] @ np.linalg.lstsq(inputs * roots, seen * roots, None)[0]
    return parts


@pytest.mark.parametrize("shape", [(150, 6), (60, 90), (700, 3)])
@pytest.mark.parametrize("dim", [0, 2])
@pytest.mark.parametrize("trend", ["constant", "linear"])
@pytest.mark.parametrize("half_life", [80, np.inf])
def test_the_stationary_part_is_a_weighted_regressions_last_residual(shape, dim, trend, half_life):
    X = cointegrated(*shape, 2, seed=1)
    got = features(dim, half_life, 0, method="ordinary", trend=trend).fit_transform(X)
    assert_allclose(got, slow_stationary_part(X, dim, half_life, trend == "linear"), atol=1e-7)


def test_rows_too_old_to_count_are_left_out(curves):
    got = features(half_life=10, lags=0, method="ordinary").fit_transform(curves)
    right = slow_stationary_part(curves, 2, 10, 0)
    assert np.linalg.norm(got - right) < 0.05 * np.linalg.norm(right)


def test_the_changes_and_the_names(curves):
    fitted = features(lags=2).set_output(transform="pandas")
    frame = pd.DataFrame(curves, INDEXES["years"], list("abcdefgh"))
    got = pd.concat([fitted.fit_transform(frame[:200]), fitted.transform(frame[200:])])
    assert_array_equal(got.filter(like="change1_"), frame.diff().fillna(0))
    assert_array_equal(got.filter(like="change2_"), frame.diff().shift().fillna(0))
    assert got.index.equals(frame.index) and got.columns[0] == "stationary_a"
    assert_array_equal(features(0, lags=2).fit(frame).get_feature_names_out(), got.columns)


@pytest.mark.parametrize(
    ("method", "n_points"), [*((each, 8) for each in METHODS), ("modified", 200)]
)
def test_later_rows_never_change_earlier_features(method, n_points):
    X = cointegrated(120, n_points, 2, seed=2)
    other = X.copy()
    other[77:] += 1e3 * np.random.default_rng(0).standard_normal((43, n_points))
    first, second = (features(method=method).fit_transform(each) for each in (X, other))
    assert_allclose(first[:77], second[:77], atol=1e-11)
    assert np.abs(first[77] - second[77]).max() > 1


@pytest.mark.parametrize("n_points", [8, 400])
@pytest.mark.parametrize("half_life", [6, 40])
def test_transform_goes_on_as_a_longer_fit_would(n_points, half_life):
    X, step = cointegrated(300, n_points, 2, seed=3), features(half_life=half_life, bandwidth=5)
    whole = step.fit_transform(X)
    stored = pickle.dumps(step.fit(X[:200]))
    for rows in (slice(200, None), slice(200, 201), slice(150, 260), slice(None), [9, 170, 4, 9]):
        assert_allclose(step.transform(X[rows]), whole[rows], atol=1e-8)
    assert pickle.dumps(step) == stored


@pytest.mark.parametrize("index", [None, *INDEXES])
@pytest.mark.parametrize("as_argument", [False, True])
def test_a_daily_job_gives_the_features_of_one_transform(curves, index, as_argument):
    X = curves if index is None else pd.DataFrame(curves, INDEXES[index])

    def rows(start, stop):
        if not as_argument:
            return {"X": X[start:stop]}
        time = np.arange(300) if index is None else X.index
        return {"X": curves[start:stop], "time": time[start:stop]}

    step = features().partial_fit(**rows(0, 250))
    right = step.transform(**rows(250, 300))
    for day in range(250, 275):
        assert_allclose(step.transform(**rows(day, day + 1))[0], right[day - 250], atol=1e-9)
        step.partial_fit(**rows(day, day + 1))
    assert_allclose(
        step.partial_fit(**rows(260, 280)).transform(**rows(250, 300)), right, atol=1e-9
    )


def test_a_revised_row_replaces_the_old_one(curves):
    frame = pd.DataFrame(curves, INDEXES["periods"])
    revised = frame.copy()
    revised.iloc[249] += 1
    step = features().fit(frame[:250]).partial_fit(revised[249:250])
    assert_allclose(
        step.transform(frame[250:]), features().fit(revised[:250]).transform(frame[250:])
    )


def test_gaps_warn_and_impossible_times_are_refused(curves):
    frame = pd.DataFrame(curves, INDEXES["periods"])
    step = features().fit(frame[20:250])
    with pytest.warns(SkftsWarning, match=r"gap before row 0 \(2011-02\), which is 4 steps"):
        step.transform(frame[253:])
    with pytest.warns(SkftsWarning, match="gap before row 5"):
        step.transform(frame[250:].drop(frame.index[255]))
    with pytest.warns(SkftsWarning, match="gap before row 9"):
        features().fit(frame.drop(frame.index[9]))
    with pytest.raises(ValueError, match="same time"):
        step.transform(curves[250:252], time=frame.index[[250, 250]])
    with pytest.raises(ValueError, match="before the sample"):
        step.partial_fit(frame[:20])
    with pytest.warns(SkftsWarning, match="do not look as if they follow on"):
        features().fit(curves).transform(curves[:20] + 500)


@pytest.mark.parametrize(
    "change",
    [
        *({"subspace__method": method} for method in METHODS[1:]),
        {"subspace__bandwidth": 30},
        {"subspace__kernel": "bartlett"},
        {"subspace__trend": "linear"},
        {"subspace__trend": "none"},
        {"subspace__grid": np.arange(8) ** 2},
        {"half_life": 10},
    ],
    ids=str,
)
def test_each_setting_acts(curves, change):
    changed = features().set_params(**change).fit_transform(curves)
    assert np.abs(changed - features().fit_transform(curves))[100:].max() > 1e-3


def test_the_selector_is_reached(curves):
    fitted = StationaryFeatures().set_params(subspace__selector__ell=5).fit(curves)
    assert fitted.subspace_.selector_.results_[0].settings["ell"] == 5


def test_a_grid_is_a_rescaling_of_the_columns(curves):
    grid = np.arange(8.0) ** 2
    roots = np.sqrt(np.trapezoid(np.eye(8), grid))
    got = features(lags=0, grid=grid).fit_transform(curves)
    assert_allclose(got, features(lags=0).fit_transform(curves * roots) / roots, atol=1e-8)


@pytest.mark.parametrize("n_points", [8, 400])
def test_units_and_levels_do_not_matter(n_points):
    X = cointegrated(100, n_points, 2, seed=4)
    got = features().fit_transform(1e-6 * (X + 1e5))
    assert_allclose(1e6 * got, features().fit_transform(X), atol=1e-6)


def test_the_correction_removes_the_bias_of_correlated_shocks():
    """The stationary part of the second column should not move with the walk in the first."""
    biases = {"modified": [], "ordinary": []}
    for rng in map(np.random.default_rng, range(30)):
        shocks = rng.standard_normal(252)
        right = np.convolve(shocks, [1, 0.8, 0.6], "valid")
        X = np.column_stack([shocks[2:].cumsum(), right])
        for method, found in biases.items():
            part = features(1, 100, 0, method=method).fit_transform(X)[-50:]
            found.append(np.median(-part[:, 0] / part[:, 1]))  # the slope of the trend function
    assert abs(np.mean(biases["modified"])) < 0.3 * np.mean(biases["ordinary"])


@pytest.mark.parametrize("n_points", [2, 12, 400])
def test_no_stationary_direction_gives_exact_zeros(rng, n_points):
    X = 50 + rng.standard_normal((200, 2)).cumsum(axis=0) @ rng.standard_normal((2, n_points))
    step = features(lags=0)
    assert not step.fit_transform(X[:150]).any() and not step.transform(X[150:]).any()


@pytest.mark.parametrize("n_points", [8, 400])
def test_a_constant_column_and_a_constant_start_give_exact_zeros(n_points):
    X = cointegrated(100, n_points, 2, seed=5)
    X[:, 1], X[:20] = 0.3, np.where(np.arange(n_points) == 1, 0.3, X[20])
    got = features(lags=0).fit_transform(X)
    assert not got[:, 1].any() and not got[:21].any() and got[30:, 0].all()


def test_the_callers_array_is_not_kept(curves):
    X = curves.copy()
    step = features().fit(X[:250])
    X[:250] = 0
    assert_array_equal(step.transform(X[250:]), features().fit(curves[:250]).transform(X[250:]))


def test_times_are_routed_through_a_search(curves):
    X, y = align_changes(curves)
    search = GridSearchCV(
        make_pipeline(features(), Ridge()),
        {"stationaryfeatures__subspace__bandwidth": [3, 9]},
        cv=TimeSeriesSplit(2),
        error_score="raise",
    )
    right = search.fit(X[:250], y[:250]).predict(X[250:])
    time = INDEXES["month ends"][:-1]
    with sklearn.config_context(enable_metadata_routing=True):
        search.fit(X[:250], y[:250], time=time[:250])
        assert_allclose(search.best_estimator_.predict(X[250:], time=time[250:]), right)
        with pytest.warns(SkftsWarning, match="gap"):
            search.best_estimator_.predict(X[251:], time=time[251:])


def test_real_features_keep_their_size_after_the_sample():
    X = load_us_mortality("male", log=True, as_frame=True).data.loc[:2019, :100]
    step = StationaryFeatures(NonstationarySubspace(3), lags=0)
    earlier, later = step.fit_transform(X.loc[:1989]), step.transform(X.loc[1990:])
    assert np.mean(later**2) < 3 * np.mean(earlier**2)  # the fixed projection: over 9


@pytest.mark.parametrize(
    "wrong",
    [
        {"half_life": 0.5},
        {"half_life": "long"},
        {"half_life": np.nan},
        {"lags": -1},
        {"subspace": 2},
    ],
    ids=str,
)
def test_bad_arguments_are_named(curves, wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        StationaryFeatures(**wrong).fit(curves)


def test_what_the_subspace_would_output_is_not_used(curves):
    with pytest.warns(SkftsWarning, match="output='scores' is not used by StationaryFeatures"):
        features(output="scores").fit(curves)


@pytest.mark.parametrize("shape", [(6000, 40), (200, 6000)])
def test_memory_stays_near_that_of_the_input(shape):
    X = cointegrated(*shape, 2, seed=6)
    tracemalloc.start()
    features().set_params(half_life="auto").fit_transform(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10 * X.nbytes


def test_an_unlabelled_row_that_repeats_is_not_dropped_in_silence(curves):
    with pytest.warns(SkftsWarning, match="nothing is appended.*time="):
        features().fit(curves).partial_fit(curves[-3:-2])


def test_a_column_on_a_line_gives_exact_zeros(curves):
    X = np.column_stack([curves, 0.1 * np.arange(300)])
    assert not features(lags=0, trend="linear").fit_transform(X)[:, -1].any()
