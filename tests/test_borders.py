"""Where the package meets other libraries and real files."""

import io
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import sklearn
from joblib import parallel_config
from numpy.testing import assert_allclose
from sklearn.linear_model import Lasso
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, PowerTransformer, StandardScaler

import skfts
from skfts import BasisSmoother, Detrender, NonstationarySubspace, SubspaceForecaster, TimeWarning
from skfts.forecasting import backtest
from skfts.plotting import ForecastDisplay, TrendDisplay

MONTHS = pd.date_range("2000", periods=300, freq="MS")
NAMES = list("abcdefgh")
WEATHER = np.random.default_rng(1).standard_normal((300, 2))
FRAMES = {
    "nullable": lambda frame: frame.astype("Float64"),
    "arrow-backed": lambda frame: frame.astype("double[pyarrow]"),
    "polars": pl.from_pandas,
    "arrow": lambda frame: pa.table(dict(frame)),
}


def forecaster(*steps, **settings):
    return SubspaceForecaster(*steps, subspace=NonstationarySubspace(2), **settings)


def said(work):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        work()
    return [(each.category, str(each.message)) for each in caught]


def test_every_reason_has_a_public_class():
    reasons = skfts.SkftsWarning.__subclasses__()
    assert len(reasons) == 8 and all(each.__name__ in skfts.__all__ for each in reasons)


@pytest.mark.parametrize("in_pipeline", [False, True])
def test_time_and_exog_are_routed_to_every_fold(curves, in_pipeline):
    if in_pipeline and tuple(map(int, sklearn.__version__.split(".")[:2])) < (1, 8):
        pytest.skip("scikit-learn routes nothing to a Pipeline's own score in cross-validation")
    X, folds = curves + 5 * WEATHER[:, :1], TimeSeriesSplit(2)
    right = []
    for train, test in folds.split(X):
        scale = StandardScaler().fit(X[train]).transform if in_pipeline else np.array
        fitted = forecaster().fit(scale(X[train]), time=MONTHS[train], exog=WEATHER[train])
        right.append(fitted.score(scale(X[test]), time=MONTHS[test], exog=WEATHER[test]))
    given = {"time": MONTHS, "exog": WEATHER}
    model = make_pipeline(StandardScaler(), forecaster()) if in_pipeline else forecaster()
    with sklearn.config_context(enable_metadata_routing=True):
        assert_allclose(
            cross_val_score(model, X, cv=folds, params=given, error_score="raise"), right
        )
        search = GridSearchCV(model, {}, cv=folds, error_score="raise").fit(X, **given)
    assert_allclose(search.best_score_, np.mean(right))


def test_a_pipeline_that_ends_in_the_subspace_scores_with_routing(curves):
    pipe = make_pipeline(Detrender(), NonstationarySubspace(2))
    right = pipe.fit(curves[:200]).score(curves[200:])
    with sklearn.config_context(enable_metadata_routing=True):
        assert_allclose(
            pipe.fit(curves[:200], time=MONTHS[:200]).score(curves[200:], time=MONTHS[200:]), right
        )


def test_fits_on_threads_leave_the_users_warnings_alone(curves):
    def fit_and_warn():
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(lambda stop: forecaster().fit(curves[:stop]), range(100, 160, 10)))
        warnings.warn("the user's own", stacklevel=1)

    assert said(fit_and_warn) == [(UserWarning, "the user's own")]


def test_a_backtest_says_the_same_on_every_backend(curves):
    model = forecaster(Detrender("auto"), regressor=Lasso(1e-6, max_iter=1))
    found = []
    for backend in ("sequential", "threading", "loky"):
        with parallel_config(backend):
            found.append(said(lambda: backtest(model, curves[:80], n_origins=2, n_jobs=2)))
    ours = [[each for each in run if issubclass(each[0], skfts.SkftsWarning)] for run in found]
    assert ours[0] == ours[1] == ours[2] and ours[0][0][0] is skfts.UnusedArgumentWarning
    assert set(found[0]) == set(found[2]) > set(ours[0])


def test_masked_values_are_gaps(curves):
    mask = np.eye(300, 8, dtype=bool)
    masked, gappy = (
        np.ma.array(np.where(mask, -999, curves), mask=mask),
        np.where(mask, np.nan, curves),
    )
    for table in (masked, list(masked)):
        assert_allclose(BasisSmoother().fit_transform(table), BasisSmoother().fit_transform(gappy))
        densities = skfts.DensityCurves(np.linspace(-60, 60, 2000))
        assert_allclose(densities.fit_transform(table[:8]), densities.fit_transform(gappy[:8]))
    assert skfts.fold_series(masked[:, 0], MONTHS).count().sum() == 299
    for wrong in ({"exog": masked[:, :2]}, {"time": np.ma.array(np.arange(300), mask=mask[:, 0])}):
        with pytest.raises(ValueError, match=r"gaps|masked"):
            forecaster().fit(curves, **wrong)
    with pytest.raises(ValueError, match="grid contains NaN"):
        NonstationarySubspace(grid=np.ma.array(np.arange(8), mask=mask[0])).fit(curves)


