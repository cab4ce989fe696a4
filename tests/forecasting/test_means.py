"""Longer autoregressions, ARMA, regressors, the filters named through arch, and several days from an arch result."""

import pickle

import arch
import numpy as np
import pandas as pd
import pytest
from arch.univariate import APARCH, EGARCH
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import signal, stats
from statsmodels.tsa.arima.model import ARIMA

import smtail

Z = stats.norm.ppf(0.99)


@pytest.fixture
def regressors(returns):
    return pd.DataFrame({"range": 3000 * returns.abs(), "noise": np.random.default_rng(0).normal(size=len(returns))})


@pytest.mark.parametrize(("name", "process"), [("egarch", EGARCH), ("aparch", APARCH)])
def test_a_named_filter_is_archs_asymmetric_one(returns, name, process):
    named = smtail.forecast(returns, vol=name, refit=200)
    assert_frame_equal(named.var, smtail.forecast(returns, vol=process(o=1), refit=200).var)
    assert named.settings["vol"] == name and "gamma[1]" in named.fits


@pytest.mark.parametrize(("mean", "lags", "columns"), [("ar3", 3, 0), ("constant", 0, 1), ("ar2", 2, 2)])
def test_lags_and_regressors_equal_archs_own_forecast(returns, regressors, mean, lags, columns):
    x = regressors.iloc[:, :columns] if columns else None
    ours = smtail.forecast(returns, 0.99, mean=mean, exog=x, tail="normal", refit=200)
    lagged = None if x is None else x.shift(fill_value=0.0) / 30
    model = arch.arch_model(100 * returns, lagged, "ARX", lags, o=1, hold_back=max(lags, 1))
    res = model.fit(last_obs=1000, disp="off")
    expected = smtail.conditional_risk(res, 0.99).var.loc[ours.var.index[:200]] / 100
    assert_allclose(ours.var[:200], expected, rtol=3e-3)
    if columns:
        assert ours.fits["exog:range"].iloc[0] == pytest.approx(res.params["range"] / 3000, rel=0.02)


def arma(size, seed):
    shocks = np.random.default_rng(seed).standard_normal(size)
    return pd.Series(0.5 + signal.lfilter([1, 0.4], [1, -0.6], shocks))


def test_arma_equals_statsmodels_for_one_day_and_for_several():
    y, options = arma(1100, 0), {"mean": "arma11", "vol": "none", "tail": "normal", "refit": 500}
    ours, theirs = smtail.forecast(y, 0.99, **options), ARIMA(y[:1000], order=(1, 0, 1)).fit()
    assert_allclose(ours.fits[["phi", "theta"]].iloc[0], theirs.params[["ar.L1", "ma.L1"]], atol=5e-3)
    path = theirs.apply(y).get_prediction(1000, 1100)
    assert_allclose([*ours.var[0.99], *ours.next["var"]], Z * path.se_mean - path.predicted_mean, atol=0.02)
    spread = np.sqrt(theirs.params["sigma2"] * (theirs.impulse_responses(4).cumsum() ** 2).sum())
    expected = Z * spread - theirs.apply(y).forecast(5).sum()
    assert smtail.forecast(y, 0.99, horizon=5, **options).next["var"].item() == pytest.approx(expected, rel=0.03)


def test_arma_under_garch_finds_the_truth_with_a_regressor():
    shocks = arch.univariate.GARCH().simulate([0.05, 0.12, 0.85], 3001, np.random.default_rng(0).standard_normal)[0]
    x = np.random.default_rng(1).normal(size=3001)
    y = signal.lfilter([1], [1, -0.5], signal.lfilter([1, 0.3], [1], shocks) + 0.7 * np.r_[0, x[:-1]])
    fit = smtail.forecast(y, window=3000, mean="arma11", vol="garch", exog=x).fits.iloc[0]
    assert_allclose(
        fit[["phi", "theta", "exog:x1", "alpha", "beta"]].astype(float), [0.5, 0.3, 0.7, 0.12, 0.85], atol=0.05
    )


