"""How often each method finds the true number of trends: ``python benchmarks/selection.py``."""

import argparse
import csv
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from scipy import signal
from sklearn.utils import Bunch

from skfts import BasisSmoother, SkftsWarning, UnitRootDimensionSelector, compare_dimensions
from skfts.datasets import load_us_mortality
from skfts.simulation import (
    CalibratedDesign,
    make_bierens,
    make_factor_curves,
    make_nielsen,
    make_seo,
    monte_carlo,
)

DIMENSIONS = (0, 1, 3, 5)
METHODS = ("variance_ratio", "fpca", "inverse", "up_down", "adaptive", "default")
COMPARED = ("variance_ratio", "inverse_variance_ratio", "up_down", "adaptive")


def structural(n_times, n_trends, kind, random_state):
    """Fifteen factors on smooth curves, with dynamics that `make_factor_curves` does not have."""
    rng = random_state
    shocks = rng.standard_normal((n_times + 100, 15))
    if kind == "heavy tails":
        volatility = signal.lfilter([0.15], [1, -0.95], rng.standard_normal(len(shocks)))
        shocks = rng.standard_t(4, shocks.shape) * np.exp(volatility)[:, None]
    if kind == "feedback":
        carried = signal.lfilter([1, 0.8, 0.6], [1], shocks, axis=0)[:, :n_trends]
        shocks[:, n_trends : 2 * n_trends] = carried + shocks[:, n_trends : 2 * n_trends] / 2
    changes = {"MA(2)": [1, -0.4, -0.2], "noisy grid": [1, 0.5]}.get(kind, [1])
    memory = [1, -1.2, 0.6] if kind == "cycles" else [1, -0.4]
    trends = signal.lfilter(changes, [1, -1], shocks[:, :n_trends], axis=0)
    rest = signal.lfilter([1], memory, shocks[:, n_trends:], axis=0)
    scores = np.hstack([trends, rest])[100:] / np.sqrt(np.arange(1, 16))
    basis = np.cos(np.pi * np.outer(rng.permutation(15), (np.arange(50) + 0.5) / 50)) / 5
    noise = 0.4 if kind == "noisy grid" else 0.05
    data = scores @ basis + noise * rng.standard_normal((n_times, 50))
    return Bunch(data=data, n_trends=n_trends)


