"""What the features and the score are worth on later rows, and what the features cost.

``python benchmarks/features.py [PART ...]`` rewrites ``doc/results/features_PART.csv``. The part
``real`` reads the folders ``panel`` and ``more`` of SKFTS_REFERENCE_DATA.
"""

import argparse
import csv
import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from speed import curves as walks_in_noise
from speed import peak_bytes, seconds, time_ratio
from user_designs import DESIGNS

from skfts import NonstationarySubspace, SkftsWarning, StationaryFeatures
from skfts.simulation import make_nielsen, make_seo

RESULTS = Path(__file__).resolve().parents[1] / "doc/results"
TRAINING_SHARE = 0.65
PENALTIES = np.geomspace(1e-3, 1e2, 11)
#: None stands for first differences.
STEPS = {
    "features": StationaryFeatures(),
    "differences": None,
    "PCA": PCA(8, svd_solver="full"),
    "projection": NonstationarySubspace(),
}


def features_of(step, X, n_train):
    if step is None:
        return np.diff(X, axis=0, prepend=X[:1])
    step = clone(step)
    return np.vstack([step.fit_transform(X[:n_train]), step.transform(X[n_train:])])


def error_ratio(features, X, n_train, steps):
    """A ridge regression's later squared error over the mean change's. Forward folds tune it."""
    features = features[:-steps] / np.sqrt(features[:n_train].var(axis=0).sum())
    changes, n_known = X[steps:] - X[:-steps], n_train - steps

    def error(penalty, stop, rows):
        model = Ridge(penalty * stop).fit(features[:stop], changes[:stop])
        return np.sum((model.predict(features[rows]) - changes[rows]) ** 2)

    def fold_errors(penalty):
        cuts = np.linspace(0.4 * n_known, n_known, 4).astype(int)
        folds = map(slice, cuts[:-1], cuts[1:])
        return sum(error(penalty, fold.start - steps + 1, fold) for fold in folds)

    later = slice(n_train - 1, None)
    baseline = np.sum((changes[:n_known].mean(axis=0) - changes[later]) ** 2)
    return error(min(PENALTIES, key=fold_errors), n_known, later) / baseline


def judge(step, X):
    """The error ratios at 1 and 5 steps, and the growth of the features' mean square."""
    n_train = int(TRAINING_SHARE * len(X))
    features = features_of(step, X, n_train)
    growth = np.mean(features[n_train:] ** 2) / np.mean(features[:n_train] ** 2)
    return [*(error_ratio(features, X, n_train, steps) for steps in (1, 5)), growth]


def geometric_mean(figures):
    return np.exp(np.log(figures).mean(axis=0))


def real():
    """The panel was tuned on, and the other sets were not."""
    yield ["set", *(f"{name}, {steps}" for name in STEPS for steps in ("1", "5", "growth"))]
    for folder in ("panel", "more"):
        figures = []
        for file in sorted((Path(os.environ["SKFTS_REFERENCE_DATA"]) / folder).glob("*.csv")):
            X = pd.read_csv(file, index_col=0).to_numpy(float)
            figures.append(np.concatenate([judge(step, X) for step in STEPS.values()]))
            yield [file.stem, *figures[-1]]
        yield [f"{folder}: geometric mean", *geometric_mean(figures)]


def seo():
    """Where the papers' model is true."""
    names = ("features", "differences", "projection")
    yield ["rows", "trends", *(f"{name}, {steps}" for name in names for steps in (1, 5))]
    for n_times in (250, 400, 500):
        for dim in (1, 2, 3):
            draws = [
                make_seo(n_times, dim, output="coefficients", random_state=100 + seed).data
                for seed in range(20)
            ]
            figures = [[judge(STEPS[name], X)[:2] for name in names] for X in draws]
            yield [n_times, dim, *geometric_mean(figures).ravel()]


