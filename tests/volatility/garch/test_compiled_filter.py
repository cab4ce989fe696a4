"""The compiled filter against arch and finite differences."""

import numba
import numpy as np
import pytest
from arch import arch_model, univariate
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import smtail
from smtail.volatility.compiled_filter import CompiledFilter
from smtail.volatility.garch import likelihood as kernel
from smtail.volatility.garch.gradient import evaluate_gradient
from smtail.volatility.garch.hessian import evaluate_hessian
from smtail.volatility.garch.lanes import aligned
from smtail.volatility.garch.stretches import fold, room_for
from tests import data
from tests.volatility.oracles import shortfalls

POINT = np.array([0.03, 0.05, 0.06, 0.04, 0.13, 0.85, 0.15])


@numba.njit
def both_passes(y, lagged, student, params, room, sums, out):
    nobs = len(y) - lagged
    days = room[: fold(y, nobs, 1.0, room)]
    evaluate_gradient(days, nobs, 1.1, student, params, out)
    evaluate_hessian(days, nobs, 1.1, lagged, student, params, sums, out)


def evaluate(y, lagged, student, params):
    room, sums, out = room_for(len(y)), aligned(kernel.SIZE, kernel.SIZE), np.zeros(kernel.OUTPUTS)
    room[:] = np.nan
    both_passes(y, lagged, student, params, room, sums, out)
    assert not sums.any()
    return out


def plain_loss(y, lagged, student, params):
    mu, phi, omega, up, down, beta, inverse_df = params
    e = y[1:] - mu - phi * y[:-1] if lagged else y - mu
    h = [omega + ((up + down) / 2 + beta) * 1.1]
    for shock in e[:-1]:
        h.append(omega + (down if shock < 0 else up) * shock**2 + beta * h[-1])
    if student:
        return -stats.t.logpdf(e, 1 / inverse_df, scale=np.sqrt(np.array(h) * (1 - 2 * inverse_df))).sum()
    return -stats.norm.logpdf(e, scale=np.sqrt(h)).sum()


@pytest.mark.parametrize("lagged", [False, True])
@pytest.mark.parametrize("student", [False, True])
@pytest.mark.parametrize("days", [5, 42, 43, 400])
def test_gradient_and_hessian_equal_finite_differences(returns, lagged, student, days):
    y, point = (returns / returns.std()).to_numpy()[:days].copy(), POINT * [1, lagged, 1, 1, 1, 1, 1]
    used = [i for i in range(7) if (i != kernel.PHI or lagged) and (i != kernel.INVERSE_DF or student)]
    for i in used:
        at, above, below = (evaluate(y, lagged, student, point + h * np.eye(7)[i]) for h in (0, 1e-6, -1e-6))
        slopes = (above - below) / 2e-6
        assert at[i] == pytest.approx(slopes[kernel.VALUE], rel=1e-5, abs=1e-4)
        for j in used[used.index(i) :]:
            assert at[kernel.HESSIAN + 7 * i + j] == pytest.approx(slopes[j], rel=1e-5, abs=1e-3)


@pytest.mark.parametrize("lagged", [False, True])
@pytest.mark.parametrize("student", [False, True])
@pytest.mark.parametrize("days", [2, 5, 64, 401, 402, 403, 5001])
def test_the_loss_over_four_stretches_equals_that_of_a_plain_loop(lagged, student, days):
    y = np.random.default_rng(days).standard_t(4, days)
    # The last two keep the variance at its floor and far above 1, where a product of all the days is out of range.
    shapes = [POINT[2:6], [0.5, 0.3, 0.1, 0], [0.3, 0, 0.2, 0.55], [0.01, 0, 0, 1], [1e-8, 0, 0, 0], [10, 1, 1, 0]]
    for shape in shapes:
        point = np.r_[POINT[0], POINT[1] * lagged, shape, POINT[6]]
        loss = evaluate(y, lagged, student, point)[kernel.VALUE]
        assert loss == pytest.approx(plain_loss(y, lagged, student, point), rel=1e-11)


