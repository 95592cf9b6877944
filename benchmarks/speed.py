"""Speed and memory as ratios within one run: ``python benchmarks/speed.py [PART ...]``.

Each part rewrites its own rows in ``doc/results``. The peers come with the extra ``benchmark``.
"""

import argparse
import csv
import importlib.util
import io
import os
import pickle
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
import zipfile
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np
from scipy.stats import gmean
from sklearn.decomposition import PCA
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

import skfts
from skfts.simulation import make_seo, monte_carlo

ROOT = Path(__file__).resolve().parents[1]
RESULTS = ROOT / "doc/results"
FIRST_RELEASE, SECOND_RELEASE = "902ec25", "fcaa121"
SHAPES = ((462, 200), (5_000, 200), (100_000, 200), (500, 20_000))
#: Beyond this many columns, the covariance matrix of "covariance_eigh" takes gigabytes.
MOST_COVARIANCE_COLUMNS = 5_000
BURST_SECONDS, N_ROUNDS = 0.2, 5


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
    while sum(times) < BURST_SECONDS:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return np.median(times[len(times) // 2 :])


def time_ratio(ours, theirs, n_rounds=N_ROUNDS):
    """The median of alternating rounds, so that a change in the machine's load hits both."""
    return np.median([seconds(ours) / seconds(theirs) for _ in range(n_rounds)])


def peak_bytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def ratio(ours, theirs):
    return f"{time_ratio(ours, theirs):.3g}"


def fastest_pca(X):
    """The fit of five components by the solver that is fastest on `X`, and a name for it."""
    solvers = ["arpack", "randomized", "full"]
    if X.shape[1] <= MOST_COVARIANCE_COLUMNS:
        solvers.append("covariance_eigh")
    fits = {solver: partial(PCA(5, svd_solver=solver, random_state=0).fit, X) for solver in solvers}
    fastest = min(fits, key=lambda solver: seconds(fits[solver]))
    return fits[fastest], f"PCA(5).fit, {fastest}"


def fitting():
    for shape in SHAPES:
        X = curves(*shape)
        fit, (pca, name) = partial(skfts.NonstationarySubspace().fit, X), fastest_pca(X)
        work = "NonstationarySubspace().fit, {:,} x {:,}".format(*shape)
        yield work, f"time / {name}", ratio(fit, pca)
        yield work, "extra memory / input", f"{peak_bytes(fit) / X.nbytes:.2f}"


def pipeline():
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
    pca, name = fastest_pca(X)
    yield work, f"time / {name}", ratio(partial(pipe.fit, X), pca)
    yield work, "time / scikit-fda smoothing and FPCA", ratio(partial(pipe.fit, X), scikit_fda)


def two_walks(n_times, n_points):
    """Two random walks on smooth functions, in noise."""
    rng = np.random.default_rng(0)
    shapes = np.cos(np.pi * np.outer([0, 1], np.linspace(0, 1, n_points)))
    walks = rng.standard_normal((n_times, 2)).cumsum(axis=0)
    return walks @ shapes + rng.standard_normal((n_times, n_points))


def waits():
    """The calls that are slow enough to wait for."""
    from sklearn.experimental import enable_iterative_imputer  # noqa: F401
    from sklearn.impute import IterativeImputer

    narrow, wide, long = two_walks(500, 50), two_walks(500, 500), two_walks(1000, 50)
    gappy = np.where(np.random.default_rng(1).uniform(size=narrow.shape) < 0.05, np.nan, narrow)
    fills = (
        partial(each.fit_transform, gappy) for each in (skfts.BasisSmoother(), IterativeImputer())
    )
    work = "BasisSmoother().fit_transform, 500 x 50 with 5% scattered gaps"
    yield work, "time / IterativeImputer", ratio(*fills)
    tests = (partial(skfts.fpca_test, X, 2, n_resamples=199) for X in (wide, narrow))
    yield "fpca_test(X, 2, n_resamples=199), 500 x 500", "time / that at 500 x 50", ratio(*tests)
    fits = (
        partial(skfts.SubspaceForecaster(regressor=each, lags=96).fit, long)
        for each in (None, Ridge())
    )
    work = "SubspaceForecaster(lags=96).fit, 1,000 x 50"
    yield work, "time / that with regressor=Ridge()", ratio(*fits)
    stored = pickle.dumps(skfts.SubspaceForecaster().fit(wide))
    yield (
        "a pickled SubspaceForecaster, 500 x 500",
        "size / input",
        f"{len(stored) / wide.nbytes:.2f}",
    )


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


def one_series():
    """Twenty draws, as the check for earlier detrending runs in full on only about half."""
    from arch.unitroot import KPSS

    for n_times in (462, 10_000):
        draws = np.random.default_rng(0).standard_normal((20, n_times))

        def ours(draws=draws):
            return [skfts.kpss_test(x, kernel="bartlett", bandwidth=11) for x in draws]

        def theirs(draws=draws):
            return [KPSS(x, 10).pvalue for x in draws]

        yield f"kpss_test, {n_times:,} x 1", "time / arch", ratio(ours, theirs)


def import_release(commit, folder):
    """The package as it was released, under another name; None without git or the history."""
    command = ["git", "-C", ROOT, "archive", "--format=zip", commit, "skfts"]
    try:
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return None
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    spec = importlib.util.spec_from_file_location(
        f"skfts_{commit}", Path(folder, "skfts/__init__.py")
    )
    sys.modules[spec.name] = package = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    return package


def fit_and_forecast(package, X):
    forecaster = package.SubspaceForecaster().fit(X)
    return forecaster.forecast(10), forecaster.forecast_interval(10)


def against_release(commit, paths):
    """The time of a forecast on each file over the release's; none without the files or git."""
    import pandas as pd

    # Workers get the warning filters, and could not import the release's class.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        released = import_release(commit, folder)
        if released is None or not paths:
            print(f"Release {commit} or the reference data are missing, so that is skipped.")
            return []
        warnings.simplefilter("ignore", released.SkftsWarning)
        sets = (pd.read_csv(path, index_col=0).to_numpy() for path in paths)
        return [
            time_ratio(*(partial(fit_and_forecast, package, X) for package in (skfts, released)))
            for X in sets
        ]


def forecasting():
    data = Path(os.environ.get("SKFTS_REFERENCE_DATA", ""))
    work = "SubspaceForecaster(): fit, ten forecasts and their intervals"
    for each in against_release(FIRST_RELEASE, list(data.glob("hqm_corporate_yields.csv"))):
        yield f"{work}, HQM yields", f"time / release {FIRST_RELEASE}", f"{each:.3g}"
    real = [*data.glob("panel/*.csv"), *data.glob("more/*.csv")]
    if ratios := against_release(SECOND_RELEASE, real):
        for name, value in (("geometric mean", gmean(ratios)), ("largest", max(ratios))):
            measure = f"time / release {SECOND_RELEASE}, {name}"
            yield f"{work}, {len(ratios)} real sets", measure, f"{value:.3g}"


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
        data = X[:, :50] if method == "harris" else X  # it needs two rows for each column
        estimators[f"subspace, {method}"] = (skfts.NonstationarySubspace(3, method=method), data)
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


def slower_workloads(X):
    """Those that take too long to be timed at 100,000 rows."""
    terms = skfts.Deterministic("linear", steps=[len(X) // 2], periods=[12])
    forecaster, subspace = skfts.SubspaceForecaster().fit(X), skfts.NonstationarySubspace(3).fit(X)
    series = X[:, 0] + np.sin(np.arange(len(X)) ** 2)
    yield "Detrender, stated terms", partial(skfts.Detrender(trend=terms).fit_transform, X)
    yield "StationaryFeatures", partial(skfts.StationaryFeatures().fit_transform, X)
    yield "TrendRegressor", partial(skfts.TrendRegressor().fit, X, series)
    yield "components_interval", partial(subspace.components_interval, X)
    yield "forecast_interval, 50 steps", partial(forecaster.forecast_interval, 50)
    yield "the forecaster's predict", partial(forecaster.predict, X)
    for function, *arguments in (
        (skfts.detect_deterministic, X),
        (skfts.inverse_variance_ratio_test, X, 3),
        (skfts.long_run_variance_ratio_test, X, 3),
        (skfts.cointegration_test, X, series, 3),
        (skfts.memory_parameter, X),
    ):
        yield function.__name__, partial(function, *arguments)
    for test, *arguments in (
        (skfts.variance_ratio_test, 3),
        (skfts.fpca_test, 3),
        (skfts.kpss_test,),
    ):
        yield f"{test.__name__}, 39 resamples", partial(test, X, *arguments, n_resamples=39)


def growth():
    samples = (curves(*shape) for shape in ((500, 50), (5000, 50), (500, 500)))
    works = (chain(workloads(X), slower_workloads(X)) for X in samples)
    for (name, usual), *larger in zip(*works, strict=True):
        times = [time_ratio(work, usual, n_rounds=3) for _, work in larger]
        sizes = [peak_bytes(work) / peak_bytes(usual) for _, work in larger]
        yield name, *(f"{time:.1f} / {size:.1f}" for time, size in zip(times, sizes, strict=True))


SPEED_PARTS = {
    part.__name__: part
    for part in (fitting, waits, pipeline, selection, long_run, one_series, forecasting, parallel)
}


def measure(part):
    rows = []
    for row in part():
        print(*row, sep=" | ", flush=True)
        rows.append(row)
    return rows


def write_table(name, header, rows):
    with (RESULTS / f"{name}.csv").open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def refresh_speed(name):
    """Replace one part's rows of the speed table. A part that is skipped keeps them."""
    fresh = [(name, *row) for row in measure(SPEED_PARTS[name])]
    if not fresh:
        return
    header, *stored = csv.reader((RESULTS / "speed.csv").read_text().splitlines())
    rows = [row for row in stored if row[0] != name] + fresh
    write_table("speed", header, [row for part in SPEED_PARTS for row in rows if row[0] == part])


def main():
    known = ["speed", *SPEED_PARTS, "growth", "scaling"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts",
        nargs="*",
        default=["speed", "growth", "scaling"],
        help=f"{', '.join(known)}; speed stands for all but the last two",
    )
    parts = parser.parse_args().parts
    if unknown := [part for part in parts if part not in known]:
        parser.error(f"unknown part {unknown[0]!r}; choose from {', '.join(known)}")
    warnings.simplefilter("ignore", skfts.SkftsWarning)
    for name in SPEED_PARTS:
        if name in parts or "speed" in parts:
            refresh_speed(name)
    if "growth" in parts:
        write_table("growth", ["work", "5,000 x 50", "500 x 500"], measure(growth))
    if "scaling" in parts:
        write_table("scaling", ["work", "time", "memory"], measure(scaling))


if __name__ == "__main__":
    main()
