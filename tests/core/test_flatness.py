"""trend="auto" after the residuals of a Detrender have been handled."""

import numpy as np
import pytest

from skfts import Detrender, SkftsWarning, kpss_test, variance_ratio_test
from skfts.simulation import make_factor_curves
from tests.literal import cointegrated

HANDLINGS = {
    "first row dropped": lambda R: R[1:],
    "a middle row dropped": lambda R: np.delete(R, 70, axis=0),
    "three rows dropped": lambda R: R[2:-1],
    "rounded": lambda R: R.round(1),
    "rounded, with a level": lambda R: (R + 100).round(2),
    "dropped and rounded": lambda R: R[:-1].round(2),
    "dropped and standardised": lambda R: (R[1:] - R[1:].mean(axis=0)) / R.std(axis=0),
}


@pytest.mark.parametrize("handle", HANDLINGS.values(), ids=HANDLINGS)
def test_detrended_curves_get_the_linear_law(handle):
    for seed in range(30):
        residuals = Detrender().fit_transform(cointegrated(200, 8, 2, seed=seed))
        assert variance_ratio_test(handle(residuals), 2).trend == "linear"


def test_one_short_series_that_lost_a_row(rng):
    for row in range(40):
        residuals = Detrender().fit_transform(rng.standard_normal((40, 1)).cumsum(axis=0))
        assert kpss_test(np.delete(residuals, row, axis=0)).trend == "linear"


@pytest.mark.parametrize("differences", [0, 1, 2])
def test_other_curves_keep_the_constant_law(differences):
    draws = (make_factor_curves(80, random_state=seed).data for seed in range(200))
    trends = [kpss_test(np.diff(X, differences, axis=0)).trend for X in draws]
    assert trends.count("linear") <= 2


def test_an_explicit_constant_is_flagged_after_rounding(curves):
    with pytest.warns(SkftsWarning, match="orthogonal to a linear trend"):
        variance_ratio_test(Detrender().fit_transform(curves).round(3), 2, trend="constant")