@pytest.mark.parametrize("kind", FRAMES)
@pytest.mark.parametrize(
    "step",
    [
        FunctionTransformer(np.log, np.exp),
        make_pipeline(FunctionTransformer(np.log, np.exp), Detrender()),
        PowerTransformer(),
    ],
    ids=["log", "log and line", "power"],
)
def test_other_frames_give_the_numbers_of_an_array(curves, kind, step):
    X, make = np.exp(curves[:130] / 10), FRAMES[kind]

    def answers(table, exog):
        fitted = forecaster(step).fit(table(X[:120]), exog=exog(WEATHER[:120]))
        later = fitted.score(table(X[120:]), exog=exog(WEATHER[120:130]))
        return np.append(
            fitted.forecast_interval(2, n_draws=50, exog=exog(WEATHER[120:122]))[0], later
        )

    def frame(values):
        first = 0 if len(values) == 120 else 120
        return make(
            pd.DataFrame(values, range(first, first + len(values)), NAMES[: values.shape[1]])
        )

    right, got = answers(np.array, np.array), []
    assert not said(lambda: got.append(answers(frame, frame)))
    assert_allclose(got[0], right, rtol=1e-5)


@pytest.mark.parametrize("kind", FRAMES)
def test_nulls_are_gaps(curves, kind):
    frame = pd.DataFrame(curves + 100, columns=NAMES).mask(np.eye(300, 8, dtype=bool))
    pipe = make_pipeline(FunctionTransformer(np.asarray), BasisSmoother())
    assert_allclose(pipe.fit_transform(FRAMES[kind](frame)), BasisSmoother().fit_transform(frame))
    assert skfts.fold_series(FRAMES[kind](frame)["a"], MONTHS).count().sum() == 299


@pytest.mark.parametrize(
    "index",
    [np.arange(1700, 2000), 1990 + np.arange(300) / 12, MONTHS.strftime("%Y%m%d").astype(int)],
)
def test_an_index_that_was_written_to_a_file_is_no_point(curves, index):
    frame = pd.DataFrame(curves, np.asarray(index), NAMES)
    for table in (pl.read_csv(io.StringIO(frame.to_csv())), pa.Table.from_pandas(frame)):
        with pytest.raises(ValueError, match="holds the time"):
            NonstationarySubspace().fit(table)
    named = frame.rename_axis("Jahr")
    for table in (pl.read_csv(io.StringIO(named.to_csv())), pa.Table.from_pandas(named)):
        with pytest.warns(TimeWarning, match="'Jahr' looks as if it holds the time"):
            skfts.kpss_test(table)


def test_a_time_column_in_exog_warns(curves):
    exog = pl.DataFrame(
        {"date": MONTHS.strftime("%Y%m%d").astype(int).to_numpy(), "rain": WEATHER[:, 0]}
    )
    with pytest.warns(TimeWarning, match="'date' looks as if it holds the time"):
        forecaster().fit(curves, exog=exog)


@pytest.mark.parametrize("read", [pd.read_csv, pl.read_csv])
def test_a_trailing_separator_is_named(curves, read):
    text = pd.DataFrame(curves, columns=NAMES).to_csv(index=False, lineterminator=",\n")
    table = read(io.StringIO(text))
    for run in (
        skfts.kpss_test,
        BasisSmoother().fit,
        lambda exog: forecaster().fit(curves, exog=exog),
    ):
        with pytest.raises(ValueError, match="ends with the separator"):
            run(table)


@pytest.mark.parametrize("frequency", ["ME", "QS", "B"])
def test_serial_dates_are_named(curves, frequency):
    days = (pd.date_range("1980", periods=300, freq=frequency) - pd.Timestamp("1899-12-30")).days
    for run in (
        lambda: forecaster().fit(pd.DataFrame(curves, days)),
        lambda: forecaster().fit(curves, time=days),
    ):
        assert any("serial dates" in text for _, text in said(run))


@pytest.mark.parametrize("lowest", ["12-", "12 and under", "<=12", "12 or younger"])
def test_an_open_lowest_age_is_its_bound(lowest):
    assert skfts.parse_grid([lowest, "13", "14-16", "55+"]).tolist() == [12, 13, 15, 55]


