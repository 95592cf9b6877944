"""Table 6 of Nielsen, Seo and Seong, with and without the roughness penalty.

``python benchmarks/temperatures.py`` reads the daily minima from the folder SKFTS_REFERENCE_DATA.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from skfts import BasisSmoother, variance_ratio_test

OUTPUT = Path(__file__).parents[1] / "doc/results/temperatures.csv"
PUBLISHED = {
    "Gayndah": [16.72, 429.14, 1109.67, 2574.92, 4469.61],
    "Sydney": [16.27, 440.8, 1508, 3349, 6728],
}
DIMS, PENALTY = range(1, 6), 3e-8


def smooth(curves, penalty, output):
    """On 23 Fourier functions, with the points spread evenly over [0, 1]."""
    grid = np.linspace(0, 1, len(curves[0]))
    options = {"penalty": penalty, "roughness": "harmonic"} if penalty else {}
    return BasisSmoother("fourier", 23, grid=grid, output=output, **options).fit_transform(curves)


def harmonics(n_points):
    angles = 2 * np.pi * np.outer(np.linspace(0, 1, n_points), np.arange(12))
    return np.hstack([np.cos(angles), np.sin(angles[:, 1:])])


def statistics(days, penalty):
    curves = []
    for _, year in days.groupby("year")["minimum_celsius"]:
        (fitted,) = smooth([year.to_numpy()], penalty, "curves")
        curves.append(harmonics(101) @ np.linalg.lstsq(harmonics(len(year)), fitted, None)[0])
    X = smooth(curves, penalty, "coefficients")[1:-1]
    return [variance_ratio_test(X, dim).statistic for dim in DIMS]


if __name__ == "__main__":
    folder, rows = Path(os.environ["SKFTS_REFERENCE_DATA"]), {}
    for station, published in PUBLISHED.items():
        days = pd.read_csv(folder / f"{station.lower()}_daily_minimum.csv").dropna()
        rows[f"{station}, published"] = published
        rows[f"{station}, ours"] = statistics(days, PENALTY)
        rows[f"{station}, no penalty"] = statistics(days, 0)
    pd.DataFrame(rows, DIMS).T.round(2).to_csv(OUTPUT, index_label="Trends")
