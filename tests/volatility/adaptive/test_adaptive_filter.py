"""The adaptive filter against a plain restatement of its formulas, and against processes whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from smtail.volatility.adaptive.filter import FROM_RETURNS, WITH_MEASURE, AdaptiveFilter
from smtail.volatility.filter import FirstDay
from tests.data import arch_returns

ROOT = np.sqrt(np.pi / 2)


def average(values, half_life, start):
    """What an exponential average knew before each day, and after the last."""
    return pd.Series(np.r_[start, values]).ewm(halflife=half_life, adjust=False).mean().to_numpy()


@pytest.mark.parametrize("measured", [False, True])
def test_the_volatility_is_that_of_the_manuals_formulas(measured):
    rng, returns = np.random.default_rng(0), arch_returns("sp500").to_numpy()[:600]
    variance = (returns**2 + 1e-4) * rng.lognormal(0, 0.3, 600) if measured else None
    model, c = AdaptiveFilter(returns, variance, 500), WITH_MEASURE if measured else FROM_RETURNS
    shocks, start = returns - model.mean[:-1], np.abs(returns[:250]).mean()
    size = observed = np.abs(shocks)
    floor = c.long_share * np.r_[250 * start, size].cumsum() / np.arange(250, 851)
    base = floor + (1 - c.long_share) * average(size, c.medium_half_life, start)
    signals = [-average(shocks, half_life, 0) / base for half_life in (c.fast_half_life, c.medium_half_life)]
    signals.append(np.sqrt(average(shocks**2, c.fast_half_life, start**2)) / base - ROOT)
    priors, weights = [0, 0, c.surge_prior], [c.fast_leverage_weight, c.medium_leverage_weight, c.surge_weight]
    if measured:
        root = np.sqrt(variance)
        root *= average(size, c.learning_half_life, 0)[1:] / average(root, c.learning_half_life, 0)[1:]
        paths = [np.r_[start, root], *(average(root, h, start) for h in (c.fast_half_life, c.medium_half_life))]
        signals += [np.log((floor + (1 - c.long_share) * path) / base) for path in paths]
        priors, weights = priors + [c.measure_prior] * 3, weights + [c.measure_weight] * 3
        observed = (1 - c.measure_share) * size + c.measure_share * root
    x, responses, scales = np.column_stack(signals), [], []
    for day in range(600):
        discounted = x[:day].T * 0.5 ** (np.arange(day)[::-1] / c.learning_half_life)
        slopes = np.linalg.solve(
            discounted @ x[:day] + np.diag(weights), discounted @ np.array(responses) + np.multiply(weights, priors)
        )
        scales.append(base[day] * np.exp(x[day] @ slopes))
        responses.append(x[day] @ slopes + min(observed[day] / scales[-1], 6) - 1)
    assert_allclose(model.volatility[:-1], ROOT * np.array(scales), rtol=1e-9)


@pytest.mark.parametrize("phi", [-0.3, 0.0, 0.3])
def test_the_autocorrelation_is_found_and_none_is_invented(phi):
    shocks, returns = np.random.default_rng(1).standard_t(6, 5000), np.zeros(5000)
    for day in range(1, 5000):
        returns[day] = phi * returns[day - 1] + shocks[day]
    ends = np.arange(2000, 5000)
    found = AdaptiveFilter(returns, None, 1000).estimate(returns, ends - 1000, ends, None).params[:, 0]
    assert np.median(found) == pytest.approx(phi, abs=0.04 if phi else 0)


def test_a_simulated_path_has_the_volatility_that_the_filter_gives_it():
    returns, shocks = arch_returns("sp500").to_numpy()[:2500], np.array([[-3.0], [1.0], [-1.0]])
    model = AdaptiveFilter(returns, None, 1000)
    path = model.simulate(returns, np.empty(0), FirstDay(model.mean[-1], model.volatility[-1], 2500), shocks)[:, 0]
    again = AdaptiveFilter(np.r_[returns, path], None, 1000).residuals[-3:]
    assert again[0] == pytest.approx(-3)
    # The filter goes on learning, which the simulation does not.
    assert_allclose(again, shocks[:, 0], rtol=0.06)
