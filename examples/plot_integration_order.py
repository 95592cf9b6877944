"""
The order of integration
========================

The other methods assume that the trends are I(1). Check that first.
"""

# %%
import matplotlib.pyplot as plt

from skfts import integration_order, kpss_test
from skfts.datasets import load_el_nino, load_us_mortality
from skfts.plotting import RainbowDisplay
from skfts.simulation import make_seo_shang

# %%
# Mortality drifts, so it needs the linear case.
print(integration_order(load_us_mortality(log=True).data, trend="linear"))

# %%
# For curves with long memory, the answer is an interval.
print(integration_order(make_seo_shang(n_times=1000, order=0.45, random_state=0).data))

# %%
# Yearly curves of sea temperature are stationary around a slow rise.
temperatures = load_el_nino(as_frame=True).data
print(kpss_test(temperatures, trend="linear"))
RainbowDisplay.from_curves(temperatures).ax_.set(xlabel="Month", ylabel="Degrees Celsius")
plt.show()