def designs():
    """Name, generator and deterministic terms. Only Seo's had a part in choosing the score."""

    def seo_curves(n_times, dim, rng):
        return make_seo(n_times, dim, output="coefficients", random_state=rng).data

    def nielsen_curves(n_times, dim, rng):
        return make_nielsen(n_times, dim, output="coefficients", random_state=rng).data

    yield "Seo", seo_curves, "constant"
    yield "Nielsen, Seo and Seong", nielsen_curves, "constant"
    yield from ((make.__name__.replace("_", " "), make, trend) for make, _, trend in DESIGNS)


def draws(make, n_times, count):
    """Curves with 0 to 3 trends in turn."""
    for seed in range(count):
        yield seed % 4, make(n_times, seed % 4, np.random.default_rng(seed))


def search():
    """How often a search by `score` finds the count, and how often `transform` warns."""
    sizes = [(130, 70), (260, 140), (100, 100)]
    yield ["design", "right count", *(f"warns, {n} + {later} rows" for n, later in sizes)]
    for name, make, trend in designs():
        subspace = NonstationarySubspace(trend=trend)
        counts = GridSearchCV(subspace, {"n_components": range(6)}, cv=TimeSeriesSplit(3))
        right = [counts.fit(X).best_params_["n_components"] == d for d, X in draws(make, 400, 60)]
        alarms = [
            np.mean([warns(subspace.fit(X[:n]), X[n:]) for _, X in draws(make, n + later, 200)])
            for n, later in sizes
        ]
        yield [name, np.mean(right), *alarms]


def warns(subspace, X):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        subspace.transform(X)
    return bool(caught)


def correlated_shocks(n_times, rng):
    """A random walk, a moving average of its shocks, and noise in all but the first column."""
    shocks = rng.standard_normal(n_times + 2)
    X = 0.5 * rng.standard_normal((n_times, 6))
    X[:, 0] = shocks[2:].cumsum()
    X[:, 1] += np.convolve(shocks, [1, 0.8, 0.6], "valid")
    return X


def settings():
    """What the method, the bandwidth and `ell` change where shocks are correlated."""
    yield ["setting", "T times the bias", "right count", "error by score", "features' error"]
    samples = [correlated_shocks(385, np.random.default_rng(seed)) for seed in range(100)]
    choices = [
        {},
        {"method": "ordinary"},
        *({"bandwidth": width} for width in (1, 3, 30, 100)),
        *({"selector__ell": ell} for ell in (3, 6)),
    ]
    for choice in choices:
        subspace, figures = NonstationarySubspace().set_params(**choice), []
        for X in samples:
            fitted = clone(subspace).fit(X[:250])
            first = fitted.components_[0]
            features = features_of(StationaryFeatures(subspace), X, 250)
            errors = -fitted.score(X[250:]), error_ratio(features, X, 250, 1)
            figures.append([250 * first[1] / first[0], fitted.n_components_ == 1, *errors])
        label = ", ".join(f"{name}={value}" for name, value in choice.items())
        yield [label or "default", *np.mean(figures, axis=0)]


def cost():
    yield ["work", "over", "ratio"]

    def work(X):
        return lambda: StationaryFeatures().fit_transform(X)

    X = walks_in_noise(500, 50)
    ratio = time_ratio(work(X), lambda: NonstationarySubspace().fit(X))
    yield ["time at 500 x 50", "the subspace's fit", ratio]
    long, longer = (seconds(work(walks_in_noise(n_times, 50))) for n_times in (5_000, 50_000))
    yield ["time at 50,000 x 50", "that at 5,000 x 50", longer / long]
    X = walks_in_noise(500, 20_000)
    yield ["peak memory at 500 x 20,000", "the input", peak_bytes(work(X)) / X.nbytes]


PARTS = {part.__name__: part for part in (real, seo, search, settings, cost)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    warnings.simplefilter("ignore", SkftsWarning)
    for name in parser.parse_args().parts or PARTS:
        with (RESULTS / f"features_{name}.csv").open("w", newline="", buffering=1) as file:
            for row in PARTS[name]():
                cells = [f"{cell:.3f}" if isinstance(cell, float) else cell for cell in row]
                csv.writer(file, lineterminator="\n").writerow(cells)


if __name__ == "__main__":
    main()
