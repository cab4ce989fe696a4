"""Fits to the papers' data sets, against values computed with independent code."""

import numpy as np
import pytest
from scipy import optimize, stats

import smtail
from tests import data
from tests.distributions.catalogue import integral
from tests.models import reference_values as known
from tests.models.designs import quiet_fit


def sample(name):
    if name.endswith("sp500 1990s"):
        returns = data.r_dataset("MASS", "SP500")
        return {"sp500 1990s": returns, "negated sp500 1990s": -returns}.get(name, returns[returns != 0].abs())
    if name in ("sp500", "nasdaq", "sp500 %", "nasdaq %"):
        return data.arch_returns(name.rstrip(" %")) * (100 if "%" in name else 1)
    if name == "norwegian":
        claims = data.reference("norwegian_fire.csv")
        return claims["size"][claims["year"] == 90] / 1000
    if name == "soa":
        return data.reference("soa_medical_1991.csv")["size"] / 10_000
    return data.reference("danish_fire_2492.csv")["loss"]


def silent_fit(model, losses):
    """A model of one parameter has a tail index near 0.3 on these data, so it must warn of its VaR. No other may."""
    if model not in ("ExponentialPareto", "InverseGammaPareto", "Pareto"):
        return getattr(smtail, model)(losses).fit()
    with pytest.warns(smtail.ImplausibleRiskWarning):
        res = getattr(smtail, model)(losses).fit()
    assert res.dist.ppf(0.99) > 10 * np.max(losses)
    return res


@pytest.mark.parametrize(("model", "name", "llf", "params"), known.FITS, ids=lambda x: x if isinstance(x, str) else "")
def test_fit_reaches_the_computed_maximum_silently(model, name, llf, params):
    res = silent_fit(model, sample(name))
    assert res.llf == pytest.approx(llf, abs=0.01)
    estimates = res.params.to_dict() | res.derived["estimate"].to_dict()
    assert {key: estimates[key] for key in params} == pytest.approx(params, rel=2e-3)


@pytest.mark.parametrize(("tail", "llf"), [("pareto", -3865.864), ("gpd", -3860.471)])
def test_lognormal_composites_on_the_danish_losses(tail, llf):
    assert smtail.Composite(sample("danish"), bulk="lognormal", tail=tail).fit().llf == pytest.approx(llf, abs=0.01)


@pytest.mark.parametrize(
    ("name", "two_tailed", "student"), [("sp500 %", -7407.8, -7441.7), ("nasdaq %", -8901.6, -8954.0)]
)
def test_two_tailed_fit_reaches_the_floor_with_a_true_density(name, two_tailed, student):
    res = smtail.TwoTailedGPD(sample(name)).fit()
    assert res.llf > two_tailed - 0.05
    assert integral(res.dist, np.ones_like) == pytest.approx(1, abs=1e-9)
    assert smtail.StudentT(sample(name)).fit().llf == pytest.approx(student, abs=0.05)


def test_standard_errors_match_the_printed_ones():
    assert smtail.NormalGPD(sample("sp500 1990s")).fit().bse.to_numpy() == pytest.approx(
        [0.0180, 0.0138, 0.1656, 0.0898], rel=0.03
    )
    for model, theta, eta in (
        ("ExponentiatedInverseGammaPareto", 0.15, 0.07),
        ("ExponentiatedExponentialPareto", 0.24, 0.09),
    ):
        res = getattr(smtail, model)(sample("danish")).fit()
        assert (res.derived.loc["theta", "std_err"], res.bse["eta"]) == pytest.approx((theta, eta), abs=0.006)


