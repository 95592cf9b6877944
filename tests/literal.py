"""Slow, literal codings of the papers' formulas, which share nothing with the package."""

import numpy as np
from scipy import linalg, signal

KERNELS = {
    "parzen": lambda x: 1 - 6 * x**2 + 6 * x**3 if x <= 0.5 else 2 * max(1 - x, 0) ** 3,
    "bartlett": lambda x: max(1 - x, 0),
    "tukey_hanning": lambda x: (1 + np.cos(np.pi * x)) / 2 if x <= 1 else 0,
    "flat_top": lambda x: 1 if x <= 0.5 else max(2 - 2 * x, 0),
    "quadratic_spectral": lambda x: (
        25 / (12 * np.pi**2 * x**2) * (np.sinc(1.2 * x) - np.cos(1.2 * np.pi * x))
    ),
}


def cointegrated(n_times, n_points, n_trends, seed):
    rng = np.random.default_rng(seed)
    scores = rng.standard_normal((n_times, n_points))
    scores[:, :n_trends] = scores[:, :n_trends].cumsum(axis=0)
    return scores @ np.linalg.qr(rng.standard_normal((n_points, n_points)))[0] + 3


def residuals(X, trend):
    if trend == "none":
        return X
    X = X - X.mean(axis=0)
    design = np.vander(np.linspace(-1, 1, len(X)), 2 if trend == "linear" else 1)
    return X - design @ np.linalg.lstsq(design, X, rcond=None)[0]


def one_sided(Z, kernel, bandwidth):
    total = Z.T @ Z
    for lag in range(1, len(Z)):
        weight = KERNELS[kernel](lag / bandwidth)
        if weight:
            total = total + weight * Z[:-lag].T @ Z[lag:]
    return total / len(Z)


def two_sided(Z, kernel, bandwidth):
    half = one_sided(Z, kernel, bandwidth)
    return half + half.T - Z.T @ Z / len(Z)


def axes(A):
    return np.linalg.svd(A, full_matrices=False)[2]


def variance_ratio(X, dim, ell, trend="constant", projection="partial_sums"):
    U = residuals(X, trend)
    scores = U @ axes(U.cumsum(axis=0) if projection == "partial_sums" else U)[:ell].T
    white = np.linalg.svd(scores, full_matrices=False)[0]
    return (len(X) ** 2 / np.linalg.svd(white.cumsum(axis=0), compute_uv=False)[:dim] ** 2).sum()


def ckp(X, dim, trend, bandwidth):
    U = residuals(X, trend)
    z = U @ axes(U)[:dim].T
    long_run = two_sided(np.diff(z, axis=0), "parzen", bandwidth)
    return linalg.eigvalsh(z.T @ z / len(X) ** 2, long_run)[0]


def modified_fpca(X, dim, trend, kernel, bandwidth, harris=False):
    """Eigenvalues, eigenvectors (rows) and the modified series, with full projection matrices."""
    U = residuals(X, trend)
    V = axes(U)[:dim]
    N = V.T @ V
    S = np.eye(len(N)) - N
    changes = np.diff(U, axis=0)
    Z = changes @ N + U[1:] @ S
    omega, gamma = two_sided(Z, kernel, bandwidth), one_sided(Z, kernel, bandwidth)
    inverse = V.T @ np.linalg.inv(V @ omega @ V.T) @ V
    modified = U[1:] - changes @ (S @ omega @ inverse).T
    upsilon = N @ gamma @ S - N @ gamma @ inverse @ omega @ S
    if harris:
        modified, upsilon = modified - Z @ (N @ gamma @ np.linalg.inv(Z.T @ Z / len(Z))).T, 0 * N
    modified = residuals(modified, trend)
    values, vectors = np.linalg.eigh(modified.T @ modified / len(Z) - upsilon - upsilon.T)
    return values[::-1], vectors.T[::-1], modified


def kpss(z, kernel, bandwidth):
    sums = z.cumsum(axis=0)
    return np.trace(sums @ np.linalg.solve(two_sided(z, kernel, bandwidth), sums.T)) / len(z) ** 2


def fpca_statistic(X, dim, ell, trend, kernel, bandwidth):
    series = residuals(X, trend)
    vectors = axes(series)
    if dim:
        _, vectors, series = modified_fpca(X, dim, trend, kernel, bandwidth)
    return kpss(series @ vectors[dim:ell].T, kernel, bandwidth)


def autoregressions(rng, n_times, roots):
    """A column for each root, after 50 rows to forget the start."""
    shocks = rng.standard_normal((len(roots), 50 + n_times))
    series = [signal.lfilter([1], [1, -root], e) for root, e in zip(roots, shocks, strict=True)]
    return np.transpose(series)[50:]
