"""The t copula with DCC correlations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

from smtail import portfolio_risk
from smtail.portfolio import dcc
from tests.portfolio.markets import BOOK, CORRELATION, as_prices, dcc_shocks, dcc_step, student_prices

PARAMS = dcc.Parameters(0.06, 0.9, 5.3)


def textbook_correlations(x, params):
    """Each day's correlation matrix, and tomorrow's."""
    size = np.linalg.norm(x, axis=0)
    q = target = x.T @ x / np.outer(size, size)
    for row in [*x, x[0]]:
        yield q / np.sqrt(np.outer(np.diag(q), np.diag(q)))
        q = (1 - params.a - params.b) * target + params.a * np.outer(row, row) + params.b * q


def test_the_likelihood_and_the_variances_are_the_textbook_ones():
    shocks, nu = dcc_shocks(150, CORRELATION, *PARAMS, seed=0)[0].round(1), PARAMS.nu
    t = stats.t.ppf(stats.rankdata(shocks, axis=0) / 151, nu)
    matrices = list(textbook_correlations(t * np.sqrt(1 - 2 / nu), PARAMS))
    expected = sum(
        stats.multivariate_t(shape=matrix[np.ix_(pair, pair)], df=nu).logpdf(row[pair])
        - stats.t.logpdf(row[pair], nu).sum()
        for pair in ([0, 1], [0, 2], [1, 2])
        for matrix, row in zip(matrices, t, strict=False)
    )
    ranks = dcc.half_ranks(shocks.T)
    assert dcc.CompositeLikelihood(ranks)(PARAMS) == pytest.approx(expected, rel=1e-6)
    model, exposures = dcc.Correlations.of(ranks, PARAMS), np.random.default_rng(0).normal(size=(151, 3))
    assert_allclose(model.next_correlation(), matrices[-1], atol=1e-7)
    assert_allclose(model.variances(exposures.T), np.einsum("di,dij,dj->d", exposures, matrices, exposures), rtol=1e-6)


@pytest.mark.parametrize("count", [2, 3, 4, 6, 8, 9, 20, 31, 250])
def test_no_pair_is_counted_twice(count):
    pairs = [frozenset(pair) for pair in dcc._pairs(count)]
    assert len(set(pairs)) == len(pairs) == min(count * (count - 1) // 2, 30)
    assert all(len(pair) == 2 for pair in pairs)


def test_parameters_and_correlations_are_recovered_from_prices():
    target, direct, found, errors = 0.5 + 0.5 * np.eye(5), [], [], []
    for seed in range(4):
        shocks, truth = dcc_shocks(3000, target, 0.04, 0.93, 6.0, seed)
        prices = as_prices(0.01 * shocks, list("abcde"))
        pf = portfolio_risk(prices, dict.fromkeys(prices, 1.0), dependence="copula", window=3000)
        direct.append(dcc.Parameters.at(dcc.fit(dcc.half_ranks(shocks.T), None)[0]))
        found.append(pf.copula_params)
        errors.append(np.abs(pf.correlation - truth).to_numpy().max())
    # Three standard errors of the mean of four.
    assert (np.abs(np.mean(direct, axis=0) - [0.04, 0.93, 6.0]) < [0.005, 0.008, 0.9]).all()
    # The assets' filters err together, which looks like moving correlation and adds about 0.006 to a.
    assert (np.abs(np.mean(found, axis=0) - [0.04, 0.93, 6.0]) < [0.011, 0.013, 0.9]).all()
    assert np.mean(errors) < 0.06


def test_paths_match_those_that_factorise_each_days_matrix():
    params, rng = dcc.Parameters(0.25, 0.7, 5.0), np.random.default_rng(1)
    model = dcc.Correlations.of(dcc.half_ranks(dcc_shocks(300, CORRELATION, *params, seed=0)[0].T), params)
    q, path = np.tile(model.next_q(), (100_000, 1, 1)), []
    for _ in range(4):
        x, q = dcc_step(q, model.target, *params, rng)
        path.append(stats.t.cdf(x / np.sqrt(1 - 2 / 5), 5))

    def moments(p):
        products = 12 * (p[..., 0] - 0.5) * (p[..., 2] - 0.5)
        return [*products.mean(axis=1), np.mean(products[2] * products[3]), *(p < 0.05).mean(axis=(0, 1)) * 5]

    assert_allclose(moments(model.draw(100_000, 4, rng)), moments(np.array(path)), atol=0.015)


def test_simulated_returns_have_each_assets_own_tails_and_the_correlation():
    prices = student_prices(1001)
    pf = portfolio_risk(prices, BOOK | {"CAC": 0}, dependence="copula")
    paths = pf.simulate(200_000)
    assert list(paths.columns) == list(BOOK)
    for side in (1, -1):
        alone = portfolio_risk(prices, {"CAC": side}).next.at[0.99, "var"]
        assert -np.quantile(side * paths["CAC"], 0.01) == pytest.approx(alone, rel=0.02)
    assert_allclose(np.sin(np.pi / 2 * paths.corr("kendall")), pf.correlation, atol=0.01)
    assert -np.quantile(paths @ pf.positions, 0.01) == pytest.approx(pf.next.at[0.99, "var"], rel=0.1)
    assert_allclose(pf.simulate(20_000, 10).std(), np.sqrt(10) * paths.std(), rtol=0.1)
    assert_frame_equal(pf.simulate(50, 3, rng=4), pf.simulate(50, 3, rng=4))
    assert not pf.simulate(50, rng=4).equals(pf.simulate(50, rng=5))
