"""How McElroy's test and selection fare off his designs: ``python benchmarks/differencing.py``."""

import csv
import warnings
from pathlib import Path

import numpy as np

from skfts import DifferencingPolynomial, SkftsWarning, differencing_test, select_differencing
from skfts.simulation import make_mcelroy

OUTPUT = Path(__file__).parents[1] / "doc/results/differencing.csv"
PAIRS = {
    "1 against 1 - z": ([1], [1, -1]),
    "the sum of twelve against 1 - z^12": (np.ones(12), DifferencingPolynomial.seasonal(12)),
}
#: Periods, each with the frequencies of the true unit roots.
TRUTHS = [(4, []), (4, [0]), (4, [0.25]), (4, [0, 0.25, 0.5]), (12, [0]), (12, [0, 1 / 12])]
TRUTHS += [(12, np.arange(7) / 12)]


def rows():
    noise = np.random.default_rng(0).standard_normal((1000, 200))
    for name, (a, b) in PAIRS.items():
        yield f"size at 5%, {name}", np.mean([differencing_test(x, a, b).rejects() for x in noise])
    for period, frequencies in TRUTHS:
        truth = DifferencingPolynomial(frequencies)
        draws = (make_mcelroy(400, truth, random_state=seed).data for seed in range(150))
        right = np.mean([select_differencing(x, period).polynomial == truth for x in draws])
        yield f"right selection, period {period}, {truth}", right


if __name__ == "__main__":
    warnings.simplefilter("ignore", SkftsWarning)
    with OUTPUT.open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["case", "percent"])
        table.writerows((name, f"{100 * share:.0f}") for name, share in rows())
