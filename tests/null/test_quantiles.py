import numpy as np
import pytest
from numpy.testing import assert_array_equal

from skfts.null import _quantiles


@pytest.mark.parametrize("shape", [(), (7,), (3, 5)])
@pytest.mark.parametrize("memory", [100, 10**6])
def test_quantiles_are_those_of_all_draws_at_once(rng, monkeypatch, shape, memory):
    for name in ("_MEMORY_BYTES", "_SORTED_VALUES", "_READ_VALUES"):
        monkeypatch.setattr(_quantiles, name, memory)
    draws, levels = rng.standard_normal((53, *shape), np.float32), np.linspace(0.1, 0.9, 4)
    expected = np.moveaxis(np.quantile(draws, levels, axis=0, method="weibull"), 0, -1)
    assert_array_equal(_quantiles.quantiles_of_batches(np.array_split(draws, 6), levels), expected)
