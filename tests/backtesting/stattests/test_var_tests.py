from itertools import combinations, product

import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import optimize, stats

from smtail import backtesting as bt
from smtail.backtesting.stattests.coverage import _markov_null
from smtail.backtesting.stattests.simulation import null_hits
from tests.backtesting.samples import normal_model, with_exceptions


@pytest.mark.parametrize(
    ("level", "count", "kupiec", "binomial", "zone", "probability"),
    [
        (0.95, 57, (0.46147, 0.49694), (0.68905, 0.49079), "green", 0.77913),
        (0.99, 17, (3.5118, 0.060933), (2.0446, 0.040896), "yellow", 0.97991),
        (0.99, 22, (9.8298, 0.0017171), (3.6006, 0.0003175), "yellow", 0.99952),
    ],
)
def test_mathworks_counts(level, count, kupiec, binomial, zone, probability):
    sample = with_exceptions(1043, range(count))
    assert bt.kupiec(*sample, level)[:2] == approx(kupiec, rel=1e-4)
    assert bt.binomial(*sample, level)[:2] == approx(binomial, rel=1e-4)
    assert bt.binomial(*sample, level).pvalue_exact == approx(stats.binomtest(count, 1043, 1 - level).pvalue)
    assert bt.traffic_light(count, 1043, level) == (zone, approx(probability, abs=1e-5), None, None)


def test_mathworks_transitions_and_first_failure():
    starts = 57 + 10 * np.arange(53)
    sample = with_exceptions(1043, [*starts, *(starts[:4] + 1)])
    assert bt.independence(*sample, 0.95)[:2] == approx((0.25866, 0.61104), rel=1e-4)
    assert bt.conditional_coverage(*sample, 0.95)[:2] == approx((0.72013, 0.69763), rel=1e-4)
    assert bt.first_failure(*sample, 0.95)[:2] == approx((1.7354, 0.18773), rel=1e-4)


@pytest.mark.parametrize(
    ("level", "regions"),
    [(0.99, [(1, 6), (2, 10), (5, 16)]), (0.975, [(3, 11), (7, 20), (16, 35)]), (0.95, [(7, 20), (17, 35), (38, 64)])],
)
def test_kupiec_regions(level, regions):
    for days, (low, high) in zip((255, 510, 1000), regions, strict=True):
        kept = [x for x in range(80) if bt.kupiec(*with_exceptions(days, range(x)), level).pvalue > 0.05]
        assert kept == list(range(low, high + 1))


def test_asymptotic_kupiec_is_oversized_at_250_days_and_the_exact_one_is_not():
    outcomes = [bt.kupiec(*with_exceptions(250, range(x))) for x in range(251)]
    mass = stats.binom.pmf(np.arange(251), 250, 0.01)
    assert outcomes[0].statistic == approx(5.0252, abs=1e-4)
    assert mass[[each.pvalue <= 0.05 for each in outcomes]].sum() == approx(0.0948, abs=1e-4)
    assert mass[[each.rejects() for each in outcomes]].sum() <= 0.05


@pytest.mark.parametrize("seed", range(6))
def test_coverage_equals_arch(seed):
    oracle = pytest.importorskip("arch.univariate.backtest", reason="arch has backtests from version 9")
    data = normal_model(400, 0.95, seed, understated=1 - seed / 10)
    pnl, var = data["pnl"], data["var"]
    for ours, theirs in [
        (bt.kupiec, oracle.kupiec_pof(pnl, var, 0.05)),
        (bt.independence, oracle.christoffersen_independence(pnl, var)),
        (bt.conditional_coverage, oracle.christoffersen_conditional_coverage(pnl, var, 0.05)),
    ]:
        assert ours(pnl, var, 0.95)[:2] == approx((theirs.stat, theirs.pval), rel=1e-7, abs=1e-10)
    light, ours = oracle.traffic_light(pnl, var, 0.05), bt.backtest(pnl, var, 0.95, simulations=99).traffic_light
    assert list(ours.loc[0.95, ["exceptions", "zone", "probability"]]) == [
        light.exceptions,
        light.zone,
        approx(light.probability),
    ]


@pytest.mark.parametrize("test", [bt.kupiec, bt.independence, bt.conditional_coverage, bt.first_failure])
def test_exact_pvalues_equal_a_sum_over_every_sequence(test):
    sequences = np.array(list(product([0, 1], repeat=8)))
    outcomes = [test(-2.0 * row, np.ones(8), 0.8) for row in sequences]
    statistic = np.array([each.statistic for each in outcomes])
    mass = np.where(sequences, 0.2, 0.8).prod(axis=1) * ~np.isnan(statistic)
    expected = [np.nan if np.isnan(x) else mass[statistic >= x - 1e-9].sum() / mass.sum() for x in statistic]
    assert [each.pvalue_exact for each in outcomes] == approx(expected, nan_ok=True)


