"""Results as tables, and directions by label."""

import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import skfts
from skfts import GridWarning, subspace_test
from skfts.forecasting import backtest

pytestmark = pytest.mark.filterwarnings("ignore::skfts.TrendCountWarning")
YEARS = [0.25, 0.5, 1, 2, 3, 5, 7, 10]
SPREAD = np.array([0, 0, 0, -1, 0, 0, 0, 1.0])


@pytest.mark.parametrize(
    ("make", "column", "read"),
    [
        (skfts.kpss_test, "statistic", lambda result: [result.statistic]),
        (
            skfts.integration_order,
            "pvalue",
            lambda result: [each.pvalue for each in result.results],
        ),
        (skfts.memory_parameter, "estimate", lambda result: [result.d]),
        (skfts.compare_dimensions, "fpca", lambda result: result.estimates["fpca"]),
        (
            lambda X: skfts.bierens_rank(X[:, :3]),
            "m",
            lambda result: [each.m for each in result.results],
        ),
        (
            lambda X: skfts.select_differencing(X[:, 0], 4),
            "statistic",
            lambda result: [each.statistic for each in result.results],
        ),
        (
            partial(backtest, skfts.SubspaceForecaster(), n_origins=2),
            "mse",
            lambda result: result.mse,
        ),
    ],
)
def test_a_result_is_a_frame_and_html_without_pandas(curves, monkeypatch, make, column, read):
    result = make(curves)
    frame = result.to_frame()
    assert_allclose(frame[column], read(result))
    monkeypatch.setitem(sys.modules, "pandas", None)
    assert result._repr_html_().count("<tr>") == len(frame) + 1
    with pytest.raises(ImportError, match="needs pandas"):
        result.to_frame()


def test_labels_are_escaped(curves):
    X = pd.DataFrame(curves, [f"<b>{row:03}" for row in range(300)])
    html = skfts.kpss_test(X, trend=skfts.Deterministic(steps=["<b>100"]))._repr_html_()
    assert "<b>" not in html and "&lt;b&gt;100" in html


def test_the_comparison_draws_as_the_selector_does(rng):
    X, draws = rng.standard_normal((40, 6)).cumsum(axis=0), {"n_resamples": 39, "random_state": 3}
    methods = ["variance_ratio", "fpca", "ckp", "up_down"]
    table = skfts.compare_dimensions(X, [3, 4], methods=methods, alpha=0.3, **draws)
    for method in methods:
        fits = [skfts.UnitRootDimensionSelector(method, 0.3, top, **draws).fit(X) for top in (3, 4)]
        assert table.estimates[method] == tuple(fit.n_components_ for fit in fits)
    assert "39 resamples" in repr(table)


def test_each_regressor_has_its_effect_as_a_curve(rng, curves):
    exog, effects = (
        pd.DataFrame(rng.normal(size=(300, 2)), columns=["a", "b"]),
        rng.normal(0, 5, (2, 8)),
    )
    fitted = skfts.SubspaceForecaster().fit(
        pd.DataFrame(curves + exog.to_numpy() @ effects), exog=exog
    )
    assert_allclose(fitted.exog_coef_.loc[["a", "b"]], effects, atol=0.5)
    assert not hasattr(skfts.SubspaceForecaster().fit(curves), "exog_coef_")


@pytest.mark.parametrize(
    "direction",
    [
        {10: 1, 2: -1},
        {"10": 1, "2": -1},
        [{10: 1, 2: -1}],
        pd.Series(SPREAD, YEARS)[::-1],
        pd.DataFrame({10: [1], 2: [-1]}),
    ],
)
def test_a_direction_is_matched_by_label(curves, direction):
    right = subspace_test(curves, SPREAD, "in_stationary").statistic
    labelled = subspace_test(pd.DataFrame(curves, columns=YEARS), direction, "in_stationary")
    assert labelled.statistic == pytest.approx(right)


def test_other_labelled_vectors_and_wrong_labels(curves):
    X, grid = pd.DataFrame(curves, columns=YEARS), pd.Series(YEARS, YEARS)
    assert skfts.kpss_test(X, grid=grid[::-1]).statistic == skfts.kpss_test(X, grid=YEARS).statistic
    few = pd.DataFrame(curves[:, :3], columns=list("abc"))
    by_label, by_order = (
        skfts.bierens_restriction_test(few, each, 1) for each in ({"c": 1, "a": 2}, [2, 0, 1])
    )
    assert by_label.statistic == by_order.statistic
    with pytest.raises(ValueError, match="label 30, which is no column"):
        subspace_test(X, {30: 1, 2: -1}, "in_stationary")
    with pytest.warns(GridWarning, match="not their spread"):
        subspace_test(X, {10: 1, 2: -1}, "in_stationary", grid=YEARS)
    with pytest.warns(GridWarning, match="Pass grid="):
        subspace_test(X, np.ones(8), "contains_nonstationary")


def test_collinear_regressors_have_no_separate_effects(rng, curves):
    exog = rng.standard_normal((len(curves), 2)) @ np.array([[1, 0, 1], [0, 1, 1]])
    forecaster = skfts.SubspaceForecaster().fit(curves, exog=exog)
    with pytest.warns(skfts.InferenceWarning, match="not identified"):
        assert len(forecaster.exog_coef_) == 3
