"""
Features for your own model
===========================

Next year's change in US log death rates is stationary, so it should be regressed on features that
stay stationary. Here a ridge regression gets them from `StationaryFeatures`, from the fixed
projection, from PCA, or from plain differences. Each pipeline is tuned on the early years, and
judged on twenty later ones that no search saw.
"""

# %%
# Each row of the target is the change that follows that row of `X`. The sample ends before the
# pandemic, which would outweigh all other errors, and at age 100, past which deaths are few.
import matplotlib.pyplot as plt
from sklearn.decomposition import PCA
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import Pipeline

from skfts import NonstationarySubspace, StationaryFeatures, align_changes
from skfts.datasets import load_us_mortality

curves = load_us_mortality(log=True, as_frame=True).data.loc[:2019, :100]
aligned = align_changes(curves)
X, y = aligned
early, late = slice(None, -20), slice(-20, None)


def tune(features, grid, inputs=X):
    return GridSearchCV(
        Pipeline([("features", features), ("model", Ridge())]),
        {**grid, "model__alpha": [0.1, 1, 10, 100]},
        scoring="neg_mean_squared_error",
        cv=TimeSeriesSplit(n_splits=3, test_size=7),
    ).fit(inputs.iloc[early], y.iloc[early])


# %%
# Every fold counts the trends anew. The fixed projection warns, and rightly: the trends turn after
# its sample, and leak into what it calls stationary.
search = tune(StationaryFeatures(), {"features__lags": [1, 2]})
print(search.best_params_)

differences = X.diff().fillna(0)
forecasts = {
    "StationaryFeatures": search.predict(X.iloc[late]),
    "fixed projection": tune(NonstationarySubspace(), {}).predict(X.iloc[late]),
    "PCA": tune(PCA(), {"features__n_components": [2, 5, 8]}).predict(X.iloc[late]),
    "differences": tune("passthrough", {}, differences).predict(differences.iloc[late]),
    "mean change": y.iloc[early].mean(),
}
errors = {name: ((y.iloc[late] - each) ** 2).mean(axis=1) for name, each in forecasts.items()}
for name, error in errors.items():
    print(f"{name}: {error.mean() / errors['mean change'].mean():.2f} of the mean change's error")

# %%
figure, ax = plt.subplots(figsize=(6, 3.7), layout="constrained")
for name, error in errors.items():
    ax.plot((error - errors["mean change"]).cumsum(), label=name)
ax.set(xlabel="Year", ylabel="Cumulative squared error,\nless that of the mean change")
ax.set_xticks(range(2000, 2020, 5))
ax.legend()
plt.show()

# %%
# The predicted changes go back to levels under the year that they forecast. The features need every
# row since their sample, so the last curve comes with those before it.
recent = curves.iloc[-21:]
print(aligned.to_levels(recent, search.predict(recent)).loc[2018:, [0, 40, 80]])

# %%
# This is one short test, and the lead over differences is slight. Keep such baselines beside your
# own model. :doc:`/validation/features` has eighteen more sets, with those on which the features
# lose.
