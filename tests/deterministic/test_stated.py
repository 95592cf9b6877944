"""Terms that the user states: the object, its labels, and the tests and counts beside it."""

import pickle
from datetime import date
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit

import skfts
from skfts import Deterministic, Detrender, NonstationarySubspace, TimeWarning
from skfts import UnitRootDimensionSelector as Selector
from tests.literal import cointegrated

ROWS = np.arange(300)[:, None]
EVERYTHING = Deterministic("linear", [90], [200], [40, (297, 299)], [12, 52.18])
TESTS = [
    partial(skfts.variance_ratio_test, dim=2),
    partial(skfts.ckp_test, dim=2),
    partial(skfts.fpca_test, dim=2),
    partial(skfts.inverse_variance_ratio_test, dim=2),
    partial(skfts.long_run_variance_ratio_test, dim=2),
    partial(skfts.subspace_test, directions=np.ones(8), hypothesis="in_stationary"),
    skfts.kpss_test,
    *(partial(skfts.integration_test, order=order) for order in (0, 1, 2)),
]


def everything(rng):
    waves = [wave(2 * np.pi * ROWS / period) for period in (12, 52.18) for wave in (np.cos, np.sin)]
    events = [row == ROWS for row in (40, 297, 298, 299)]
    columns = np.hstack(
        [ROWS**0, ROWS / 50, ROWS >= 90, (ROWS - 200).clip(0) / 50, *events, *waves]
    )
    return columns @ rng.normal(0, 20, (columns.shape[1], 8))


def test_it_prints_pickles_and_clones_as_it_was_written():
    text = (
        "Deterministic(trend='linear', steps=['2008-09'], events=[(1914, 1918)], periods=[52.18])"
    )
    terms = eval(text)
    assert repr(terms) == text and repr(Deterministic()) == "Deterministic()"
    assert pickle.loads(pickle.dumps(terms)) == clone(Selector(trend=terms)).trend == terms
    assert len({Deterministic(steps=3), Deterministic(steps=np.array([3]))}) == 1
    with pytest.raises(AttributeError):
        terms.steps = ()


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"trend": "detect"}, "'detect'"),
        ({"periods": [1]}, "at least 2"),
        ({"periods": ["12"]}, "'12'"),
        ({"steps": [None]}, "steps"),
        ({"events": [slice(1, 3)]}, "pairs"),
        ({"kinks": [np.nan]}, "kinks"),
    ],
)
def test_bad_arguments_are_named(arguments, named):
    with pytest.raises(ValueError, match=named):
        Deterministic(**arguments)


MONTHS = pd.period_range("2000-01", periods=300, freq="M")
WEEKS = pd.MultiIndex.from_product([range(2000, 2006), range(1, 51)])


@pytest.mark.parametrize(
    ("index", "label"),
    [
        (pd.RangeIndex(500, 800), 620),
        (pd.Index(range(1700, 2000)), 1820),
        (pd.Index(np.arange(300) / 12 + 2000), 2010),
        *((MONTHS, label) for label in ("2010-01", 2010, "2010Q1", MONTHS[120], "2010-01-15")),
        *((MONTHS.to_timestamp(), label) for label in ("2010", date(2010, 1, 1), MONTHS[120])),
        (MONTHS.to_timestamp(how="end").normalize(), "2010-01"),
        (MONTHS.to_timestamp(), np.datetime64("2010-01-01")),
        (MONTHS.strftime("%b-%y"), "Jan-10"),
        (pd.date_range("2020", periods=300, freq="h", tz="Asia/Tokyo"), "2020-01-06"),
        (pd.date_range("2020", periods=300, freq="h", tz="Asia/Tokyo"), "2020-01-05T15:00+00:00"),
        (pd.MultiIndex.from_product([["US"], MONTHS]), "2010-01"),
        (WEEKS, (2002, 21)),
        (pd.date_range("2020", periods=300, freq="35ms"), "2020-01-01T00:00:04.200"),
        (pd.Index([f"{year}-W{week:02}" for year, week in WEEKS]), "2002-W21"),
        (pd.to_timedelta(np.arange(300), "s"), pd.Timedelta(minutes=2)),
    ],
)
def test_a_label_is_its_row(curves, index, label):
    shifted = curves + 50 * (ROWS >= 120) * np.arange(8)
    by_row = Detrender(Deterministic(steps=[120])).fit_transform(shifted)
    frame = pd.DataFrame(shifted, index)
    assert_allclose(Detrender(Deterministic(steps=[label])).fit_transform(frame), by_row, atol=1e-6)
    found = eval(repr(skfts.detect_deterministic(frame)))
    assert_allclose(Detrender(found).fit_transform(frame), by_row, atol=1e-6)


