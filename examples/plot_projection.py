"""
Projection as preprocessing for your own model
==============================================

Next year's change in US log death rates is stationary, so it should be regressed on stationary
features. Here a ridge regression gets them from the projection, or else from plain PCA. Both
pipelines are tuned on the early years, and compared on twenty later ones that neither search saw.
"""

# %%
# Each row of the target is the change that follows that row of `X`. The sample ends before the
# pandemic, which would outweigh all other errors, and at age 100, past which deaths are few.
import matplotlib.pyplot as plt
from sklearn.decomposition import PCA
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import Pipeline

from skfts import Detrender, NonstationarySubspace
from skfts.datasets import load_us_mortality

curves = load_us_mortality(log=True, as_frame=True).data.loc[:2019, :100]
X, y = curves.iloc[:-1], curves.diff().iloc[1:]
X_train, X_test, y_train, y_test = X.iloc[:-20], X.iloc[-20:], y.iloc[:-20], y.iloc[-20:]


def tune(features, grid):
    pipe = Pipeline([("detrend", Detrender()), ("features", features), ("model", Ridge())])
    search = GridSearchCV(
        pipe,
        {**grid, "model__alpha": [1, 10, 100, 1000, 10000]},
        scoring="neg_mean_squared_error",
        cv=TimeSeriesSplit(n_splits=3, test_size=7),
    )
    return search.fit(X_train, y_train)


# %%
# Every fold fits the line, the count and the subspace anew. `ell` belongs to the tests that count
# the trends, and `bandwidth` to the estimate of their subspace. The warning is right: so few years
# leave the count rough.
projection = tune(
    NonstationarySubspace(output="scores", n_stationary=5),
    {"features__bandwidth": [2, 5, 10], "features__selector__ell": [6, 9]},
)
pca = tune(PCA(), {"features__n_components": [1, 2, 3, 5, 8, 12]})
print(projection.best_params_, pca.best_params_, sep="\n")

# %%
# Two forecasts need no features: the mean change of the training years, and no change.
forecasts = {
    "stationary scores": projection.predict(X_test),
    "principal scores": pca.predict(X_test),
    "mean change": y_train.mean(),
    "no change": 0,
}
errors = {name: ((y_test - each) ** 2).mean(axis=1) for name, each in forecasts.items()}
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
# The projection improves on the mean change by 2%. PCA does not: its search picks the strongest
# penalty, which leaves only the mean change. "No change" beats both after 2010, when mortality left
# its old line, and so overall.
#
# This is one short test, and no rule. With ``load_us_mortality("female", ...)``, the projection
# loses 13%, and PCA again nothing. Nor did the search matter much: both values of `ell` score the
# same, and the bandwidths nearly so. Keep such baselines beside your own model.
