"""Data shared by the tests."""

import os

import matplotlib
import pytest

from tests import data

matplotlib.use("Agg")
# The suite runs a process per core, so threads inside each would only compete.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture
def returns():
    """The first 1,300 decimal log returns of the S&P 500 series in arch."""
    return data.arch_returns("sp500").iloc[:1300].copy()


@pytest.fixture
def danish():
    """The 2,167 Danish fire losses."""
    return data.r_dataset("evir", "danish").copy()