@pytest.mark.parametrize("mean", ["zero", "ar2", "arma11"])
def test_regressors_act_from_the_next_day_in_any_unit_and_in_updates(returns, regressors, mean):
    options = {"mean": mean, "refit": 110}
    full = smtail.forecast(returns, exog=regressors, **options)
    shocked = regressors.copy()
    shocked.iloc[-1] *= 5
    other = smtail.forecast(returns, exog=shocked, **options)
    assert_frame_equal(other.var, full.var)
    assert not np.allclose(other.next, full.next, rtol=1e-6, atol=0)
    assert_allclose(smtail.forecast(100 * returns, exog=1e-4 * regressors, **options).var, 100 * full.var, rtol=2e-3)
    stored = pickle.loads(pickle.dumps(smtail.forecast(returns[:-90], exog=regressors, **options)))
    assert_frame_equal(stored.update(returns[-90:], exog=regressors).var, full.var)
    assert full.backtest(simulations=99).to_dict()["audit"]["settings"]["exog"] == ["range", "noise"]


def test_a_book_shares_its_regressors_and_arma_has_bands(returns, regressors):
    both, options = pd.DataFrame({"a": returns, "b": -returns}), {"exog": regressors, "refit": 400}
    book = smtail.forecast(both[:-1], **options).update(both[-1:], exog=regressors)
    assert_frame_equal(book["b"].var, smtail.forecast(-returns, **options).var)
    band = smtail.forecast(returns, mean="arma11", refit=400).next_interval(draws=20)
    assert (band["var_lower"] < band["var"]).all() and (band["var"] < band["var_upper"]).all()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda r, x: smtail.forecast(r, mean="ar0"), "'ar1' to 'ar250'"),
        (lambda r, x: smtail.forecast(r, vol="figarch"), "'egarch', 'aparch'"),
        (lambda r, x: smtail.forecast(r, exog=x[5:]), "no finite value on 5 days"),
        (lambda r, x: smtail.forecast(r, exog=x.to_numpy()[5:]), "1,295 rows"),
        (lambda r, x: smtail.forecast(r, exog=x.assign(const=1.0)), "constant or collinear"),
        (lambda r, x: smtail.forecast(r, exog=x, horizon=10), "sqrt"),
        (lambda r, x: smtail.forecast(r, exog=x, method="auto"), "takes no exog"),
        (lambda r, x: smtail.forecast(r[:-1], exog=x, refit=400).update(r[-1:]), "made with exog"),
        (lambda r, x: smtail.forecast(r, exog=x, refit=400).next_interval(), "no regressors"),
    ],
)
def test_the_error_names_the_cause(returns, regressors, call, words):
    with pytest.raises(smtail.InputError, match=words):
        call(returns, regressors)


@pytest.mark.parametrize("position", ["long", "short"])
def test_several_days_from_an_arch_result_equal_plain_simulation(returns, position):
    res = arch.arch_model(100 * returns, o=1, dist="skewt").fit(disp="off")
    risk = smtail.conditional_risk(res, 0.99, horizon=10, periods=5, position=position)
    assert risk.horizon == 10 and list(risk.var.index) == list(returns.index[-5:])
    rng = np.random.default_rng(0)
    draws = res.model.distribution.ppf(rng.random(1_000_000), res.params[-2:]).reshape(-1, 10)
    # The last row's ten days follow the eleventh day from the end.
    for end, row in ((1300, risk.next.iloc[0]), (1290, [risk.var.iloc[-1, 0], risk.es.iloc[-1, 0]])):
        fixed = arch.arch_model(100 * returns[:end], o=1, dist="skewt").fix(res.params)
        paths = fixed.forecast(horizon=10, method="simulation", simulations=len(draws), rng=lambda size: draws)
        losses = np.sort(paths.simulations.values[-1].sum(axis=1) * (1 if position == "short" else -1))
        assert_allclose(row, [losses[-1000], losses[-1000:].mean()], rtol=0.035)


def test_the_root_of_time_rescaling_and_a_gpd_tail(returns):
    res = arch.arch_model(returns, rescale=True).fit(disp="off")
    one, rooted = smtail.conditional_risk(res), smtail.conditional_risk(res, horizon=4, scaling="sqrt")
    assert_frame_equal(rooted.var, 2 * one.var.shift(3).dropna(), check_freq=False)
    for tail in ("model", "gpd"):
        simulated = smtail.conditional_risk(res, horizon=4, periods=0, tail=tail)
        assert simulated.var.empty
        assert (simulated.next > rooted.next * 0.95).all(axis=None) and (simulated.next < rooted.next * 1.25).all(
            axis=None
        )
    with pytest.raises(smtail.InputError, match="too many"):
        smtail.conditional_risk(res, horizon=2000)
