"""Coverage of slopes, bands and memory, and the residual test: ``python benchmarks/regression.py``.

``--cost`` prints instead the time of each call, over that of a fit of the subspace.
"""

import argparse
import timeit
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from counting import write
from scipy import signal
from threadpoolctl import threadpool_limits
from user_designs import polynomials

import skfts

ROWS, N_TRENDS, N_FACTORS, N_POINTS = (100, 200, 400), 2, 6, 12
#: The roots of the trends and of the regression's error.
DESIGNS = {
    "unit roots": (1.0, 0.5),
    "trends of root 0.95": (0.95, 0.5),
    "error of root 0.9": (1.0, 0.9),
}
SLOPES = np.array([1.0, -0.5])


def draw(rng, n_times, trend_root=1.0, error_root=0.5, n_points=N_POINTS):
    """The curves, the trends' loadings, a series that they drive, and one that they do not."""
    shocks = rng.standard_normal((n_times, N_FACTORS + 2)) + 0.7 * rng.standard_normal((n_times, 1))
    roots = [*[trend_root] * N_TRENDS, *rng.uniform(0, 0.6, N_FACTORS - N_TRENDS), error_root, 1.0]
    paths = np.transpose(
        [signal.lfilter([1], [1, -a], e) for a, e in zip(roots, shocks.T, strict=True)]
    )
    loadings = polynomials(N_FACTORS, n_points) * 0.8 ** np.arange(N_FACTORS)[:, None]
    X = paths[:, :N_FACTORS] @ loadings + 0.2 * rng.standard_normal((n_times, n_points))
    return X, loadings[:N_TRENDS], paths[:, :N_TRENDS] @ SLOPES + paths[:, -2], paths[:, -1]


def holds(bounds, truth):
    return np.mean((bounds[0] <= truth) & (truth <= bounds[1]))


def replicate(rng, n_times, roots):
    X, loadings, driven, unrelated = draw(rng, n_times, *roots)
    fitted = skfts.TrendRegressor(skfts.NonstationarySubspace(N_TRENDS, trend="constant")).fit(
        X, driven
    )
    turn = np.linalg.inv(loadings @ fitted.subspace_.components_.T)
    return [
        holds(fitted.confidence_interval(), turn @ SLOPES),
        holds(fitted.subspace_.components_interval(X), turn @ loadings),
        skfts.cointegration_test(X, unrelated, N_TRENDS, trend="constant").rejects(),
        fitted.cointegration_[0].rejects(),
        holds(skfts.memory_parameter(X, "constant").interval, 1.0),
    ]


def rows(n_draws):
    yield ["design", "rows", "slopes", "bands", "test, size", "test, power", "d = 1"]
    for name, roots in DESIGNS.items():
        for n_times in ROWS:
            rng = np.random.default_rng(n_times)
            shares = np.mean([replicate(rng, n_times, roots) for _ in range(n_draws)], axis=0)
            yield [name, n_times, *(f"{100 * share:.0f}" for share in shares)]


def print_costs():
    """At 462 x 200, and then how much longer each takes from 10,000 to 100,000 rows of 50."""

    def seconds(n_times, n_points, n_rounds):
        X, _, y, _ = draw(np.random.default_rng(0), n_times, n_points=n_points)
        calls = {
            "subspace": partial(skfts.NonstationarySubspace().fit, X),
            "regressor": partial(skfts.TrendRegressor().fit, X, y),
            "cointegration test": partial(skfts.cointegration_test, X, y, N_TRENDS),
            "bands": partial(skfts.NonstationarySubspace().fit(X).components_interval, X),
            "memory": partial(skfts.memory_parameter, X),
        }
        times = [
            [timeit.timeit(call, number=1) for call in calls.values()] for _ in range(n_rounds)
        ]
        return dict(zip(calls, np.median(times, axis=0), strict=True))

    usual, short, long = seconds(462, 200, 15), seconds(10_000, 50, 5), seconds(100_000, 50, 3)
    for name, time in usual.items():
        growth = long[name] / short[name]
        print(f"{name:20}{time / usual['subspace']:5.2f}; ten times the rows: {growth:.1f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("doc/results/regression.csv"))
    parser.add_argument("--replications", type=int, default=1000)
    parser.add_argument("--cost", action="store_true")
    options = parser.parse_args()
    warnings.simplefilter("ignore", skfts.SkftsWarning)
    with threadpool_limits(1):
        print_costs() if options.cost else write(options.output, rows(options.replications))


if __name__ == "__main__":
    main()
