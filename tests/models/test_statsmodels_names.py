"""Every public name that a model or a result inherits either works or says why it does not apply.

A statsmodels release that adds a name fails the first test, until that name is checked here.
"""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.base.model import GenericLikelihoodModel, GenericLikelihoodModelResults

import smtail

N = 300
_rng = np.random.default_rng(0)
DATA = pd.DataFrame({"x": _rng.normal(size=N), "g": _rng.choice(list("abc"), N)})
DATA["y"] = 1 + DATA["x"] + 0.4 * (DATA["g"] == "b") + _rng.normal(size=N)
NEW = pd.DataFrame({"x": [0.0, 1.0], "g": ["a", "c"]})
# A normal regression is OLS, but for the scale's divisor.
OLS = smf.ols("y ~ x + g", DATA).fit()
SCALE, SHRINK = np.sqrt(OLS.ssr / N), np.sqrt(OLS.df_resid / N)
PARAMS = np.insert(OLS.params.to_numpy(), 1, SCALE)
Z, X = OLS.resid.to_numpy() / SCALE, OLS.model.exog
SCORES = np.insert(X * Z[:, None], 1, Z**2 - 1, axis=1) / SCALE
COV = np.insert(np.insert(OLS.cov_params().to_numpy() * SHRINK**2, 1, 0, 0), 1, 0, 1)
COV[1, 1] = SCALE**2 / (2 * N)
BSE, SANDWICH = np.sqrt(np.diag(COV)), COV @ SCORES.T @ SCORES @ COV
LOGLIKES, NAMES = stats.norm(scale=SCALE).logpdf(OLS.resid), ["loc", "scale", "g[T.b]", "g[T.c]", "x"]
G = np.eye(5)[2:4]
WALD_G = PARAMS[2:4] @ np.linalg.inv(COV[2:4, 2:4]) @ PARAMS[2:4]


def reloaded(res, folder):
    res.save(folder / "fit.pickle")
    return type(res).load(folder / "fit.pickle")


def without_data(res):
    res.remove_data()
    return res


def initialized(model):
    model.initialize()
    return model


MODEL = {
    "endog_names": (lambda m: m.endog_names == "y", True),
    "exog_names": (lambda m: m.exog_names == NAMES, True),
    "fit": (lambda m: m.fit(None, "nm", 500, 1, 0).params, PARAMS),
    "from_formula": (
        lambda m: m.from_formula("y ~ 1", DATA, DATA["x"] > 0).fit().params["loc"],
        DATA["y"][DATA["x"] > 0].mean(),
    ),
    "hessian": (lambda m: -np.linalg.inv(m.hessian(PARAMS)), COV),
    "information": (lambda m: np.linalg.inv(m.information(PARAMS)), COV),
    "initialize": (lambda m: initialized(m).df_resid, N - 5),
    "loglike": (lambda m: m.loglike(PARAMS), OLS.llf),
    "loglikeobs": (lambda m: m.loglikeobs(PARAMS), LOGLIKES),
    "nloglike": (lambda m: m.nloglike(PARAMS), -OLS.llf),
    "predict": (lambda m: m.predict(PARAMS, NEW), OLS.predict(NEW)),
    "score": (lambda m: m.score(PARAMS), 0),
    "score_obs": (lambda m: m.score_obs(PARAMS), SCORES),
}
RESULTS = {
    "aic": (lambda r: r.aic, OLS.aic + 2),
    "bic": (lambda r: r.bic, OLS.bic + np.log(N)),
    "bootstrap": (lambda r: np.round(r.bootstrap(60, "nm")[1] / BSE), 1),
    "bse": (lambda r: r.bse, BSE),
    "bsejac": (lambda r: r.bsejac, np.sqrt(np.diag(np.linalg.inv(SCORES.T @ SCORES)))),
    "bsejhj": (lambda r: r.bsejhj, np.sqrt(np.diag(SANDWICH))),
    "conf_int": (lambda r: r.conf_int(0.1), np.transpose(stats.norm(PARAMS, BSE).interval(0.9))),
    "cov_params": (lambda r: r.cov_params(G), COV[2:4, 2:4]),
    "covjac": (lambda r: r.covjac, np.linalg.inv(SCORES.T @ SCORES)),
    "covjhj": (lambda r: r.covjhj, SANDWICH),
    "df_modelwc": (lambda r: r.df_modelwc, 5),
    "f_test": (lambda r: r.f_test(G).fvalue, WALD_G / 2),
    "get_prediction": (lambda r: r.get_prediction(NEW).se, OLS.get_prediction(NEW).se_mean * SHRINK),
    "hessv": (lambda r: -np.linalg.inv(r.hessv), COV),
    "initialize": (lambda r: r.initialize(r.model, PARAMS + 1) or r.params, PARAMS + 1),
    "llf": (lambda r: r.llf, OLS.llf),
    "normalized_cov_params": (lambda r: r.normalized_cov_params, COV),
    "predict": (lambda r: r.predict(X[:3], transform=False), OLS.fittedvalues[:3]),
    "pvalues": (lambda r: r.pvalues, 2 * stats.norm.sf(np.abs(PARAMS / BSE))),
    "remove_data": (lambda r: without_data(r).predict(NEW), OLS.predict(NEW)),
    "score_obsv": (lambda r: r.score_obsv, SCORES),
    "summary": (lambda r: f"{OLS.llf:.4f}" in str(r.summary()), True),
    "t_test": (lambda r: r.t_test("x = 1").tvalue, OLS.t_test("x = 1").tvalue / SHRINK),
    "t_test_pairwise": (
        lambda r: r.t_test_pairwise("g").result_frame["z"],
        OLS.t_test_pairwise("g").result_frame["t"] / SHRINK,
    ),
    "tvalues": (lambda r: r.tvalues, PARAMS / BSE),
    "use_t": (lambda r: r.model.fit(use_t=True).pvalues, 2 * stats.t(N - 5).sf(np.abs(PARAMS / BSE))),
    "wald_test": (lambda r: r.wald_test(G, scalar=True).statistic, WALD_G),
    "wald_test_terms": (lambda r: r.wald_test_terms().table["statistic"], [*(PARAMS / BSE) ** 2, WALD_G]),
}
NOT_FOR_MODELS = {"expandparams": "fixed=", "reduceparams": "fixed=", "hessian_factor": "Use hessian"}


