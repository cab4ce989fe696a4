"""A model as the tail, started from earlier windows, against its own fit of each window."""

import warnings
from functools import partial

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import smtail
from tests import data

# With a constant variance and no mean, the standardised losses are known without the filter.
PLAIN = {"mean": "zero", "vol": "none", "window": 400}


def losses(y, day):
    window = y[day : day + 400]
    return np.sort(-window / np.sqrt(np.mean(window**2)))


@pytest.fixture(scope="module")
def y():
    return np.random.default_rng(5).standard_t(5, 430)


@pytest.mark.parametrize(
    "model",
    [
        smtail.NormalGPD,
        smtail.TwoTailedGPD,
        smtail.SkewNormalGPD,
        smtail.StudentT,
        smtail.PowerLindleyGPD,
        smtail.WeibullInverseWeibull,
        smtail.BurrXPareto,
        smtail.GEV,
    ],
)
def test_warm_fits_reach_the_maximum_of_fit_without_calling_it(y, model, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("smtail.forecasting.model_tails.ModelFits._cold", None)
        forecast = smtail.forecast(y, 0.99, tail=model, **PLAIN)
    for day in (7, 29):
        values, row = losses(y, day), forecast.fits.iloc[day]
        over_threshold = "threshold" in forecast.fits
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", smtail.SmtailWarning)
            fit = model(values[-40:] - values[-41] if over_threshold else values).fit()
        estimates = row[[f"tail_{name}" for name in fit.model.param_names]].to_numpy(float)
        assert row["tail_llf"] == pytest.approx(fit.model.loglike(estimates), abs=1e-5)
        assert row["tail_llf"] > fit.llf - 0.01
        standard = values[-41] + fit.dist.isf(0.1) if over_threshold else fit.dist.isf(0.01)
        assert forecast.var.iloc[day, 0] == pytest.approx(standard * np.sqrt(row["omega"]), rel=3e-3)


@pytest.mark.parametrize("model", [smtail.NormalGPD, smtail.ExponentiatedInverseGammaPareto])
@pytest.mark.filterwarnings("ignore::smtail.SmtailWarning")
def test_an_update_equals_a_full_run_through_a_shock_and_failed_fits(model):
    returns = data.arch_returns("wti").to_numpy()[:480].copy()
    returns[420] = -0.4
    full = smtail.forecast(returns, window=400, tail=model)
    updated = smtail.forecast(returns[:403], window=400, tail=model)
    for begin, end in ((403, 404), (404, 421), (421, 467), (467, 480)):
        updated = updated.update(returns[begin:end])
    assert_frame_equal(updated.fits, full.fits, check_exact=True)
    assert_frame_equal(updated.es, full.es, check_exact=True)


@pytest.mark.filterwarnings("ignore::smtail.SmtailWarning")
@pytest.mark.parametrize("model", [smtail.PowerLindleyGPD, smtail.KumaraswamyPareto, smtail.Burr])
def test_an_update_equals_a_full_run_as_an_expanding_sample_grows(model):
    returns, options = data.arch_returns("sp500").to_numpy()[:1030], {"window": 985, "expanding": True, "refit": 3}
    full = smtail.forecast(returns, tail=model, **options)
    updated = smtail.forecast(returns[:990], tail=model, **options).update(returns[990:1001]).update(returns[1001:])
    assert_frame_equal(updated.fits, full.fits, check_exact=True)


def winsorised(values):
    return smtail.StudentT(np.r_[values[values < 2], 2 + (values[values >= 2] - 2) / 10])


class Doubled(smtail.StudentT):
    def __init__(self, values):
        super().__init__(np.where(values < 0, 2 * values, values))


@pytest.mark.parametrize("model", [winsorised, Doubled, partial(smtail.BurrXPareto, beta="below")])
@pytest.mark.filterwarnings("ignore::smtail.SmtailWarning")
def test_a_model_that_chooses_its_own_data_is_fitted_to_those(y, model):
    fits, values = smtail.forecast(y[:403], 0.99, tail=model, **PLAIN).fits, losses(y, 2)
    own = model(values[-40:] - values[-41] if "threshold" in fits else values).fit()
    assert fits["tail_llf"].iloc[2] == pytest.approx(own.llf, abs=1e-6)


def test_tied_losses_get_the_models_own_fit(y):
    rounded = np.round(y[:403], 2)
    forecast = smtail.forecast(rounded, 0.99, tail=smtail.StudentT, **PLAIN)
    assert forecast.fits["tail_llf"].iloc[2] == pytest.approx(smtail.StudentT(losses(rounded, 2)).fit().llf, abs=1e-6)


def test_a_model_with_far_too_heavy_a_tail_is_named_as_the_cause_of_no_forecast(y):
    with pytest.raises(smtail.FitError, match="model refused each one, or gave an implausible VaR or ES"):
        smtail.forecast(y[:403], tail=smtail.ExponentialPareto, **PLAIN)
