import numpy as np
import pytest
from scipy import optimize, stats

from smtail import InputError
from smtail.backtesting import bayer_dimitriadis_auxiliary, bayer_dimitriadis_intercept, bayer_dimitriadis_strict
from smtail.backtesting.stattests.es_regression import joint_regression
from tests.backtesting.samples import normal_model

P = 0.025
TESTS = {
    bayer_dimitriadis_strict: ("pnl", "es"),
    bayer_dimitriadis_auxiliary: ("pnl", "var", "es"),
    bayer_dimitriadis_intercept: ("pnl", "es"),
}


def run(test, data, **options):
    return test(*(data[name].to_numpy() for name in TESTS[test]), **{"simulations": 99, "tail": "normal"} | options)


def fissler_ziegel(losses, quantile, es):
    y, q, e = (each - losses.min() for each in (losses, quantile, es))
    return np.mean((q + np.maximum(y - q, 0) / P) / e + np.log(e)) if (e > 0).all() else np.inf


@pytest.mark.parametrize("seed", range(6))
def test_no_general_optimiser_finds_a_lower_loss(seed):
    data = normal_model(600, seed=seed)
    losses, x = -data["pnl"].to_numpy(), data["es"].to_numpy()
    design = np.column_stack([np.ones(len(x)), x])
    lines = joint_regression(losses[None], x, design, P)
    np.testing.assert_allclose(design @ lines.coefficients[0], lines.es[0])

    def objective(b):
        return fissler_ziegel(losses, design @ b[:2], design @ b[2:])

    search = optimize.differential_evolution(objective, [(-3, 3), (-1, 3)] * 2, seed=0, tol=1e-8, polish=False)
    assert fissler_ziegel(losses, lines.quantile[0], lines.es[0]) <= search.fun + 1e-7


def test_with_a_constant_es_the_quantile_line_is_the_linear_programme_s():
    data = normal_model(400, seed=1)
    losses, x = -data["pnl"].to_numpy(), data["var"].to_numpy()
    lines = joint_regression(losses[None], x, np.ones((400, 1)), P)
    constraints = np.hstack([np.column_stack([np.ones(400), x]), np.eye(400), -np.eye(400)])
    costs, bounds = np.r_[0, 0, np.full(400, 1 - P), np.full(400, P)], [(None, None)] * 2 + [(0, None)] * 800
    intercept, slope = optimize.linprog(costs, A_eq=constraints, b_eq=losses, bounds=bounds).x[:2]
    np.testing.assert_allclose(lines.quantile[0], intercept + slope * x, atol=1e-7)


@pytest.mark.parametrize("test", TESTS)
def test_in_a_long_sample_the_simulated_and_the_asymptotic_pvalue_agree(test):
    outcome = run(test, normal_model(8000, 0.9, seed=5), level=0.9, simulations=199)
    assert outcome.pvalue_exact == pytest.approx(outcome.pvalue, abs=0.1)


@pytest.mark.parametrize("test", TESTS)
def test_the_pvalue_is_uniform_for_a_right_es_and_small_for_a_low_one(test):
    right = [run(test, normal_model(200, seed=seed), rng=1000 + seed).pvalue_exact for seed in range(40)]
    assert stats.kstest(right, "uniform").pvalue > 0.01
    assert run(test, normal_model(1500, understated=0.8)).rejects()


def test_only_the_two_sided_tests_reject_a_high_es():
    data = normal_model(1500, understated=1.3)
    assert [run(test, data).rejects() for test in TESTS] == [True, True, False]


@pytest.mark.parametrize("test", TESTS)
def test_units_do_not_matter(test):
    data = normal_model(300)
    assert run(test, 1e-7 * data)[:3] == pytest.approx(run(test, data)[:3], rel=1e-5)


@pytest.mark.parametrize("test", TESTS)
def test_what_cannot_be_tested_says_why(test):
    data = normal_model(300)
    assert "at least 200 days" in run(test, data.iloc[:199]).note
    assert "vary" in run(test, data.assign(var=2.0, es=3.0)).note
    assert "infinite" in run(test, data.assign(es=np.inf)).note
    with pytest.raises(InputError, match="es"):
        run(test, data.assign(es=-data["es"]))
    with pytest.raises(InputError, match="degrees of freedom"):
        run(test, data, tail=1.5)
