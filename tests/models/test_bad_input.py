"""Each mistake gets an error that names its cause, and ties never give a spike."""

import numpy as np
import pandas as pd
import pytest

import smtail
from tests.models.designs import DESIGNS, builder, quiet_fit, true_law

X = np.random.default_rng(0).lognormal(size=200)
YEAR = np.linspace(2000, 2020, 200)
TREND = np.exp(0.1 * (YEAR - 2010))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: smtail.PowerLindleyGPD(np.r_[X, -1, -2]), "2 values at or below 0.*NormalGPD"),
        (lambda: smtail.Composite(np.r_[X, 0], bulk="lognormal"), r"0 negative, 1 zero"),
        (lambda: smtail.BurrXPareto(X, beta=1), "at or below it"),
        (lambda: smtail.NormalGPD(X[:8]), "too few observations: 8"),
        (lambda: smtail.Weibull([]), "too few observations: 0"),
        (lambda: smtail.Weibull(np.ones(50)), "constant"),
        (lambda: smtail.Weibull(np.r_[X, np.inf], missing="drop"), "1 infinite value.*row 200"),
        (lambda: smtail.Weibull(np.c_[X, X]), "one column"),
        (lambda: smtail.Weibull(["1", "a"]), "'a'"),
        (lambda: smtail.NormalGPD(np.repeat([1.0, 2, 3], 50)), "heavily tied"),
        (lambda: smtail.NormalGPD(X, treshold=2), "no option 'treshold'"),
        (lambda: smtail.Composite(X, bulk="cauchy"), "bulk must be one of"),
        (lambda: smtail.GPD(X, threshold=1e3), "not below the largest loss"),
        (lambda: smtail.GPD(X, threshold=np.sort(X)[-3]), "Too few exceedances: 2"),
        (lambda: smtail.GPD(X, 2.0), "threshold=2.0"),
        (lambda: smtail.GPD(X, X < 0.5), "constant among the exceedances"),
        (lambda: smtail.Weibull.from_formula("a ~ 0 + b", {"a": X, "b": YEAR}), "intercept"),
        (lambda: smtail.Weibull.from_formula("a ~ b", {"a": X, "b": [None, *"uv" * 99, "u"]}), "missing value"),
        (lambda: smtail.GPD(X, threshold=2, censoring=np.tile([1, np.inf], 100)), "censored at or below it"),
        (lambda: smtail.GPD(X, threshold=1, truncation=X * 0.9), "truncation reaches above it"),
        (lambda: smtail.Normal(np.log(X) * TREND, exog_scale=YEAR, origin={}), "Centre it"),
        (lambda: smtail.GPD(1 + X * TREND, YEAR, threshold=1, origin={"x1": 10}), "lies 2000 from its origin"),
        (lambda: smtail.GPD(X).fit(cov_type="cluster", cov_kwds={"groups": [1, 2]}), "2 labels"),
        (lambda: smtail.GPD(X, threshold=1, exceedances=9), "not both"),
        (lambda: smtail.Weibull(X).fit(method="moments"), "method must be one of"),
        (lambda: smtail.Weibull(X).fit([1, 2, 3]), "the 2 values"),
        (lambda: smtail.Weibull(X).fit([1, -2]), "start_params give no law"),
        (lambda: smtail.Weibull(X).fit(method="ls", cov_type="HC0"), "maximum likelihood"),
        (lambda: smtail.Weibull(X).fit(cov_type="HAC"), "maxlags"),
        (lambda: smtail.Weibull(X).fit().value_at_risk(99), "write 0.99"),
        (lambda: smtail.Weibull(X, truncation=1.0), "below truncation"),
        (lambda: smtail.Weibull(X, X[:9]), "9 rows"),
        (lambda: smtail.Weibull(X, np.c_[X, 2 * X]), "collinear"),
        (lambda: smtail.Weibull(pd.Series(X), pd.Series(X, index=range(1, 201))), "different indexes"),
        (lambda: smtail.Weibull(X, X[::-1]).fit().risk_table(0.99), "pass exog"),
        (lambda: smtail.Weibull.from_formula("a ~ b", {"a": X, "b": np.r_[np.nan, X[1:]]}), "missing value"),
        (lambda: smtail.Weibull.from_formula("a ~ c", {"a": X}), "'c'"),
    ],
)
def test_the_error_names_the_cause(call, message):
    with pytest.raises(smtail.InputError, match=message):
        call()


def test_a_level_below_the_threshold_has_a_value_but_no_likelihood_interval():
    with pytest.warns(smtail.DataWarning, match="below the threshold"):
        table = smtail.GPD(X).fit().risk_table([0.8, 0.99])
    assert table.notna().sum(axis=1).tolist() == [2, 6]


def test_inputs_are_not_modified_or_shared():
    losses = pd.Series(X.copy())
    model = smtail.NormalGPD(losses)
    assert losses.equals(pd.Series(X))
    losses.iloc[0] = 1e9
    assert model.endog[0] == X[0]


def test_a_join_on_its_limit_is_reported():
    with pytest.warns(smtail.BoundaryWarning, match="keeps 400 points beyond"):
        res = smtail.NormalGPD(true_law("NormalGPD").rvs(1000, rng=0), min_points=400).fit()
    assert (res.model.endog > res.params["threshold"] + 1e-9).sum() == 400


@pytest.mark.parametrize("name", DESIGNS)
@pytest.mark.parametrize("ties", ["rounded", "half at the minimum", "half at the median"])
def test_ties_fit_without_a_spike_or_are_refused(name, ties):
    x = np.sort(true_law(name).rvs(400, rng=1))
    step = (x[300] - x[100]) / 4
    x = np.ceil(x / step) * step
    if ties != "rounded":
        x[:400:2] = x[0] if "minimum" in ties else x[200]
    try:
        res, reason = quiet_fit(builder(name)(x)), ""
    except smtail.InputError as error:
        res, reason = None, str(error)
    if res is None:
        assert ties != "rounded"
        assert "tied" in reason
    else:
        assert res.dist.pdf(x).max() * step < 1.5
        assert np.isfinite(res.dist.value_at_risk(0.99))
