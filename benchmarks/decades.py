"""Mortality forecasts decades ahead, beside Lee-Carter: ``python benchmarks/decades.py``.

The real curves are read from the folder SKFTS_REFERENCE_DATA.
"""

import argparse
import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from counting import write

from skfts import SubspaceForecaster
from skfts.datasets import load_us_mortality

STEPS, SHOWN, FIRST_ORIGIN = 30, [9, 19, 29], 32
MODELS = {"skfts": None, "Lee-Carter": ["Lee-Carter"]}


def database(path, column):
    table = pd.read_csv(path, sep=r"\s+", skiprows=2, na_values=".")
    rates = table[table["Age"].str.isdigit()].astype({"Age": int})
    return np.log(rates.pivot(index="Year", columns="Age", values=column).loc[:, :95])


def tuned_sets(folder):
    for sex in ("Female", "Male"):
        yield load_us_mortality(sex.lower(), log=True, as_frame=True).data.loc[1946:2019, :95]
        for file in ("france_Mx_1x1.txt", "raw/australia_Mx_1x1.txt"):
            yield database(folder / file, sex).loc[1946:2019]


def other_sets(folder):
    """England and Wales have rows for one origin only, if it is ten years earlier."""
    for name, first in (("mort_england_wales_male", 21), ("cancer_australia_breast", FIRST_ORIGIN)):
        yield name, pd.read_csv(folder / "panel" / f"{name}.csv", index_col=0), first


def life_expectancy(log_rates):
    """At the first age, with a constant force of mortality in each year and an open last one."""
    forces = np.exp(log_rates)
    survivors = np.exp(-np.cumsum(forces, axis=-1) + forces)
    dying = np.concatenate([-np.expm1(-forces[..., :-1]), np.ones_like(forces[..., :1])], axis=-1)
    return (survivors * dying / forces).sum(axis=-1)


def evaluate(table, models, first=FIRST_ORIGIN):
    """Rows: the error over the drift's, the coverage; of life expectancy, the miss and coverage."""
    curves, rows = table.to_numpy(), []
    for origin in range(first, len(curves) - STEPS + 1, 3):
        past, future = curves[:origin], curves[origin : origin + STEPS]
        fitted = SubspaceForecaster(models=models).fit(past)
        forecast, (lower, upper) = fitted.forecast(STEPS), fitted.forecast_interval(STEPS)
        drift = past[-1] + np.outer(np.arange(1, STEPS + 1), np.diff(past, axis=0).mean(axis=0))
        points = [
            (forecast - future) ** 2,
            (drift - future) ** 2,
            (lower <= future) & (future <= upper),
        ]
        actual = life_expectancy(future)
        low, high = np.quantile(life_expectancy(fitted.simulate(STEPS)), [0.05, 0.95], axis=0)
        missed, is_inside = (
            np.abs(life_expectancy(forecast) - actual),
            (low <= actual) & (actual <= high),
        )
        rows.append([*np.mean(points, axis=2), missed, is_inside])
    errors, drifts, *others = np.mean(rows, axis=0)[:, SHOWN]
    return np.array([errors / drifts, *others])


def simulated(models, n_draws=200, n_rows=60, steps=50):
    """On one index with a drift, in noise: the coverage, and the widths over the right ones."""
    rng, loadings, shock, noise = np.random.default_rng(1), np.linspace(1.5, 0.5, 25), 0.015, 0.02
    right = 3.29 * np.sqrt(
        (shock * loadings) ** 2 * (steps + steps**2 / (n_rows - 1)) + 2 * noise**2
    )
    covered, widths = [], []
    for _ in range(n_draws):
        index = rng.normal(-0.02, shock, n_rows + steps).cumsum()
        curves = np.outer(index, loadings) + rng.normal(-4, noise, (len(index), len(loadings)))
        fitted = SubspaceForecaster(models=models).fit(curves[:n_rows])
        lower, upper = np.array(fitted.forecast_interval(steps, n_draws=300))[:, -1]
        covered.append((lower <= curves[-1]) & (curves[-1] <= upper))
        widths.append(np.mean((upper - lower) / right))
    return np.mean(covered), *np.quantile(widths, [0.05, 0.95])


def cells(table):
    return [" / ".join(f"{each:.2f}" for each in row) for row in table]


def rows(folder):
    yield [
        "data",
        "model",
        "error",
        "90% coverage",
        "life expectancy missed, years",
        "its coverage",
    ]
    for model, models in MODELS.items():
        tables = np.array([evaluate(table, models) for table in tuned_sets(folder)])
        ratios = np.exp(np.log(tables[:, 0]).mean(axis=0))
        yield ["six sets", model, *cells([ratios, *tables[:, 1:].mean(axis=0)])]
    for name, table, first in other_sets(folder):
        for model, models in MODELS.items():
            yield [name, model, *cells(evaluate(table, models, first)[:2]), "", ""]
    coverage, narrow, wide = simulated(None)
    widths = f"nine in ten are {narrow:.1f} to {wide:.1f} times the right width"
    yield ["simulated, 50 steps", "skfts", "", f"{coverage:.2f}; {widths}", "", ""]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("doc/results/decades.csv"))
    warnings.simplefilter("ignore")
    write(parser.parse_args().output, rows(Path(os.environ["SKFTS_REFERENCE_DATA"])))


if __name__ == "__main__":
    main()
