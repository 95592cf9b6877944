"""
Projection as preprocessing
===========================

A stationary target should be regressed on stationary features. Here it depends on the stationary
part of the curves, and a tree cannot follow the raw curves once the trends leave the range that
it has seen.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import Ridge
from sklearn.model_selection import TimeSeriesSplit, cross_val_score
from sklearn.pipeline import make_pipeline

from skfts import NonstationarySubspace
from skfts.plotting import DimensionDisplay, EigenvalueDisplay
from skfts.simulation import make_factor_curves

draw = make_factor_curves(n_times=800, n_trends=2, n_points=12, decay=0.7, random_state=0)
X = draw.data
y = X @ draw.stationary_basis[0] + 0.3 * np.random.default_rng(0).standard_normal(len(X))

forest = RandomForestRegressor(30, random_state=0)
models = {
    "forest on the curves": forest,
    "forest on their stationary part": make_pipeline(NonstationarySubspace(), forest),
    "ridge on three stationary scores": make_pipeline(
        NonstationarySubspace(output="scores", n_stationary=3), Ridge()
    ),
}
for name, model in models.items():
    scores = cross_val_score(model, X, y, cv=TimeSeriesSplit(n_splits=3, test_size=150))
    print(f"{name}: R2 = {scores.mean():.2f}")

# %%
# The eigenvalues show the gap that the trends leave. The estimate against ``max_dim`` shows which
# methods can be trusted here: one that follows the ceiling cannot.
figure, axes = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
EigenvalueDisplay.from_estimator(NonstationarySubspace().fit(X), ax=axes[0])
DimensionDisplay.from_curves(X, ax=axes[1])
plt.show()
