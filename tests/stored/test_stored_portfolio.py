"""Portfolios and a forecast by method="auto", pickled in format version 1, beside what they answered then."""

import gzip
import pickle
from pathlib import Path

import pytest
from numpy.testing import assert_allclose


def answers(name, result):
    if name == "auto":
        return [result.var, result.update([0.01], realized=[1e-4]).next]
    found = [result.var, result.next_ten_days, result.contributions(by="group"), result.what_if({"DAX": 1e5})]
    return [*found, result.backtest().tests["statistic"], result.stressed[["var", "es"]]]


@pytest.mark.parametrize("name", ["auto", "history", "copula"])
def test_a_stored_result_gives_the_same_answers(name):
    stored = pickle.loads(gzip.decompress((Path(__file__).parent / "version_1_portfolio.pickle.gz").read_bytes()))
    result, expected = stored[name]
    for found, then in zip(answers(name, result), expected, strict=True):
        assert_allclose(found, then, rtol=1e-6)