def test_a_coarse_event_covers_all_its_rows_and_time_gives_labels(curves):
    by_rows = Detrender(Deterministic(events=[(120, 131)])).fit_transform(curves)
    for event in (2010, ("2010-01", "2010Q4")):
        fitted = Detrender(Deterministic(events=[event]))
        assert_allclose(fitted.fit_transform(curves, time=MONTHS), by_rows)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        (Deterministic(steps=["1999-05"]), "No row .* step at '1999-05'"),
        (Deterministic(steps=["2005-03"]), "step at '2005-03'. The next is '2005-04'"),
        (Deterministic(kinks=["spring"]), "'spring' is no time"),
        (Deterministic(steps=[120]), "step at 120"),
        (Deterministic(steps=["2000-01"]), "step at '2000-01' cannot be identified"),
        (Deterministic("linear", kinks=[2000]), "kink at 2000 cannot be identified"),
        (Deterministic(steps=[2010, "2010-01"]), "step at '2010-01' cannot be identified"),
        (Deterministic(events=[(2012, 2010)]), "ends before it starts"),
        (Deterministic(events=[(2000, 2030)]), "too many"),
        (Deterministic(periods=[365]), "period 365 cannot be identified"),
    ],
)
def test_a_term_that_cannot_be_is_named(curves, terms, message):
    with pytest.raises(ValueError, match=message):
        skfts.kpss_test(pd.DataFrame(curves, MONTHS).drop(MONTHS[62]), trend=terms)


def test_later_terms_are_not_yet_known(curves):
    X, terms = pd.DataFrame(curves, MONTHS), Deterministic("linear", [2020], [2022], [(2008, 2021)])
    early = Selector(trend=terms).fit(X[:90])
    assert early.trend_ == Deterministic("linear")
    assert_allclose(early.probabilities_, Selector(trend="linear").fit(X[:90]).probabilities_)
    grid = {"trend": ["linear", Deterministic(steps=[2020])]}
    search = GridSearchCV(
        NonstationarySubspace(2), grid, cv=TimeSeriesSplit(3), error_score="raise"
    )
    assert np.isfinite(search.fit(X).cv_results_["mean_test_score"]).all()


def test_a_year_among_rows_that_have_lost_their_labels_warns(curves):
    with pytest.warns(TimeWarning, match="2020 lies far after"):
        Detrender(Deterministic(steps=[2020])).fit(curves)


@pytest.mark.parametrize("test", TESTS)
def test_the_sizes_of_the_terms_do_not_matter(rng, curves, test):
    for options in ({}, {"n_resamples": 39}):
        plain, marked = (
            test(X, trend=EVERYTHING, **options) for X in (curves, curves + everything(rng))
        )
        assert marked.statistic == pytest.approx(plain.statistic, rel=1e-6)
        assert marked.pvalue == pytest.approx(plain.pvalue, abs=0.03)
        assert marked.trend == EVERYTHING and "steps=[90]" in repr(marked)


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize("trend", ["none", "constant", "linear"])
def test_a_polynomial_alone_is_its_name(curves, test, trend):
    assert test(curves, trend=Deterministic(trend)).pvalue == test(curves, trend=trend).pvalue


def test_the_variance_ratio_is_that_of_least_squares_residuals(curves):
    columns = np.hstack([ROWS**0, ROWS, ROWS >= 90, (ROWS - 200).clip(0)])
    residuals = curves - columns @ np.linalg.lstsq(columns, curves, rcond=None)[0]
    stated = skfts.variance_ratio_test(curves, 2, trend=Deterministic("linear", [90], [200]))
    assert stated.statistic == pytest.approx(skfts.variance_ratio_test(residuals, 2).statistic)


