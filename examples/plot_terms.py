"""
Drifts, breaks, seasons and events
==================================

A deterministic term that is left in the curves counts as a stochastic trend.
"""

# %%
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from skfts import Deterministic, SubspaceForecaster, UnitRootDimensionSelector, detect_deterministic
from skfts.datasets import load_us_mortality
from skfts.plotting import DeterministicDisplay

# %%
# These monthly curves have one random walk. In September 2008 their slope shifts for good.
rng, grid = np.random.default_rng(0), np.linspace(-1, 1, 20)
months = pd.period_range("1995-01", periods=300, freq="M")
curves = pd.DataFrame(
    0.3 * rng.normal(size=(300, 1)).cumsum(axis=0) + rng.normal(size=(300, 20)), months
)
curves.loc["2008-09":] += 3 * grid

with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    print("By default:", UnitRootDimensionSelector().fit(curves).n_components_)
print(caught[0].message)

# %%
# With the shift stated, the count is right.
terms = Deterministic(steps=["2008-09"])
print("With the step:", UnitRootDimensionSelector(trend=terms).fit(curves).n_components_)

# %%
# In US mortality, the search finds the drift, changes of its pace, and the pandemic.
rates = load_us_mortality("male", log=True, as_frame=True).data
found = detect_deterministic(rates)
print(found.summary())
DeterministicDisplay.from_curves(rates, found)
plt.show()

# %%
# An event is off the path, so a forecast made during one goes back to it.
pandemic = Deterministic(events=[(2020, 2021)])
for trend in ("auto", pandemic):
    forecast = SubspaceForecaster(trend=trend).fit(rates.loc[:2021]).forecast(1)
    print(f"Log rate at age 50 in 2022 with trend={trend!r}: {forecast[50].item():.2f}")
print(rates.loc[2019:, 50].round(2).to_dict())
