"""The filters that run on arch's recursions, against arch's own models."""

import numpy as np
import pytest
from arch import univariate
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.optimize import minimize

import smtail
from smtail.volatility.arch_variance import WindowVariance
from smtail.volatility.quasi_newton import Constraints, climb
from tests import data

CASES = {
    "egarch": (lambda: univariate.EGARCH(o=1), univariate.Normal, 0),
    "aparch": (lambda: univariate.APARCH(o=1), univariate.Normal, 0),
    "gpd tails": (lambda: univariate.GARCH(o=1), smtail.GPDTails, 0),
    "skew t with lags": (univariate.GARCH, univariate.SkewStudent, 2),
    "harch": (lambda: univariate.HARCH([1, 5, 22]), univariate.StudentsT, 0),
}


@pytest.mark.parametrize("name", CASES)
def test_followed_fits_have_archs_likelihood_and_forecast_and_reach_its_maximum(name):
    process, distribution, lags = CASES[name]
    y = 100 * data.arch_returns("nasdaq").iloc[2000:3012]
    settings = {"vol": process(), "dist": distribution(), "mean": f"ar{lags}" if lags else "constant", "tail": "model"}
    forecast = smtail.forecast(y, 0.99, **settings)
    for day in (3, 11):
        model = univariate.ARX(y.iloc[day : day + 1000], lags=lags, volatility=process(), distribution=distribution())
        row = forecast.fits.iloc[day]
        fixed = model.fix(row.drop(["llf", "status"]).to_numpy(float))
        assert row["llf"] == pytest.approx(fixed.loglikelihood, abs=1e-6)
        assert forecast.var.iloc[day, 0] == pytest.approx(smtail.conditional_risk(fixed, 0.99).next["var"].item())
    assert row["llf"] > model.fit(disp="off").loglikelihood - 1e-3


PROCESSES = [
    (univariate.GARCH(), [0.05, 0.1, 0.85]),
    (univariate.GARCH(o=1), [0.05, 0.02, 0.15, 0.85]),
    (univariate.GARCH(q=0), [0.7, 0.3]),
    (univariate.GARCH(o=1, power=1.0), [0.05, 0.02, 0.15, 0.85]),
    (univariate.EGARCH(o=1), [0.01, 0.15, -0.1, 0.97]),
    (univariate.EGARCH(p=0, o=1), [0.01, -0.1, 0.97]),
    (univariate.EGARCH(p=2), [0.01, 0.1, 0.05, 0.97]),
    (univariate.APARCH(o=1), [0.03, 0.08, 0.5, 0.9, 1.3]),
    (univariate.APARCH(o=0, delta=1.5), [0.03, 0.08, 0.9]),
]


@pytest.mark.parametrize(("process", "params"), PROCESSES, ids=str)
def test_variances_and_forecasts_are_archs_also_where_it_bounds_them(process, params):
    rng = np.random.default_rng(0)
    e, params = rng.standard_t(5, 300), np.array(params)
    points = np.vstack(
        [params, params * 1e-9, np.r_[1e9, params[1:]], params * rng.uniform(0.5, 1.1, (9, len(params)))]
    )
    points[1, -1] = params[-1] if "delta" in process.parameter_names() else points[1, -1]
    resids, backcast, bounds = e + rng.normal(0, 0.1, (12, 1)), process.backcast(e), process.variance_bounds(e)
    with np.errstate(all="ignore"):
        found = WindowVariance(process, e).of(points, resids, backcast)
        for point, each, variance in zip(points, resids, found, strict=True):
            assert_allclose(
                variance, process.compute_variance(point, each, np.zeros(300), backcast, bounds), rtol=1e-11
            )
    expected = process.forecast(params, e, backcast, bounds, start=290).forecasts[:, 0]
    assert_allclose(WindowVariance(process, e).ahead(params, backcast, 290), expected, rtol=1e-11)


@pytest.mark.parametrize("options", [{"vol": "egarch"}, {"tail": smtail.GPDTails()}])
def test_an_update_equals_a_full_run(options):
    y = data.arch_returns("wti").iloc[:540]
    full = smtail.forecast(y, window=500, **options)
    updated = smtail.forecast(y.iloc[:507], window=500, **options).update(y.iloc[507:526]).update(y.iloc[526:])
    assert_frame_equal(updated.fits, full.fits, check_exact=True)
    assert_frame_equal(updated.es, full.es, check_exact=True)


def test_egarch_is_not_fitted_where_it_amplifies_its_own_errors():
    # arch's own maximum has alpha < 0 on these windows, and its VaR moves between 0.2% and 20% from day to day.
    y = data.arch_returns("sp500").loc["2002":"2006"].iloc[:1070]
    forecast = smtail.forecast(y, 0.99, vol="egarch")
    ratio = forecast.var[0.99] / smtail.forecast(y, 0.99).var[0.99]
    assert (forecast.fits["status"] == "ok").all()
    assert (forecast.fits["alpha[1]"] == 0).any()
    assert ratio.between(0.6, 1.5).all()


@pytest.mark.parametrize("seed", range(8))
def test_the_climb_ends_where_slsqp_does_under_constraints(seed):
    rng = np.random.default_rng(seed)
    x, rows = rng.normal(size=(200, 4)), rng.normal(size=(6, 4))
    y, limits = x @ rng.normal(size=4) * 0.3 + rng.logistic(size=200), -rng.uniform(0, 0.2, 6)

    def terms(params):
        return -np.log(np.cosh(y - params @ x.T))

    expected = minimize(
        lambda params: -terms(params).sum(), np.zeros(4), method="SLSQP", tol=1e-12,
        constraints={"type": "ineq", "fun": lambda params: rows @ params - limits},
    )  # fmt: skip
    peak = climb(terms, np.zeros(4), None, Constraints(rows, limits))
    assert peak.llf == pytest.approx(-expected.fun, abs=1e-4)
    assert_allclose(peak.point, expected.x, atol=2e-3)
    assert (rows @ peak.point - limits).min() > -1e-10
