"""statsmodels' ways to predict."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.tools.numdiff import approx_fprime

import smtail

RNG = np.random.default_rng(0)
VIX = RNG.uniform(10, 40, 500)
LOSS = 0.05 * VIX + RNG.standard_t(4, 500)


@pytest.fixture(scope="module")
def res():
    return smtail.StudentT(LOSS, sm.add_constant(VIX)).fit()


def test_the_error_of_a_predicted_var_is_the_delta_methods(res):
    def var(params):
        loc, scale, df, slope = params
        return stats.t(df, loc + 20 * slope, scale).ppf(0.99)

    slopes = approx_fprime(res.params.to_numpy(), var, centered=True)
    found, table = res.get_prediction([[20]], which="var"), res.risk_table(0.99, exog=[[20]])
    assert found.predicted == pytest.approx([var(res.params)])
    assert found.se == pytest.approx([np.sqrt(slopes @ res.cov_params() @ slopes)], rel=1e-4)
    assert found.conf_int() == pytest.approx(table[["var_lower", "var_upper"]].to_numpy())


def test_the_default_prediction_of_a_normal_model_is_that_of_ols():
    exog = sm.add_constant(VIX)
    ours, ols = smtail.Normal(LOSS, exog).fit(), sm.OLS(LOSS, exog).fit().get_prediction()
    assert ours.get_prediction().predicted == pytest.approx(ols.predicted_mean, rel=1e-5)
    # Maximum likelihood divides the residual sum of squares by n, and OLS by n - 2.
    assert ours.get_prediction().se == pytest.approx(ols.se_mean * np.sqrt(498 / 500), rel=1e-3)
    assert ours.get_prediction(average=True).se == pytest.approx([ours.params["scale"] / np.sqrt(500)], rel=1e-3)


def test_a_gpd_prediction_includes_the_uncertain_share_of_exceedances():
    fit = smtail.GPD(LOSS).fit()
    expected = fit.risk_table(0.95)[["var_lower", "var_upper"]].to_numpy()
    assert fit.get_prediction(which="var", level=0.95).conf_int() == pytest.approx(expected)


@pytest.mark.parametrize("prepend", [True, False])
def test_a_flat_list_with_its_constant_is_one_row_as_for_ols(prepend):
    exog, row = sm.add_constant(VIX, prepend), [1, 20] if prepend else [20, 1]
    ours, ols = smtail.Normal(LOSS, exog).fit(), sm.OLS(LOSS, exog).fit()
    assert ours.predict(row).to_numpy() == pytest.approx(ols.predict(row), rel=1e-5)
    assert len(ours.risk_table(0.99, exog=row)) == len(ours.get_prediction(row).se) == 1


def test_without_a_constant_a_flat_list_is_a_column():
    assert len(smtail.Normal(LOSS, VIX).fit().predict([1, 20])) == 2


def test_a_formula_is_applied_to_new_rows():
    fit = smtail.Normal.from_formula("loss ~ np.log(vix)", pd.DataFrame({"loss": LOSS, "vix": VIX})).fit()
    expected = np.polyval(np.polyfit(np.log(VIX), LOSS, 1), np.log([15, 35]))
    assert fit.get_prediction({"vix": [15, 35]}).predicted == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("weights", [[1, 2], [np.nan] * 500])
def test_weights_must_match_the_rows(res, weights):
    with pytest.raises(smtail.InputError, match="agg_weights"):
        res.get_prediction(average=True, agg_weights=weights)
