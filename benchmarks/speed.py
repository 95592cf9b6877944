"""Speed and memory as ratios within one run: ``python benchmarks/speed.py [SECTION ...]``.

The peers come with the extra ``benchmark``.
"""

import argparse
import csv
import time
import tracemalloc
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.decomposition import PCA
from sklearn.pipeline import make_pipeline

import skfts
from skfts.simulation import make_seo, monte_carlo

RESULTS = Path("doc/results")


def curves(n_times, n_points):
    """Three trends and seven stationary factors on smooth functions, plus noise."""
    rng = np.random.default_rng(0)
    scores = rng.standard_normal((n_times, 10))
    scores[:, :3] = scores[:, :3].cumsum(axis=0)
    shapes = np.cos(np.pi * np.outer(np.arange(10), np.linspace(0, 1, n_points)))
    return scores @ shapes + 0.1 * rng.standard_normal((n_times, n_points))


def seconds(work):
    """The median of the later half of a burst, when threads left busy by other work are idle."""
    times = []
    while len(times) < 2 or sum(times) < 0.4:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return np.median(times[len(times) // 2 :])


def time_ratio(ours, theirs):
    """The median of five alternating rounds, so that a change in the machine's load hits both."""
    return np.median([seconds(ours) / seconds(theirs) for _ in range(5)])


def peak_bytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def ratio(ours, theirs):
    return f"{time_ratio(ours, theirs):.3g}"


def fitting():
    from skfda import FDataGrid
    from skfda.preprocessing.dim_reduction import FPCA
    from skfda.preprocessing.smoothing import BasisSmoother
    from skfda.representation.basis import BSplineBasis

    X, grid = curves(462, 200), np.linspace(0, 1, 200)
    pipe = make_pipeline(
        skfts.BasisSmoother(n_basis=20), skfts.Detrender(), skfts.NonstationarySubspace()
    )

    def scikit_fda():
        smoother = BasisSmoother(BSplineBasis(n_basis=20), return_basis=True)
        FPCA(5).fit(smoother.fit_transform(FDataGrid(X, grid)))

    work = "smooth, detrend, select and fit, 462 x 200"
    yield work, "time / PCA(5).fit", ratio(partial(pipe.fit, X), partial(PCA(5).fit, X))
    yield work, "time / scikit-fda smoothing and FPCA", ratio(partial(pipe.fit, X), scikit_fda)
    for shape in ((100_000, 200), (500, 20_000)):
        X = curves(*shape)
        fit = partial(skfts.NonstationarySubspace().fit, X)
        work = "NonstationarySubspace().fit, {:,} x {:,}".format(*shape)
        yield work, "time / PCA(5).fit", ratio(fit, partial(PCA(5).fit, X))
        yield work, "extra memory / input", f"{peak_bytes(fit) / X.nbytes:.2f}"


def selection():
    for shape in ((200, 20), (500, 41), (462, 200), (100_000, 50)):
        X = curves(*shape)
        adaptive, default = (
            partial(skfts.UnitRootDimensionSelector(method).fit, X)
            for method in ("adaptive", "variance_ratio")
        )
        work = "adaptive selector, {:,} x {:,}".format(*shape)
        yield work, "time / variance ratio selector", ratio(adaptive, default)


def long_run():
    from arch.covariance.kernel import Bartlett
    from arch.unitroot import KPSS
    from fdars import fts

    for shape in ((462, 200), (10_000, 50)):
        X, grid = np.diff(curves(shape[0] + 1, shape[1]), axis=0), np.linspace(0, 1, shape[1])
        size = "{:,} x {:,}".format(*shape)
        ours = partial(skfts.long_run_covariance, X, "bartlett", 11)
        work = f"long_run_covariance, 10 lags, {size}"
        yield work, "time / arch", ratio(ours, lambda X=X: Bartlett(X, 10).cov.long_run)
        yield work, "time / fdars", ratio(ours, partial(fts.long_run_covariance, X, grid, 11))
        for form in ("pivotal", "norm"):
            ours, theirs = (
                partial(skfts.kpss_test, X, form),
                partial(fts.stationarity_test, X, grid),
            )
            yield (
                f"kpss_test, {form}, {size}",
                "time / fdars stationarity_test",
                ratio(ours, theirs),
            )
    for n_times in (462, 10_000):
        x = np.random.default_rng(0).standard_normal(n_times)
        ours = partial(skfts.kpss_test, x, kernel="bartlett", bandwidth=11)
        yield (
            f"kpss_test, {n_times:,} x 1",
            "time / arch",
            ratio(ours, lambda x=x: KPSS(x, 10).pvalue),
        )


def parallel():
    design = partial(make_seo, 500, 2, output="coefficients")
    study = partial(monte_carlo, partial(skfts.fpca_test, dim=2), design, 2000)
    yield (
        "monte_carlo, 2,000 tests",
        "one job / two jobs",
        ratio(partial(study, n_jobs=1), partial(study, n_jobs=2)),
    )


def workloads(X):
    """Every estimator and test, on curves, on three series or on one."""
    few, one, gappy = X[:, :3].copy(), X[:, 0].copy(), X.copy()
    gappy[::7, 20] = np.nan
    yield "for comparison, NumPy's X - X.mean(axis=0)", lambda: X - X.mean(axis=0)
    positive = np.exp(X / np.abs(X).max())
    estimators = {
        "BasisSmoother, with gaps and GCV": (skfts.BasisSmoother(penalty="gcv"), gappy),
        "Detrender, seasonal": (skfts.Detrender(period=12), X),
        "CenteredLogRatio": (skfts.CenteredLogRatio(), positive),
        "DensityCurves": (
            skfts.DensityCurves(np.linspace(-4, 4, 21)),
            np.diff(X[::10], axis=0) / 9,
        ),
    }
    for method in ("variance_ratio", "fpca", "ckp", "eigenvalue_ratio", "adaptive"):
        estimators[f"selector, {method}"] = (skfts.UnitRootDimensionSelector(method), X)
    for method in ("modified", "ordinary", "partial_sums", "harris"):
        estimators[f"subspace, {method}"] = (skfts.NonstationarySubspace(3, method=method), X)
    for name, (estimator, data) in estimators.items():
        yield name, partial(estimator.fit_transform, data)
    yield "SubspaceForecaster", lambda: skfts.SubspaceForecaster().fit(X).forecast(10)
    for function, *arguments in (
        (skfts.long_run_covariance, X),
        (skfts.variance_ratio_test, X, 3),
        (skfts.ckp_test, X, 3),
        (skfts.fpca_test, X, 3),
        (skfts.kpss_test, X),
        (skfts.subspace_test, X, np.ones(X.shape[1]), "in_nonstationary", 3),
        (skfts.integration_order, X),
        (skfts.compare_dimensions, X),
        (skfts.bierens_rank, few),
        (skfts.bierens_restriction_test, few, [1, 1, 1], 1),
        (skfts.differencing_test, one, [1], [1, -1]),
        (skfts.select_differencing, one, 4),
    ):
        yield function.__name__, partial(function, *arguments)


def scaling():
    small, large = (workloads(curves(n_times, 50)) for n_times in (10_000, 100_000))
    for (name, short), (_, long) in zip(small, large, strict=True):
        times = time_ratio(long, short)
        yield name, f"{times:.1f}", f"{peak_bytes(long) / peak_bytes(short):.1f}"


SECTIONS = {
    "speed": (["work", "measure", "ratio"], [fitting, selection, long_run, parallel]),
    "scaling": (["work", "time", "memory"], [scaling]),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", default=list(SECTIONS), help="speed, scaling")
    warnings.simplefilter("ignore", skfts.SkftsWarning)
    for section in parser.parse_args().sections:
        header, parts = SECTIONS[section]
        with (RESULTS / f"{section}.csv").open("w", newline="", buffering=1) as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(header)
            for row in (row for part in parts for row in part()):
                writer.writerow(row)
                print(*row, sep=" | ", flush=True)


if __name__ == "__main__":
    main()
