"""What users really pass, through every entry point that takes curves."""

import datetime
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from sklearn.pipeline import make_pipeline

import skfts
from skfts import SkftsWarning

ANALYSES = {
    "variance_ratio": lambda X, **k: skfts.variance_ratio_test(X, 2, **k).statistic,
    "ckp": lambda X, **k: skfts.ckp_test(X, 2, **k).statistic,
    "fpca": lambda X, **k: skfts.fpca_test(X, 2, **k).statistic,
    "kpss": lambda X, **k: skfts.kpss_test(X, **k).statistic,
    "subspace_test": lambda X, **k: (
        skfts.subspace_test(X, np.ones(8), "in_stationary", **k).statistic
    ),
    "integration": lambda X, **k: skfts.integration_test(X, 1, **k).statistic,
    "compare": lambda X, **k: list(skfts.compare_dimensions(X, **k).selected.values()),
    "selector": lambda X, **k: skfts.UnitRootDimensionSelector(**k).fit(X).results_[0].statistic,
    "subspace": lambda X, **k: skfts.NonstationarySubspace(2, **k).fit_transform(X),
}
ENTRIES = ANALYSES | {
    "long_run": skfts.long_run_covariance,
    "bierens": lambda X: skfts.bierens_test(X, 0).statistic,
    "detrender": lambda X: skfts.Detrender().fit_transform(X),
    "smoother": lambda X: skfts.BasisSmoother().fit_transform(X),
    "forecaster": lambda X: np.asarray(skfts.SubspaceForecaster().fit(X).forecast(2)),
}
every_entry = pytest.mark.parametrize("run", ENTRIES.values(), ids=ENTRIES)
every_analysis = pytest.mark.parametrize("run", ANALYSES.values(), ids=ANALYSES)
DAYS = pd.bdate_range("2020-01-01", periods=300)


@every_entry
def test_containers_and_dtypes_give_the_same_answer(run, curves):
    X = np.round(100 * curves)
    expected = run(X.copy())
    frozen = X.copy()
    frozen.flags.writeable = False
    forms = [frozen, X.astype(int), X.astype(np.float32), np.asfortranarray(X), X.tolist()]
    forms += [pd.DataFrame(X, DAYS).astype(kind) for kind in ("Int64", "Float64", object)]
    forms += [pl.DataFrame(X), np.ma.masked_array(X), np.repeat(X, 2, axis=1)[:, ::2]]
    for form in forms:
        assert_allclose(run(form), expected, rtol=1e-8, atol=1e-7)
        assert np.array_equal(np.asarray(form, dtype=float), X)


@every_entry
@pytest.mark.parametrize(
    ("index", "fault"),
    [
        (DAYS[::-1], "backwards"),
        (DAYS[::-1].strftime("%m/%d/%Y"), "backwards"),
        (DAYS[::-1].strftime("%d.%m.%Y"), "backwards"),
        (DAYS[::-1].tz_localize("Europe/Paris"), "backwards"),
        (pd.Index(DAYS[::-1].date), "backwards"),
        (pd.period_range("1990", periods=300, freq="Q")[::-1].astype(str), "backwards"),
        (pd.period_range("1990", periods=300, freq="M")[::-1], "backwards"),
        (np.arange(2000, 1700, -1), "backwards"),
        (DAYS[::-1].strftime("%YD%j"), "backwards"),
        ([f"{year}-{year + 1}" for year in range(2000, 1700, -1)], "backwards"),
        (pd.MultiIndex.from_product([range(2025, 2000, -1), range(12)]), "not sorted"),
        (DAYS.strftime("%m/%d/%Y").sort_values(), "not sorted"),
        (DAYS[np.random.default_rng(0).permutation(300)], "not sorted"),
        (DAYS[:150].repeat(2), "repeats"),
    ],
)
def test_time_must_run_forward(run, curves, index, fault):
    with pytest.raises(ValueError, match=f"{fault}.*sort_index"):
        run(pd.DataFrame(curves, index))


@pytest.mark.parametrize("form", ["%m/%d/%Y", "%d/%m/%Y", "%Y-%m-%d", "%d %b %Y"])
def test_dates_as_text_are_read(curves, form):
    months = pd.date_range("1990-01-01", periods=300, freq="MS")
    frame = pd.DataFrame(curves, months.strftime(form))
    fitted = skfts.Detrender().fit(frame[:200])
    assert_allclose(
        fitted.transform(frame[250:]), skfts.Detrender().fit(curves[:200]).transform(curves)[250:]
    )


