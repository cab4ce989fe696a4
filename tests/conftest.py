"""Data shared by the tests."""

import os

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

from tests import data

matplotlib.use("Agg")
# The suite runs a process per core, so threads inside each would only compete.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# The same examples on every run. For a deeper search, pass --hypothesis-profile deep.
_UNTIMED = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=30, derandomize=True, **_UNTIMED)
settings.register_profile("deep", max_examples=1000, **_UNTIMED)
settings.load_profile("quick")


@pytest.fixture
def returns():
    """The first 1,300 decimal log returns of the S&P 500 series in arch."""
    return data.arch_returns("sp500").iloc[:1300].copy()


@pytest.fixture
def danish():
    """The 2,167 Danish fire losses."""
    return data.r_dataset("evir", "danish").copy()
