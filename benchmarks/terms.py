"""Counts and tests beside drifts, breaks, seasons and events: ``python benchmarks/terms.py``.

``--sizes`` gives the size of the tests with stated terms instead, ``--periods`` the share of
periods that are found, ``--exog`` the forecaster's count beside regressors, and ``--cost`` times.
Neither the noise nor the terms are those that the constants were chosen on.
"""

import argparse
import timeit
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from counting import write
from levels import ALPHA, COUNTS, TESTS
from sklearn.linear_model import Ridge
from sklearn.utils.parallel import Parallel, delayed
from threadpoolctl import threadpool_limits
from user_designs import bumps, futures, incomes, jumps, regions, spectra, volatility_smile

import skfts
from skfts import (
    Deterministic,
    NonstationarySubspace,
    SubspaceForecaster,
    UnitRootDimensionSelector,
)
from skfts.simulation import make_seo

NOISES, ROWS = (futures, volatility_smile, incomes, spectra, regions, jumps), (100, 300)
EFFECT_SIZES = (0, 0.3, 3)


def nothing(t, shape):
    return 0 * t, Deterministic()


def drift(t, shape):
    return 7 * t / len(t) * shape(), Deterministic("linear")


def level_shift(t, shape):
    at = 2 * len(t) // 5
    return 3 * (t >= at) * shape(), Deterministic(steps=[at])


