"""Statistics against other software and against direct calculation."""

import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import optimize, stats

from smtail import backtesting
from tests.data import reference


@pytest.fixture
def esback():
    """The example forecasts of the R package esback, at 0.975."""
    table = reference("esback_forecasts.csv")
    return table["return_pct"], -table["quantile"], -table["tail_mean"]


@pytest.mark.parametrize(
    ("test", "statistic"), [("kupiec", 14.23943), ("conditional_coverage", 29.75461), ("duration", 50.04583)]
)
def test_var_tests_agree_with_rugarch(esback, test, statistic):
    assert getattr(backtesting, test)(*esback[:2], 0.975).statistic == approx(statistic, abs=1e-5)


def test_nolde_ziegel_agrees_with_esback(esback):
    assert backtesting.nolde_ziegel(*esback, 0.975).pvalue == approx(0.000898078, abs=1e-9)


def test_the_fissler_ziegel_loss_agrees_with_gas(esback):
    assert backtesting.fissler_ziegel_loss(*esback, 0.975).mean() == approx(1.141533, abs=1e-6)


def scores_with(value):
    z = np.random.default_rng(3).standard_normal(5000)
    z[100] = value
    return z


def test_berkowitz_sees_the_whole_depth_of_a_crash():
    z = scores_with(-20)
    free = sm.OLS(z[1:], sm.add_constant(z[:-1])).fit().llf
    found = backtesting.berkowitz(stats.norm.cdf(z))
    assert found.statistic == approx(2 * (free - stats.norm.logpdf(z[1:]).sum()))
    assert (round(found.statistic, 2), round(found.pvalue, 4), found.note) == (19.73, 0.0002, "")


def test_the_berkowitz_tail_test_sees_it_too():
    z, cutoff = scores_with(-20), stats.norm.ppf(0.01)

    def deviance(parameters):
        law = stats.norm(parameters[0], np.exp(parameters[1]))
        return -2 * (law.logpdf(z[z < cutoff]).sum() + (z >= cutoff).sum() * law.logsf(cutoff))

    best = optimize.minimize(deviance, [0, 0], method="Nelder-Mead").fun
    found = backtesting.berkowitz_tail(stats.norm.cdf(z), simulations=99)
    assert found.statistic == approx(deviance([0, 0]) - best, rel=1e-6) and found.note == ""


@pytest.mark.parametrize("test", [backtesting.berkowitz, backtesting.berkowitz_tail])
@pytest.mark.parametrize(("other", "scored_as"), [(0.5, 1e-8), (1e-30, 1e-30)])
def test_an_impossible_day_is_scored_as_no_likelier_than_any_other(test, other, scored_as):
    pit = stats.norm.cdf(scores_with(0)[:500])
    pit[:2] = 0, other
    found = test(pit)
    pit[0] = scored_as
    assert found.statistic == approx(test(pit).statistic) and "ruled out the result of 1 day" in found.note
