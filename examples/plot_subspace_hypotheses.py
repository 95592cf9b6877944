"""
Hypotheses on the subspaces
===========================

Simulated yield curves have an integrated level, and a stationary slope and curvature. Test
which shapes carry the trend.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy import signal

from skfts import NonstationarySubspace, subspace_test
from skfts.plotting import DimensionDisplay, EigenvalueDisplay, TrendDisplay

rng = np.random.default_rng(1)
maturities = np.array([0.25, 0.5, 1, 2, 3, 5, 7, 10, 20, 30])
level = np.ones(len(maturities))
slope = (1 - np.exp(-maturities / 2)) / (maturities / 2)
curvature = slope - np.exp(-maturities / 2)

factors = signal.lfilter([0.3], [1, -0.5], rng.standard_normal((500, 3)), axis=0)
factors[:, 0] = 5 + 0.1 * rng.standard_normal(500).cumsum()
yields = factors @ [level, slope, curvature] + 0.02 * rng.standard_normal((500, 10))

# %%
# Is the level a trend?
print(subspace_test(yields, level, "in_nonstationary", grid=maturities))

# %%
# Does the level hold all the trends? Does the slope?
for name, shape in {"level": level, "slope": slope}.items():
    result = subspace_test(yields, shape, "contains_nonstationary", grid=maturities)
    print(f"{name}: p = {result.pvalue:.4f}")

# %%
# Is the spread between ten years and one year stationary? Without a grid, the inner product with
# these weights is that spread.
spread = (maturities == 10) * 1.0 - (maturities == 1)
print(subspace_test(yields, spread, "in_stationary"))

# %%
subspace = NonstationarySubspace(grid=maturities).fit(yields)
TrendDisplay.from_estimator(subspace, yields).ax_[0].set(xlabel="Maturity", ylim=(0, 0.3))

# %%
# The eigenvalues show the gap that the trend leaves. The estimate against ``max_dim`` shows which
# methods can be trusted here: one that follows the ceiling cannot.
figure, axes = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
EigenvalueDisplay.from_estimator(subspace, ax=axes[0])
DimensionDisplay.from_curves(yields, grid=maturities, ax=axes[1])
plt.show()
