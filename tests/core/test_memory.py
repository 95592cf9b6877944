"""Work that has no room is refused before it starts."""

import numpy as np
import pandas as pd
import pytest

from skfts import StationaryFeatures, SubspaceForecaster, fold_series

HOURS = pd.date_range("2020", periods=30_000, freq="h")


@pytest.fixture
def little_memory(monkeypatch):
    """No vector of over two megabytes can be had."""
    empty = np.empty

    def limited(shape, *arguments, **options):
        if isinstance(shape, int) and shape > 250_000:
            raise MemoryError
        return empty(shape, *arguments, **options)

    monkeypatch.setattr(np, "empty", limited)


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda X: SubspaceForecaster(lags=100).fit(X), "lags=100 of .* Use fewer lags"),
        (lambda X: SubspaceForecaster().fit(X).forecast(50_000), "steps=50,000 .* fewer steps"),
        (lambda X: SubspaceForecaster().fit(X).forecast_interval(50_000), "steps=50,000"),
        (lambda X: StationaryFeatures(lags=400).fit_transform(X), "lags=400.* Use fewer lags"),
    ],
)
def test_the_error_names_the_cause_and_the_remedy(work, message, curves, little_memory):
    with pytest.raises(ValueError, match=message):
        work(curves)


def test_uneven_dates_need_more_room(little_memory):
    series = pd.Series(np.arange(len(HOURS)), HOURS)
    assert fold_series(series, by="day").shape == (1250, 24)
    with pytest.raises(ValueError, match=r"Folding 29,999 values .* Resample"):
        fold_series(series.drop(HOURS[5]), by="day")