@pytest.mark.parametrize(
    "first", [skfts.BasisSmoother(), skfts.UnitRootDimensionSelector(), skfts.CenteredLogRatio()]
)
def test_a_step_that_drops_the_index_checks_it_in_transform(curves, first):
    frame = pd.DataFrame(curves + 100, DAYS)
    pipe = make_pipeline(first, skfts.Detrender()).fit(frame[:250])
    with pytest.raises(ValueError, match="backwards"):
        pipe.transform(frame[250:][::-1])


@every_entry
def test_faults_are_named(run, curves):
    frame = pd.DataFrame(curves.copy(), DAYS, list("abcdefgh"))
    with pytest.raises(ValueError, match="3-D"):
        run(curves[:, :, None])
    for column in (DAYS, DAYS.astype(str), "text", datetime.date(2020, 1, 1)):
        with pytest.raises(ValueError, match="'when' holds dates or text"):
            run(frame.assign(when=column))
    with pytest.raises(ValueError, match="'when' holds dates or text"):
        run(pl.DataFrame(curves).with_columns(when=pl.lit(datetime.date(2020, 1, 1))))
    with pytest.raises(ValueError, match="'Year' holds the time"):
        run(frame.assign(Year=np.arange(300)))
    frame.iloc[7, 2] = -np.inf
    with pytest.raises(ValueError, match=r"-inf.*row 7 .*column 'c'.*log of a zero"):
        run(frame)
    frame.iloc[7] = np.nan
    with pytest.raises(ValueError, match=r"empty.*row 7 \(2020-01-10"):
        run(frame)
    with pytest.raises(ValueError, match="Rescale"):
        run(curves * 1e-170)


@pytest.mark.parametrize("name", [name for name in ENTRIES if name != "smoother"])
@pytest.mark.parametrize("kind", [float, "Float64", object])
def test_nan_points_to_the_smoother(name, curves, kind):
    frame = pd.DataFrame(curves.copy()).astype(kind)
    frame.iloc[3, 1] = np.nan if kind is float else pd.NA
    with pytest.raises(ValueError, match=r"NaN.*row 3, column 1.*BasisSmoother"):
        ENTRIES[name](frame)


@every_analysis
def test_constant_data_and_bad_grids(run, curves):
    for X in (np.full((50, 8), 0.1), np.zeros((50, 8)), np.tile(1e8 * curves[0], (50, 1))):
        with pytest.raises(ValueError, match="constant"):
            run(X)
        with pytest.raises(ValueError, match="constant"):
            run(X, trend="none")
    with pytest.raises(ValueError, match="constant"):
        run(np.outer(np.arange(50), curves[0]) + curves[1], trend="linear")
    with pytest.raises(ValueError, match="sorted"):
        run(curves, grid=[0, 1, 2, 4, 3, 5, 6, 7])
    with pytest.raises(ValueError, match="wrong length"):
        run(curves, grid=np.arange(7))
    with pytest.raises(ValueError, match="trend must be one of"):
        run(curves, trend="ct")


@pytest.mark.parametrize("run", [*ANALYSES.values(), ENTRIES["smoother"], ENTRIES["forecaster"]])
@pytest.mark.parametrize(
    "labels",
    [
        ["1 Mo", "3 Mo", "6 Mo", "1 Yr", "2 Yr", "5 Yr", "10 Yr", "30 Yr"],
        ["0", "1", "5", "10", "30", "60", "90", "110+"],
        ["0", "1", "10", "11", "2", "3", "4", "5"],
        ["y1", "y2", "y3", "y5", "y7", "y10", "y20", "y30"],
    ],
)
def test_uneven_labels_are_not_taken_as_even_in_silence(run, curves, labels):
    with pytest.warns(SkftsWarning, match="evenly spaced. Pass grid="):
        run(pd.DataFrame(curves, columns=labels))


@every_analysis
def test_uneven_numeric_labels_warn_until_a_grid_is_given(run, curves):
    frame = pd.DataFrame(curves, columns=[1, 2, 3, 5, 7, 10, 20, 30])
    with pytest.warns(SkftsWarning, match="evenly spaced"):
        run(frame)
    assert_allclose(run(frame, grid=frame.columns), run(curves, grid=list(frame.columns)))


@pytest.mark.parametrize(
    "call",
    [
        partial(skfts.variance_ratio_test, dim=101),
        partial(skfts.fpca_test, dim=101),
        partial(skfts.bierens_test, rank=0, m=201),
        skfts.BasisSmoother(n_basis=1001).fit,
        skfts.UnitRootDimensionSelector(max_dim=101).fit,
        lambda X: skfts.SubspaceForecaster().fit(X).forecast_interval(n_draws=10**9),
        lambda X: skfts.SubspaceForecaster().fit(X).forecast(10**9),
        lambda X: skfts.select_differencing(X[:, 0], period=10**6),
    ],
)
def test_costly_requests_are_refused(call, curves):
    with pytest.raises(ValueError, match="beyond the limit"):
        call(curves)
