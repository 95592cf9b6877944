"""
Quickstart: the trends in US mortality
======================================

Smooth and detrend log death rates by age, count their stochastic trends, and split the curves
into a nonstationary and a stationary part. Adaptive knots follow the sharp fall in mortality after
birth; everything else is at its default.
"""

# %%
import matplotlib.pyplot as plt
from sklearn.pipeline import make_pipeline

from skfts import BasisSmoother, Detrender, NonstationarySubspace
from skfts.datasets import load_us_mortality
from skfts.plotting import ProbabilityDisplay, RainbowDisplay, TrendDisplay

curves = load_us_mortality(log=True, as_frame=True).data

pipe = make_pipeline(BasisSmoother(knots="adaptive"), Detrender(), NonstationarySubspace())
stationary = pipe.fit_transform(curves)
print(pipe[-1].summary())

# %%
# Ninety years cannot settle the count, so report it with its interval. The shares say more: a few
# trends carry nearly all the lasting change around the straight line, and the others are small.
figure, axes = plt.subplots(2, 2, figsize=(11, 7.5), layout="constrained")
RainbowDisplay.from_curves(curves, ax=axes[0, 0]).ax_.set(ylabel="Log death rate")
ProbabilityDisplay.from_estimator(pipe, ax=axes[0, 1])
TrendDisplay.from_estimator(pipe, curves, n_trends=3, ax=axes[1])
figure.savefig("quickstart.png", dpi=110)
print("Saved quickstart.png")
