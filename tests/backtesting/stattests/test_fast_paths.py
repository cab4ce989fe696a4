"""Each short cut in the simulated tests, against the plain computation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, special

import smtail
from smtail.backtesting.stattests import durations, joint, regression, together
from smtail.backtesting.stattests.simulation import Hits
from tests.backtesting.samples import normal_model


def random_hits(samples, nobs, p):
    flags = np.random.default_rng(0).random((samples, nobs)) < p
    return flags, Hits(*np.nonzero(flags), samples, nobs)


def plain_weibull_ratio(clear):
    whole = clear[1:-1] + 1.0
    waits = np.r_[whole, [clear[0] + 1.0] * int(clear[0] > 0), [float(clear[-1])] * int(clear[-1] > 0)]

    def loglike(b):
        return len(whole) * (np.log(b) - special.logsumexp(b * np.log(waits))) + (b - 1) * np.log(whole).sum()

    best = optimize.minimize_scalar(lambda b: -loglike(b), bounds=(0.01, 10), options={"xatol": 1e-10})
    return 2 * (max(-best.fun, loglike(10.0)) - loglike(1.0))


@pytest.mark.parametrize(
    ("nobs", "count", "evenness"), [(250, 2, 1), (12, 10, 1), (5000, 125, 1), (5000, 10, 30), (100_000, 20, 0.05)]
)
def test_the_weibull_ratio_is_at_the_maximum(nobs, count, evenness, monkeypatch):
    monkeypatch.setattr(durations, "_WAITS_AT_ONCE", 300)
    rng = np.random.default_rng(0)
    clear = rng.multinomial(nobs - count, rng.dirichlet(np.full(count + 1, evenness), 40))
    assert_allclose(durations.weibull_ratio(clear), [plain_weibull_ratio(row) for row in clear], 1e-10, 1e-10)


@pytest.mark.parametrize("p", [0, 0.02, 0.6])
def test_waits_pairs_and_sums_by_position(p):
    flags, hits = random_hits(300, 70, p)
    assert_array_equal(hits.waits(), np.concatenate([np.diff(np.flatnonzero(row), prepend=-1) for row in flags]))
    position = np.cumsum(flags).reshape(flags.shape) - 1
    for lag, (earlier, later) in enumerate(hits.pairs(5), 1):
        both = flags[:, :-lag] & flags[:, lag:]
        assert_array_equal([earlier, later], [position[:, :-lag][both], position[:, lag:][both]])
    table = np.random.default_rng(1).random((70, 3))
    assert_allclose(hits.sum_rows(table), flags @ table)
    assert_allclose(hits.total(table[hits.day, 0]), flags @ table[:, 0])
    assert_array_equal(hits.total(hits.day < 30), flags[:, :30].sum(axis=1))


@pytest.mark.parametrize("lags", [1, 4])
def test_the_dynamic_quantile_statistic_is_least_squares_for_one_sample_and_for_many(lags):
    (flags, hits), var, p = random_hits(20, 60, 0.2), np.random.default_rng(1).uniform(1, 2, 60), 0.2
    many = regression.dynamic_quantile_statistics(hits, var, p, lags)
    for row, statistic in zip(flags, many, strict=True):
        x = np.column_stack([np.ones(60 - lags), var[lags:], *(row[lags - lag : -lag] for lag in range(1, lags + 1))])
        fitted = x @ np.linalg.lstsq(x, row[lags:] - p)[0]
        alone = regression.dynamic_quantile_statistics(Hits.observed(row), var, p, lags)[0]
        assert_allclose([statistic, alone], fitted @ fitted / (p * (1 - p)), rtol=1e-8)


@pytest.mark.parametrize(("nobs", "count"), [(20, 1), (250, 8), (5000, 127), (9_000_000, 600)])
def test_days_are_sorted_with_their_order(nobs, count):
    rng = np.random.default_rng(0)
    days = np.array([rng.choice(nobs, count, replace=False) for _ in range(5)])
    assert_array_equal(together._sorted_with_order(days, nobs), [np.sort(days), np.argsort(days)])


def test_scores_count_the_samples_that_are_as_extreme():
    rng = np.random.default_rng(0)
    values = np.r_[rng.normal(size=100), rng.integers(3, size=100) + 1e-13 * rng.random(100), np.nan, np.nan]
    known = np.nan_to_num(values, nan=-100)
    assert_array_equal(np.floor(joint._scores(values)), -(known >= known[:, None] - 1e-10).sum(axis=1))


def test_the_residuals_bootstrap_draws_as_choice_does():
    data = normal_model(1000)
    residuals = ((-data["pnl"] - data["es"]) / data["es"])[-data["pnl"] > data["var"]].to_numpy()
    samples = np.random.default_rng(3).choice(residuals - residuals.mean(), (999, len(residuals)))
    extreme = samples.mean(axis=1) / samples.std(axis=1, ddof=1) >= residuals.mean() / residuals.std(ddof=1)
    outcome = smtail.backtesting.mcneil_frey(data["pnl"], data["var"], data["es"], simulations=999, rng=3)
    assert outcome.pvalue_exact == (1 + extreme.sum()) / 1000
