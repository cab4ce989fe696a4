"""The arch distributions, and VaR and ES from arch results."""

import pickle
from functools import cache

import numba
import numpy as np
import pandas as pd
import pytest
from arch import arch_model, univariate
from numpy.testing import assert_allclose
from scipy import integrate, stats

import smtail
from smtail.volatility.standardized import continued_gpd_decay
from smtail.volatility.two_tailed import _decay
from tests import data
from tests.volatility.oracles import market_windows

SHAPES = [
    (smtail.GPDTails(), [-0.8, 1.3, 0.15, -0.2]),
    (smtail.GPDTails(), [-2.0, 0.4, -0.3, 0.0]),
    (smtail.Standardized(smtail.NormalGPD), [1.0, -0.1]),
    (smtail.Standardized(smtail.SkewNormalGPD), [-3.0, 0.3, 0.1]),
    (smtail.Standardized(smtail.SkewNormalLomax), [2.0, 0.9, 0.15]),
]


@cache
def percent(name="sp500"):
    return 100 * data.arch_returns(name)


@pytest.mark.parametrize(("dist", "params"), SHAPES)
def test_moments_and_probabilities_equal_quadrature_of_the_likelihood(dist, params):
    law = dist.law(params)

    def integral(n, high):
        def integrand(z):
            return z**n * np.exp(dist.loglikelihood(params, np.array([z]), np.ones(1)))

        edges = np.unique(np.minimum([*law.support(), *law._breakpoints(), 0], high))
        return sum(integrate.quad(integrand, a, b, epsabs=1e-10)[0] for a, b in zip(edges, edges[1:], strict=False))  # noqa: RUF007

    assert [integral(n, np.inf) for n in range(3)] == pytest.approx([1, 0, 1], abs=1e-7)
    for n in range(5):
        assert dist.moment(n, params) == pytest.approx(integral(n, np.inf), rel=1e-6, abs=1e-7)
        for z in (-2.5, 0.0, 2.0):
            assert dist.partial_moment(n, z, params) == pytest.approx(integral(n, z), rel=1e-6, abs=1e-7)
    assert dist.cdf([-1.0], params)[0] == pytest.approx(integral(0, -1.0))
    assert_allclose(dist.cdf(dist.ppf([1e-6, 0.5, 0.99], params), params), [1e-6, 0.5, 0.99])


def test_the_heavy_tail_is_on_the_loss_side_and_missing_moments_are_infinite():
    dist = smtail.Standardized(smtail.NormalGPD)
    assert -dist.ppf(1e-4, [1.0, 0.3]) > 5 * dist.ppf(1 - 1e-4, [1.0, 0.3])
    assert dist.moment(4, [1.0, 0.3]) == smtail.GPDTails().moment(4, [-1, 1, 0.0, 0.3]) == np.inf


@pytest.mark.parametrize(("dist", "params"), SHAPES[1:3])
def test_likelihood_continues_past_end_points_and_bounds(dist, params):
    values = dist.loglikelihood(params, np.linspace(-60, -1, 500), np.ones(500), individual=True)
    assert np.isfinite(values).all()
    assert (np.diff(values) > 0).all()
    for edge in np.array(dist.bounds(np.empty(0))).T + np.array([[-1e-3], [1e-3]]):
        assert np.isfinite(dist.loglikelihood(edge, np.linspace(-9, 9, 50), np.ones(50)))


@numba.njit
def compiled_decay(x, threshold, xi):
    return _decay(x, threshold, xi)


@pytest.mark.parametrize("xi", [-0.45, -0.1, -1e-12, 0.0, 1e-12, 0.3])
def test_the_compiled_tail_equals_the_continued_gpd_on_both_sides_of_its_end_point(xi):
    threshold, z = 1.2, np.r_[0, np.geomspace(1e-6, 100, 60)]
    compiled = [compiled_decay(x, threshold, xi) for x in threshold + z * (1 + xi) / threshold]
    assert_allclose(compiled, threshold**2 / 2 + continued_gpd_decay(z, xi), rtol=1e-10)


def test_joint_fits_reach_the_reference_and_beat_archs_own_on_the_sp500():
    res = smtail.arch_model(percent(), o=1, dist="gpd").fit(disp="off")
    assert res.loglikelihood == pytest.approx(-6718.02, abs=0.01)
    assert res.params.iloc[-4:].to_numpy() == pytest.approx([-0.780, 0.758, -0.061, -0.201], abs=2e-3)
    assert all(
        res.aic < arch_model(percent(), o=1, dist=d).fit(disp="off").aic for d in ("normal", "t", "skewt", "ged")
    )
    nasdaq = smtail.arch_model(percent("nasdaq"), o=1, dist=smtail.GPDTails()).fit(disp="off")
    assert nasdaq.loglikelihood == pytest.approx(-8124.70, abs=0.01)


@pytest.mark.parametrize("dist", ["gpd", "skew-normal-gpd"])
@pytest.mark.parametrize(
    "vol", [{}, {"o": 1}, {"vol": "EGARCH", "o": 1}, {"vol": "APARCH", "o": 1}, {"vol": "FIGARCH"}], ids=str
)
def test_the_plugin_works_wherever_archs_distributions_do(vol, dist):
    model = smtail.arch_model(percent().iloc[-1500:], dist=dist, **vol)
    res = pickle.loads(pickle.dumps(model.fit(disp="off")))
    assert res.convergence_flag == 0
    assert np.isfinite(res.std_err).all()
    assert "threshold" in str(res.summary())
    assert model.fix(res.params).loglikelihood == pytest.approx(res.loglikelihood)
    tomorrow = res.forecast(horizon=1 if "ARCH" in vol.get("vol", "") else 3).variance.iloc[-1, 0]
    for method in ("simulation", "bootstrap"):
        variances = res.forecast(horizon=3, method=method).variance.iloc[-1]
        assert variances.to_numpy() == pytest.approx(tomorrow, rel=0.4)
    assert np.isfinite(model.simulate(res.params, 50)).all(axis=None)


