import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.literal import cointegrated

os.environ.setdefault("MPLBACKEND", "agg")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def curves():
    """300 rows of 8 points with two trends. Read-only, so that no code can change its input."""
    X = cointegrated(300, 8, 2, seed=3)
    X.flags.writeable = False
    return X


@pytest.fixture(scope="session")
def reference():
    if "SKFTS_REFERENCE_DATA" not in os.environ:
        pytest.skip("SKFTS_REFERENCE_DATA is not set")
    return Path(os.environ["SKFTS_REFERENCE_DATA"])


@pytest.fixture(scope="session")
def hqm(reference):
    return pd.read_csv(reference / "hqm_corporate_yields.csv", index_col=0)
