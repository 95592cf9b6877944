"""Out-of-sample error and interval coverage: ``python benchmarks/forecasting.py``.

The panel of real curves is read from the folder SKFTS_REFERENCE_DATA, if it is set.
"""

import argparse
import csv
import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.decomposition import PCA
from statsmodels.tsa.vector_ar.vecm import VECM, select_coint_rank

from skfts import SubspaceForecaster
from skfts.datasets import load_el_nino, load_us_mortality
from skfts.simulation import make_seo

STEPS, SHOWN = 10, [0, 4, 9]
FIRST_SHARE, DESIGN_DRAWS, DESIGN_ROWS, VECM_SCORES = 0.65, 500, 250, 3


def vecm(past):
    """Leading principal scores, with Johansen's rank. The rest of the last curve stays."""
    pca = PCA(VECM_SCORES, svd_solver="full").fit(past)
    scores = pca.transform(past)
    rank = select_coint_rank(scores, det_order=0, k_ar_diff=1).rank
    path = VECM(scores, k_ar_diff=1, coint_rank=rank, deterministic="co").fit().predict(STEPS)
    return past[-1] + (path.real - scores[-1]) @ pca.components_


def one_origin(curves):
    """At the shown steps: the errors of four models and two random walks, and two of intervals."""
    past, future = curves[:-STEPS], curves[-STEPS:]
    drift = np.outer(np.arange(1, STEPS + 1), np.diff(past, axis=0).mean(axis=0))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        forecaster = SubspaceForecaster().fit(past)
        lee_carter = SubspaceForecaster(models=["Lee-Carter"]).fit(past)
        detecting = SubspaceForecaster(trend="detect").fit(past)
        forecasts = [each.forecast(STEPS) for each in (forecaster, detecting, lee_carter)]
        forecasts.append(vecm(past))
        lower, upper = forecaster.forecast_interval(STEPS)
    outside = np.maximum(lower - future, 0) + np.maximum(future - upper, 0)
    errors = [(guess - future) ** 2 for guess in (*forecasts, past[-1], past[-1] + drift)]
    return np.mean([*errors, outside == 0, upper - lower + 20 * outside], axis=2)[:, SHOWN]


def evaluate(samples, n_jobs):
    """Four rows of error ratios, and those of the coverage and the interval score."""
    means = np.mean(Parallel(n_jobs)(delayed(one_origin)(each) for each in samples), axis=0)
    walk = means[4:6].min(axis=0)
    return np.vstack([means[:4] / walk, means[6], means[7] / np.sqrt(walk)])


def rolling(curves):
    count = 16 if len(curves) < 200 else 30
    ends = np.linspace(int(FIRST_SHARE * len(curves)), len(curves) - STEPS, count)
    return [curves[: end + STEPS] for end in np.unique(ends.astype(int))]


def real_sets(name):
    folder = os.environ.get("SKFTS_REFERENCE_DATA")
    for file in sorted(Path(folder, name).glob("*.csv")) if folder else ():
        yield file.stem, rolling(pd.read_csv(file, index_col=0).to_numpy(float))


def others():
    yield "US log mortality", rolling(load_us_mortality(log=True).data)
    yield "El Nino", rolling(load_el_nino().data)
    draws = (make_seo(DESIGN_ROWS + STEPS, 2, random_state=seed) for seed in range(DESIGN_DRAWS))
    yield "Seo's design", (draw.data for draw in draws)


def average(tables):
    """Geometric means of the ratios, and the mean coverage."""
    means = np.exp(np.log(tables).mean(axis=0))
    means[4] = np.mean(tables, axis=0)[4]
    return means


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("doc/results/forecasting.csv"))
    parser.add_argument("--n-jobs", type=int, default=-1)
    options = parser.parse_args()
    with options.output.open("w", newline="", buffering=1) as file:
        writer = csv.writer(file, lineterminator="\n")

        def write(name, table):
            writer.writerow([name, *(" / ".join(f"{each:.2f}" for each in row) for row in table)])

        writer.writerow(
            ["data", "skfts", "with detect", "Lee-Carter", "VECM", "90% coverage", "interval score"]
        )
        for folder, title in (("panel", "**panel**"), ("more", "**five more**")):
            tables = []
            for name, samples in real_sets(folder):
                tables.append(evaluate(samples, options.n_jobs))
                write(name, tables[-1])
            if tables:
                write(title, average(tables))
        for name, samples in others():
            write(name, evaluate(samples, options.n_jobs))
    print(options.output.read_text())


if __name__ == "__main__":
    main()
