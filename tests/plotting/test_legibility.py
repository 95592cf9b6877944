"""What a reader sees on a figure six inches wide."""

import pickle
from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skfts import NonstationarySubspace, SubspaceForecaster, UnitRootDimensionSelector
from skfts.plotting import (
    EigenvalueDisplay,
    ForecastDisplay,
    ProbabilityDisplay,
    RainbowDisplay,
    TrendDisplay,
)

MATURITIES = pd.Index(["3 Mo", "6 Mo", "1 Yr", "2 Yr", "3 Yr", "5 Yr", "7 Yr", "10 Yr"])
YEARS = [0.25, 0.5, 1, 2, 3, 5, 7, 10]


def ticks(axis):
    """The visible labels, by position. They must not overlap."""
    axis.figure.draw_without_rendering()
    low, high = axis.get_view_interval()
    pairs = zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=True)
    labels = {at: label for at, label in pairs if low <= at <= high}
    boxes = [label.get_window_extent() for label in labels.values()]
    assert not any(first.overlaps(second) for first, second in pairwise(boxes))
    return {at: label.get_text() for at, label in labels.items()}


@pytest.fixture
def yields(curves):
    months = pd.date_range("1990-01-31", periods=300, freq="ME", name="Month")
    frame = pd.DataFrame(curves, months, MATURITIES.rename("Maturity"))
    frame.attrs["name"] = "Yield"
    return frame


def test_names_come_from_the_frame(yields):
    display = RainbowDisplay.from_curves(yields)
    ax, bar = display.figure_.axes
    assert (ax.get_xlabel(), ax.get_ylabel(), bar.get_ylabel()) == ("Maturity", "Yield", "Month")
    shown = ticks(ax.xaxis)
    assert len(shown) > 3
    assert shown.items() <= dict(zip(YEARS, MATURITIES, strict=True)).items()
    assert ticks(pickle.loads(pickle.dumps(bar)).yaxis) == ticks(bar.yaxis)


def test_a_forecast_names_itself_and_clears_the_legend(yields):
    model = SubspaceForecaster(subspace=NonstationarySubspace(2, grid=YEARS)).fit(yields)
    for column, title in ((None, "2015-06-30"), (7, "Maturity 10 Yr")):
        display = ForecastDisplay.from_estimator(model, yields, 6, column=column)
        ax = display.ax_
        assert ax.get_title() == f"{title}, 6 steps ahead"
        assert len(ticks(ax.xaxis)) > 1
        highest = max(display.upper.max(), display.observed[1].max())
        assert ax.transData.transform((0, highest))[1] < ax.get_legend().get_window_extent().y0
    assert len(display.observed[0]) == 24


@pytest.mark.parametrize("freq", ["s", "7min", "h", "5h", "D", "W", "MS", "YS"])
def test_dates_do_not_overlap(curves, freq):
    frame = pd.DataFrame(curves[:60], pd.date_range("2021-01-24", periods=60, freq=freq))
    display = TrendDisplay.from_estimator(NonstationarySubspace(1).fit(frame), frame)
    first, *others = ticks(display.ax_[1].xaxis).values()
    assert others
    assert 2020 <= int(first.split()[-1]) <= 2030


def test_dates_are_in_their_own_zone(curves):
    hours = pd.date_range("2021-06-01 08:00", periods=12, freq="h", tz="Asia/Kolkata")
    frame = pd.DataFrame(curves[:12], hours)
    ax = TrendDisplay.from_estimator(NonstationarySubspace(1).fit(frame), frame).ax_[1]
    bar = RainbowDisplay.from_curves(frame).figure_.axes[1]
    for axis in (ax.xaxis, bar.yaxis):
        at, text = next(iter(ticks(axis).items()))
        assert text == "08:00\nJun 01\n2021"
        assert at == pytest.approx(hours[0].timestamp() / 86400, abs=1e-6)
        assert axis.get_label_text() == "Time (Asia/Kolkata)"


@pytest.mark.parametrize("ends", [(1.3, 1.1), (8, 1.5), (40, 0.3), (3e7, 2e7), (1e3, 1e-9)])
def test_log_ticks(ends):
    labels = ticks(EigenvalueDisplay(np.geomspace(*ends, 6), 2).plot().ax_.yaxis)
    assert 3 <= len(set(labels.values())) == len(labels) <= 10


def test_trends_need_two_axes(curves):
    with pytest.raises(ValueError, match="needs two axes"):
        TrendDisplay.from_estimator(NonstationarySubspace(1).fit(curves), curves, ax=plt.gca())


def test_probabilities(curves):
    selector = UnitRootDimensionSelector().fit(curves[:80])
    display = ProbabilityDisplay.from_estimator(selector, coverage=0.99)
    heights = [bar.get_height() for bar in display.bars_]
    assert_allclose(heights, selector.probabilities_[: len(heights)])
    assert sum(heights) > 0.99
    low, high = selector.confidence_interval(0.99)
    shaded = display.ax_.collections[0].get_paths()[0].vertices[:, 0]
    assert (shaded.min(), shaded.max()) == (low - 0.5, high + 0.5)
    assert display.ax_.lines[0].get_xdata() == [selector.n_components_]
    open_ended = ProbabilityDisplay(np.array([0.1, 0.3, 0.6]), (1, 2), 2, 0.9).plot()
    assert list(ticks(open_ended.ax_.xaxis).values()) == ["0", "1", "2+"]
