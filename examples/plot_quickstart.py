"""
Quickstart: the trends in US mortality
======================================

Smooth and detrend log death rates by age, count their stochastic trends, and split the curves
into a nonstationary and a stationary part.
"""

# %%
import matplotlib.pyplot as plt
from sklearn.pipeline import Pipeline

from skfts import (
    BasisSmoother,
    Detrender,
    NonstationarySubspace,
    UnitRootDimensionSelector,
    compare_dimensions,
)
from skfts.datasets import load_us_mortality
from skfts.plotting import RainbowDisplay, SequenceDisplay, TrendDisplay

curves = load_us_mortality(log=True, as_frame=True).data

pipe = Pipeline(
    [
        ("smooth", BasisSmoother(n_basis=18)),
        ("detrend", Detrender("linear")),
        ("subspace", NonstationarySubspace(selector=UnitRootDimensionSelector("fpca"))),
    ]
)
stationary = pipe.fit_transform(curves)
print(pipe["subspace"].selector_.summary())

# %%
# The warning deserves attention. Ninety years are few, and cohort effects keep many directions
# of these curves persistent. The bottom-up tests stop at five, while the top-down tests
# reject no dimension at all.
print(compare_dimensions(pipe[:-1].transform(curves), max_dims=[4, 8, 12, 16]))

# %%
figure, axes = plt.subplots(2, 2, figsize=(11, 7.5), layout="constrained")
RainbowDisplay.from_curves(curves, ax=axes[0, 0]).ax_.set(xlabel="Age", ylabel="Log death rate")
SequenceDisplay.from_estimator(pipe, ax=axes[0, 1])
TrendDisplay.from_estimator(pipe, curves, n_trends=3, ax=axes[1]).ax_[0].set(xlabel="Age")
figure.savefig("quickstart.png", dpi=110)
print("Saved quickstart.png")
