"""Held parameters, frequency weights, and the origin of regressors."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

import smtail
from tests.models.designs import DESIGNS, builder, quiet_fit, slow_search, true_law

lenient = pytest.mark.filterwarnings("ignore::smtail.SmtailWarning")
EXCESS = stats.genpareto(0.3, scale=2).rvs(500, random_state=0)


@pytest.mark.parametrize("name", DESIGNS)
def test_each_parameter_can_be_held(name):
    rng = np.random.default_rng(1)
    model = builder(name)(true_law(name).rvs(300, rng))
    free = quiet_fit(model)
    for parameter, value in DESIGNS[name].items():
        res = quiet_fit(model, fixed={parameter: value})
        assert res.params[parameter] == value and res.df_resid == free.df_resid + 1
        assert model.loglike(DESIGNS[name]) - 1e-9 <= res.llf <= free.llf + 1e-3
        assert res.aic == pytest.approx(2 * (len(res.params) - 1) - 2 * res.llf)
    if len(DESIGNS[name]) > 1:
        assert res.llf > slow_search(model, rng, 6, res.fixed) - 0.01


@pytest.mark.parametrize("xi", [-0.4, 0.0, 0.2])
def test_a_held_shape_equals_scipy(xi):
    res = smtail.GPD(EXCESS, threshold=0).fit(fixed={"xi": xi})
    scale = stats.genpareto.fit(EXCESS, xi, fc=xi, floc=0, scale=EXCESS.max())[2]
    assert res.params["scale"] == pytest.approx(scale, rel=1e-4)
    assert res.fixed == {"xi": xi} and res.bse["xi"] == 0 and np.isnan(res.pvalues["xi"])
    assert "fixed" in str(res.summary()) and list(res.wald_test_terms().table.index) == ["scale"]


def test_inference_with_a_held_shape_is_that_of_the_exponential():
    model, mean, n = smtail.GPD(EXCESS, threshold=0), EXCESS.mean(), len(EXCESS)
    res = model.fit(fixed={"xi": 0})
    assert res.bse["scale"] == pytest.approx(mean / np.sqrt(n), rel=1e-4)
    assert model.fit(fixed={"xi": 0}, cov_type="HC0").bse["scale"] == pytest.approx(EXCESS.std() / np.sqrt(n), rel=1e-4)
    ends = res.profile_conf_int()
    assert list(ends.loc["xi"]) == [0, 0]
    assert_allclose(
        [res.llf - stats.expon(0, end).logpdf(EXCESS).sum() for end in ends.loc["scale"]], 1.9207, rtol=1e-3
    )
    assert_allclose(res.risk_table(0.99, "profile").iloc[0, 1:3], np.log(100) * ends.loc["scale"], rtol=1e-4)
    assert (res.bootstrap(5)[2][:, 0] == 0).all() and res.gof(draws=19).loc["ks", "pvalue"] == 0.05
    assert model.fit().params["xi"] > 0.2


def test_held_fits_in_the_likelihood_ratio_test():
    model = smtail.GPD(EXCESS, threshold=0)
    free, one, both = (model.fit(fixed=each) for each in ({}, {"xi": 0.2}, {"xi": 0.2, "scale": 2}))
    assert both.llf == pytest.approx(stats.genpareto(0.2, scale=2).logpdf(EXCESS).sum())
    for small, large, df in ((one, free, 1), (both, free, 2), (both, one, 1)):
        test = smtail.likelihood_ratio_test(small, large)
        assert (test.df, test.pvalue) == (df, pytest.approx(stats.chi2(df).sf(2 * (large.llf - small.llf))))
    exact = smtail.likelihood_ratio_test(one, free).pvalue
    assert smtail.likelihood_ratio_test(one, free, draws=99).pvalue == pytest.approx(exact, abs=0.12)
    with pytest.raises(smtail.InputError, match="not nested"):
        smtail.likelihood_ratio_test(both, model.fit(fixed={"xi": 0.3}))


def test_held_coefficients_and_intercepts_equal_least_squares():
    y, u, v = np.random.default_rng(0).normal(2, 1, size=(3, 200))
    model = smtail.Normal(y, pd.DataFrame({"u": u, "v": v}))
    for fixed, kept, expected in (
        ({"u": 0.5}, ["loc", "v"], sm.OLS(y - 0.5 * u, sm.add_constant(v))),
        ({"loc": 1.0}, ["u", "v"], sm.OLS(y - 1, np.c_[u, v])),
    ):
        res, expected = model.fit(fixed=fixed, cov_type="HC0"), expected.fit(cov_type="HC0")
        assert_allclose(np.r_[res.params[kept], res.bse[kept]], np.r_[expected.params, expected.bse], rtol=1e-4)
        assert res.params[list(fixed)].to_dict() == fixed


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"fixed": {"shape": 1}}, "one of 'xi', 'scale'"),
        ({"fixed": {"scale": -1}}, "positive"),
        ({"fixed": {"xi": "a"}}, "one number"),
        ({"fixed": [0.2]}, "map names"),
        ({"fixed": {"xi": -0.5, "scale": 1}}, "fixed values of xi, scale"),
    ],
)
def test_a_bad_fixed_value_is_named(options, words):
    with pytest.raises(smtail.InputError, match=words):
        smtail.GPD(EXCESS, threshold=0).fit(**options)


@lenient
@pytest.mark.parametrize("build", [smtail.GPD, smtail.Burr, smtail.Pareto, smtail.NormalGPD, smtail.KernelGPD])
def test_weights_are_repeated_rows(build):
    weights = np.random.default_rng(0).integers(0, 4, len(EXCESS))
    ours, theirs = build(EXCESS, freq_weights=weights).fit(), build(np.repeat(EXCESS, weights)).fit()
    assert str(ours.summary()) == str(theirs.summary())
    pd.testing.assert_frame_equal(ours.risk_table(0.99), theirs.risk_table(0.99))


def test_weights_equal_those_of_a_glm_and_predictions_are_by_given_row():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"x": rng.normal(size=80), "n": rng.integers(1, 9, 80), "firm": np.arange(80) // 4})
    data["y"] = rng.gamma(2, np.exp(0.5 * data["x"]))
    model = smtail.Gamma.from_formula("y ~ x", data, freq_weights="n")
    family = sm.families.Gamma(sm.families.links.Log())
    res, glm = model.fit(), sm.GLM.from_formula("y ~ x", data, family=family, freq_weights=data["n"]).fit(tol=1e-12)
    assert res.nobs == data["n"].sum()
    pd.testing.assert_series_equal(res.predict(), glm.fittedvalues, rtol=1e-5, check_names=False)
    long = data.loc[data.index.repeat(data["n"])]
    expected = smtail.Gamma(long["y"], long["x"]).fit(cov_type="cluster", cov_kwds={"groups": long["firm"]})
    assert_allclose(model.fit(cov_type="cluster", cov_kwds={"groups": data["firm"]}).bse, expected.bse, rtol=1e-5)


@pytest.mark.parametrize(
    ("weight", "words"), [(0.5, "whole.*0.5 at row 3"), (-1, "negative"), (np.nan, "missing"), (1e9, "at most")]
)
def test_a_bad_weight_is_named(weight, words):
    with pytest.raises(smtail.InputError, match=words):
        smtail.Weibull(EXCESS, freq_weights=np.where(np.arange(500) == 3, weight, 1))


@pytest.mark.parametrize(
    ("build", "on"),
    [(smtail.NormalGPD, "exog_scale"), (smtail.GEV, "exog_scale"), (smtail.GPD, "exog"), (smtail.Lognormal, "exog")],
)
@pytest.mark.parametrize("trend", [0.0, 0.03, -0.2])
def test_a_year_on_the_scale_gives_the_fit_of_a_centred_one(build, on, trend):
    rng = np.random.default_rng(5)
    year = pd.Series(2000 + np.arange(500) % 21, name="year")
    law = {smtail.NormalGPD: "NormalGPD", smtail.GEV: "GEV"}.get(build, "Lognormal")
    y = (true_law(law).rvs(500, rng) - (build is smtail.GEV)) * np.exp(trend * (year - 2010).to_numpy())
    raw, centred = (quiet_fit(build(y, **{on: year - shift})) for shift in (0, 2010))
    assert raw.llf == pytest.approx(centred.llf, abs=1e-4)
    assert_allclose([raw.params.iloc[-1], raw.bse.iloc[-1]], [centred.params.iloc[-1], centred.bse.iloc[-1]], rtol=5e-3)
    assert_allclose(raw.risk_table(0.99, exog={"year": 2021}), centred.risk_table(0.99, exog={"year": 11}), rtol=5e-3)
    assert ("year = 2010" in str(raw.summary())) == bool(raw.model.origin)


def test_the_origin_is_kept_in_resamples_and_can_be_chosen():
    rng = np.random.default_rng(0)
    year = pd.Series(2000 + np.arange(400) % 21, name="year")
    y = rng.normal(size=400) * np.exp(0.05 * (year - 2010))
    res = smtail.Normal(y, exog_scale=year).fit()
    assert res.model.origin == {"year": 2010}
    assert_allclose(res.bootstrap(30)[1], res.bse, rtol=0.4)
    later = smtail.Normal(y, exog_scale=year, origin={"year": 2020}).fit()
    assert later.params["scale"] == pytest.approx(
        res.params["scale"] * np.exp(10 * res.params["log_scale:year"]), rel=1e-5
    )
    with pytest.raises(smtail.InputError, match="origin names 'age'"):
        smtail.Normal(y, exog_scale=year, origin={"age": 40})


@lenient
def test_a_year_works_even_if_the_first_guess_of_its_slope_is_near_zero():
    late = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        y, year = rng.normal(size=150), pd.Series(rng.integers(2000, 2021, 150), name="year")
        model = smtail.Normal(y, exog_scale=year)
        res = model.fit()
        late += res.model.origin != model.origin
        assert res.llf == pytest.approx(smtail.Normal(y, exog_scale=year - 2010).fit().llf, abs=1e-5)
    assert late
