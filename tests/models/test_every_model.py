"""What statsmodels users rely on, on every model."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.base.model import GenericLikelihoodModel
from statsmodels.iolib.summary2 import summary_col
from statsmodels.tools.numdiff import approx_fprime, approx_hess3

import smtail
from tests.models.designs import COMPOSITES, DESIGNS, builder, quiet_fit, slow_search, true_law

pytestmark = pytest.mark.parametrize("name", DESIGNS)
lenient = pytest.mark.filterwarnings("ignore::smtail.SmtailWarning")


@cache
def sample(name):
    return pd.Series(true_law(name).rvs(1500, rng=3), name="loss")


@cache
def fitted(name):
    return builder(name)(sample(name)).fit()


def test_fit_recovers_the_truth_and_counts_its_parameters(name, capsys):
    res, truth = fitted(name), pd.Series(DESIGNS[name])
    assert isinstance(res.model, GenericLikelihoodModel)
    assert capsys.readouterr() == ("", "")
    assert list(res.params.index) == list(truth.index)
    assert ((res.params - truth).abs() < 3.5 * res.bse).all()
    assert res.llf == pytest.approx(res.dist.logpdf(sample(name)).sum())
    assert res.llf >= true_law(name).logpdf(sample(name)).sum()
    assert (res.aic, res.bic) == pytest.approx((2 * len(truth) - 2 * res.llf, np.log(1500) * len(truth) - 2 * res.llf))
    assert all(f"{value:.4f}" in str(res.summary()) for value in (res.llf, res.aic, res.aicc, res.bic, res.hqic))


def test_wald_inference(name):
    res = fitted(name)
    first, z = res.params.index[0], (res.params.iloc[0] - 1) / res.bse.iloc[0]
    assert_allclose(res.conf_int().T, [res.params - 1.959964 * res.bse, res.params + 1.959964 * res.bse], rtol=1e-6)
    assert res.t_test(f"{first} = 1").tvalue == pytest.approx(z)
    assert res.wald_test(f"{first} = 1", scalar=True).statistic == pytest.approx(z**2)
    assert all(f"{res.aic:.4f}" in text for text in (res.summary().as_html(), res.summary().as_latex()))
    assert f"{res.params.iloc[0]:.4f}" in summary_col([res, res]).as_text()


def test_derivatives_and_covariances_equal_statsmodels_differences(name):
    res = fitted(name)
    model, params, step = res.model, res.params.to_numpy(), 3e-3 * res.bse.to_numpy()
    for point in (params, params + 0.3 * res.bse.to_numpy()):
        expected = approx_hess3(point, model.loglike, epsilon=step / 3)
        size = np.sqrt(np.abs(np.outer(np.diag(expected), np.diag(expected))))
        assert_allclose(model.hessian(point) / size, expected / size, atol=0.02)
    scores = approx_fprime(params, model.loglikeobs, epsilon=step / 30, centered=True)
    bread = res.cov_params().to_numpy()
    assert_allclose(model.fit(cov_type="HC0").bse, np.sqrt(np.diag(bread @ scores.T @ scores @ bread)), rtol=0.02)
    lagged = scores[1:].T @ scores[:-1]
    meat = scores.T @ scores + (lagged + lagged.T) / 2
    hac = model.fit(cov_type="HAC", cov_kwds={"maxlags": 1})
    assert_allclose(hac.bse, np.sqrt(np.diag(bread @ meat @ bread)), rtol=0.02)
    assert "HAC" in str(hac.summary())


def test_fit_statistics_equal_scipy(name):
    res, x = fitted(name), sample(name)
    u = np.sort(res.dist.cdf(x))
    anderson = -1500 - ((2 * np.arange(1, 1501) - 1) * (np.log(u) + np.log1p(-u[::-1]))).mean()
    expected = [stats.kstest(x, res.dist.cdf).statistic, anderson, stats.cramervonmises(x, res.dist.cdf).statistic]
    assert_allclose(res.gof()["statistic"], expected, rtol=1e-6)


def test_bootstrap_is_seeded_and_near_the_estimate(name):
    res = fitted(name)
    draws = res.bootstrap(nrep=3, rng=1)[2]
    # Twice each shortfall is about chi-square, with a degree of freedom per parameter.
    assert all(0 < res.llf - res.model.loglike(draw) < 15 for draw in draws)
    assert_allclose(res.bootstrap(nrep=1, rng=1)[2][0], draws[0])


def test_missing_rows_start_params_and_storage(name, tmp_path):
    res = fitted(name)
    gappy = pd.concat([sample(name), pd.Series([np.nan])], ignore_index=True)
    with pytest.raises(smtail.InputError, match="1 missing value.*row 1500"):
        builder(name)(gappy)
    dropped = builder(name)(gappy, missing="drop").fit(start_params=DESIGNS[name], search=False)
    assert dropped.llf == pytest.approx(res.llf, abs=1e-3)
    assert "Left out 1 row" in str(dropped.summary())
    for remove_data in (False, True):
        dropped.save(tmp_path / "fit.pickle", remove_data=remove_data)
        loaded = type(dropped).load(tmp_path / "fit.pickle")
        assert str(loaded.summary()) == str(dropped.summary())
        assert loaded.value_at_risk(0.99) == pytest.approx(res.value_at_risk(0.99), rel=1e-2)


@lenient
@pytest.mark.parametrize("method", ["ls", "wls"])
def test_least_squares_minimises_its_distance_and_shows_no_errors(name, method):
    res, x, target = builder(name)(sample(name)).fit(method=method), np.sort(sample(name)), np.arange(1, 1501) / 1501
    weights = 1 / (target * (1 - target)) if method == "wls" else 1

    def distance(params):
        return (weights * (res.model.get_distribution(params).cdf(x) - target) ** 2).sum()

    nudges = [res.params * (1 + sign * 1e-3 * row) for row in np.eye(len(res.params)) for sign in (-1, 1)]
    assert distance(res.params) < min(map(distance, [fitted(name).params, DESIGNS[name], *nudges]))
    assert res.bse.isna().all()
    assert "no likelihood standard errors" in str(res.summary())


def test_intercept_only_regression_is_the_plain_fit(name):
    model = builder(name)
    res = model.func.from_formula("loss ~ 1", sample(name).to_frame(), **model.keywords).fit()
    pd.testing.assert_series_equal(res.params, fitted(name).params)


@lenient
def test_regression_recovers_a_coefficient(name):
    law, x = true_law(name), np.random.default_rng(0).normal(3, 1, 600)
    low, base = law.support()[0], sample(name).to_numpy()[:600]
    y = base + 0.4 * x if np.isinf(low) or name == "GEV" else low + (base - low) * np.exp(0.4 * x)
    res = builder(name)(y, pd.DataFrame({"const": 1.0, "vix": x})).fit()
    assert res.params["vix"] == pytest.approx(0.4, abs=0.1 if res.bse.isna().any() else 3.5 * res.bse["vix"])
    assert res.llf >= res.model.loglike(DESIGNS[name] | {"vix": 0.4})


@lenient
def test_truncated_and_censored_fit_recovers_the_law(name):
    law = true_law(name)
    low, high, draws = *law.ppf([0.05, 0.97]), law.rvs(3000, rng=4)
    res = builder(name)(draws[draws > low], truncation=low, censoring=high).fit()
    assert_allclose(res.dist.sf(law.ppf([0.5, 0.95])) / res.dist.sf(low), np.array([0.5, 0.05]) / 0.95, rtol=0.15)
    seen = draws[draws > low]
    by_hand = np.where(seen < high, res.dist.logpdf(seen), res.dist.logsf(high)).sum() - len(seen) * res.dist.logsf(low)
    assert res.llf == pytest.approx(by_hand)
    assert res.llf >= res.model.loglike(DESIGNS[name])
    assert res.gof().loc["ks", "statistic"] < 0.03


def test_profile_interval_holds_the_estimate_and_diagnostics_draw(name):
    res = fitted(name)
    row = res.risk_table(0.99, "profile").iloc[0]
    assert row["var_lower"] < row["var"] < row["var_upper"] < np.inf
    assert row["es_lower"] <= row["es"] <= row["es_upper"]
    assert [ax.get_title()[:3] for ax in res.plot_diagnostics(Figure()).axes] == ["Den", "Dis", "Q-Q", "P-P", "Sur"]


def test_no_worse_than_a_slow_search(name):
    rng = np.random.default_rng(11)
    model = builder(name)(true_law(name).rvs(200, rng))
    assert quiet_fit(model).llf > slow_search(model, rng, starts=20 if name in COMPOSITES else 8) - 0.01
