"""Intervals and paths, against closed forms and by their coverage."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Ridge

from skfts import BasisSmoother, Detrender, SkftsWarning, SubspaceForecaster
from skfts.datasets import load_us_mortality

pytestmark = pytest.mark.filterwarnings("ignore:The estimate:skfts.SkftsWarning")


def walks(rng, rows):
    return rng.standard_normal((rows, 4)).cumsum(axis=0)


def jumps(rng, rows):
    steps = (rng.random((rows, 1)) < 0.15) * rng.exponential(3, (rows, 1))
    return steps.cumsum(axis=0) * np.linspace(1, 2, 4) + 0.2 * rng.standard_normal((rows, 4))


def noise(rng, rows):
    return rng.standard_normal((rows, 8))


@pytest.mark.filterwarnings("ignore::skfts.SkftsWarning")
@pytest.mark.parametrize(
    ("design", "rows", "steps", "preprocessor"),
    [
        (walks, 12, 5, None),
        (walks, 80, 40, None),
        (walks, 40, 10, Detrender()),
        (jumps, 80, 10, None),
        (noise, 30, 12, Detrender("constant", period=6)),
    ],
)
def test_coverage(rng, design, rows, steps, preprocessor):
    covered = []
    for _ in range(50):
        X = design(rng, rows + steps)
        forecaster = SubspaceForecaster(preprocessor).fit(X[:rows])
        lower, upper = forecaster.forecast_interval(steps, n_draws=200)
        covered.append((lower <= X[rows:]) & (X[rows:] <= upper))
    assert 0.83 < np.mean(covered) < 0.97


@pytest.mark.parametrize("regressor", [None, Ridge(1e6)])
def test_paths_of_a_random_walk_have_its_covariance(rng, regressor):
    X = rng.standard_normal((700, 20)).cumsum(axis=0)
    forecaster = SubspaceForecaster(regressor=regressor).fit(X)
    paths = forecaster.simulate(30, 2000) - forecaster.forecast(30)
    assert paths.shape == (2000, 30, 20)
    steps = np.array([1, 5, 12, 30])
    covariance = np.einsum("psj,ptj->st", *[paths[:, steps - 1]] * 2) / (2000 * 20)
    assert_allclose(covariance, np.minimum.outer(steps, steps), rtol=0.3, atol=0.3)


def test_bounds_are_quantiles_of_the_paths(curves):
    forecaster = SubspaceForecaster(Detrender()).fit(curves)
    paths = forecaster.simulate(15, 300, random_state=4)
    right = np.quantile(paths, [0.1, 0.9], axis=0, method="weibull")
    bounds = forecaster.forecast_interval(15, 0.8, n_draws=300, random_state=4)
    assert_allclose(bounds, right, atol=1e-5)
    assert_allclose(forecaster.forecast_interval(3)[0], forecaster.forecast_interval(15)[0][:3])


def test_paths_keep_an_identity_among_the_columns(curves):
    X = np.column_stack([curves[:, :3], curves[:, :3].sum(axis=1), np.full(300, 7.0)])
    paths = SubspaceForecaster(regressor=Ridge()).fit(X).simulate(10, 50)
    assert_allclose(paths[:, :, :3].sum(axis=2), paths[:, :, 3], atol=1e-8)
    assert_allclose(paths[:, :, 4], 7)


def test_intervals_follow_recent_volatility(rng):
    changes = rng.standard_normal((330, 10))
    forecaster = SubspaceForecaster().fit(changes[:300].cumsum(axis=0))
    widths = []
    for factor in (0.3, 1, 3):
        X = (changes * np.where(np.arange(330) < 300, 1, factor)[:, None]).cumsum(axis=0)
        widths.append(np.ptp(forecaster.forecast_interval(X=X[300:]), axis=0).mean())
    assert widths[1] == pytest.approx(2 * 1.645, rel=0.15)
    assert widths[0] < 0.6 * widths[1] and widths[2] > 2.2 * widths[1]


@pytest.mark.filterwarnings("ignore::skfts.SkftsWarning")
@pytest.mark.parametrize("regressor", [None, Ridge()])
def test_the_forecast_lies_in_its_interval(regressor):
    X = load_us_mortality(log=True).data
    forecaster = SubspaceForecaster(BasisSmoother(), regressor=regressor).fit(X)
    lower, upper = forecaster.forecast_interval(3, 0.05, n_draws=20)
    assert (lower <= forecaster.forecast(3)).all() and (forecaster.forecast(3) <= upper).all()


def test_errors_within_the_sample_are_owned_up_to(rng):
    forecaster = SubspaceForecaster(Detrender(period=24)).fit(walks(rng, 28))
    with pytest.warns(SkftsWarning, match="may be too narrow"):
        forecaster.forecast_interval()


@pytest.mark.parametrize("unit", [1e-100, 1e-50, 1e50, 1e100])
def test_forecasts_and_intervals_do_not_depend_on_the_units(rng, unit):
    curves = walks(rng, 80) + np.outer(np.arange(80) % 4, [2, 1, 0, 3])
    plain, scaled = (SubspaceForecaster().fit(curves * each) for each in (1, unit))
    assert_allclose(scaled.forecast(15) / unit, plain.forecast(15), atol=1e-6)
    bounds = np.array(scaled.forecast_interval(15)) / unit
    assert_allclose(bounds, plain.forecast_interval(15), atol=1e-4)
