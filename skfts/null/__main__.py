"""Rebuild the shipped quantile tables: ``python -m skfts.null DIRECTORY``."""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .._deterministic.polynomial import TRENDS
from .._input.parameters import check_integer
from ._tables import (
    BOTTOM_UP,
    TABLE_DIMS,
    TABLE_DRAWS,
    TABLE_RESOLUTION,
    TABLE_SLACK,
    simulate_quantiles,
)

_SIZES = {
    name: (dim, TABLE_SLACK) if name in BOTTOM_UP else (dim,) for name, dim in TABLE_DIMS.items()
}
_TABLES = {
    f"{name}_{trend}": (name, (trend, *sizes)) for name, sizes in _SIZES.items() for trend in TRENDS
} | {"differencing_all": ("differencing", ())}


def main(argv: Sequence[str] | None = None) -> None:
    """Simulate each table and write it as soon as it is done."""
    parser = argparse.ArgumentParser(prog="python -m skfts.null", description=__doc__)
    parser.add_argument("directory", type=Path, help="the package keeps them in skfts/null/data")
    parser.add_argument("--only", nargs="+", choices=_TABLES, default=list(_TABLES))
    parser.add_argument("--draws", type=int, default=TABLE_DRAWS)
    parser.add_argument("--n-jobs", type=int, default=-1)
    options = parser.parse_args(argv)
    check_integer(options.draws, "draws", 100, 10_000_000)
    options.directory.mkdir(parents=True, exist_ok=True)
    for table in options.only:
        name, arguments = _TABLES[table]
        quantiles = simulate_quantiles(
            name, arguments, options.draws, TABLE_RESOLUTION, options.n_jobs
        )
        np.save(options.directory / f"{table}.npy", np.ascontiguousarray(quantiles, np.float32))
        print(table, quantiles.shape, flush=True)


if __name__ == "__main__":
    main()
