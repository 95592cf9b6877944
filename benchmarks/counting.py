"""The default count of trends in short, wide and noisy samples: ``python benchmarks/counting.py``.

The real curves are read from the folder ``panel`` in SKFTS_REFERENCE_DATA, if that is set.
"""

import argparse
import csv
import os
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from user_designs import DESIGNS

from skfts import BasisSmoother, SkftsWarning, UnitRootDimensionSelector
from skfts.simulation import monte_carlo

COUNTS, SPLINES = (0, 1, 2, 3), (12, 20, 30)
MEASURES = ["right", "off by 3 or more", "covered", "counts in interval", "warned"]


def fit(X, trend):
    """The default selector, and whether it warned."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SkftsWarning)
        return UnitRootDimensionSelector(trend=trend).fit(X), bool(caught)


def measure(X, trend, truth):
    selector, warned = fit(X, trend)
    error, (low, high) = abs(selector.n_components_ - truth), selector.confidence_interval()
    figures = error == 0, error >= 3, low <= truth <= high, high - low + 1, warned
    return dict(zip(MEASURES, map(float, figures), strict=True))


def draw(design, n_times, n_trends, random_state):
    return design(n_times, n_trends, random_state)


def simulated(options):
    yield ["design", "rows", *MEASURES]
    table = []
    for design, sizes, trend in DESIGNS:
        for n_times in sizes:
            studies = [
                monte_carlo(
                    partial(measure, trend=trend, truth=truth),
                    partial(draw, design, n_times, truth),
                    options.replications,
                    random_state=1000 * n_times + truth,
                    n_jobs=options.n_jobs,
                )
                for truth in COUNTS
            ]
            table.append([np.mean([study[name].values for study in studies]) for name in MEASURES])
            yield [design.__name__.replace("_", " "), n_times, *map("{:.2f}".format, table[-1])]
    yield ["mean", "", *map("{:.3f}".format, np.mean(table, axis=0))]


def real(folder):
    yield ["curves", "size", "count", "interval", "a tenth cut", "12, 20, 30 splines"]
    for path in sorted(folder.glob("*.csv")):
        X = pd.read_csv(path, index_col=0).to_numpy()
        selector, tenth = fit(X, "linear")[0], len(X) // 10
        smooth = [BasisSmoother(n_basis=min(n, X.shape[1])).fit_transform(X) for n in SPLINES]
        counts = [
            ", ".join(str(fit(variant, "linear")[0].n_components_) for variant in variants)
            for variants in ([X[tenth:], X[:-tenth]], smooth)
        ]
        interval = "{} to {}".format(*selector.confidence_interval())
        yield [path.stem, "{} x {}".format(*X.shape), selector.n_components_, interval, *counts]


def write(path, rows):
    with path.open("w", newline="", buffering=1) as file:
        csv.writer(file, lineterminator="\n").writerows(rows)
    print(path.read_text())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("doc/results"))
    parser.add_argument("--replications", type=int, default=100)
    parser.add_argument("--n-jobs", type=int, default=-1)
    options = parser.parse_args()
    write(options.output / "counting.csv", simulated(options))
    if "SKFTS_REFERENCE_DATA" in os.environ:
        folder = Path(os.environ["SKFTS_REFERENCE_DATA"]) / "panel"
        write(options.output / "counting_real.csv", real(folder))


if __name__ == "__main__":
    main()
