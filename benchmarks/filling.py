"""How well BasisSmoother fills gaps, and what that does to the count of trends.

``python benchmarks/filling.py`` reads the real curves from the folder SKFTS_REFERENCE_DATA.
"""

import argparse
import csv
import os
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from skfts import BasisSmoother, SkftsWarning, UnitRootDimensionSelector
from skfts.datasets import load_el_nino, load_us_mortality
from skfts.simulation import make_seo

PATTERNS = ("late start", "interruption", "scattered", "early end", "mostly missing", "halves")
DRAWS = 60
#: What `fit` sees before later rows are filled: a share or a number of rows, and added noise.
TRAININGS = {"first 30%": (0.3, 0.0), "first 85%": (0.85, 0.0), "12 rough": (12, 0.1)}


def gaps(pattern, shape, rng):
    """The points that a pattern hides."""
    (n_rows, n_points), hidden = shape, np.zeros(shape, dtype=bool)
    quarter = n_points // 4
    if pattern == "late start":
        hidden[: int(0.3 * n_rows), -quarter:] = True
    elif pattern == "interruption":
        hidden[int(0.4 * n_rows) : int(0.6 * n_rows), : max(n_points // 8, 1)] = True
    elif pattern == "scattered":
        hidden = rng.random(shape) < 0.1
    elif pattern == "early end":
        hidden[int(0.7 * n_rows) :, :quarter] = True
    elif pattern == "mostly missing":
        hidden[: int(0.8 * n_rows), -quarter:] = True
    elif pattern == "halves":
        hidden[: n_rows // 2, :quarter] = hidden[n_rows // 2 :, -quarter:] = True
    return hidden


def smooth(curves, hidden, grid=None):
    """The default smoother's output, and whether it warned about the filling."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        output = BasisSmoother(grid=grid).fit_transform(np.where(hidden, np.nan, curves))
    return output, any("filled values" in str(each.message) for each in caught)


def hold_nearest(curves, hidden, grid):
    held = curves.copy()
    for row, gap in zip(held, hidden, strict=True):
        row[gap] = row[~gap][np.abs(grid[gap, None] - grid[~gap]).argmin(axis=1)]
    return held


def real_curves(folder):
    """The group, the name and the frame of each set."""
    for file in sorted((folder / "panel").glob("*.csv")):
        yield "panel", file.stem, pd.read_csv(file, index_col=0)
    yield "held out", "HQM yields", pd.read_csv(folder / "hqm_corporate_yields.csv", index_col=0)
    densities = pd.read_csv(folder / "temperature_anomaly_densities.csv.gz", index_col=0)
    yield "held out", "log temperature densities", np.log(densities)
    yield (
        "held out",
        "US female mortality",
        load_us_mortality("female", log=True, as_frame=True).data,
    )
    yield "held out", "El Nino", load_el_nino(as_frame=True).data


def errors(folder):
    yield ["group", "data", *PATTERNS]
    ratios = {}
    for group, name, frame in real_curves(folder):
        curves, grid = frame.to_numpy(), frame.columns.to_numpy(dtype=float)
        row, cells = [], []
        for pattern in PATTERNS:
            hidden = gaps(pattern, curves.shape, np.random.default_rng(0))
            output, warned = smooth(curves, hidden, grid)
            ours, held = (
                np.linalg.norm((guess - curves)[hidden])
                for guess in (output, hold_nearest(curves, hidden, grid))
            )
            row.append(ours / held)
            cells.append(f"{ours / held:.2f}" + " (w)" * warned)
        ratios.setdefault(group, []).append(row)
        yield [group, name, *cells]
    for group, rows in ratios.items():
        yield [group, "mean", *(f"{mean:.2f}" for mean in np.mean(rows, axis=0))]


def later_errors(curves, grid, n_training, noise, step):
    """The ratio to holding for each missing end of later rows, and whether `transform` warned."""
    spread, rng = curves.std(axis=0).mean(), np.random.default_rng(0)
    end = int(n_training * len(curves)) if n_training < 1 else len(curves) // 2
    training, later = curves[0 if n_training < 1 else end - n_training : end], curves[end:]
    training = training + noise * spread * rng.standard_normal(training.shape)
    smoother = BasisSmoother(grid=grid).fit(training)
    given = np.round(later / (step * spread)) * step * spread if step else later
    first_quarter = np.arange(len(grid)) < len(grid) // 4
    for gap in (first_quarter, first_quarter[::-1]):
        hidden = np.broadcast_to(gap, later.shape)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            output = smoother.transform(np.where(hidden, np.nan, given))
        ours, held = (
            np.linalg.norm((guess - later)[hidden])
            for guess in (output, hold_nearest(given, hidden, grid))
        )
        yield ours / held, bool(caught)


def later(folder):
    yield ["group", "rows in fit", "later rows", "median", "largest", "warnings"]
    groups = {}
    for group, _, frame in real_curves(folder):
        groups.setdefault(group, []).append((frame.to_numpy(), frame.columns.to_numpy(dtype=float)))
    for group, sets in groups.items():
        for name, training in TRAININGS.items():
            for kind, step in (("as given", 0.0), ("rounded", 0.01)):
                results = [each for data in sets for each in later_errors(*data, *training, step)]
                ratios, warned = np.transpose(results)
                figures = (f"{figure:.2f}" for figure in (np.median(ratios), ratios.max()))
                yield [group, name, kind, *figures, f"{warned.sum():.0f} of {len(warned)}"]


def factor_curves(rng, n_trends, n_rows=200, n_points=40):
    """Five cosines, of which the first are random walks and the rest AR(1), and white noise."""
    shocks = rng.standard_normal((n_rows, 5))
    scores = lfilter([1], [1, -0.5], shocks, axis=0)
    scores[:, :n_trends] = shocks[:, :n_trends].cumsum(axis=0)
    loadings = np.cos(np.pi * np.outer(np.arange(5), np.linspace(0, 1, n_points)))
    return scores @ loadings + 0.3 * rng.standard_normal((n_rows, n_points))


def trend_in_the_gap(rng, n_trends):
    """One of the trends moves only the last quarter of the columns."""
    curves = factor_curves(rng, n_trends - 1)
    curves[:, -10:] += rng.standard_normal((len(curves), 1)).cumsum(axis=0) * np.linspace(0, 1, 10)
    return curves


DESIGNS = {
    "cosines, 200 x 40": factor_curves,
    "cosines, 80 x 100": lambda rng, n_trends: factor_curves(rng, n_trends, 80, 100),
    "Seo's, 200 rows": lambda rng, n_trends: make_seo(200, n_trends, random_state=rng).data,
    "a trend in the gap": trend_in_the_gap,
}


def counts():
    yield ["design", "complete", *PATTERNS]
    for name, design in DESIGNS.items():
        rng, outcomes = np.random.default_rng(1), []
        for n_trends in np.resize([1, 2, 3], DRAWS).tolist():
            curves = design(rng, n_trends)
            for pattern in ("complete", *PATTERNS):
                output, warned = smooth(curves, gaps(pattern, curves.shape, rng))
                count = UnitRootDimensionSelector().fit(output).n_components_
                outcomes.append((count == n_trends, warned))
        shares = np.reshape(outcomes, (DRAWS, -1, 2)).mean(axis=0)
        yield [name, *(f"{right:.0%} ({warned:.0%})" for right, warned in shares)]


def costs():
    def seconds(function, curves):
        start = time.perf_counter()
        function(curves)
        return time.perf_counter() - start

    yield ["rows x points", "splines", "fit_transform, scattered / complete"]
    rng = np.random.default_rng(0)
    for n_rows, n_points, n_basis in ((50, 2000, 1000), (500, 200, 20)):
        curves, run = factor_curves(rng, 2, n_rows, n_points), BasisSmoother(n_basis=n_basis)
        gappy = np.where(gaps("scattered", curves.shape, rng), np.nan, curves)
        ratios = [
            seconds(run.fit_transform, gappy) / seconds(run.fit_transform, curves) for _ in range(3)
        ]
        yield [f"{n_rows} x {n_points}", n_basis, f"{np.median(ratios):.1f}"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("doc/results"))
    parser.add_argument("--only", choices=("errors", "later", "counts", "costs"))
    options = parser.parse_args()
    if "SKFTS_REFERENCE_DATA" not in os.environ:
        parser.error("set SKFTS_REFERENCE_DATA to the folder of the reference data")
    warnings.simplefilter("ignore", SkftsWarning)
    tables = {
        "errors": errors(Path(os.environ["SKFTS_REFERENCE_DATA"])),
        "later": later(Path(os.environ["SKFTS_REFERENCE_DATA"])),
        "counts": counts(),
        "costs": costs(),
    }
    for name in [options.only] if options.only else tables:
        path = options.output / f"filling_{name}.csv"
        with path.open("w", newline="", buffering=1) as file:
            csv.writer(file, lineterminator="\n").writerows(tables[name])
        print(path.read_text())


if __name__ == "__main__":
    main()
