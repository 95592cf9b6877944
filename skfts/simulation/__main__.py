"""Reproduce the papers' simulation tables: ``python -m skfts.simulation DIRECTORY``.

Each experiment is saved as it finishes, and the same command resumes after an interruption.
"""

import argparse
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from ..inference._result import format_table
from ._experiments import EXPERIMENTS
from ._replication import Comparison, compare, load_or_run, write_csv


def main(argv: Sequence[str] | None = None) -> None:
    """Run what is missing, write comparison.csv and print the agreement by table."""
    parser = argparse.ArgumentParser(prog="python -m skfts.simulation", description=__doc__)
    parser.add_argument("directory", type=Path)
    parser.add_argument("--replications", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--n-jobs", type=int, default=-1)
    parser.add_argument("--only", nargs="+", default=[""], help="prefixes of experiment names")
    options = parser.parse_args(argv)
    names = [name for name in EXPERIMENTS if name.startswith(tuple(options.only))]
    if not names:
        parser.error(f"no experiment matches; they are {', '.join(EXPERIMENTS)}")

    cells = []
    for number, name in enumerate(names, start=1):
        print(f"[{number}/{len(names)}] {name}", flush=True)
        cells += load_or_run(
            name, options.directory, options.replications, options.seed, options.n_jobs
        )
    comparisons = compare(cells, options.replications)
    rows = ([*row[:4], f"{row.ours:.5f}", f"{row.z:.2f}"] for row in comparisons)
    write_csv(options.directory / "comparison.csv", Comparison._fields, rows)

    tables = [(table, list(rows)) for table, rows in groupby(comparisons, lambda row: row.table)]
    summary = [
        [table, len(rows), sum(abs(row.z) <= 3 for row in rows)]
        for table, rows in [*tables, ("all", comparisons)]
    ]
    print(format_table(["table", "cells", "within 3 s.e."], summary))


if __name__ == "__main__":
    main()
