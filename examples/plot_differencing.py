"""
Choosing a differencing polynomial
==================================

A monthly series may need only some of the factors of :math:`1 - z^{12}`.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

from skfts import DifferencingPolynomial, differencing_test, select_differencing
from skfts.datasets import load_electrical_equipment

turnover = load_electrical_equipment()
x = np.log(turnover.data)
selection = select_differencing(x, period=12)
print(selection)

# %%
# Two polynomials can be compared directly, by their coefficients or with factors named by their
# frequency. Is the root at frequency zero needed on top of the quarterly cycle?
print(differencing_test(x, [1, 1, 1], DifferencingPolynomial([0, 1 / 3])))

# %%
differenced = np.convolve(x, selection.coefficients, mode="valid")
figure, axes = plt.subplots(2, sharex=True, figsize=(8, 5), layout="constrained")
axes[0].plot(turnover.time, x)
axes[1].plot(turnover.time[-len(differenced) :], differenced)
axes[0].set(ylabel="Log turnover")
axes[1].set(ylabel="Differenced")
plt.show()