@pytest.mark.parametrize(("days", "p"), [(2, 0.01), (250, 0.01), (3000, 0.5), (100_000, 0.025)])
def test_truncated_enumeration_keeps_all_the_mass(days, p):
    assert sum(np.exp(log_mass).sum() for *_, log_mass in _markov_null(days, p)) == approx(1, abs=1e-9)


def test_isolated_exceptions_are_not_called_clustering():
    assert "not clustering" in bt.independence(*with_exceptions(250, range(5, 250, 25))).note
    assert bt.independence(*with_exceptions(250, [7, 8, 9])).note == ""


def test_simulated_exceptions_are_independent_with_the_right_rate():
    (hits,) = null_hits(20, 0.2, 20_000, 0)
    dense = np.zeros((20_000, 20))
    dense[hits.sample, hits.day] = 1
    assert dense.mean(axis=0) == approx(0.2, abs=0.012)
    assert np.corrcoef(dense.T) == approx(np.eye(20), abs=0.03)


def test_haas_statistics_are_sums_of_geometric_ratios():
    waits = np.array([4, 1, 30, 66])
    sample = with_exceptions(250, waits.cumsum() - 1)
    alone = 2 * sum(stats.geom.logpmf(v, 1 / v) - stats.geom.logpmf(v, 0.01) for v in waits)
    mixed = alone + bt.kupiec(*sample).statistic
    assert bt.time_between_failures_independence(*sample)[:2] == approx((alone, stats.chi2.sf(alone, 4)))
    assert bt.time_between_failures(*sample)[:2] == approx((mixed, stats.chi2.sf(mixed, 5)))


@pytest.mark.parametrize("at", [[20, 21, 23, 90, 200, 204], [0, 40, 95, 160, 249], [3, 4, 5, 6], [50, 100, 150, 200]])
def test_duration_equals_a_censored_weibull_fit(at):
    waits = np.diff(at)
    censored = [at[0] + 1] * (at[0] > 0) + [249 - at[-1]] * (at[-1] < 249)

    def deviance(shape):
        def at_scale(log):
            law = (shape, 0, np.exp(log))
            return -2 * (stats.weibull_min.logpdf(waits, *law).sum() + stats.weibull_min.logsf(censored, *law).sum())

        return optimize.minimize_scalar(at_scale, bounds=(0, 9), options={"xatol": 1e-7}).fun

    best = optimize.minimize_scalar(deviance, bounds=(0.05, 10), options={"xatol": 1e-6}).fun
    assert bt.duration(*with_exceptions(250, at)).statistic == approx(deviance(1) - best, abs=1e-4)


def test_duration_pvalue_equals_that_over_every_placing():
    outcomes = [bt.duration(*with_exceptions(12, at)) for at in combinations(range(12), 3)]
    statistic = np.array([each.statistic for each in outcomes])
    assert [each.pvalue_exact for each in outcomes] == approx(
        [np.mean(statistic >= x - 1e-7) for x in statistic], abs=0.02
    )


@pytest.mark.filterwarnings("ignore:The design matrix is rank-deficient")
@pytest.mark.parametrize("at", [[], [0], [59], [0, 1, 3, 4, 30, 32, 56, 58, 59], range(60), range(0, 60, 2)])
@pytest.mark.parametrize("constant", [False, True])
def test_dynamic_quantile_equals_least_squares(at, constant):
    pnl, var = with_exceptions(60, at)
    var = var if constant else np.random.default_rng(0).uniform(0.5, 1.5, 60)
    hit = (pnl < 0) - 0.05
    design = np.column_stack([np.ones(56), var[4:], *(hit[4 - lag : -lag] for lag in range(1, 5))])
    expected = (sm.OLS(hit[4:], design).fit().fittedvalues ** 2).sum() / (0.05 * 0.95)
    outcome = bt.dynamic_quantile(pnl, var, 0.95, simulations=99)
    assert outcome[:2] == approx((expected, stats.chi2.sf(expected, 6 - constant)), rel=1e-6)


def test_dynamic_quantile_pvalue_equals_a_plain_simulation():
    rng = np.random.default_rng(1)
    var = rng.uniform(0.5, 1.5, 80)
    null = []
    for hit in (rng.random((3000, 80)) < 0.05) - 0.05:
        design = np.column_stack([np.ones(76), var[4:], *(hit[4 - lag : -lag] for lag in range(1, 5))])
        null.append(((design @ np.linalg.lstsq(design, hit[4:])[0]) ** 2).sum() / (0.05 * 0.95))
    outcome = bt.dynamic_quantile(with_exceptions(80, [10, 12, 40, 41, 70])[0], var, 0.95)
    assert outcome.pvalue_exact == approx(np.mean(np.array(null) >= outcome.statistic), abs=0.03)


@pytest.mark.parametrize("test", [bt.independence, bt.duration, bt.dynamic_quantile, bt.time_between_failures])
def test_a_burst_is_rejected_though_the_count_is_right(test):
    assert test(*with_exceptions(1000, range(500, 510))).rejects()