@pytest.mark.parametrize(("dist", "shapes"), [(smtail.GPDTails, SHAPES[0][1]), (smtail.Standardized, SHAPES[3][1])])
def test_parameters_are_recovered_from_simulated_data(dist, shapes):
    truth = np.r_[0.03, 0.05, 0.08, 0.87, shapes]
    path = smtail.arch_model(None, dist=dist(seed=1)).simulate(truth, 12_000)["data"]
    res = smtail.arch_model(path, dist=dist()).fit(disp="off")
    assert (np.abs(res.params - truth) < 3.5 * res.std_err).all()


def test_each_simulator_keeps_its_own_parameters():
    dist = smtail.GPDTails(seed=0)
    first, _ = dist.simulate(SHAPES[0][1]), dist.simulate(SHAPES[1][1])
    assert stats.kstest(first(20_000), dist.law(SHAPES[0][1]).cdf).pvalue > 0.01


def test_a_hundred_market_windows_converge_and_none_ends_below_the_gaussian_fit():
    fits = [
        [
            smtail.arch_model(y, o=1, dist=dist, rescale=False).fit(disp="off", show_warning=False)
            for dist in ("gpd", "normal")
        ]
        for y in market_windows(100)
    ]
    assert sum(ours.convergence_flag == 0 for ours, _ in fits) >= 98
    assert min(ours.loglikelihood - gaussian.loglikelihood for ours, gaussian in fits) > -0.5


@pytest.mark.parametrize("position", ["long", "short"])
@pytest.mark.parametrize("dist", ["skewt", "gpd"])
def test_conditional_risk_equals_the_distributions_own_quantiles(dist, position):
    y = percent().iloc[-1200:]
    res = smtail.arch_model(y, mean="AR", lags=1, o=1, dist=dist).fit(disp="off", last_obs=1100)
    risk, ahead = smtail.conditional_risk(res, 0.99, position=position), res.forecast(start=1099, align="target")
    sign, shapes = (-1 if position == "long" else 1), res.params.iloc[6:]
    tail = 0.01 * (np.arange(20_000) + 0.5) / 20_000
    z = res.model.distribution.ppf(np.r_[0.01, tail] if sign < 0 else 1 - np.r_[0.01, tail], shapes)
    mean, sd = ahead.mean["h.1"].dropna(), ahead.variance["h.1"].dropna() ** 0.5
    assert risk.var.index.equals(y.index[1:])
    assert_allclose(risk.var.loc[mean.index, 0.99], sign * (mean + sd * z[0]))
    assert_allclose(risk.es.loc[mean.index, 0.99], sign * (mean + sd * z[1:].mean()), rtol=1e-4)


def test_conditional_risk_is_in_the_users_units_after_rescaling(returns):
    small, large = arch_model(returns, rescale=True).fit(disp="off"), arch_model(100 * returns).fit(disp="off")
    for tail in ("model", "gpd"):
        ours, theirs = smtail.conditional_risk(small, tail=tail), smtail.conditional_risk(large, tail=tail)
        pd.testing.assert_frame_equal(100 * ours.es, theirs.es, rtol=1e-3)
        pd.testing.assert_frame_equal(100 * ours.next, theirs.next, rtol=1e-3)
    pd.testing.assert_frame_equal(ours.next, smtail.forecast(returns, window=1300, vol="garch").next, rtol=2e-3)


def test_conditional_risk_of_garch_in_mean_which_arch_cannot_forecast(returns):
    res = univariate.ARCHInMean(100 * returns, volatility=univariate.GARCH()).fit(disp="off")
    mu, kappa, omega, alpha, beta = res.params
    if not np.allclose(res.resid, 100 * returns - mu - kappa * res.conditional_volatility):
        with pytest.raises(smtail.InputError, match="arch 8 leaves the in-mean term out"):
            smtail.conditional_risk(res)
        return
    sd = np.sqrt(omega + alpha * res.resid.iloc[-1] ** 2 + beta * res.conditional_volatility.iloc[-1] ** 2)
    assert smtail.conditional_risk(res, 0.99).next.iloc[0, 0] == pytest.approx(
        sd * stats.norm.ppf(0.99) - mu - kappa * sd
    )


def test_conditional_risk_with_regressors_needs_tomorrows_values(returns):
    y, x = 100 * returns, np.random.default_rng(0).normal(size=(1300, 2))
    res = arch_model(y + x[:, 0], x=x, mean="LS").fit(disp="off")
    assert smtail.conditional_risk(res).next.isna().all(axis=None)
    low, high = (smtail.conditional_risk(res, x=[value, 0]).next for value in (0, 1))
    assert_allclose(low - high, res.params.iloc[1])
    named = arch_model(y + x[:, 0], x=pd.DataFrame(x, y.index, ["a", "b"]), mean="LS").fit(disp="off")
    assert_allclose(smtail.conditional_risk(named, x={"b": 0, "a": 1}).next, high)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: smtail.Standardized(smtail.PowerLindleyGPD), "x > 0"),
        (lambda: smtail.Standardized(smtail.TwoTailedGPD), "GPDTails"),
        (lambda: smtail.arch_model(percent(), dist="cauchy"), "dist must be one of"),
        (lambda: smtail.GPDTails().ppf(0.5, [-1, 1, 0.6, 0]), "xi_left must lie between"),
        (lambda: smtail.conditional_risk(percent()), "arch model"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(smtail.InputError, match=message):
        call()
