"""Column labels: how they are read, and that no grid is lost or misread in silence."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from sklearn.decomposition import PCA
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skfts import (
    BasisSmoother,
    CenteredLogRatio,
    Detrender,
    NonstationarySubspace,
    SkftsWarning,
    SubspaceForecaster,
    kpss_test,
    parse_grid,
)

UNEVEN = [1, 2, 3, 5, 7, 10, 20, 30]


@pytest.mark.parametrize(
    ("labels", "positions"),
    [
        (["1.5 Month", "3 Mo", "1 Yr", "1Y6M", "10y", "30-Year"], [0.125, 0.25, 1, 1.5, 10, 30]),
        (["O/N", "2 weeks", "6M"], [1 / 365.25, 14 / 365.25, 0.5]),
        (["BC_3MONTH", "BC_10YEAR"], [0.25, 10]),
        (["30m", "1h", "1h30m", "120 min"], [0.5, 1, 1.5, 2]),
        (["30s", "1m", "5m"], [1 / 120, 1 / 60, 1 / 12]),
        (["30m", "12h", "1d"], np.array([0.5, 12, 24]) / (24 * 365.25)),
        (["12h", "1d", "1m", "1y"], [0.5 / 365.25, 1 / 365.25, 1 / 12, 1]),
        (["DGS1MO", "DGS3MO", "DGS1", "DGS10"], [1 / 12, 0.25, 1, 10]),
        (["GS3M", "GS5"], [0.25, 5]),
        (["10:00 PM", "11:00 PM", "12:00 AM", "1:00 AM"], [22, 23, 24, 25]),
        (["6:00", "12:00", "18:00", "0:00"], [6, 12, 18, 24]),
        (["0", " 1", "110+"], [0, 1, 110]),
        (["<1", "1-4", "5\u20139", "10 to 14", "85 and over"], [0.5, 2.5, 7, 12, 85]),
        (["Under 1 year", "1-4 years", "85 years and over"], [0.5, 2.5, 85]),
        (["Age 0", "Age 1-4", "Age 85+"], [0, 2.5, 85]),
        (["6 Mo-1 Yr", "1-3 Yr"], [0.75, 2]),
        (["00:30", "12:00:36", "23:30", "00:00"], [0.5, 12.01, 23.5, 24]),
        (["10:00", "11:00", "9:00"], [10, 11, 9]),
        (["12am", "9:15 AM", "12:00 PM", "1 p.m."], [0, 9.25, 12, 13]),
        (["23:00-23:30", "23:30-00:00", "00:00-00:30"], [23.25, 23.75, 24.25]),
        (["-1", "-0.5", "1e-3", ".5", "1,5", 2], [-1, -0.5, 0.001, 0.5, 1.5, 2]),
        (["age-1", "age-10"], [1, 10]),
        (["410 nm", "400nm"], [410, 400]),
        (["Nov", "December", "Jan."], [11, 12, 13]),
        (["Apr", "Aug", "Dec", "Feb", "Jan"], [4, 8, 12, 2, 1]),
        ([datetime.time(0, 30), datetime.time(1)], [0.5, 1]),
        (pd.to_timedelta([0, 30], unit="min"), [0, 0.5]),
        (np.array([0, 30], dtype="m8[m]"), [0, 0.5]),
        (pd.interval_range(0, 10, 2), [2.5, 7.5]),
        (["(0, 5]", "(5, 10]"], [2.5, 7.5]),
    ],
)
def test_labels_as_numbers(labels, positions):
    assert_allclose(parse_grid(labels), positions, atol=1e-12)


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["1Y", "2Y", "Total"], "Cannot read the label 'Total'"),
        (["1,000", "2,000"], "Cannot read the label '1,000'"),
        (["2020-01", "2020-02"], "Cannot read the label '2020-01'"),
        ([1.0, np.nan], "Cannot read the label nan"),
        (["3M", "1"], "no common unit"),
        (["1m", "1h", "1d", "1M"], "minutes or months. Write it as 'min' or 'mo'"),
        (["6 Monate", "1 Jahr"], "no common unit"),
        (["00:30", "1Y"], "no common unit"),
        (["Unnamed: 1", "Unnamed: 2"], "skiprows"),
        ([], "no labels"),
        ("3 Mo", "list of labels"),
    ],
)
def test_labels_that_cannot_tell(labels, message):
    with pytest.raises(ValueError, match=message):
        parse_grid(labels)


@pytest.mark.parametrize("run", [kpss_test, BasisSmoother().fit])
def test_the_warning_names_parse_grid(curves, run):
    with pytest.warns(SkftsWarning, match=r"parse_grid\(X.columns\)"):
        run(pd.DataFrame(curves, columns=[f"{years} Yr" for years in UNEVEN]))


@pytest.mark.parametrize(
    "labels",
    [
        [*map(str, range(103, 110)), "110+"],
        pd.date_range("2020-01-01 22:00", periods=8, freq="30min").strftime("%H:%M"),
        ["Jul", "Aug", "Sep", "Oct", "Nov", "Dec", "Jan", "Feb"],
        list("hgfedcba"),
    ],
)
def test_even_labels_and_names_are_silent(curves, labels):
    assert kpss_test(pd.DataFrame(curves, columns=labels)).statistic == pytest.approx(
        kpss_test(curves).statistic
    )


@pytest.mark.parametrize("form", ["{}", "x{}", "{}Y", "{}:00"])
@pytest.mark.parametrize("grid", [None, np.arange(8)])
def test_text_order_is_named_and_its_remedy_works(curves, form, grid):
    right = pd.DataFrame(curves, columns=[form.format(number) for number in range(5, 13)])
    X = right.sort_index(axis=1)
    with pytest.warns(SkftsWarning, match=r"out of order \('.?5.*follows '.?12.*argsort"):
        BasisSmoother(grid=grid).fit(X)
    assert X.iloc[:, parse_grid(X.columns).argsort()].equals(right)


@pytest.mark.parametrize("step", [1, 2, 3, 4, 6])
@pytest.mark.parametrize("start", [0, 1, "hour ending"])
def test_clock_labels_in_text_order_do_not_pass_midnight(rng, step, start):
    hours = np.arange(step, 25, step) if start == "hour ending" else np.arange(start, 24, step)
    right = pd.DataFrame(rng.normal(size=(30, len(hours))), columns=[f"{h}:00" for h in hours])
    X = right.sort_index(axis=1)
    with pytest.warns(SkftsWarning, match="out of order.*argsort"):
        BasisSmoother().fit(X)
    assert X.iloc[:, parse_grid(X.columns).argsort()].equals(right)
    assert_allclose(np.sort(parse_grid(X.columns)), hours)


@pytest.mark.filterwarnings("ignore:These densities integrate:skfts.SkftsWarning")
@pytest.mark.parametrize("first", [BasisSmoother, CenteredLogRatio])
@pytest.mark.parametrize("output", ["default", "pandas"])
@pytest.mark.parametrize("labels", [None, list("abcdefgh"), UNEVEN])
def test_a_given_grid_that_the_next_step_lacks_warns_once(curves, first, output, labels):
    X = curves + 100 if labels is None else pd.DataFrame(curves + 100, columns=labels)
    forecaster = SubspaceForecaster(first(grid=UNEVEN).set_output(transform=output))
    with pytest.warns(SkftsWarning, match="evenly spaced. Pass grid=") as caught:
        forecaster.fit(X)
    assert sum("Pass grid=" in str(each.message) for each in caught) == 1


@pytest.mark.filterwarnings("ignore:These densities integrate:skfts.SkftsWarning")
@pytest.mark.parametrize("first", [BasisSmoother, CenteredLogRatio])
def test_a_grid_that_the_next_step_lacks_warns(curves, first):
    X = pd.DataFrame(curves + 100, columns=map(str, UNEVEN))
    for estimator in (
        SubspaceForecaster(make_pipeline(make_pipeline(first(), Detrender()), StandardScaler())),
        SubspaceForecaster(first()),
    ):
        for table in (X, pl.DataFrame(X.to_dict("list"))):
            with pytest.warns(SkftsWarning, match="read an uneven grid.*Pass grid= to it too"):
                estimator.fit(table)
    labelled = make_pipeline(first(), NonstationarySubspace(2)).set_output(transform="pandas")
    with pytest.warns(SkftsWarning, match="evenly spaced. Pass grid=") as caught:
        labelled.fit(X)
    assert len(caught) == 1


def test_steps_that_agree_on_the_grid_are_silent(curves):
    X = pd.DataFrame(curves, columns=UNEVEN)
    given = make_pipeline(BasisSmoother(), NonstationarySubspace(2, grid=UNEVEN))
    needless = make_pipeline(BasisSmoother(output="coefficients"), NonstationarySubspace(2))
    assert_allclose(given.fit(X)[-1].eigenvalues_, needless.fit(X)[-1].eigenvalues_)
    make_pipeline(BasisSmoother(grid=UNEVEN), NonstationarySubspace(2, grid=UNEVEN)).fit(curves)
    make_pipeline(BasisSmoother(grid=np.arange(8) / 7), NonstationarySubspace(2)).fit(curves)
    make_pipeline(BasisSmoother(), Ridge()).fit(X, curves[:, 0])
    SubspaceForecaster(BasisSmoother(), NonstationarySubspace(2, grid=UNEVEN)).fit(X)
    SubspaceForecaster(make_pipeline(BasisSmoother(), PCA(3)), NonstationarySubspace(2)).fit(X)


def test_the_summary_names_the_inner_product(curves):
    pipe = make_pipeline(BasisSmoother(grid=UNEVEN), NonstationarySubspace(2)).fit(curves)
    assert "plain dot product" in pipe[-1].summary()
    assert "trapezoid weights" in pipe[-1].set_params(grid=UNEVEN).fit(curves).summary()


def test_uneven_labels_that_a_step_drops_still_warn(curves):
    X = pd.DataFrame(curves, columns=UNEVEN)
    with pytest.warns(SkftsWarning, match="evenly spaced. Pass grid="):
        SubspaceForecaster(Detrender(), NonstationarySubspace(2)).fit(X)
