"""A number beyond an option's limit is refused with the option's name, and every source of randomness works."""

from functools import cache

import joblib
import numpy as np
import pytest

import smtail
from smtail import distributions

X = 1 + np.random.default_rng(0).pareto(3, 300)
TRUTH = {"loc": 0, "scale": 1}


@cache
def fit(name):
    return getattr(smtail, name)(X - 1).fit()


CALLS = {
    "model": lambda **option: smtail.Weibull(X, **option),
    "peaks": lambda **option: smtail.GPD(X, **option),
    "pareto": lambda **option: smtail.BurrXPareto(X, **option),
    "fit": lambda **option: smtail.Weibull(X).fit(**option),
    "hac": lambda **option: smtail.Weibull(X).fit(cov_type="HAC", cov_kwds=option),
    "risk": lambda **option: fit("Weibull").risk_table(method="bootstrap", **{"draws": 20} | option),
    "gof": lambda **option: fit("Weibull").gof(**{"draws": 5} | option),
    "bootstrap": lambda **option: fit("Weibull").bootstrap(**{"nrep": 5} | option),
    "profile": lambda **option: fit("ExponentialPareto").threshold_profile(**option),
    "interval": lambda **option: fit("Weibull").profile_conf_int(**option),
    "summary": lambda **option: fit("Weibull").summary(**option),
    "prediction": lambda **option: fit("Weibull").get_prediction(**option),
    "ratio": lambda **option: smtail.likelihood_ratio_test(fit("Normal"), fit("StudentT"), **{"draws": 5} | option),
    "vuong": lambda **option: smtail.vuong_test(fit("Normal"), fit("Weibull"), **option),
    "compare": lambda **option: smtail.compare(X, ["Normal", "Weibull"], **option),
    "study": lambda **option: smtail.monte_carlo(smtail.Normal, TRUTH, **{"nobs": 50, "replications": 5} | option),
    "draws": lambda **option: distributions.Normal().rvs(**{"size": 5} | option),
    "moment": lambda **option: distributions.Weibull(2.0).moment(**option),
    "order statistic": lambda **option: distributions.Normal().order_statistic(**{"rank": 1, "size": 5} | option),
}
OPTIONS = {
    "model": "min_points",
    "peaks": "exceedances",
    "pareto": "beta",
    "fit": "maxiter",
    "hac": "maxlags",
    "risk": "levels confidence draws rng n_jobs",
    "gof": "draws rng n_jobs",
    "bootstrap": "nrep rng n_jobs",
    "profile": "points",
    "interval": "alpha",
    "summary": "alpha",
    "prediction": "level",
    "ratio": "draws rng n_jobs",
    "vuong": "alpha",
    "compare": "levels n_jobs",
    "study": "nobs replications confidence rng n_jobs",
    "draws": "size rng",
    "moment": "order",
    "order statistic": "rank size",
}
pytestmark = pytest.mark.filterwarnings("ignore::smtail.SmtailWarning")


@pytest.mark.parametrize(("call", "option"), [(call, name) for call in OPTIONS for name in OPTIONS[call].split()])
def test_absurd_numbers_are_refused(call, option):
    for value in (10**39, 10**5000, -2000, np.nan, np.inf):
        with pytest.raises(smtail.InputError, match=option):
            CALLS[call](**{option: value})


@pytest.mark.parametrize(
    ("call", "options", "message"),
    [
        ("risk", {"draws": 100_001}, "at most 100,000"),
        ("profile", {"points": 10_001}, "at most 10,000"),
        ("draws", {"size": (10**5, 10**5)}, "at most 100,000,000"),
        ("study", {"nobs": range(5, 10**12)}, "10,000 sample sizes"),
        ("moment", {"order": 101}, "0 to 100"),
        ("peaks", {"threshold": 10**5000}, "threshold must be a finite number"),
        ("model", {"truncation": 10**5000}, "truncation must be a number"),
        ("compare", {"censoring": 10**5000}, "censoring must be a number"),
    ],
)
def test_the_refusal_states_the_limit(call, options, message):
    with pytest.raises(smtail.InputError, match=message):
        CALLS[call](**options)


@pytest.mark.parametrize("call", ["risk", "gof", "bootstrap", "ratio", "study", "draws"])
def test_a_legacy_generator_reproduces_a_result(call):
    first, again = (repr(CALLS[call](rng=np.random.RandomState(0))) for _ in range(2))
    assert first == again
    if call not in ("gof", "ratio"):
        assert first != repr(CALLS[call](rng=np.random.RandomState(1)))


@pytest.mark.parametrize("call", ["risk", "compare", "study"])
def test_the_multiprocessing_backend_gives_the_same_table(call):
    with joblib.parallel_config("multiprocessing"):
        assert CALLS[call](n_jobs=2).equals(CALLS[call]())