@pytest.fixture
def model():
    return smtail.Normal.from_formula("y ~ x + g", DATA)


def test_no_inherited_name_is_left_unchecked():
    def public(cls):
        return {name for name in dir(cls) if not name.startswith("_")}

    assert public(GenericLikelihoodModel) <= {*MODEL, *NOT_FOR_MODELS}
    assert public(GenericLikelihoodModelResults) <= {*RESULTS, "get_nlfun", "save", "load"}


@pytest.mark.parametrize("name", MODEL)
def test_the_model_agrees_with_least_squares(model, name):
    assert_allclose(MODEL[name][0](model), MODEL[name][1], rtol=2e-4, atol=2e-5)


@pytest.mark.parametrize("name", RESULTS)
def test_the_result_agrees_with_least_squares(model, name):
    assert_allclose(RESULTS[name][0](model.fit()), RESULTS[name][1], rtol=2e-4, atol=2e-6)


def test_the_attributes_and_a_stored_result(model, tmp_path):
    res = reloaded(model.fit(), tmp_path)
    assert (res.nobs, res.df_model, res.df_resid, res.scale, res.cov_type) == (N, 5, N - 5, 1, "nonrobust")
    assert_allclose(np.c_[res.endog, res.exog], np.c_[DATA["y"], X[:, 1:]])
    assert list(res.t_test_pairwise("g", factor_labels=list("ABC")).result_frame.index) == ["B-A", "C-A", "C-B"]


def test_what_does_not_apply_says_why(model):
    for name, words in NOT_FOR_MODELS.items():
        with pytest.raises(NotImplementedError, match=words):
            getattr(model, name)(PARAMS)
    with pytest.raises(NotImplementedError, match="get_prediction"):
        model.fit().get_nlfun(np.exp)
    with pytest.raises(smtail.InputError, match="'xtol'.*maxiter and gtol"):
        model.fit(method="nm", xtol=1e-8)
    with pytest.raises(smtail.InputError, match="needs a formula"):
        smtail.Normal(DATA["y"]).fit().t_test_pairwise("g")
    with pytest.raises(smtail.InputError, match="one of 'g', not 'x'"):
        model.fit().t_test_pairwise("x")


def test_pairs_are_the_same_under_any_coding_and_on_the_scale():
    treatment, deviation = (
        smtail.Normal.from_formula("y ~ x", DATA, exog_scale=term).fit() for term in ("g", "C(g, Sum)")
    )
    pairs = treatment.t_test_pairwise("log_scale:g").result_frame
    assert pairs.loc["b-a", "coef"] == treatment.params["log_scale:g[T.b]"]
    assert_allclose(deviation.t_test_pairwise("log_scale:C(g, Sum)").result_frame["z"], pairs["z"], rtol=1e-3)


@pytest.mark.parametrize(
    "build",
    [smtail.Weibull, lambda y: smtail.GPD(y, exceedances=0.5), smtail.NormalGPD, lambda y: smtail.Gamma(y, DATA["x"])],
)
def test_the_optimisers_options(build):
    model, seen = build(np.exp(DATA["y"] / 2)), []
    res = model.fit(callback=seen.append, retall=True, gtol=1e-5)
    assert res.converged and np.array_equal(seen, res.mle_retvals["allvecs"]) and np.array_equal(seen[-1], res.params)
    with pytest.warns(smtail.ConvergenceWarning, match="gtol"):
        assert not model.fit(gtol=1e-300).converged
    quick = model.fit(skip_hessian=True)
    assert quick.llf == pytest.approx(res.llf) and quick.bse.isna().all() and "skip_hessian" in str(quick.summary())


def test_a_callback_sees_the_likelihood_rise():
    model, seen = smtail.Weibull(np.exp(DATA["y"])), []
    model.fit([3.0, 20.0], search=False, callback=lambda params: seen.append(model.loglike(params)))
    assert len(seen) > 3 and (np.diff(seen) > -1e-9).all() and seen[0] < seen[-1] - 1
