"""arch models fit in any unit, and a fit that went wrong gives no VaR without a word."""

import pickle

import arch
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import smtail
from tests import data

SP500 = data.arch_returns("sp500")
MONDAY = pd.DataFrame({"monday": SP500.index.dayofweek == 0}, SP500.index, dtype=float)


def test_decimal_returns_give_the_var_of_a_well_scaled_fit():
    res = smtail.arch_model(SP500.iloc[2300:3600], o=1, dist="gpd").fit(disp="off")
    assert res.scale == 1
    assert smtail.conditional_risk(res, 0.99).next.iloc[0, 0] == pytest.approx(0.0257, abs=1e-4)


@pytest.mark.parametrize("unit", [0.01, 1e6])
@pytest.mark.parametrize(
    "spec",
    [
        {"o": 1, "dist": "t"},
        {"mean": "zero", "vol": "EGARCH", "o": 1},
        {"mean": "ARX", "lags": 2, "x": MONDAY.iloc[:1300], "power": 1.0},
        {"mean": "HAR", "lags": [1, 5], "vol": "APARCH"},
        {"mean": "LS", "x": MONDAY.iloc[:1300], "vol": "constant"},
    ],
    ids=lambda spec: spec.get("mean", "constant"),
)
def test_a_fit_in_any_unit_is_archs_own_in_per_cent(spec, unit):
    percent, sample = 100 * SP500.iloc[:1300], {"first_obs": 10, "last_obs": 1200}
    theirs = arch.arch_model(percent, **spec).fit(disp="off", **sample)
    model = smtail.arch_model(unit * percent, **spec)
    ours = pickle.loads(pickle.dumps(model.fit(disp="off", **sample)))
    assert ours.loglikelihood + ours.nobs * np.log(unit) == pytest.approx(theirs.loglikelihood, abs=1e-3)
    assert model.fix(ours.params, **sample).loglikelihood == pytest.approx(ours.loglikelihood, abs=1e-3)
    # The intercept of EGARCH and APARCH mixes with other parameters when the unit changes.
    plain = ours.params.index != ("omega" if spec.get("vol") in ("EGARCH", "APARCH") else "")
    assert_allclose(ours.tvalues[plain], theirs.tvalues[plain], rtol=0.02, atol=0.02)
    assert_allclose(smtail.conditional_risk(ours).var, unit * smtail.conditional_risk(theirs).var, rtol=1e-3)
    assert "Log-Likelihood" in str(ours.summary())


def test_starting_values_and_backcast_are_in_the_users_unit():
    given = smtail.arch_model(SP500).fit(disp="off", starting_values=[5e-4, 2e-6, 0.1, 0.88], backcast=4e-4)
    theirs = arch.arch_model(100 * SP500).fit(disp="off", starting_values=[0.05, 0.02, 0.1, 0.88], backcast=4.0)
    assert_allclose(100 * given.conditional_volatility, theirs.conditional_volatility, rtol=1e-4)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ({"x": MONDAY}, 'x is not used.*mean="ARX"'),
        ({"x": MONDAY, "mean": "AR", "lags": 1}, "x is not used"),
        ({"lags": 2}, "lags is not used"),
        ({"vol": "FIGARCH", "o": 1}, "o is not used"),
        ({"vol": "EGARCH", "power": 1.0}, "power is not used"),
    ],
)
def test_an_argument_that_arch_would_drop_is_named(spec, message):
    with pytest.warns(smtail.DataWarning, match=message):
        smtail.arch_model(SP500, **spec)


def test_a_fit_that_stopped_short_is_named():
    with pytest.warns(smtail.ConvergenceWarning, match="did not converge"):
        smtail.conditional_risk(
            arch.arch_model(100 * SP500).fit(disp="off", show_warning=False, options={"maxiter": 2})
        )
    stalled = arch.arch_model(SP500, rescale=False).fit(disp="off", tol=1e12, starting_values=[0, 1e-5, 0.3, 0.65])
    assert stalled.convergence_flag == 0
    with pytest.warns(smtail.ConvergenceWarning, match="short of the highest log-likelihood.*rescale=True"):
        smtail.conditional_risk(stalled)


def test_absurd_figures_are_refused_and_a_few_are_flagged():
    with pytest.raises(smtail.FitError, match="out of all proportion"):
        smtail.conditional_risk(arch.arch_model(SP500, rescale=False).fix([-16.0, 1e-6, 0.1, 0.8]))
    with pytest.raises(smtail.InputError, match="constant"):
        smtail.conditional_risk(arch.arch_model(np.full(500, 0.01), rescale=False).fix([0.01, 1e-6, 0.1, 0.8]))
    x = np.random.default_rng(0).normal(size=(len(SP500), 1))
    res = arch.arch_model(100 * SP500 + x[:, 0], x=x, mean="LS").fit(disp="off")
    with pytest.warns(smtail.ImplausibleRiskWarning, match="On 1 of 5,031 days"):
        smtail.conditional_risk(res, x=[-1e6])
