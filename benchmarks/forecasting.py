"""Out-of-sample error and interval coverage: ``python benchmarks/forecasting.py``.

The yield curves and French mortality are read from the folder SKFTS_REFERENCE_DATA, if it is set.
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
from sklearn.linear_model import LinearRegression

from skfts import SkftsWarning, SubspaceForecaster
from skfts.datasets import load_us_mortality
from skfts.simulation import make_seo

HORIZONS = (1, 10)
MAX_ORIGINS, DESIGN_DRAWS, DESIGN_ROWS = 400, 500, 250


def real_data():
    yield "US log mortality", load_us_mortality(log=True).data
    if "SKFTS_REFERENCE_DATA" not in os.environ:
        return
    folder = Path(os.environ["SKFTS_REFERENCE_DATA"])
    france = pd.read_csv(folder / "france_Mx_1x1.txt", sep=r"\s+", skiprows=2, na_values=".")
    france = france.pivot(index="Year", columns="Age", values="Total")
    yield "French log mortality, ages 0 to 100", np.log(france[list(map(str, range(101)))].values)
    yield (
        "HQM corporate yields",
        pd.read_csv(folder / "hqm_corporate_yields.csv", index_col=0).values,
    )
    treasury = pd.read_csv(folder / "treasury_daily_par_yields.csv", index_col=0, parse_dates=True)
    yield (
        "Treasury yields, 3 months to 10 years",
        treasury.sort_index().loc[:, "3 Mo":"10 Yr"].dropna().values,
    )


def fpca_var(train, steps):
    """A VAR(1) with an intercept on six principal scores."""
    pca = PCA(6, svd_solver="full").fit(train)
    scores = pca.transform(train)
    model, path = LinearRegression().fit(scores[:-1], scores[1:]), [scores[-1:]]
    for _ in range(steps):
        path.append(model.predict(path[-1]))
    return pca.inverse_transform(np.vstack(path[1:]))


def one_origin(curves, origin):
    """For each horizon, the errors of the four forecasts and the coverage; NaN past the end."""
    train, steps = curves[:origin], max(HORIZONS)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SkftsWarning)
        forecaster = SubspaceForecaster().fit(train)
    drift = np.outer(np.arange(1, steps + 1), np.diff(train, axis=0).mean(axis=0))
    paths = [
        forecaster.forecast(steps),
        train[-1] + 0 * drift,
        train[-1] + drift,
        fpca_var(train, steps),
    ]
    lower, upper = forecaster.forecast_interval(steps)
    rows = np.full((len(HORIZONS), 5), np.nan)
    for row, horizon in zip(rows, HORIZONS, strict=True):
        if origin + horizon <= len(curves):
            actual, at = curves[origin + horizon - 1], horizon - 1
            row[:4] = [np.mean((path[at] - actual) ** 2) for path in paths]
            row[4] = np.mean((lower[at] <= actual) & (actual <= upper[at]))
    return rows


def studies():
    draws = (make_seo(DESIGN_ROWS + 10, 2, random_state=seed).data for seed in range(DESIGN_DRAWS))
    yield "Seo's design, two trends", ((curves, DESIGN_ROWS) for curves in draws)
    for name, curves in real_data():
        origins = range(round(0.8 * len(curves)), len(curves))
        yield name, ((curves, origin) for origin in origins[:: -(-len(origins) // MAX_ORIGINS)])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("doc/results/forecasting.csv"))
    parser.add_argument("--n-jobs", type=int, default=-1)
    options = parser.parse_args()
    with options.output.open("w", newline="", buffering=1) as file:
        writer = csv.writer(file, lineterminator="\n")
        methods = ["skfts", "random walk", "with drift", "FPCA and VAR"]
        writer.writerow(["data", "horizon", *methods, "90% coverage"])
        for name, cases in studies():
            rows = Parallel(options.n_jobs)(delayed(one_origin)(*case) for case in cases)
            for horizon, means in zip(HORIZONS, np.nanmean(rows, axis=0), strict=True):
                ratios = [f"{ratio:.3f}" for ratio in means[:4] / means[1:3].min()]
                writer.writerow([name, horizon, *ratios, f"{means[4]:.1%}"])
    print(options.output.read_text())


if __name__ == "__main__":
    main()
