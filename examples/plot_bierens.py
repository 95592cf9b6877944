"""
Cointegration of a few series
=============================

Bierens' tests need no model and no long-run covariance.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

from skfts import bierens_rank, bierens_restriction_test

rng = np.random.default_rng(0)
first, second = rng.standard_normal((2, 3000)).cumsum(axis=1)
X = np.column_stack([first, first, second]) + 0.5 * rng.standard_normal((3000, 3))

selection = bierens_rank(X)
print(selection)
print(selection.vectors.round(2))

# %%
# The restriction is the *alternative* of this test. A rejection says that some cointegrating
# vector has opposite weights on the first two series, and none on the third.
result = bierens_restriction_test(X, [[1, 1, 0], [0, 0, 1]], rank=selection.rank)
print(result)

# %%
figure, ax = plt.subplots(figsize=(8, 4), layout="constrained")
ax.plot(X, linewidth=0.8, label=["series 1", "series 2", "series 3"])
ax.plot(X @ result.vector, color="black", linewidth=0.8, label="cointegrating combination")
ax.set(xlabel="Time")
ax.legend()
plt.show()
