"""Intervals, tests between models, regression and simulation studies."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import smtail
from smtail import distributions as d
from smtail.models.inference.pairwise import _nesting
from tests.models.designs import true_law

CUT = stats.chi2.ppf(0.95, 1) / 2


def best(loglike, start):
    options = {"xatol": 1e-7, "fatol": 1e-8, "maxiter": 4000}
    return -optimize.minimize(lambda p: -loglike(p), start, method="Nelder-Mead", options=options).fun


@pytest.fixture(scope="module")
def composite():
    return smtail.NormalGPD(true_law("NormalGPD").rvs(800, rng=1)).fit()


@pytest.mark.parametrize("measure", ["var", "es"])
def test_gpd_profile_interval_equals_the_reparametrised_likelihood(danish, measure):
    res, excess = smtail.GPD(danish, threshold=10).fit(), danish[danish > 10] - 10

    def loglike(p, value):
        xi, rate = p[0], special.expit(p[1])
        per_scale = ((0.01 / rate) ** -xi - 1) / xi
        scale = (value - 10) / (per_scale if measure == "var" else (per_scale + 1) / (1 - xi))
        return stats.genpareto.logpdf(excess, xi, scale=max(scale, 1e-9)).sum() + stats.binom.logpmf(109, 2167, rate)

    top, row = res.llf + stats.binom.logpmf(109, 2167, 109 / 2167), res.risk_table(0.99, "profile").iloc[0]
    for end in row[[f"{measure}_lower", f"{measure}_upper"]]:
        assert top - best(lambda p, end=end: loglike(p, end), [0.5, -3]) == pytest.approx(CUT, abs=0.005)


def test_es_interval_is_open_when_the_tail_may_have_no_mean(danish):
    res = smtail.GPD(danish, threshold=20).fit()
    assert res.params["xi"] < 1 < res.profile_conf_int("xi").loc["xi", "upper"]
    row = res.risk_table(0.999, "profile").iloc[0]
    assert row["var"] < row["es"] < row["es_upper"] == np.inf


def test_threshold_profile_and_interval_equal_nelder_mead(composite):
    def held(u):
        return best(lambda p: max(composite.model.loglike([p[0], p[1], u, p[2]]), -1e9), [0, 1, 0.3])

    for end in composite.profile_conf_int("threshold").iloc[0]:
        assert composite.llf - held(end) == pytest.approx(CUT, abs=0.01)
    profile = composite.threshold_profile(20)
    assert profile["llf"].max() == pytest.approx(composite.llf, abs=1e-4)
    for u in profile.index[profile.index > 0.5][::5]:
        assert profile.loc[u, "llf"] == pytest.approx(held(u), abs=0.01)
    assert composite.plot_threshold_profile(Figure().subplots()).axes[0].lines[0].get_ydata().max() == 0


def test_the_three_intervals_agree_on_a_normal_sample():
    res = smtail.Normal(np.random.default_rng(2).normal(size=4000)).fit()
    z = stats.norm.ppf(0.99)
    half = 1.959964 * res.params["scale"] * np.sqrt((1 + z * z / 2) / 4000)
    for method, tolerance in (("delta", 1e-4), ("profile", 1e-2), ("bootstrap", 0.2)):
        row = res.risk_table(0.99, method, draws=150).iloc[0]
        assert (row["var_upper"] - row["var_lower"]) / 2 == pytest.approx(half, rel=tolerance)


def test_bootstrap_pvalue_agrees_with_lilliefors_where_the_textbook_one_is_too_kind():
    x = stats.t.rvs(7, size=300, random_state=4)
    table = smtail.Normal(x).fit().gof(draws=299)
    assert table.loc["ks", "pvalue"] == pytest.approx(sm.stats.lilliefors(x)[1], abs=0.06)
    assert table.loc["ks", "pvalue_textbook"] > table.loc["ks", "pvalue"] + 0.15


def test_likelihood_ratio_tests(composite):
    x = composite.model.endog
    skewed, normal = smtail.SkewNormalGPD(x).fit(), smtail.Normal(x).fit()
    test = smtail.likelihood_ratio_test(composite, skewed)
    assert (test.df, test.method) == (1, "chi-square")
    assert test.pvalue == pytest.approx(stats.chi2.sf(2 * (skewed.llf - composite.llf), 1))
    assert smtail.likelihood_ratio_test(normal, composite, draws=9).pvalue == 0.1
    with pytest.raises(smtail.InputError, match="not nested"):
        smtail.likelihood_ratio_test(smtail.StudentT(x).fit(), composite)
    with pytest.raises(smtail.InputError, match="different observations"):
        smtail.likelihood_ratio_test(smtail.Normal(x[1:]).fit(), composite)


@pytest.mark.parametrize(
    ("small", "large", "nested"),
    [
        ("ExponentialPareto", {"bulk": "weibull"}, "interior"),
        ("ExponentialPareto", {"bulk": "gamma", "tail": "pareto"}, "interior"),
        ("ExponentiatedExponentialPareto", {"bulk": "gamma", "tail": "lomax", "exponentiated": True}, "interior"),
        ("ExponentiatedExponentialPareto", {"bulk": "gamma"}, None),
        ("ExponentiatedInverseGammaPareto", {"bulk": "inverse-gamma"}, None),
        ("Weibull", {"bulk": "weibull", "tail": "lomax"}, "limit"),
        ("Normal", {"bulk": "skew-normal", "tail": "pareto"}, "limit"),
        ("NormalGPD", {"bulk": "skew-normal", "tail": "pareto"}, None),
    ],
)
def test_nesting_follows_bulk_tail_and_power(danish, small, large, nested):
    assert _nesting(getattr(smtail, small)(danish), smtail.Composite(danish, **large)) == nested


def test_nesting_looks_at_the_regressors_values_not_their_names():
    y, u, v, w = np.random.default_rng(0).normal(size=(4, 200))
    small = smtail.Normal(y, u).fit()
    assert smtail.likelihood_ratio_test(small, smtail.Normal(y, np.c_[v, u + v]).fit()).df == 1
    assert smtail.vuong_test(small, smtail.Normal(y, v).fit()).preferred is None
    with pytest.raises(smtail.InputError, match="not nested"):
        smtail.likelihood_ratio_test(small, smtail.Normal(y, np.c_[v, w]).fit())


def test_a_bootstrapped_ratio_keeps_the_gpds_threshold(danish):
    x = np.random.default_rng(1).normal(size=len(danish))
    pair = smtail.GPD(danish).fit(), smtail.GPD(danish, x).fit()
    assert smtail.likelihood_ratio_test(*pair, draws=59).pvalue == pytest.approx(
        smtail.likelihood_ratio_test(*pair).pvalue, abs=0.15
    )


def test_gpd_intervals_at_the_threshold_in_the_support_and_by_cluster():
    y = np.random.default_rng(1).pareto(1.5, 300)
    res = smtail.GPD(y, exceedances=0.1).fit()
    table = smtail.GPD(np.r_[y, 2 * y], exceedances=0.05).fit().risk_table(0.95)
    assert np.isfinite(table["var_lower"]).all()
    assert (res.risk_table(0.99)["var_lower"] >= res.model.threshold).all()
    clustered = res.model.fit(cov_type="cluster", cov_kwds={"groups": np.arange(300), "use_correction": False})
    assert_allclose(clustered.bse, res.model.fit(cov_type="HC0").bse)


def test_vuong_prefers_the_true_law(composite):
    x = composite.model.endog
    student = smtail.StudentT(x).fit()
    gaps = composite.dist.logpdf(x) - stats.t.logpdf(x, student.params["df"], *student.params[["loc", "scale"]])
    test = smtail.vuong_test(composite, student, "none")
    assert (test.statistic, test.preferred) == (pytest.approx(np.sqrt(800) * gaps.mean() / gaps.std()), "first")
    with pytest.raises(smtail.InputError, match="nested"):
        smtail.vuong_test(smtail.Normal(x).fit(), composite)


def test_normal_regression_is_ols_even_far_from_zero():
    rng = np.random.default_rng(4)
    frame = pd.DataFrame({"year": rng.integers(1990, 2020, 500), "line": rng.choice(["fire", "flood"], 500)})
    frame["loss"] = 0.1 * frame["year"] + (frame["line"] == "flood") + rng.normal(size=500)
    res, ols = (model.from_formula("loss ~ line + year", frame).fit() for model in (smtail.Normal, sm.OLS))
    assert_allclose(res.params.drop("scale"), ols.params, rtol=1e-5)
    assert_allclose(res.bse.drop("scale"), ols.bse * np.sqrt(497 / 500), rtol=1e-3)
    new = pd.DataFrame({"year": [2021], "line": ["flood"]}, index=["next"])
    expected = ols.predict(new) + res.params["scale"] * stats.norm.ppf(0.99)
    pd.testing.assert_series_equal(pickle.loads(pickle.dumps(res)).value_at_risk(0.99, new), expected.rename("var"))
    assert_allclose(res.predict(), ols.fittedvalues, rtol=1e-6)


def test_a_formula_drops_rows_with_a_missing_category_only_when_asked():
    frame = pd.DataFrame({"loss": np.random.default_rng(0).normal(size=90), "line": ["fire", "flood", None] * 30})
    dropped = smtail.Normal.from_formula("loss ~ line", frame, missing="drop").fit()
    pd.testing.assert_series_equal(
        dropped.params, smtail.Normal.from_formula("loss ~ line", frame.dropna()).fit().params
    )


def test_location_and_scale_regression_predicts_risk_for_new_rows():
    rng, law = np.random.default_rng(5), true_law("NormalGPD")
    frame = pd.DataFrame({"vix": rng.uniform(10, 40, 2000)})
    frame["loss"] = 0.5 * np.log(frame["vix"]) + np.exp(0.03 * frame["vix"]) * law.rvs(2000, rng)
    res = smtail.NormalGPD.from_formula("loss ~ np.log(vix)", frame, exog_scale="vix").fit()
    assert (np.abs(res.params - [0, 1, 1, 0.3, 0.5, 0.03]) < 3 * res.bse).all()
    vix = np.array([15.0, 35.0])
    table = res.risk_table(0.99, exog={"vix": vix}, confidence=0.99)
    for measure, standard in (("var", law.value_at_risk(0.99)), ("es", law.expected_shortfall(0.99))):
        truth = 0.5 * np.log(vix) + np.exp(0.03 * vix) * standard
        assert (table[f"{measure}_lower"] < truth).all()
        assert (table[f"{measure}_upper"] > truth).all()


def test_censored_weibull_equals_scipy():
    rng = np.random.default_rng(6)
    x, limit = d.Weibull(1.5, 2).rvs(400, rng), rng.uniform(1, 5, 400)
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(np.minimum(x, limit), x >= limit), floc=0)
    assert_allclose(smtail.Weibull(x, censoring=limit).fit().params, [shape, scale], rtol=1e-4)
    assert_allclose(smtail.Weibull(np.minimum(x, limit), censoring=x >= limit).fit().params, [shape, scale], rtol=1e-4)


def test_monte_carlo_matches_theory_and_ignores_n_jobs():
    study = smtail.monte_carlo(smtail.Normal, {"loc": 1, "scale": 2}, [25], 200).loc[25]
    assert study.loc["loc", "rmse"] == pytest.approx(0.4, rel=0.15)
    assert study.loc["scale", "bias"] == pytest.approx(2 * stats.chi.mean(24) / 5 - 2, abs=0.06)
    assert study.loc["loc", "coverage"] == pytest.approx(2 * stats.t.cdf(1.96 * np.sqrt(24 / 25), 24) - 1, abs=0.05)
    runs = [
        smtail.monte_carlo(smtail.BurrXPareto, {"delta": 3, "alpha": 1.5, "beta": 2}, 50, 6, n_jobs=n) for n in (1, 2)
    ]
    pd.testing.assert_frame_equal(*runs, check_exact=True)