@pytest.mark.parametrize("dated", ["curves", "exog"])
@pytest.mark.parametrize(("period", "frequency"), [("D", "D"), ("M", "ME"), ("Q", "QS")])
def test_dates_match_the_periods_that_they_lie_in(curves, dated, period, frequency):
    dates = pd.date_range("1950", periods=300, freq=frequency)
    own, other = (dates, dates.to_period(period))[:: 1 if dated == "curves" else -1]
    X, exog = pd.DataFrame(curves, own)[20:200], pd.DataFrame(WEATHER, other)
    right = forecaster().fit(X, exog=WEATHER[20:200]).forecast(2, exog=WEATHER[200:202])
    assert_allclose(forecaster().fit(X, exog=exog).forecast(2, exog=exog), right)
    with pytest.raises(ValueError, match=f"no row labelled {own[50]}"):
        forecaster().fit(X, exog=exog.drop(other[50]))


def test_copies_of_the_last_row_are_not_placed_in_silence(curves):
    detrender = Detrender().fit(curves)
    carried = np.tile(detrender.transform(curves)[-1], (5, 1))
    with pytest.warns(TimeWarning, match="repeat the last.*time="):
        detrender.inverse_transform(carried)
    right = curves[-1] + np.outer(np.arange(1, 6), detrender.slope_)
    assert_allclose(detrender.inverse_transform(carried, time=np.arange(300, 305)), right)
    assert detrender.locate(curves[[7, 3]]).tolist() == [7, 3]


@pytest.mark.parametrize(
    "index",
    [
        MONTHS,
        MONTHS.to_period("M"),
        pd.date_range("1950", periods=300, freq="QE"),
        pd.date_range("2020", periods=300, freq="D"),
        pd.date_range("2020", periods=300, freq="W"),
        pd.date_range("2020", periods=300, freq="h", tz="Asia/Tokyo"),
        pd.bdate_range("2020", periods=301).delete(9),
    ],
    ids=lambda index: str(index.freq),
)
def test_displays_land_on_the_dates_of_axes_that_pandas_drew(curves, index):
    frame, (left, right) = pd.DataFrame(curves, index), plt.subplots(1, 2)[1]
    fitted = forecaster().fit(frame[:280])
    frame[0].plot(ax=right)
    dates = right.lines[0].get_xydata()[:, 0]
    ForecastDisplay.from_estimator(fitted, frame, 12, column=0, ax=right)
    (line,) = (line for line in right.lines if line.get_label() == "forecast")
    assert_allclose(line.get_xydata()[:, 0], dates[280:292])
    TrendDisplay.from_estimator(fitted, frame, ax=(left, right))
    assert_allclose(right.lines[-1].get_xydata()[:, 0], dates)
    right.figure.canvas.draw()
    plt.close("all")


def test_the_years_of_a_quarterly_file_are_no_point(curves):
    frame = pd.DataFrame(curves, pd.MultiIndex.from_product([range(1940, 2015), range(4)]), NAMES)
    with pytest.warns(TimeWarning, match="'yr' looks as if it holds the time"):
        forecaster(StandardScaler()).fit(frame.reset_index(names=["yr", "q"]))


def test_exog_for_folded_years_may_have_plain_years_but_no_months(curves):
    X = pd.DataFrame(curves[:20], pd.period_range("2002", periods=20, freq="Y"))
    fitted = forecaster().fit(X, exog=pd.DataFrame(WEATHER, np.arange(2000, 2300)))
    assert_allclose(fitted.residuals_, forecaster().fit(X, exog=WEATHER[2:22]).residuals_)
    with pytest.raises(ValueError, match="several rows in a period"):
        forecaster().fit(X, exog=pd.DataFrame(WEATHER, MONTHS))


def test_a_backtest_tunes_a_search_with_exog(curves):
    X, exog = curves[:90] + 5 * WEATHER[:90, :1], WEATHER[:90]
    search = GridSearchCV(
        forecaster(), {"lags": [6, 1]}, cv=TimeSeriesSplit(2), error_score="raise"
    )
    with sklearn.config_context(enable_metadata_routing=True):
        right = backtest(search, X, n_origins=1, exog=exog).mse
    assert_allclose(backtest(search, X, n_origins=1, exog=exog).mse, right)


def test_axes_that_hold_dates_as_text_warn(curves):
    frame = pd.DataFrame(curves, MONTHS.strftime("%Y-%m-%d"))
    ax = frame[0].plot(ax=plt.subplots()[1])
    with pytest.warns(TimeWarning, match="do not line up"):
        ForecastDisplay.from_estimator(forecaster().fit(frame), frame, column=0, ax=ax)
    plt.close("all")