def two_shifts(t, shape):
    rows = [len(t) // 5, 3 * len(t) // 4]
    return sum(3 * (t >= at) * shape() for at in rows), Deterministic(steps=rows)


def temporary_shift(t, shape):
    first, stop = 9 * len(t) // 20, 11 * len(t) // 20
    return 3 * ((t >= first) & (t < stop)) * shape(), Deterministic(steps=[first, stop])


def change_of_slope(t, shape):
    at = 3 * len(t) // 5
    line = 6 * t * shape() + 16 * np.maximum(t - at, 0) * shape()
    return line / len(t), Deterministic("linear", kinks=[at])


def slow_wave(t, shape):
    period = len(t) / 2.6
    angles = 2 * np.pi * t / period
    waves = 2.5 * np.sin(angles) * shape() + 2.5 * np.cos(angles) * shape()
    return waves, Deterministic(periods=[period])


def season_of_26_rows(t, shape):
    pattern = 2 * np.cos(2 * np.pi * t / 26) * shape() + 3 * (t % 26 == 5) * shape()
    return pattern, Deterministic(periods=[26])


def war(t, shape):
    first = len(t) // 2
    sizes = np.interp(t, first + np.array([-1, 1, 3, 5]), [0, 8, 5, 0])
    return sizes * shape(), Deterministic(events=[(first, first + 4)])


def last_two_rows(t, shape):
    return 8 * (t >= len(t) - 2) * shape(), Deterministic(events=[(len(t) - 2, len(t) - 1)])


TERMS = (
    nothing,
    drift,
    level_shift,
    two_shifts,
    temporary_shift,
    change_of_slope,
    slow_wave,
    season_of_26_rows,
    war,
    last_two_rows,
)


def random_shape(X, rng):
    """A curve that is as large as a change from one row to the next."""
    grid = np.linspace(0, 1, X.shape[1])
    curve = rng.standard_normal(4) @ bumps(grid, rng.uniform(0, 1, 4), 0.2)
    return np.diff(X, axis=0).std() * curve / np.sqrt(np.mean(curve**2))


def draw(noise, terms, n_times, n_trends, rng):
    """Curves and their terms."""
    X = noise(n_times, n_trends, rng)
    part, stated = terms(np.arange(n_times)[:, None], partial(random_shape, X, rng))
    return X + part, stated


def samples(noise, terms, n_times, counts):
    rng = np.random.default_rng([n_times, *(noise.__name__ + terms.__name__).encode()])
    return [(count, *draw(noise, terms, n_times, count, rng)) for count in counts]


def count_shares(noise, terms, n_times, n_draws):
    """Right by default, right or warned, warned of terms; right if stated; if detected; found."""
    rows = []
    for count, X, stated in samples(noise, terms, n_times, np.resize(COUNTS, n_draws)):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            default = UnitRootDimensionSelector().fit(X)
            is_right, is_warned = default.n_components_ == count, bool(caught)
            told, found = (UnitRootDimensionSelector(trend=t).fit(X) for t in (stated, "detect"))
        row = [is_right, is_right or is_warned, default.unstated_terms_ is not None]
        row += [told.n_components_ == count, found.n_components_ == count]
        rows.append([*row, bool(found.trend_.evidence)])
    return np.mean(rows, axis=0)


def size_shares(noise, terms, n_times, n_draws):
    """For each test, the share of true nulls rejected by the limit law and by the bootstrap."""
    shares = []
    for test, counts, _ in TESTS.values():
        rejections = []
        for seed, (count, X, stated) in enumerate(
            samples(noise, terms, n_times, np.resize(counts, n_draws))
        ):
            run = partial(test, X, int(count), trend=stated)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", skfts.SkftsWarning)
                results = run(), run(n_resamples=39, random_state=seed)
            rejections.append([result.rejects(ALPHA) for result in results])
        shares.append(np.mean(rejections, axis=0))
    return shares


def cells(pairs):
    return [f"{100 * first:.0f} / {100 * second:.0f}" for first, second in pairs]


def by_terms(study, kinds, noises, options):
    """For each kind of terms, its name and an array by noise and by rows."""
    for terms in kinds:
        jobs = (
            delayed(study)(noise, terms, n, options.replications) for noise in noises for n in ROWS
        )
        found = np.array(Parallel(options.n_jobs)(jobs))
        yield (
            terms.__name__.replace("_", " "),
            found.reshape(len(noises), len(ROWS), *found.shape[1:]),
        )


def counts_table(options):
    yield [
        "beside",
        "default",
        "right or warned",
        "warned of terms",
        "stated",
        "detected",
        "terms found",
        "stated, worst noise",
    ]
    table = []
    for name, found in by_terms(count_shares, TERMS, NOISES, options):
        table.append(np.vstack([found.mean(axis=0).T, found[:, :, 3].min(axis=0)]))
        yield [name, *cells(table[-1])]
    yield ["mean with terms", *cells(np.mean(table[1:], axis=0))]


def sizes_table(options):
    yield ["beside", *TESTS]
    table = []
    kinds = [each for each in TERMS if each is not temporary_shift]  # stated, it is two shifts
    noises = [each for each in NOISES if each is not spectra]
    for name, found in by_terms(size_shares, kinds, noises, options):
        table.append(found.mean(axis=0))
        yield [name, *cells(table[-1].mean(axis=0))]
    for n_times, means in zip(ROWS, np.mean(table[1:], axis=0), strict=True):
        yield [f"mean with terms, {n_times} rows", *cells(means)]
    for n_times, highest in zip(ROWS, np.max(table[1:], axis=0), strict=True):
        yield [f"highest with terms, {n_times} rows", *cells(highest)]


def period_shares(noise, n_times, n_draws):
    """Whether a whole, a fractional and a slow period with 1 to 6 harmonics is found, and alone."""
    rng, rows = np.random.default_rng([n_times, *noise.__name__.encode()]), []

    def is_found(period, n_trends):
        orders = [k for k in range(1, rng.integers(2, 8)) if k < period / 2]

        def season(t, shape):
            angles = [2 * np.pi * k * t / period + rng.uniform(0, 2 * np.pi) for k in orders]
            return sum(3 * np.cos(each) * shape() / k for k, each in enumerate(angles, 1)), None

        found = skfts.detect_deterministic(draw(noise, season, n_times, n_trends, rng)[0]).periods
        return len(found) == 1 and abs(n_times / found[0] - n_times / period) < 0.1

    for count in np.resize(COUNTS, n_draws):
        periods = rng.integers(3, 15), rng.uniform(3, 15), n_times / rng.uniform(2, 5)
        rows.append([is_found(period, count) for period in periods])
    return np.mean(rows, axis=0)


def print_periods(options):
    for n_times in ROWS:
        jobs = (delayed(period_shares)(noise, n_times, options.replications) for noise in NOISES)
        whole, fractional, slow = np.mean(Parallel(options.n_jobs)(jobs), axis=0)
        print(f"{n_times} rows: whole {whole:.0%}, fractional {fractional:.0%}, slow {slow:.0%}")


def exog_shares(noise, n_times, n_draws):
    """Whether the forecaster's count is right without regressors, and with each size of effect."""
    rng, rows = np.random.default_rng([n_times, *noise.__name__.encode(), 1]), []
    for count in np.resize(COUNTS, n_draws):
        steps = np.arange(n_times)[:, None] >= n_times * rng.uniform(0.2, 0.8, 2)
        walk = rng.standard_normal(n_times).cumsum()
        exog = np.column_stack([steps, walk / walk.std() / 2])
        X = noise(n_times, count, rng)
        effect = exog @ [random_shape(X, rng) for _ in exog.T]
        forecaster = SubspaceForecaster(regressor=Ridge())
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", skfts.SkftsWarning)
            counts = [forecaster.fit(X).subspace_.n_components_]
            for size in EFFECT_SIZES:
                counts.append(forecaster.fit(X + size * effect, exog=exog).subspace_.n_components_)
        rows.append(np.equal(counts, count))
    return np.mean(rows, axis=0)


def print_exog(options):
    for n_times in ROWS:
        jobs = (delayed(exog_shares)(noise, n_times, options.replications) for noise in NOISES)
        alone, *shares = np.mean(Parallel(options.n_jobs)(jobs), axis=0)
        beside = (f"{size} {share:.1%}" for size, share in zip(EFFECT_SIZES, shares, strict=True))
        print(f"{n_times} rows: no regressors {alone:.1%}; effects of size", ", ".join(beside))


def print_costs(n_rounds=15):
    """Each call over a fit with ``trend="constant"``, in turns and on one thread."""
    rng = np.random.default_rng(0)

    def walks(n_times, n_trends, rng):
        trends = rng.standard_normal((n_times, n_trends)).cumsum(axis=0)
        return trends @ rng.standard_normal((n_trends, 200)) + rng.standard_normal((n_times, 200))

    warnings.simplefilter("ignore", skfts.SkftsWarning)
    cases = {terms.__name__: draw(walks, terms, 462, 2, rng) for terms in TERMS}
    cases["nothing, low rank"] = (
        make_seo(n_times=462, n_trends=2, random_state=0).data,
        Deterministic(),
    )
    for name, (X, stated) in cases.items():
        calls = [
            partial(NonstationarySubspace(trend=t).fit, X) for t in ("constant", "auto", stated)
        ]
        calls.append(partial(skfts.detect_deterministic, X))
        times = np.median(
            [[timeit.timeit(call, number=1) for call in calls] for _ in range(n_rounds)], axis=0
        )
        default, told, found = times[1:] / times[0]
        print(f"{name:18} default {default:.2f}, stated {told:.2f}, detection {found:.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("doc/results"))
    parser.add_argument("--replications", type=int, default=48)
    parser.add_argument("--n-jobs", type=int, default=-1)
    parser.add_argument("--sizes", action="store_true")
    parser.add_argument("--periods", action="store_true")
    parser.add_argument("--exog", action="store_true")
    parser.add_argument("--cost", action="store_true")
    options = parser.parse_args()
    if options.cost:
        with threadpool_limits(1):
            print_costs()
    elif options.periods:
        print_periods(options)
    elif options.exog:
        print_exog(options)
    elif options.sizes:
        write(options.output / "terms_sizes.csv", sizes_table(options))
    else:
        write(options.output / "terms.csv", counts_table(options))


if __name__ == "__main__":
    main()
