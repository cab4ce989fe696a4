"""The rolling forecast: its numbers, and the invariances that make it safe."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from arch import arch_model, univariate
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

import smtail
from smtail import forecast
from tests import data

METHODS = [
    {},
    {"mean": "ar1", "vol": "garch", "refit": 7, "levels": (0.8, 0.99)},
    {"expanding": True, "refit": 3, "tail": "empirical"},
    {"mean": "zero", "vol": "ewma", "tail": "normal", "horizon": 5, "scaling": "sqrt"},
    {"vol": "none", "tail": "hill"},
    {"dist": "t", "tail": "gpd-shrunk", "window": 500},
    {"tail": "bxp"},
    {"tail": "exgpd"},
    {"tail": "t"},
    {"horizon": 4, "refit": 5, "simulations": 1000},
    {"tail": smtail.NormalGPD, "refit": 120},
    {"vol": univariate.EGARCH(o=1), "tail": smtail.GPDTails(), "refit": 120},
]
every_method = pytest.mark.parametrize("method", METHODS, ids=lambda method: ",".join(map(str, method)) or "default")


@pytest.mark.parametrize(
    ("name", "conditional", "unconditional"),
    [("bmw", [265, 50, 29], [252, 55, 31]), ("sp.raw", [372, 72, 42], [402, 86, 50])],
)
def test_mcneil_and_freys_exception_counts(name, conditional, unconditional):
    series = data.r_dataset("evir", name)
    returns = series if name == "bmw" else data.log_returns(series)
    for method, counts, slack in (
        ({"mean": "ar1", "vol": "garch"}, conditional, 8),
        ({"vol": "none"}, unconditional, 1),
    ):
        fc = forecast(returns, (0.95, 0.99, 0.995), exceedances=100, **method)
        assert fc.var.lt(-fc.pnl, axis=0).sum().to_numpy() == pytest.approx(counts, abs=slack)


def test_one_day_equals_arch_and_scipy_glued_by_hand(returns):
    fit = arch_model(100 * returns.iloc[-1001:-1], o=1).fit(disp="off", tol=1e-12)
    losses, ahead = np.sort(-fit.std_resid), fit.forecast()
    xi, _, scale = stats.genpareto.fit(losses[-100:] - losses[-101], floc=0)
    tail, mean, sd = stats.genpareto(xi, losses[-101], scale), ahead.mean.iloc[-1, 0], ahead.variance.iloc[-1, 0] ** 0.5
    fc = forecast(returns, levels=(0.8, 0.99))
    assert fc.var.index.equals(returns.index[1000:])
    assert 100 * fc.var.iloc[-1].to_numpy() == pytest.approx(
        sd * np.array([losses[-201], tail.isf(0.1)]) - mean, rel=1e-3
    )
    es = [(losses[-200:-100].mean() + tail.mean()) / 2, tail.expect(lb=tail.isf(0.1), conditional=True)]
    assert 100 * fc.es.iloc[-1].to_numpy() == pytest.approx(sd * np.array(es) - mean, rel=1e-3)
    assert fc.pit.iloc[-1] == pytest.approx((losses >= (mean - 100 * returns.iloc[-1]) / sd).mean(), abs=2e-3)


@every_method
def test_later_data_change_no_forecast(returns, method):
    shocked = returns.copy()
    shocked.iloc[1150:] = 3 * shocked.iloc[1150:].to_numpy()[::-1]
    before, after, day = forecast(returns, **method), forecast(shocked, **method), returns.index[1150]
    assert_frame_equal(after.var.loc[:day], before.var.loc[:day], check_exact=True)
    assert_frame_equal(after.es.loc[:day], before.es.loc[:day], check_exact=True)
    assert not np.allclose(after.var.iloc[-1], before.var.iloc[-1])


@every_method
def test_units_and_sides(returns, method):
    fc, tolerance = forecast(returns, **method), 1e-6 if isinstance(method.get("vol", ""), str) else 1e-3
    assert_allclose(forecast(100 * returns, **method).var, 100 * fc.var, rtol=tolerance)
    assert_frame_equal(forecast(-returns, position="short", **method).to_frame(), fc.to_frame(), check_exact=True)
    assert (fc.es >= fc.var).all(axis=None)
    for level in fc.levels:
        assert ((fc.pit <= 1 - level + 1e-12) == (-fc.pnl > fc.var[level])).all()
        days = np.arange(len(fc.var.iloc[:: fc.horizon]))
        assert_allclose(fc._loss_quantile(days, np.full(len(days), 1 - level)), fc.var[level].iloc[:: fc.horizon])


@every_method
def test_update_equals_a_full_run(returns, method):
    full, start = forecast(returns, **method), forecast(returns.iloc[:1201], **method)
    grown = start.update(returns.iloc[1201:1202]).update(returns.iloc[1202:])
    assert_frame_equal(grown.to_frame(), full.to_frame(), rtol=1e-12)
    assert_frame_equal(grown.next, full.next, rtol=1e-12)
    assert_allclose(start.next["var"], full.var.loc[returns.index[1200 + full.horizon]], rtol=1e-12)


def test_the_filter_moves_between_refits(returns):
    fc = forecast(returns, refit=50, tail="normal")
    p, sigma, e = fc.fits.iloc[0], fc.volatility.to_numpy()[:50], fc.pnl.to_numpy()[:49] - fc.fits["mu"].iloc[0]
    assert fc.fits["beta"].nunique() == 6
    assert_allclose(
        sigma[1:] ** 2, p["omega"] + (p["alpha"] + p["gamma"] * (e < 0)) * e**2 + p["beta"] * sigma[:-1] ** 2
    )


def test_an_expanding_window_keeps_every_day(returns):
    assert_frame_equal(forecast(returns, expanding=True).next, forecast(returns, window=1300).next, rtol=1e-6)


def test_unconditional_tails_equal_the_models_and_estimators(returns):
    losses = -returns.iloc[-1000:]
    threshold = np.sort(losses)[-101]
    excess = losses[losses > threshold] - threshold
    hill = np.log1p(excess / threshold).mean()
    expected = {
        "gpd": smtail.GPD(losses).fit().value_at_risk(0.99),
        "bxp": threshold + smtail.BurrXPareto(excess).fit().dist.isf(0.1),
        "exgpd": threshold + np.exp(smtail.ExponentiatedGPD(np.log(excess)).fit(method="moments").dist.isf(0.1)),
        "hill": threshold * 10**hill,
        "t": stats.t(*stats.t.fit(100 * losses)).ppf(0.99) / 100,
        "empirical": np.quantile(losses, 0.99, method="inverted_cdf"),
        "normal": stats.norm.ppf(0.99) * np.sqrt((losses**2).mean()),
        smtail.Weibull: threshold + smtail.Weibull(excess).fit().dist.isf(0.1),
        smtail.SkewNormalGPD: smtail.SkewNormalGPD(losses).fit().value_at_risk(0.99),
    }
    expected[smtail.GPD], expected[smtail.BurrXPareto] = expected["gpd"], expected["bxp"]
    expected[partial(smtail.Composite, bulk="skew-normal")] = expected[smtail.SkewNormalGPD]
    for tail, var in expected.items():
        assert forecast(-losses, 0.99, mean="zero", vol="none", tail=tail).next.iloc[0, 0] == pytest.approx(
            var, rel=1e-4
        )


def test_the_shrunk_tail_has_the_best_scale_for_its_shape(returns):
    plain, shrunk = (
        forecast(returns, mean="zero", vol="none", tail=tail).fits.iloc[-1] for tail in ("gpd", "gpd-shrunk")
    )
    losses = np.sort(-returns.iloc[-1001:-1]) / np.sqrt(plain["omega"])
    assert shrunk["xi"] == pytest.approx(max((plain["xi"] + 0.08) / 2, 0))
    scale = stats.genpareto.fit(losses[-100:] - losses[-101], fc=shrunk["xi"], floc=0)[2]
    assert shrunk["tail_scale"] == pytest.approx(scale, rel=1e-3)


@pytest.mark.parametrize(
    "method", [{"mean": "ar1", "refit": 40}, {"refit": 60, "horizon": 3, "simulations": 2000}], ids=str
)
def test_the_route_through_arch_agrees_with_the_compiled_one(returns, method):
    ours, theirs = forecast(returns, **method), forecast(returns, vol=univariate.GARCH(o=1), **method)
    assert_allclose(theirs.var, ours.var, rtol=5e-3)
    assert_allclose(theirs.fits[["llf", "omega"]], ours.fits[["llf", "omega"]], rtol=2e-2)


@pytest.mark.parametrize(
    "process", [univariate.EGARCH(o=1), univariate.APARCH(o=1), univariate.GARCH(power=1.0)], ids=str
)
def test_parameters_from_arch_are_in_the_users_units(returns, process):
    y = 300 * returns.iloc[:1001]
    row = forecast(y, vol=process, tail="normal", refit=5).fits.iloc[0]
    fixed = univariate.ConstantMean(y.iloc[:1000], volatility=process, rescale=False).fix(row.iloc[:-2].to_numpy(float))
    assert fixed.loglikelihood == pytest.approx(row["llf"], abs=0.05)


def test_ten_days_of_independent_normal_returns_scale_with_the_root_of_time(returns):
    method = {"mean": "zero", "vol": "none", "tail": "normal", "refit": 300, "horizon": 10}
    simulated, scaled = forecast(returns, simulations=40_000, **method), forecast(returns, scaling="sqrt", **method)
    assert_allclose(scaled.next, np.sqrt(10) * forecast(returns, **method | {"horizon": 1}).next)
    assert_allclose(simulated.next, scaled.next, rtol=0.025)
    assert_allclose(simulated.pnl, returns.rolling(10).sum().iloc[1009:])
    assert len(simulated.backtest().exceptions) == 30


def test_simulated_horizon_equals_archs_own_simulation(returns):
    fc = forecast(100 * returns, 0.99, window=1299, dist="t", tail="model", horizon=10, simulations=100_000)
    fit = arch_model(100 * returns.iloc[1:], o=1, dist="t").fit(disp="off")
    draws = univariate.StudentsT(seed=0).simulate(fit.params.iloc[-1:])
    paths = fit.forecast(horizon=10, method="simulation", simulations=100_000, rng=draws).simulations.values[-1]
    assert fc.next.iloc[0, 0] == pytest.approx(np.quantile(-paths.sum(axis=1), 0.99), rel=0.025)


def test_the_default_number_of_paths_gives_ten_day_es_to_two_per_cent(returns):
    exact = forecast(returns, window=1300, horizon=10, simulations=400_000, rng=9).next
    for seed in range(5):
        assert_allclose(forecast(returns, window=1300, horizon=10, rng=seed).next, exact, rtol=0.02)


def test_bootstrap_band_matches_theory_and_is_reproducible(returns):
    fc = forecast(returns, 0.99, vol="none", tail="normal")
    band = fc.next_interval(draws=400).iloc[0]
    half = 1.96 * fc.volatility.iloc[-1] * np.sqrt((1 + 2.326**2 / 2) / 1000)
    assert (band["var_upper"] - band["var_lower"]) / 2 == pytest.approx(half, rel=0.15)
    default = forecast(returns)
    bands = default.next_interval(draws=40)
    assert ((bands["es_lower"] < bands["es"]) & (bands["es"] < bands["es_upper"])).all()
    assert_frame_equal(bands, default.next_interval(draws=40, n_jobs=2))


@pytest.mark.parametrize("method", [{}, {"tail": smtail.GPDTails(), "refit": 400}], ids=["gpd", "plugin"])
def test_a_day_beyond_the_fitted_end_point_is_an_exception(method):
    values = pd.Series(np.random.default_rng(0).triangular(-1, 0, 1, 1100))
    values.iloc[-1] = -800
    fc = forecast(values, **method)
    assert fc.pit.iloc[-1] == 0
    assert np.isfinite(fc.to_frame().drop(columns="status")).all(axis=None)
    assert fc.backtest().exceptions.iloc[-1].all()