def mixed_in_noise(n_times, n_trends, kind, random_state):
    """Twelve factors, mixed at random into thirty noisy columns; or the design of Bierens."""
    rng = random_state
    if kind == "Bierens (137)":
        if n_trends == 0:
            return Bunch(data=rng.standard_normal((n_times, 8)) @ rng.random((8, 8)), n_trends=0)
        return make_bierens(n_times, 8, 8 - n_trends, random_state=rng)
    shocks = rng.standard_normal((n_times + 100, 12))
    if kind == "variance break":
        shocks[100 + n_times // 2 :] *= 2
    changes, rest = shocks[:, :n_trends].copy(), shocks[:, n_trends:].copy()
    transition = np.diag(rng.uniform(0.2, 0.6, 12 - n_trends))
    if kind == "error correction":
        transition = 0.7 * np.linalg.qr(rng.standard_normal(transition.shape))[0]
    for t in range(1, len(shocks)):
        rest[t] += transition @ rest[t - 1]
    if kind == "error correction":
        changes[1:] += 0.3 * rest[:-1, :n_trends]
    if kind == "smooth trends":
        changes = 0.4 * signal.lfilter([1], [1, -0.6], shocks, axis=0)[:, :n_trends]
    if kind == "seasonal factors":
        rest = signal.lfilter([1], [1, 0, 0, 0, -0.5], shocks[:, n_trends:], axis=0)
    scores = np.hstack([changes.cumsum(axis=0), rest])[100:]
    data = scores @ rng.standard_normal((12, 30)) + rng.standard_normal((n_times, 30))
    return Bunch(data=data, n_trends=n_trends)


def calibrated(n_times, n_trends, random_state):
    return MORTALITY[n_trends](n_times, random_state=random_state)


SMOOTH = BasisSmoother(output="coefficients").fit_transform(load_us_mortality(log=True).data)
MORTALITY = {n_trends: CalibratedDesign(SMOOTH, n_trends) for n_trends in DIMENSIONS}
PAPERS = {
    "Nielsen, theta 0.5": partial(make_nielsen, theta=0.5, output="coefficients"),
    "Nielsen, theta 0.8": partial(make_nielsen, theta=0.8, output="coefficients"),
    "Seo, beta 0 to 0.5": partial(make_seo, beta=(0, 0.5), output="coefficients"),
    "Seo, beta 0.5 to 0.7": partial(make_seo, beta=(0.5, 0.7), output="coefficients"),
}
FACTORS = {
    "moving-average shocks": partial(make_factor_curves, ma=(-0.6, 0.6)),
    "measurement noise": partial(make_factor_curves, noise=0.7),
    "moving average and noise": partial(make_factor_curves, ma=(-0.5, 0.5), noise=0.5),
    "endogeneity": partial(make_factor_curves, endogeneity=0.8),
    "small trends": partial(make_factor_curves, trend_scale=0.3),
}
STRUCTURES = {
    kind: partial(structural, kind=kind)
    for kind in ("MA(2)", "noisy grid", "feedback", "cycles", "heavy tails")
}
MIXED = {
    kind: partial(mixed_in_noise, kind=kind)
    for kind in (
        "Bierens (137)",
        "error correction",
        "smooth trends",
        "seasonal factors",
        "variance break",
    )
}
HARD = {
    "small trends in noise": partial(make_factor_curves, trend_scale=0.2, noise=0.7),
    "stationary roots near 0.9": partial(make_factor_curves, beta=(0.85, 0.92)),
    "calibrated on US mortality": calibrated,
}
GROUPS = {"papers": PAPERS, "own": FACTORS | STRUCTURES, "mixed": MIXED, "hard": HARD}


def estimates(X, trend):
    ceiling = min(12, X.shape[1])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SkftsWarning)
        table = compare_dimensions(X, [ceiling], methods=COMPARED, trend=trend)
        fpca = UnitRootDimensionSelector("fpca", max_dim=ceiling, bandwidth=np.cbrt, trend=trend)
        return {
            "variance_ratio": table.estimates["variance_ratio"][0],
            "fpca": fpca.fit(X).n_components_,
            "inverse": table.selected["inverse_variance_ratio"],
            "up_down": table.selected["up_down"],
            "adaptive": table.selected["adaptive"],
            "default": table.recommended,
        }


def accuracy(design, n_times, options):
    """The share of right answers of each method, averaged over the true dimensions."""
    studies = [
        monte_carlo(
            partial(estimates, trend=options.trend),
            partial(design, n_times, n_trends),
            options.replications,
            random_state=1000 * n_times + n_trends,
            n_jobs=options.n_jobs,
        )
        for n_trends in DIMENSIONS
    ]
    return [np.mean([study[name].accuracy().value for study in studies]) for name in METHODS]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("doc/results/selection.csv"))
    parser.add_argument("--replications", type=int, default=250)
    parser.add_argument("--trend", default="constant")
    parser.add_argument("--sizes", type=int, nargs="+", default=[200, 500, 2000])
    parser.add_argument("--n-jobs", type=int, default=-1)
    options = parser.parse_args()
    with options.output.open("w", newline="", buffering=1) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["group", "design", *METHODS])
        for group, designs in GROUPS.items():
            shares = []
            for name, design in designs.items():
                shares.append([accuracy(design, n_times, options) for n_times in options.sizes])
                writer.writerow([group, name, *cells(shares[-1])])
            writer.writerow([group, "mean", *cells(np.mean(shares, axis=0))])
    print(options.output.read_text())


def cells(shares):
    return [" / ".join(f"{share:.2f}" for share in column) for column in np.transpose(shares)]


if __name__ == "__main__":
    main()
