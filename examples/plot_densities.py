"""
Densities
=========

From a sample per period to densities, through the centred log-ratio into a linear space, and back
to a forecast that is a density again.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np
from sklearn.pipeline import make_pipeline

from skfts import BasisSmoother, CenteredLogRatio, DensityCurves, SubspaceForecaster
from skfts.plotting import ForecastDisplay, RainbowDisplay

rng = np.random.default_rng(0)
centres = 0.06 * rng.standard_normal(150).cumsum()
samples = [rng.normal(centre, 1, size=rng.integers(1500, 2500)) for centre in centres]

grid = np.linspace(-3, 3, 41)
densities = DensityCurves(grid, method="local_likelihood").fit_transform(samples)

# %%
preprocessor = make_pipeline(
    CenteredLogRatio(grid), BasisSmoother(n_basis=6, grid=grid, output="coefficients")
)
forecaster = SubspaceForecaster(preprocessor).fit(densities)
print(forecaster.subspace_.selector_.summary())

# %%
figure, axes = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
RainbowDisplay.from_curves(densities, grid=grid, ax=axes[0])
ForecastDisplay.from_estimator(forecaster, densities, steps=10, ax=axes[1])
for ax in axes:
    ax.set(xlabel="Observation", ylabel="Density")
plt.show()
