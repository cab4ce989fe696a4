"""The quick ways to many quantiles, against those of one law at a time."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import smtail
from smtail.distributions import GPD
from smtail.extremes.batches import Empirical, Parametric
from smtail.forecasting.paths import Shocks
from smtail.forecasting.quantiles import LossQuantiles

SHAPES = np.array([-30, -1, -0.2, -1e-12, 0, 0.3, 2])


def day_by_day(segments, days, q):
    laws = [(segment.daily, day) for segment in segments for day in range(len(segment.var))]
    return [laws[at][0].isf(np.array([laws[at][1]]), np.array([each]))[0] for at, each in zip(days, q, strict=True)]


@pytest.mark.parametrize(
    "method",
    [{}, {"refit": 7, "horizon": 5, "scaling": "sqrt"}, {"tail": "empirical"}, {"horizon": 3, "simulations": 1000}],
    ids=str,
)
def test_loss_quantiles_are_those_of_each_days_law(returns, method, monkeypatch):
    monkeypatch.setattr("smtail.forecasting.quantiles._AT_ONCE", 64)
    fc, rng = smtail.forecast(returns, window=500, levels=0.8, **method), np.random.default_rng(0)
    periods = rng.integers(len(fc.var) // fc.horizon, size=300)
    q = np.r_[0, 0.1, 1e-12, rng.uniform(0, 0.2, 297)]
    assert_allclose(fc._loss_quantile(periods, q), day_by_day(fc._run.segments, periods * fc.horizon, q), rtol=1e-12)


def test_loss_quantiles_at_any_shape_and_on_replaced_days(returns):
    segment = smtail.forecast(returns)._run.segments[0]
    laws, rng = segment.daily.laws, np.random.default_rng(0)
    laws = replace(laws, excess=Parametric(GPD(np.resize(SHAPES, len(laws.rate)), laws.excess.law.scale)))
    daily = segment.daily._replace(laws=laws, replaced=np.array([2, 5]), historical=Empirical.of(rng.random((2, 500))))
    segments, days, q = [replace(segment, daily=daily)], np.arange(140) % 14, rng.uniform(0, 0.025, 140)
    assert_allclose(LossQuantiles(segments, 1)(days, q), day_by_day(segments, days, q), rtol=1e-12)


@pytest.mark.parametrize("q", [[1e-300, 1e-3, 0.5, 1], [0, 0.5, np.nan]])
def test_a_table_of_pareto_quantiles(q):
    law, rows = GPD(SHAPES, np.arange(1.0, 8), 2.0), np.arange(7)[:, None]
    table = Parametric(law).isf(rows, np.array(q))
    assert_array_equal(table, law.isf(np.array(q)[:, None]).T)
    assert_allclose(table[:, 1], stats.genpareto.isf(q[1], SHAPES, 2.0, law.scale))


@pytest.mark.parametrize("padded", [False, True])
def test_a_table_of_empirical_quantiles(padded):
    samples, q = np.random.default_rng(0).normal(size=(4, 20)), np.arange(0.001, 1, 0.01)
    samples[1, : 3 * padded] = np.nan
    expected = [np.quantile(row[~np.isnan(row)], 1 - q, method="inverted_cdf") for row in samples[[3, 1]]]
    assert_array_equal(Empirical.of(samples).isf(np.array([[3], [1]]), q), expected)


def test_strata_of_some_rows_have_their_own_worst_slice():
    sample = Empirical.of(np.random.default_rng(0).normal(size=(3, 50)))
    laws = Parametric(GPD(np.zeros(3), np.array([1.0, 2.0, 3.0])))
    shocks = Shocks(SimpleNamespace(over_threshold=False), sample, laws)
    for rows, size in (([0], 10), ([1, 2], 10), ([2], 100)):
        assert_allclose(shocks.strata(np.array(rows), size, 1.0)[:, 0], -(np.array(rows) + 1) * (1 + np.log(size)))
