"""
From your own CSV to a result
=============================

Three layouts that data come in: wide, long, and one long series to be folded into curves.
"""

# %%
# These files stand in for yours.
import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.pipeline import make_pipeline

from skfts import (
    BasisSmoother,
    SubspaceForecaster,
    UnitRootDimensionSelector,
    fold_series,
    parse_grid,
)
from skfts.plotting import RainbowDisplay

rng = np.random.default_rng(0)
labels = ["3 Mo", "6 Mo", "1 Yr", "2 Yr", "3 Yr", "5 Yr", "7 Yr", "10 Yr"]
dates = pd.date_range("1995-01-31", periods=300, freq="ME", name="Date")
rates = 4 + 0.1 * rng.standard_normal((300, 1)).cumsum(axis=0) + rng.normal(0, 0.05, (300, 8))
table = pd.DataFrame(rates, dates, labels).round(2)
table.iloc[:60, -1] = np.nan  # the longest bond was issued later
wide_file = io.StringIO(table[::-1].to_csv(date_format="%m/%d/%Y"))
long_file = io.StringIO(table.melt(var_name="Maturity", ignore_index=False).to_csv())
days = pd.date_range("1950-03-01", "2020-06-30", name="Date")
weather = 10 + 8 * np.cos(2 * np.pi * days.day_of_year / 365.25) + rng.normal(0, 2, len(days))
daily_file = io.StringIO(pd.Series(weather, days, name="Celsius").to_csv())

# %%
# Wide: a row per date
# --------------------
# Put the dates in the index, oldest first. Labels like ``3 Mo`` are not numbers, so parse them.
# The smoother fills the missing yields from what the other curves show.
curves = pd.read_csv(wide_file, index_col="Date", parse_dates=True).sort_index().dropna(how="all")
smoother = BasisSmoother(n_basis=6, grid=parse_grid(curves.columns), output="coefficients")
print(SubspaceForecaster(smoother).fit(curves).forecast(3).round(2))

# %%
# Long: a row per value
# ---------------------
# Turn the labels into numbers before pivoting. The columns then sort properly and are the grid.
rows = pd.read_csv(long_file, parse_dates=["Date"])
rows["Years"] = parse_grid(rows["Maturity"])
curves = rows.pivot(index="Date", columns="Years", values="value")
pipe = make_pipeline(BasisSmoother(n_basis=6, output="coefficients"), UnitRootDimensionSelector())
print(pipe.fit(curves)[-1].summary())

# %%
# One long series
# ---------------
# Fold it by year, without the part years at its ends.
series = pd.read_csv(daily_file, index_col="Date", parse_dates=True)["Celsius"]
yearly = fold_series(series, by="year", min_coverage=0.9)
smooth = BasisSmoother("fourier", n_basis=7, period=1).set_output(transform="pandas")
display = RainbowDisplay.from_curves(smooth.fit_transform(yearly))
display.ax_.set(xlabel="Share of the year", ylabel="Degrees Celsius")
plt.show()
