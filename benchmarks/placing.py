"""How rows without labels are placed: ``python benchmarks/placing.py``.

Writes doc/results/placing.csv: the percentage of test folds on which a Detrender warns.
"""

import csv
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from skfts import Detrender, SkftsWarning
from skfts.datasets import load_us_mortality
from skfts.simulation import make_factor_curves, make_nielsen, make_seo

OUTPUT = Path(__file__).parents[1] / "doc" / "results" / "placing.csv"
GAPS, N_TEST, N_DRAWS = (0, 1, 5, 20), 20, 500
Folds = Iterator[tuple[np.ndarray, int]]


def simulated(design, drift: float) -> Folds:
    """Curves with a line of `drift` standard deviations of their changes per step."""
    for seed in range(N_DRAWS):
        X = design(n_times=240, random_state=seed).data
        line = np.outer(np.arange(len(X)), drift * np.diff(X, axis=0).std(axis=0))
        yield X + line, (50, 100, 200)[seed % 3]


def mortality() -> Folds:
    X = np.asarray(load_us_mortality(log=True).data)
    return ((X, n_train) for n_train in range(20, len(X) - max(GAPS)))


def warns(X: np.ndarray, n_train: int, gap: int) -> bool:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SkftsWarning)
        Detrender().fit(X[:n_train]).transform(X[n_train + gap :][:N_TEST])
    return bool(caught)


if __name__ == "__main__":
    designs = {"Seo": make_seo, "Nielsen": make_nielsen, "Factors": make_factor_curves}
    cases = {
        f"{name}, drift {drift:g}": simulated(design, drift)
        for name, design in designs.items()
        for drift in (0, 1)
    }
    with OUTPUT.open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["Curves", "No gap", *(f"Gap of {gap}" for gap in GAPS[1:])])
        for name, folds in (cases | {"US mortality": mortality()}).items():
            shares = np.mean([[warns(*fold, gap) for gap in GAPS] for fold in folds], axis=0)
            table.writerow([name, *(f"{100 * share:.1f}" for share in shares)])