@pytest.mark.parametrize("dist", ["normal", "t"])
@pytest.mark.parametrize("vol", ["garch", "gjr", "ewma", "none"])
@pytest.mark.parametrize("mean", ["zero", "constant", "ar1"])
def test_likelihood_and_forecast_equal_archs(returns, mean, vol, dist):
    y = 100 * returns.iloc[:1001]
    forecast = smtail.forecast(y, 0.99, mean=mean, vol=vol, dist=dist, tail="model")
    model = arch_model(y.iloc[:1000], mean={"ar1": "AR"}.get(mean, mean), lags=1, o=int(vol == "gjr"), dist=dist)
    if vol in ("ewma", "none"):
        model.volatility = univariate.EWMAVariance() if vol == "ewma" else univariate.ConstantVariance()
    row = forecast.fits.iloc[0]
    fixed = model.fix(row.drop(["llf", "status"]).to_numpy(float))
    assert row["llf"] == pytest.approx(fixed.loglikelihood, abs=1e-6)
    if len(row) > 2 and (vol, dist) != ("none", "t"):
        assert row["llf"] > model.fit(disp="off").loglikelihood - 1e-4
    assert_allclose(forecast.next.index, [0.99])
    assert forecast.var.iloc[0, 0] == pytest.approx(
        smtail.conditional_risk(fixed, 0.99).next.loc[0.99, "var"], rel=1e-6
    )


@pytest.mark.parametrize(
    ("name", "vol", "window"), [("sp500", "garch", 1000), ("nasdaq", "gjr", 250), ("wti", "garch", 250)]
)
def test_warm_starts_are_not_trapped(name, vol, window):
    assert shortfalls(100 * data.arch_returns(name).iloc[:3000], vol, window, 50).max() < 1e-3


@pytest.mark.parametrize(("name", "window"), [("wti", 1000), ("wti", 250), ("nasdaq", 250)])
def test_following_the_maximum_finds_what_all_the_cold_starts_do(name, window):
    y, model = data.arch_returns(name).to_numpy()[:4000], CompiledFilter("constant", "gjr")
    ends = np.arange(window, len(y))
    followed, apart = (model.estimate(y, at - window, at, None).llf for at in (ends, ends[::20]))
    assert (followed[::20] > apart - 1e-3).mean() >= 0.99


@pytest.mark.parametrize("mean", ["constant", "ar1"])
def test_residuals_and_the_days_after_a_window_equal_archs(returns, mean):
    y, ends, lagged = 100 * returns.to_numpy()[:304], np.array([300, 301, 303]), mean == "ar1"
    params = np.array([0.03, *[0.05] * lagged, 0.06, 0.04, 0.09, 0.85])
    filtered = CompiledFilter(mean, "gjr").run(y, 0 * ends, ends, np.tile(params, (3, 1)), 3)
    for end, residuals, volatility in zip(ends, filtered.residuals, filtered.volatility, strict=True):
        fixed = arch_model(y, mean="AR" if lagged else mean, lags=1, o=1).fix(params, last_obs=end)
        assert_allclose(residuals, np.r_[fixed.std_resid[lagged:end], [np.nan] * (303 - end)], rtol=1e-9)
        ahead = np.sqrt(fixed.forecast(start=end - 1).residual_variance.to_numpy()[:, 0])
        assert_allclose(volatility, np.r_[ahead, np.nan][:3], rtol=1e-9)


@pytest.mark.parametrize("expanding", [False, True])
def test_estimates_are_exactly_the_same_for_any_size_of_batch(returns, expanding):
    y, model, ends = returns.to_numpy()[:1200:2], CompiledFilter("constant", "gjr"), np.arange(250, 600)
    begins = 0 * ends if expanding else ends - 250
    whole = model.estimate(y, begins, ends, None)
    for size in (1, 37):
        memory = None
        for rows in (slice(first, first + size) for first in range(0, len(ends), size)):
            params, llf, memory = model.estimate(y, begins[rows], ends[rows], memory)
            assert_array_equal(params, whole.params[rows])
            assert_array_equal(llf, whole.llf[rows])
