"""Size and power of the 5% tests, by limit law and by resampling: ``python benchmarks/levels.py``.

Every replication is a whole resampling test, with its own model and draws.
``--cost`` prints instead what one resample costs, as a share of one plain call, and ``--long``
the size by limit law in longer samples.
"""

import argparse
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from counting import write
from sklearn.utils.parallel import Parallel, delayed
from threadpoolctl import threadpool_limits
from user_designs import (
    DESIGNS,
    futures,
    jumps,
    regions,
    smoothed_rates,
    spectra,
    traffic,
    volatility_smile,
)

import skfts

ALPHA, LEAST_ROWS, COUNTS = 0.05, 60, range(4)
#: Each test as a function of the curves and the null count, its null counts, and for each
#: alternative the null count and the true one.
MORE, FEWER = [(0, 1), (1, 2), (2, 3)], [(1, 0), (2, 1), (3, 2)]
TESTS = {
    "KPSS": (lambda X, dim, **options: skfts.kpss_test(X, **options), [0], MORE[:1]),
    "I(0)": (skfts.integration_test, [0], MORE[:1]),
    "I(1)": (
        lambda X, dim, **options: skfts.integration_test(X, 1, **options),
        [1, 2, 3],
        FEWER[:1],
    ),
    "FPCA": (skfts.fpca_test, COUNTS, MORE),
    "inverse ratio": (skfts.inverse_variance_ratio_test, COUNTS, MORE),
    "variance ratio": (skfts.variance_ratio_test, [1, 2, 3], FEWER),
    "long-run ratio": (skfts.long_run_variance_ratio_test, [1, 2, 3], FEWER),
    "CKP": (skfts.ckp_test, [1, 2, 3], FEWER),
}
LONG_DESIGNS, LONG_ROWS = (futures, volatility_smile, jumps, regions), (500, 2000, 5000)
COST_CASES = [
    (futures, 60),
    (futures, 400),
    (smoothed_rates, 120),
    (regions, 200),
    (traffic, 365),
    (spectra, 150),
]
COST_RESAMPLES = (199, 999)


def evidence(result):
    """What size correction ranks. The law of KPSS differs between samples, so there the p-value."""
    return -result.pvalue if "form" in result.settings else result.statistic


def rejects_when_corrected(result, nulls):
    """Whether the evidence lies in the 5% tail of the same design's under the null hypothesis."""
    below = {"upper": 0, "lower": ALPHA, "both": ALPHA / 2}[result.tail]
    low, high = np.quantile(list(map(evidence, nulls)), [below, 1 - ALPHA + below])
    value = evidence(result)
    return (result.tail != "upper" and value < low) or (result.tail != "lower" and value > high)


def rates(test, null_counts, alternatives, samples, options):
    """The size by limit law and by resampling, and the power when size-corrected and resampled."""

    def resampled(X, dim, seed):
        return test(X, dim, n_resamples=options.resamples, random_state=seed).rejects(ALPHA)

    nulls = {dim: [test(X, dim) for X in samples[dim]] for dim in null_counts}
    size = [
        resampled(X, dim, seed)
        for dim in null_counts
        for seed, X in enumerate(samples[dim][: options.replications // len(null_counts)])
    ]
    power = [
        (rejects_when_corrected(test(X, dim), nulls[dim]), resampled(X, dim, seed))
        for dim, truth in alternatives
        for seed, X in enumerate(samples[truth][: options.replications // (2 * len(alternatives))])
    ]
    limit = np.mean([result.rejects(ALPHA) for results in nulls.values() for result in results])
    return [[limit, np.mean(size)], np.mean(power, axis=0)]


def study(design, n_times, trend, options):
    """The rates of every test on one design, of shape (2, n_tests, 2): size, and then power."""
    rng = np.random.default_rng([n_times, *design.__name__.encode()])
    samples = [
        [design(n_times, count, rng) for _ in range(options.replications)] for count in COUNTS
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", skfts.SkftsWarning)
        found = [
            rates(partial(test, trend=trend), *counts, samples, options)
            for test, *counts in TESTS.values()
        ]
    return np.swapaxes(found, 0, 1)


def cells(pairs):
    return [f"{100 * first:.0f} / {100 * second:.0f}" for first, second in pairs]


def levels(options):
    yield ["design", "rows", "%", *TESTS]
    cases = [(design, max(n, LEAST_ROWS), trend) for design, sizes, trend in DESIGNS for n in sizes]
    run = Parallel(options.n_jobs, return_as="generator")
    studies, table = run(delayed(study)(*case, options) for case in cases), []
    for (design, n_times, _), (size, power) in zip(cases, studies, strict=True):
        table.append([size, power])
        yield [design.__name__.replace("_", " "), n_times, "size", *cells(size)]
        yield ["", "", "power", *cells(power)]
    size, power = np.mean(table, axis=0)
    yield ["largest", "", "size", *cells(np.max(table, axis=0)[0])]
    yield ["mean", "", "size", *cells(size)]
    yield ["", "", "power", *cells(power)]


def print_long_sizes(n_replications=120):
    """The largest size of each test over the `LONG_DESIGNS`."""
    rng = np.random.default_rng(0)
    for n_times in LONG_ROWS:
        sizes = []
        for design in LONG_DESIGNS:
            samples = [
                [design(n_times, count, rng) for _ in range(n_replications)] for count in COUNTS
            ]
            sizes.append([limit_size(test, counts, samples) for test, counts, _ in TESTS.values()])
        largest = zip(TESTS, np.max(sizes, axis=0), strict=True)
        print(f"{n_times} rows:", ", ".join(f"{name} {size:.2f}" for name, size in largest))


def limit_size(test, counts, samples):
    cases = [(X, dim) for dim in counts for X in samples[dim][:: len(counts)]]
    return np.mean([test(X, dim, trend="constant").rejects(ALPHA) for X, dim in cases])


def seconds(call):
    start = time.process_time()
    call()
    return time.process_time() - start


def print_costs(n_resamples, n_rounds=5):
    """The fit of the model is counted in. Plain calls and resampling take turns, on one thread."""
    print(f"{n_resamples} resamples")
    for design, n_times in COST_CASES:
        X, shares = design(n_times, 1, np.random.default_rng(0)), []
        for name, (test, counts, _) in TESTS.items():
            call = partial(test, X, min(max(counts), 1))
            rounds = [
                (
                    np.median([seconds(call) for _ in range(9)]),
                    seconds(partial(call, n_resamples=n_resamples)),
                )
                for _ in range(n_rounds)
            ]
            plain, resampled = np.median(rounds, axis=0)
            shares.append(f"{name} {(resampled - plain) / n_resamples / plain:.2f}")
        print("{} x {}:".format(*X.shape), ", ".join(shares))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("doc/results"))
    parser.add_argument("--replications", type=int, default=108)
    parser.add_argument("--resamples", type=int, default=99)
    parser.add_argument("--n-jobs", type=int, default=-1)
    parser.add_argument("--cost", action="store_true")
    parser.add_argument("--long", action="store_true")
    options = parser.parse_args()
    if options.cost:
        with threadpool_limits(1):
            for n_resamples in COST_RESAMPLES:
                print_costs(n_resamples)
    elif options.long:
        print_long_sizes()
    else:
        write(options.output / "levels.csv", levels(options))


if __name__ == "__main__":
    main()
