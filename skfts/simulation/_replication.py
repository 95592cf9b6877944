"""Run the papers' experiments, keep each as it finishes, and compare with the published figures."""

import csv
import zlib
from collections.abc import Iterable, Sequence
from importlib import resources
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..null import bierens_law
from ._experiments import EXPERIMENTS, Cell
from ._monte_carlo import monte_carlo
from ._outcomes import Estimate

#: Replications behind the published figures. McElroy does not say: this is what the differences
#: between his two mirror-image columns suggest.
_PUBLISHED_REPLICATIONS = {"Seo": 2000, "Nielsen": 10_000, "Seo-Shang": 2000, "McElroy": 100_000}
_BIERENS_REPLICATIONS = 10_000


class Comparison(NamedTuple):
    """Our figure and the published one, and their distance in standard errors."""

    table: str
    block: str
    cell: str
    published: float
    ours: float
    z: float


def run_experiment(name: str, n_replications: int, seed: int, n_jobs: int | None) -> list[Cell]:
    """Run one experiment. Its draws depend on its name and the seed, and on nothing else."""
    calls = count()

    def run(statistic: Any, generator: Any) -> Any:
        state = zlib.crc32(f"{name} {seed} {next(calls)}".encode())
        return monte_carlo(
            statistic, generator, n_replications, pass_draw=True, random_state=state, n_jobs=n_jobs
        )

    return list(EXPERIMENTS[name](run))


def load_or_run(
    name: str, directory: Path, n_replications: int, seed: int, n_jobs: int | None
) -> list[Cell]:
    """The cells of an experiment: from its file if an earlier run finished it."""
    path = directory / f"n{n_replications}_seed{seed}" / f"{name}.csv"
    if not path.exists():
        cells = run_experiment(name, n_replications, seed, n_jobs)
        header = ["table", "block", "cell", "value", "standard_error"]
        write_csv(path, header, ([*cell[:3], *cell.estimate] for cell in cells))
    with path.open(newline="") as file:
        rows = list(csv.reader(file))[1:]
    return [
        Cell(table, block, cell, Estimate(*map(float, rest))) for table, block, cell, *rest in rows
    ]


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a file whole or not at all, so that an interrupted run can resume."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".part")
    with draft.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])
    draft.replace(path)


def compare(cells: Iterable[Cell], n_replications: int) -> list[Comparison]:
    """Set the cells beside the published figures, in the order of those."""
    ours = {cell[:3]: cell.estimate for cell in cells}
    text = (resources.files(__package__) / "data" / "published.csv").read_text(encoding="utf-8")
    comparisons = []
    for table, block, cell, figure in csv.reader(text.splitlines()[1:]):
        if (table, block, cell) in ours:
            estimate, published = ours[table, block, cell], float(figure)
            if table == "Bierens 1":
                z = _quantile_distance(block, cell, published)
            else:
                z = _frequency_distance(estimate, published, n_replications, table)
            comparisons.append(Comparison(table, block, cell, published, estimate.value, z))
    return comparisons


def _frequency_distance(ours: Estimate, published: float, n_ours: int, table: str) -> float:
    """The two-sample z of a frequency, with the pooled variance."""
    n_theirs = _PUBLISHED_REPLICATIONS[table.split()[0]]
    pooled = (n_ours * ours.value + n_theirs * published) / (n_ours + n_theirs)
    # A size correction, or a frequency among part of the draws, adds noise on both sides alike.
    binomial = ours.value * (1 - ours.value) / n_ours
    inflation = ours.standard_error**2 / binomial if binomial else 1.0
    variance = inflation * pooled * (1 - pooled) * (1 / n_ours + 1 / n_theirs)
    return float((ours.value - published) / np.sqrt(variance)) if variance else 0.0


def _quantile_distance(block: str, cell: str, published: float) -> float:
    """How far the exact level of a published quantile, give or take its rounding, is off."""
    dim, m, alpha = (float(part.split("=")[1]) for part in [block, *cell.split()])
    law = bierens_law(int(dim), int(m))
    level = np.clip(alpha, law.cdf(published - 5e-6), law.cdf(published + 5e-6))
    return float((alpha - level) / np.sqrt(alpha * (1 - alpha) / _BIERENS_REPLICATIONS))
