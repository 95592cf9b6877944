"""
Forecasting mortality and life expectancy
=========================================

Forecast US log death rates by age, turn simulated paths into an interval for life expectancy, and
check the forecaster on the past.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

from skfts import SubspaceForecaster
from skfts.datasets import load_us_mortality
from skfts.forecasting import backtest
from skfts.plotting import BacktestDisplay, ForecastDisplay

curves = load_us_mortality(log=True, as_frame=True).data
curves.attrs["name"] = "Log death rate"
forecaster = SubspaceForecaster().fit(curves.loc[:2007])
print(forecaster.summary())
ForecastDisplay.from_estimator(forecaster, curves, steps=15, column=65)


# %%
# Life expectancy depends on all ages at once, so its interval needs whole paths. The pandemic
# falls outside: an interval knows only the kind of errors that the sample has shown.
def life_expectancy(log_rates):
    """At birth, with a constant death rate within each year of age and in the open last group."""
    rates = np.exp(log_rates)
    alive = np.exp(rates - rates.cumsum(axis=-1))
    years_lived = alive / rates
    years_lived[..., :-1] *= 1 - np.exp(-rates[..., :-1])
    return years_lived.sum(axis=-1)


paths = life_expectancy(forecaster.simulate(steps=15, n_paths=2000))
lower, median, upper = np.quantile(paths, [0.05, 0.5, 0.95], axis=0)
years, recent = forecaster.forecast(15).index, curves.loc[1970:]

figure, ax = plt.subplots(figsize=(6, 3.7), layout="constrained")
ax.plot(recent.index, life_expectancy(recent.to_numpy()), color="0.3", label="observed")
ax.plot(years, median, label="forecast")
ax.fill_between(years, lower, upper, alpha=0.25, label="90% interval")
ax.set(xlabel="Year", ylabel="Life expectancy at birth")
ax.legend()

# %%
# A backtest refits at past origins, beside the two random walks.
result = backtest(SubspaceForecaster(), curves, steps=10)
print(result)
BacktestDisplay.from_result(result)
plt.show()
