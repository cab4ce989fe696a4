"""The compiled filter against arch and finite differences."""

import numpy as np
import pytest
from arch import arch_model, univariate
from numpy.testing import assert_allclose

import smtail
from smtail.volatility import garch_likelihood as kernel
from tests import data
from tests.volatility.oracles import shortfalls


@pytest.mark.parametrize("lagged", [False, True])
@pytest.mark.parametrize("student", [False, True])
def test_gradient_and_hessian_equal_finite_differences(returns, lagged, student):
    y, point = (
        (returns / returns.std()).to_numpy()[:400].copy(),
        np.array([0.03, 0.05 * lagged, 0.06, 0.04, 0.13, 0.85, 0.15]),
    )
    used = [i for i in range(7) if (i != kernel.PHI or lagged) and (i != kernel.INVERSE_DF or student)]
    for i in used:
        params, out = np.tile(point[:, None], 4), np.empty((kernel.ROWS, 4))
        params[i, 1:3] += 1e-6, -1e-6
        kernel.evaluate(y, 1.1, lagged, student, params, out)
        slopes = (out[:, 1] - out[:, 2]) / 2e-6
        assert out[i, 0] == pytest.approx(slopes[kernel.VALUE], rel=1e-5, abs=1e-4)
        for j in used[used.index(i) :]:
            assert out[kernel.HESSIAN + 7 * i + j, 0] == pytest.approx(slopes[j], rel=1e-5, abs=1e-3)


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
