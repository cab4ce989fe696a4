"""Series of one length share their simulations, which must change no result."""

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import smtail
from smtail.backtesting.stattests import coverage, regression, shortfall, together
from smtail.backtesting.stattests.simulation import null_hits, shared, shared_by_forecasts
from tests.backtesting.samples import normal_model

SHARED = {
    coverage: ["_markov_null", "_kupiec", "_no_more_likely", "_markov_test"],
    regression: ["_null", "_null_statistics"],
    shortfall: ["_null_tails", "_null_statistics"],
    together: ["_null_tails", "_null_timing", "_null_severity"],
}


def run(data, tail):
    return smtail.backtest(data["pnl"], data["var"], 0.975, data["es"], pit=data["pit"], tail=tail)


def test_a_series_gets_the_same_results_after_others_as_with_nothing_shared(monkeypatch):
    data = normal_model(250)
    # The reversed days have as many exceptions, and other forecasts.
    run(data.iloc[::-1].set_axis(data.index), "normal")
    # Other P&L against the same forecasts, under the same tail and under another.
    for tail in (4.0, "normal"):
        run(data.assign(pnl=-data["pnl"]), tail)
    after = run(data, 4.0)
    for module, names in SHARED.items():
        for name in names:
            monkeypatch.setattr(module, name, getattr(module, name).__wrapped__)
    alone = run(data, 4.0)
    assert_frame_equal(after.tests, alone.tests, check_exact=True)
    assert_frame_equal(after.evidence, alone.evidence, check_exact=True)


def test_only_small_simulations_are_kept():
    made = []

    @shared(2, lambda size: size < 10)
    def batches(size):
        made.append(size)
        yield size

    assert [list(batches(size)) for size in (1, 1, 10, 10)] == [[1], [1], [10], [10]] and made == [1, 10, 10]


def test_only_equal_and_short_forecasts_share_a_result():
    made = []

    @shared_by_forecasts
    def null(var, tail):
        made.append(tail)
        return var.sum()

    var = np.ones(5)
    assert [null(var, 1), null(var.copy(), 1), null(var, 2)] == [5, 5, 5] and made == [1, 2]
    var[2] = 3
    assert null(var, 1) == 7
    made.clear()
    for _ in range(2):
        null(var, abs), null(np.ones(20_000), 1)
    assert made == [abs, 1, abs, 1]


@pytest.mark.parametrize("simulations", [99, 9999])
def test_totals_are_sums_by_sample_even_for_samples_without_an_exception(simulations):
    (hits,) = null_hits(250, 0.01, simulations, 0)
    weights = np.random.default_rng(0).normal(size=len(hits.day))
    for each in (None, weights, weights > 0):
        np.testing.assert_array_equal(hits.total(each), np.bincount(hits.sample, each, simulations))