@pytest.mark.parametrize(("name", "listed"), [("norwegian", -721.33), ("soa", -157646.7)])
def test_weibull_bulk_collapses_onto_a_cut_off_and_says_so(name, listed):
    """In the limit the law is an inverse Weibull truncated at the minimum, so scipy can give the supremum.

    The listed values lie above that supremum, by 0.33 and 0.17, so no smooth composite attains them.
    """
    claims = sample(name).to_numpy()
    with pytest.warns(smtail.BoundaryWarning) as caught:
        res = smtail.WeibullInverseWeibull(claims).fit()
    assert "cut off below" in " ".join(str(warning.message) for warning in caught)
    assert "edge of the parameter space" in str(res.summary())

    def loss(p):
        law = stats.invweibull(p[0], scale=p[1])
        return len(claims) * law.logsf(claims.min()) - law.logpdf(claims).sum()

    supremum = -optimize.minimize(loss, [1.8, claims.min()], method="Nelder-Mead").fun
    assert res.llf == pytest.approx(supremum, abs=0.01)
    assert 0.1 < listed - supremum < 0.4


@pytest.mark.parametrize(("model", "aic", "params"), known.LEUKAEMIA_FITS)
def test_pareto_extensions_on_the_leukaemia_data(model, aic, params):
    res = silent_fit(model, known.LEUKAEMIA)
    assert res.nobs == 31
    assert res.aic == pytest.approx(aic, abs=1e-3)
    assert res.params.to_dict() == pytest.approx(params, rel=2e-4)
    assert "omits the 2 values" in str(res.summary())


def test_burr_x_pareto_criteria_and_the_earthquakes():
    res = smtail.BurrXPareto(known.LEUKAEMIA).fit()
    assert (res.aicc, res.bic, res.hqic) == pytest.approx((295.4401, 297.8795, 295.9464), abs=1e-3)
    res = smtail.BurrXPareto(data.reference("earthquake_intervals.csv")["days"]).fit()
    assert (*res.params, res.aic) == pytest.approx((1.9567, 0.16755, 381.591), rel=1e-4)


@pytest.mark.parametrize(("model", "aic"), [("KumaraswamyPareto", 298.915), ("BetaPareto", 301.597)])
def test_ridges_run_to_the_edge_and_say_so(model, aic):
    with pytest.warns(smtail.BoundaryWarning, match="edge"):
        assert getattr(smtail, model)(known.LEUKAEMIA).fit().aic <= aic


def test_danish_gpd_over_ten(danish):
    res = smtail.GPD(danish, threshold=10).fit()
    assert (res.nobs, *res.params, res.llf) == pytest.approx((109, 0.49699, 6.97547, -374.89299), abs=1e-5)
    assert res.bse.to_numpy() == pytest.approx([0.136, 1.113], abs=5e-4)
    assert (res.aic, res.bic) == pytest.approx((2 * 374.89299 + 4, 2 * 374.89299 + 2 * np.log(109)))
    table = res.risk_table([0.99, 0.995, 0.999])
    assert table["var"].to_numpy() == pytest.approx([27.290, 40.173, 94.339], abs=1e-3)
    assert table["es"].to_numpy() == pytest.approx([58.240, 83.852, 191.535], abs=1e-3)


@pytest.mark.parametrize(
    "model",
    ["SkewNormalGPD", "WeibullInverseWeibull", "ExponentiatedExponentialPareto", "BurrXPareto", "GPD", "Weibull"],
)
def test_kroner_and_millions_give_the_same_risk(model):
    millions, kroner = (quiet_fit(getattr(smtail, model)(sample("danish") * unit)) for unit in (1, 1e6))
    assert kroner.value_at_risk(0.99) == pytest.approx(1e6 * millions.value_at_risk(0.99), rel=1e-6)
    assert kroner.tvalues.to_numpy() == pytest.approx(millions.tvalues.to_numpy(), rel=1e-2)


def test_power_lindley_fits_in_kroner_although_beta_is_tiny():
    res = smtail.PowerLindleyGPD(sample("danish") * 1e6).fit()
    assert res.params["beta"] < 1e-40
    assert np.isfinite(res.bse).all()
    assert res.value_at_risk(0.99) == pytest.approx(22.64e6, rel=0.02)


def test_no_model_ends_below_one_that_it_nests():
    claims = data.reference("norwegian_fire.csv")["size"]
    normal, skewed = (quiet_fit(model(claims)).llf for model in (smtail.NormalGPD, smtail.SkewNormalGPD))
    assert skewed >= max(normal - 1e-4, -73860.67)