@pytest.mark.parametrize(
    ("terms", "points"),
    [
        (Deterministic(steps=[75]), [189, 504, 1028]),
        (Deterministic(steps=[150]), [209, 517, 1019]),
        (Deterministic("linear", [75], [75]), [587, 1305, 2317]),
        (Deterministic("linear", [150], [150]), [745, 1551, 2585]),
    ],
)
def test_critical_values_at_a_known_break(curves, terms, points):
    """The reference values are from random walks."""
    results = [skfts.variance_ratio_test(curves, dim, trend=terms) for dim in (1, 2, 3)]
    assert_allclose([each.critical_values[0.05] for each in results], points, rtol=0.035)


def test_kpss_at_a_break_in_the_middle_is_that_of_two_halves(curves):
    halves = skfts.null.quadratic_form_law([0.25, 0.25], "constant")
    for test in (skfts.kpss_test, partial(skfts.fpca_test, dim=0)):
        result = test(curves[:, 0], trend=Deterministic(steps=[150]))
        tolerance = 0.003 if test is skfts.kpss_test else 0.03
        assert result.critical_values[0.05] == pytest.approx(halves.quantile(0.95), rel=tolerance)


@pytest.mark.parametrize(
    ("test", "order"),
    [
        (partial(skfts.variance_ratio_test, dim=1), 1),
        (partial(skfts.ckp_test, dim=1, bandwidth=2), 1),
        (partial(skfts.integration_test, order=1, bandwidth=1), 1),
        (partial(skfts.kpss_test, bandwidth=1), 0),
    ],
)
@pytest.mark.parametrize(
    "terms",
    [Deterministic("none", steps=[100]), Deterministic("linear", [60], [250], periods=[200])],
)
def test_limit_laws_hold(rng, test, order, terms):
    shocks = rng.standard_normal((200, 400))
    samples = shocks.cumsum(axis=1) if order else shocks
    pvalues = np.array([test(series, trend=terms).pvalue for series in samples])
    assert 0.1 < np.mean(pvalues < 0.2) < 0.31


@pytest.mark.filterwarnings("ignore::skfts.TrendCountWarning")
def test_the_count_is_right_beside_all_terms(rng):
    truth = np.tile([0, 1, 2, 3], 5)
    samples = [
        cointegrated(300, 8, count, seed) + everything(rng) for seed, count in enumerate(truth)
    ]
    counts = [NonstationarySubspace(trend=EVERYTHING).fit(X).n_components_ for X in samples]
    assert np.mean(counts == truth) >= 0.75


def test_the_subspace_is_found_beside_a_step_and_does_not_take_it_for_a_leak(rng):
    walk = rng.standard_normal((300, 1)).cumsum(axis=0)
    X = walk + rng.standard_normal((300, 4)) + 30 * (ROWS >= 100) * [1, -1, 0, 0]
    fitted = NonstationarySubspace(trend=Deterministic(steps=[100])).fit(X)
    assert_allclose(fitted.components_, [[0.5] * 4], atol=0.03)
    assert fitted.transform(X)[100:, 0].mean() > 9
    assert "Detrender" in fitted.summary()


def test_curves_that_are_only_their_terms_are_refused(rng):
    with pytest.raises(ValueError, match="exactly its deterministic terms"):
        Selector(trend=EVERYTHING).fit(everything(rng))


def test_the_second_order_is_found_beside_a_step(rng):
    samples = rng.standard_normal((20, 200, 2)).cumsum(axis=1)
    for order, batch in ((1, samples), (2, samples.cumsum(axis=1))):
        results = [skfts.integration_test(X, 2, trend=Deterministic(steps=[60])) for X in batch]
        assert np.mean([each.rejects() for each in results]) == pytest.approx(2 - order, abs=0.2)


def test_terms_on_the_selector_alone_warn(curves):
    with pytest.warns(skfts.UnusedArgumentWarning, match="Give trend= to the subspace"):
        NonstationarySubspace(selector=Selector(trend=Deterministic(steps=[70]))).fit(curves)
