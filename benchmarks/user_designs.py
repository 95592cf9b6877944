"""Curves of the size and shape that users bring, with up to three trends.

Each design takes the rows, the number of trends and a generator. The constants of the adaptive
rule were not fitted on them.
"""

import numpy as np
from scipy import signal, special

from skfts import BasisSmoother

BURN_IN = 50


def factors(rng, n_times, n_trends, scales, roots, shocks=None):
    """Random walks, then AR(1) factors with roots drawn from a range, each times its scale."""
    if shocks is None:
        shocks = rng.standard_normal((BURN_IN + n_times, len(scales)))
    memory = rng.uniform(*roots, len(scales))
    memory[:n_trends] = 1
    paths = [signal.lfilter([1], [1, -root], e) for root, e in zip(memory, shocks.T, strict=True)]
    return np.transpose(paths)[BURN_IN:] * scales


def bumps(grid, centres, width):
    return np.exp(-(((grid - np.array(centres)[:, None]) / width) ** 2))


def polynomials(count, n_points):
    return np.polynomial.chebyshev.chebvander(np.linspace(-1, 1, n_points), count - 1).T


def fertility(n_times, n_trends, rng):
    """Log births per woman at 35 ages, noisy at both ends."""
    ages = np.arange(15, 50)
    shapes = np.vstack([np.ones(35), (ages - 30) / 12, bumps(ages, [20, 38, 28], 5)])
    signal_ = factors(rng, n_times, n_trends, [0.03, 0.025, 0.03, 0.02, 0.015], (0.2, 0.7))
    rates = 0.13 * bumps(ages, [29], 9) * np.exp(signal_ @ shapes)
    return np.log(rng.poisson(2e5 * rates) / 2e5)


def futures(n_times, n_trends, rng):
    """Log prices at 18 maturities, with fat tails and bid-ask bounce."""
    decay = np.exp(-np.outer([0, 0.08, 0.3, 1.0], np.arange(18)))
    shocks = rng.standard_t(4, (BURN_IN + n_times, 4))
    paths = factors(rng, n_times, n_trends, [0.04, 0.05, 0.04, 0.03], (0.5, 0.8), shocks)
    return paths @ decay + 0.002 * rng.choice([-1, 1], (n_times, 18))


def volatility_smile(n_times, n_trends, rng):
    """Twenty-one strikes, whose shocks are twice as large in the last third of the sample."""
    shocks = rng.standard_normal((BURN_IN + n_times, 6))
    shocks[-n_times // 3 :] *= 2
    paths = factors(rng, n_times, n_trends, 0.5 ** np.arange(6), (0.3, 0.75), shocks)
    return paths @ polynomials(6, 21) + 0.04 * rng.standard_normal((n_times, 21))


def traffic(n_times, n_trends, rng):
    """Log counts in 96 quarter hours, with weekends and a few outliers left in."""
    hours = np.arange(96) / 4
    shapes = np.vstack([np.ones(96), bumps(hours, [8, 17, 13, 21, 3], 2)])
    paths = factors(rng, n_times, n_trends, [0.03, 0.05, 0.05, 0.08, 0.06, 0.06], (0, 0.5))
    weekends = np.outer(np.arange(n_times) % 7 >= 5, -0.4 * shapes[1])
    outliers = rng.normal(0, 1, (n_times, 96)) * (rng.random((n_times, 96)) < 0.002)
    return paths @ shapes + weekends + outliers + rng.normal(0, 0.06, (n_times, 96))


def incomes(n_times, n_trends, rng):
    """Centred log-ratios of a histogram with 40 classes and 50,000 households."""
    paths = factors(rng, n_times, n_trends, [0.06, 0.05, 0.04, 0.04, 0.03], (0.1, 0.6))
    shares = special.softmax(paths @ polynomials(6, 40)[1:] - np.linspace(-1, 1.5, 40) ** 2, axis=1)
    logs = np.log(rng.multinomial(50_000, shares) + 0.5)
    return logs - logs.mean(axis=1, keepdims=True)


def spectra(n_times, n_trends, rng):
    """Six hundred channels, far more than rows, with a rough baseline."""
    peaks = bumps(np.arange(600), rng.uniform(0, 600, 7), 15)
    baseline = 0.03 * rng.standard_normal((n_times, 600)).cumsum(axis=1)
    paths = factors(rng, n_times, n_trends, np.ones(7), (0, 0.6))
    return paths @ peaks + baseline + rng.normal(0, 0.3, (n_times, 600))


def regions(n_times, n_trends, rng):
    """Forty-five series with common trends, each with persistent noise of its own."""
    common = factors(rng, n_times, n_trends, np.full(4, 0.5), (0.3, 0.6))
    own = factors(rng, n_times, 0, rng.uniform(0.5, 1.2, 45), (0.3, 0.7))
    return common @ rng.standard_normal((4, 45)) + own


def business_cycles(n_times, n_trends, rng):
    """Eight series with drift, whose stationary part is three damped cycles."""
    shocks = rng.standard_normal((BURN_IN + n_times, 3))
    cycles = signal.lfilter([1], [1, -0.9, 0.35], shocks, axis=0)[BURN_IN:]
    walks = (rng.standard_normal((n_times, n_trends)) + 0.3).cumsum(axis=0)
    common = np.hstack([walks, cycles]) @ rng.standard_normal((n_trends + 3, 8))
    return common + rng.normal(0, 0.5, (n_times, 8))


def jumps(n_times, n_trends, rng):
    """Trends that move mostly in rare steps, as policy rates do."""
    shocks = rng.standard_normal((BURN_IN + n_times, 7))
    shocks[:, :n_trends] *= np.where(rng.random((len(shocks), n_trends)) < 0.15, 2.5, 0.3)
    paths = factors(rng, n_times, n_trends, 0.75 ** np.arange(7), (0.2, 0.7), shocks)
    return paths @ polynomials(7, 25) + rng.normal(0, 0.1, (n_times, 25))


def smoothed_rates(n_times, n_trends, rng):
    """Log death rates of a small country at 80 ages, after the default smoother."""
    ages = np.linspace(0, 1, 80)
    paths = factors(rng, n_times, n_trends, 0.04 * 0.7 ** np.arange(5), (0, 0.5))
    logs = -7 + 5 * ages - np.outer(np.arange(n_times), 0.015 - 0.01 * ages)
    deaths = rng.poisson(1e5 * np.exp(logs + paths @ polynomials(5, 80)))
    return BasisSmoother().fit_transform(np.log(deaths + 0.5))


#: Each design, with its numbers of rows and its deterministic terms.
DESIGNS = [
    (fertility, (50, 100), "constant"),
    (futures, (120, 300), "constant"),
    (volatility_smile, (100, 250), "constant"),
    (traffic, (150, 365), "constant"),
    (incomes, (50, 100), "constant"),
    (spectra, (60, 150), "constant"),
    (regions, (80, 200), "constant"),
    (business_cycles, (80, 240), "linear"),
    (jumps, (70, 200), "constant"),
    (smoothed_rates, (60, 120), "linear"),
]
