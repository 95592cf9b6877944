"""
Forecasting with a grid search
==============================

Tune the size of the basis, the bandwidth and ``ell`` by time series cross-validation, then
forecast with a band.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit

from skfts import BasisSmoother, NonstationarySubspace, SubspaceForecaster
from skfts.plotting import ForecastDisplay
from skfts.simulation import make_seo

draw = make_seo(n_times=400, n_trends=2, random_state=0)
train, test = draw.data[:350], draw.data[350:]

search = GridSearchCV(
    SubspaceForecaster(BasisSmoother(degree=2, grid=draw.grid), NonstationarySubspace()),
    {
        "preprocessor__n_basis": [12, 20],
        "subspace__bandwidth": [5, 15],
        "subspace__selector__ell": [6, 8],
    },
    cv=TimeSeriesSplit(n_splits=2, test_size=50),
).fit(train)
print(search.best_params_)

# %%
# The score is minus the mean squared one-step error, in the units of the curves.
random_walk = np.mean(np.diff(test, axis=0) ** 2)
print(f"Error relative to a random walk: {-search.score(test) / random_walk:.2f}")

# %%
figure, axes = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
ForecastDisplay.from_estimator(search.best_estimator_, train, steps=5, ax=axes[0])
ForecastDisplay.from_estimator(search.best_estimator_, train, steps=50, column=60, ax=axes[1])
plt.show()
