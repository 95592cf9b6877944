"""
The empirical section of a paper
================================

How many stochastic trends drive the mortality of US women, and do they drive that of men too?
"""

# %%
# The data are log death rates at the ages 0 to 90, from 1933 to 2019. They fall steadily, so every
# step allows for a drift.
import matplotlib.pyplot as plt

import skfts
from skfts.datasets import load_us_mortality
from skfts.plotting import TrendDisplay

women, men = (
    load_us_mortality(sex, log=True, as_frame=True).data.loc[:2019, :90]
    for sex in ("female", "male")
)

# %%
# **Order of integration.** The methods below assume trends that are I(1). Here the dominant
# direction is more persistent than that, because the pace of the fall has changed over the decades.
# A paper should say so, and read the count below as an upper bound.
skfts.integration_order(women, trend="linear")

# %%
# The memory parameter gives that order with an interval.
skfts.memory_parameter(women, trend="linear")

# %%
# **The number of trends.** The methods disagree, as they do on most mortality, so we report the
# interval beside the count.
skfts.compare_dimensions(women, max_dims=[2, 4, 6], trend="linear")

# %%
# **Their shapes.** The bands show how far the span of the functions may tilt.
subspace = skfts.NonstationarySubspace(trend="linear").fit(women)
print(subspace.summary())
TrendDisplay.from_estimator(subspace, women, n_trends=3, coverage=0.95)
plt.show()

# %%
# **A hypothesis.** Is the gap between the ages 70 and 40 stationary around a line?
skfts.subspace_test(women, {70: 1, 40: -1}, "in_stationary", trend="linear", n_resamples=199)

# %%
# **A regression.** The rate of men at 65 on the women's trends. The slopes mean something only
# if the last line rejects a spurious regression. Here it does not, so they are not to be reported.
series = men[65].rename("men at 65")
regression = skfts.TrendRegressor(skfts.NonstationarySubspace(trend="linear")).fit(women, series)
print(regression.summary())

# %%
# Each table goes to LaTeX or a spreadsheet through pandas.
regression.to_frame().round(3)
