import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline

import skfts
from skfts import plotting

GRID = np.array([1, 2, 3, 5, 7, 10, 20, 30.0])
INDEXES = [
    None,
    pd.period_range("1990-01", periods=300, freq="M"),
    pd.bdate_range("2020", periods=300),
]


@pytest.fixture(autouse=True)
def draw():
    yield
    for number in plt.get_fignums():
        plt.figure(number).canvas.draw()


@pytest.mark.parametrize("index", INDEXES)
def test_rainbow(curves, index):
    display = plotting.RainbowDisplay.from_curves(pd.DataFrame(curves, index, GRID))
    assert_allclose(display.lines_.get_segments()[7], np.column_stack([GRID, curves[7]]))
    assert (np.diff(display.lines_.get_array()) > 0).all()


def test_eigenvalues(curves):
    subspace, (_, ax) = skfts.NonstationarySubspace().fit(curves), plt.subplots()
    assert plotting.EigenvalueDisplay.from_estimator(subspace, ax=ax).ax_ is ax
    assert ax.get_yscale() == "log"
    assert_allclose(ax.lines[0].get_ydata(), subspace.eigenvalues_[:2])
    with pytest.raises(NotFittedError):
        plotting.EigenvalueDisplay.from_estimator(skfts.NonstationarySubspace())


@pytest.mark.parametrize("index", INDEXES)
def test_trends_come_back_to_the_original_grid(curves, index):
    frame, parts = pd.DataFrame(curves, index, GRID), []
    for output, grid in (("curves", GRID), ("coefficients", None)):
        steps = [skfts.BasisSmoother(n_basis=6, output=output), skfts.Detrender()]
        pipe = make_pipeline(*steps, skfts.NonstationarySubspace(2, grid=grid)).fit(frame)
        display = plotting.TrendDisplay.from_estimator(pipe, frame)
        assert_allclose(display.ax_[0].lines[1].get_xdata(), GRID)
        parts.append(display.scores @ display.functions)
    assert_allclose(*parts, atol=1e-8)


def test_no_trends(curves):
    display = plotting.TrendDisplay.from_estimator(
        skfts.NonstationarySubspace(0).fit(curves), curves
    )
    assert display.ax_[0].texts[0].get_text() == "no stochastic trends"


@pytest.mark.parametrize("method", ["variance_ratio", "fpca", "ckp"])
def test_sequence(curves, method):
    selector = skfts.UnitRootDimensionSelector(method).fit(curves)
    line = plotting.SequenceDisplay.from_estimator(selector).ax_.lines[0]
    assert_allclose(
        line.get_ydata(), [r.statistic / r.critical_values[0.05] for r in selector.results_]
    )
    with pytest.raises(ValueError, match="ran no tests"):
        plotting.SequenceDisplay.from_estimator(skfts.NonstationarySubspace(1).fit(curves))


def test_dimensions(curves):
    display = plotting.DimensionDisplay.from_curves(
        curves, methods=["adaptive"], max_dims=[1, 2, 5]
    )
    assert_allclose(display.ax_.lines[1].get_xydata(), [[1, 1], [2, 2], [5, 2]])


@pytest.mark.parametrize("index", INDEXES)
def test_forecast(curves, index):
    frame = pd.DataFrame(curves, index)
    forecaster = skfts.SubspaceForecaster().fit(frame)
    across = plotting.ForecastDisplay.from_estimator(forecaster, frame, 4)
    assert_allclose(across.ax_.lines[1].get_ydata(), forecaster.forecast(4).iloc[-1])
    along = plotting.ForecastDisplay.from_estimator(forecaster, frame, 4, column=2, coverage=0.8)
    assert_allclose(along.upper, forecaster.forecast_interval(4, 0.8)[1][2])
    assert along.positions[0] > along.observed[0][-1]


@pytest.mark.filterwarnings("ignore::skfts.SkftsWarning")
def test_backtest(curves):
    forecaster = skfts.SubspaceForecaster()
    result = skfts.forecasting.backtest(forecaster, curves, 3, n_origins=2)
    errors, coverage = plotting.BacktestDisplay.from_estimator(
        forecaster, curves, 3, n_origins=2
    ).ax_
    drawn = [line.get_ydata() ** 2 for line in errors.lines]
    assert_allclose(drawn, [result.mse, result.walk_mse, result.drift_mse])
    assert_allclose(coverage.lines[0].get_xydata(), np.column_stack([[1, 2, 3], result.coverage]))
    with pytest.raises(ValueError, match="two axes"):
        plotting.BacktestDisplay.from_result(result, ax=errors)


def test_a_rainbow_marks_values_between_gaps():
    curves = np.arange(12.0).reshape(3, 4)
    curves[1, 2] = np.nan
    _, points = plotting.RainbowDisplay.from_curves(curves).ax_.collections
    assert points.get_offsets().tolist() == [[3, 7]]
