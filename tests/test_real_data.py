"""Public files, from ``read_csv`` to a result, with the slips that a new user makes."""

import numpy as np
import pandas as pd
import pytest
from sklearn.pipeline import make_pipeline

import skfts
from skfts import BasisSmoother, Detrender, NonstationarySubspace, SkftsWarning

MATURITIES = [1 / 12, 2 / 12, 0.25, 0.5, 1, 2, 3, 5, 7, 10, 20, 30]


def pipeline(**options):
    smoother = BasisSmoother(output="coefficients", **options)
    return make_pipeline(smoother, Detrender(), NonstationarySubspace())


def test_hqm(hqm):
    subspace = pipeline().fit(hqm)[-1]
    assert (subspace.n_components_, subspace.trend_) == (2, "linear")
    assert (
        skfts.UnitRootDimensionSelector(trend="linear", grid=hqm.columns).fit(hqm).n_components_
        == 2
    )
    assert (
        str(skfts.SubspaceForecaster(BasisSmoother()).fit(hqm).forecast().index[0])[:7] == "2022-07"
    )


def test_treasury(reference):
    raw = pd.read_csv(reference / "treasury_daily_par_yields.csv")
    with pytest.raises(ValueError, match="'Date' holds dates or text"):
        pipeline().fit(raw)
    with pytest.raises(ValueError, match=r"empty \(all NaN\) in row \d+ \(10/11/2010\)"):
        pipeline().fit(raw.set_index("Date"))
    table = raw.set_index("Date").dropna(how="all")
    with pytest.raises(ValueError, match=r"backwards.*to_datetime"):
        pipeline().fit(table)
    table = table.set_axis(pd.to_datetime(table.index)).sort_index()
    with pytest.warns(SkftsWarning, match="Pass grid="):
        BasisSmoother().fit(table)
    with pytest.warns(SkftsWarning, match="extrapolated"):
        assert pipeline(grid=MATURITIES).fit(table)[-1].trend_ == "linear"
    complete = table.loc[:, "3 Mo":"10 Yr"].dropna()
    assert (
        skfts.kpss_test(Detrender().fit_transform(complete), grid=MATURITIES[2:10]).trend
        == "linear"
    )


@pytest.mark.filterwarnings("ignore:The estimate:skfts.SkftsWarning")
def test_france(reference):
    def read(**options):
        rows = pd.read_csv(reference / "france_Mx_1x1.txt", sep=r"\s+", skiprows=2, **options)
        return rows.pivot(index="Year", columns="Age", values="Total")

    with pytest.raises(ValueError, match="na_values"):
        pipeline().fit(read())
    rates = read(na_values=".")
    with pytest.warns(SkftsWarning, match="Pass grid="):  # the ages are sorted as text
        BasisSmoother().fit(rates)
    with np.errstate(divide="ignore"):
        logs = np.log(rates.rename(columns=lambda age: int(age.rstrip("+"))).sort_index(axis=1))
    with pytest.raises(ValueError, match="log of a zero rate"):
        pipeline().fit(logs)
    with pytest.warns(SkftsWarning, match="extrapolated"):
        pipeline().fit(logs.replace(-np.inf, np.nan))
    X = logs.loc[:, :100]
    assert -skfts.SubspaceForecaster().fit(X.iloc[:165]).score(X.iloc[164:]) < 0.9 * np.mean(
        np.diff(X.iloc[164:], axis=0) ** 2
    )


@pytest.mark.filterwarnings("ignore:.*1904:skfts.SkftsWarning")  # Gayndah lacks a quarter of it
@pytest.mark.parametrize(("station", "published"), [("sydney", 16.27), ("gayndah", 16.72)])
def test_temperatures(reference, station, published):
    days = pd.read_csv(reference / f"{station}_daily_minimum.csv")
    series = days["minimum_celsius"].set_axis(pd.to_datetime(days[["year", "month", "day"]]))
    smoother = BasisSmoother("fourier", 23, output="coefficients", period=1)
    with pytest.warns(SkftsWarning, match="extrapolated"):  # the part years
        smoother.fit_transform(skfts.fold_series(series))
    X = smoother.fit_transform(skfts.fold_series(series, min_coverage=0.7))
    assert skfts.variance_ratio_test(X, 1).statistic == pytest.approx(published, rel=0.03)


def test_temperature_densities(reference):
    table = pd.read_csv(reference / "temperature_anomaly_densities.csv.gz")
    with pytest.raises(ValueError, match="'year' holds the time"):
        skfts.CenteredLogRatio().fit(table)
    densities = table.set_index("year")
    steps = make_pipeline(skfts.CenteredLogRatio(), BasisSmoother(n_basis=8, output="coefficients"))
    forecast = skfts.SubspaceForecaster(steps).fit(densities).forecast(2)
    assert list(forecast.index) == [2020, 2021]
    np.testing.assert_allclose(forecast.sum(axis=1) * 0.005, 1, rtol=1e-3)
