"""The GPD fit, the papers' own estimators, new bulks, and the comparison."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import smtail
from smtail import distributions as d
from smtail.distributions.named_bulks import BULKS
from smtail.extremes.gpd_fit import fit_gpd
from tests.distributions import catalogue
from tests.models.designs import quiet_fit, true_law
from tests.models.reference_values import LEUKAEMIA


@pytest.mark.parametrize("xi", [-0.9, -0.4, -1e-3, 0.0, 0.3, 1.5, 6.0])
@pytest.mark.parametrize("size", [12, 300])
def test_gpd_fit_is_no_worse_than_scipy_and_stays_above_minus_one(xi, size):
    samples = d.GPD(xi, 2.0).rvs((12, size), rng=5)
    found = fit_gpd(samples)
    assert (found.xi > -1).all()
    for x, shape, scale, llf in zip(samples, *found[:3], strict=True):
        assert llf == pytest.approx(stats.genpareto.logpdf(x, shape, scale=scale).sum(), abs=1e-6)
        theirs = stats.genpareto.fit(x, floc=0)
        assert theirs[0] < -0.99 or llf >= stats.genpareto.logpdf(x, *theirs).sum() - 1e-7


def test_gpd_fit_is_exact_where_xi_is_zero():
    """The estimate is 0 exactly when the second moment is twice the squared mean."""
    x = d.Exponential().ppf((np.arange(200) + 0.5) / 201)
    x = np.r_[x, np.roots([199, -4 * x.sum(), 201 * (x @ x) - 2 * x.sum() ** 2]).max()]
    res = smtail.GPD(x, threshold=0).fit()
    assert res.params.to_numpy() == pytest.approx([0, x.mean()], abs=1e-9)
    assert res.bse["xi"] == pytest.approx(201**-0.5, rel=0.2)


def test_gpd_says_when_it_ends_on_its_floor():
    with pytest.warns(smtail.BoundaryWarning):
        res = smtail.GPD(np.linspace(0.01, 1, 100) ** 0.5, threshold=0).fit()
    assert -1 < res.params["xi"] < -0.99
    assert np.isfinite(res.llf)


def test_gpd_by_count_and_below_its_threshold(danish):
    res, ordered = smtail.GPD(danish, exceedances=109).fit(), np.sort(danish)
    assert (res.nobs, res.model.threshold) == (109, ordered[-110])
    assert res.value_at_risk(0.9) == np.quantile(danish, 0.9, method="inverted_cdf")
    levels = 0.9 + 0.1 * (np.arange(20_000) + 0.5) / 20_000
    below = levels[levels < 0.99]
    mean_of_var = 0.9 * res.value_at_risk(below).mean() + 0.1 * res.expected_shortfall(0.99)
    assert res.expected_shortfall(0.9) == pytest.approx(mean_of_var, rel=1e-4)
    assert smtail.GPD(danish, threshold="auto").threshold == smtail.select_threshold(danish).threshold


@pytest.mark.parametrize("prefix", ["", "Exponentiated"])
@pytest.mark.parametrize("parent", ["ExponentialPareto", "InverseGammaPareto"])
def test_theta_step_equals_the_numerical_maximum_even_in_currency(prefix, parent):
    model = getattr(smtail, prefix + parent)(1e9 * true_law(prefix + parent).rvs(400, rng=2))
    assert_allclose(model.fit(method="theta-step").params, model.fit().params, rtol=1e-5)


@pytest.mark.parametrize("xi", [-0.3, 0.6])
def test_method_of_moments_matches_mean_and_variance(xi):
    y = d.ExponentiatedGPD(xi, 2.0).rvs(20_000, rng=6)
    res = smtail.ExponentiatedGPD(y).fit(method="moments")
    assert res.dist.stats() == pytest.approx((y.mean(), y.var(ddof=1)))
    assert res.params["xi"] == pytest.approx(xi, abs=0.15)
    assert res.bse.isna().all()
    assert_allclose(smtail.ExponentiatedGPD(y).fit().params, smtail.GPD(np.exp(y), threshold=0).fit().params)


@pytest.mark.parametrize("tail", ["gpd", "pareto", "lomax"])
@pytest.mark.parametrize("bulk", BULKS)
def test_every_bulk_fits_with_every_tail_and_power(bulk, tail):
    rng = np.random.default_rng(8)
    law = catalogue.composite(bulk, "pareto")(rng)
    x = law.rvs(500, rng)
    plain = quiet_fit(smtail.Composite(x, bulk=bulk, tail=tail))
    assert plain.llf >= law.logpdf(x).sum()
    if not BULKS[bulk].positive or (BULKS[bulk].closed_under_powers and tail == "pareto"):
        with pytest.raises(smtail.InputError, match="not identified" if BULKS[bulk].positive else "x > 0"):
            smtail.Composite(x, bulk=bulk, tail=tail, exponentiated=True)
    else:
        root = quiet_fit(smtail.Composite(x ** (1 / 3), bulk=bulk, tail=tail, exponentiated=True))
        assert root.llf >= plain.llf + np.log(3 * x ** (2 / 3)).sum() - 0.01
        assert catalogue.integral(root.dist, np.ones_like) == pytest.approx(1, abs=1e-7)


@dataclass(frozen=True, eq=False, repr=False)
class Logistic(d.Bulk):
    loc: float
    scale: float
    parameters: ClassVar = {"loc": d.Parameter("location"), "scale": d.Parameter("scale")}

    def _logcdf(self, x):
        return special.log_expit((x - self.loc) / self.scale)

    def _logpdf(self, x):
        return 2 * self._logcdf(x) - (x - self.loc) / self.scale - np.log(self.scale)

    def slope(self, x):
        return -np.tanh((x - self.loc) / self.scale / 2) / self.scale

    @classmethod
    def starts(cls, data):
        return [{"loc": np.median(data), "scale": 0.55 * data.std()}]


def test_a_users_bulk_gets_a_law_and_a_model():
    assert_allclose(Logistic(1, 2).ppf([1e-12, 0.4, 0.999]), stats.logistic(1, 2).ppf([1e-12, 0.4, 0.999]), rtol=1e-12)
    res = smtail.Composite(d.Composite(Logistic(1, 2), 4.0, xi=0.3).rvs(3000, rng=0), bulk=Logistic).fit()
    assert (np.abs(res.params - [1, 2, 4, 0.3]) < 3 * res.bse).all()


def test_compare_ranks_all_models_on_the_same_rows():
    table = smtail.compare(LEUKAEMIA)
    assert (table["nobs"] == 33).all()
    assert table["aic"].is_monotonic_increasing
    assert table.loc["Weibull", "llf"] == pytest.approx(smtail.Weibull(LEUKAEMIA).fit().llf)
    assert table.loc["BurrXPareto", "k"] == 3
    assert table.loc["BurrXPareto", "aic"] > smtail.BurrXPareto(LEUKAEMIA).fit().aic + 5
    assert table["empirical_var_0.975"].iloc[0] == 156
    assert set(table.attrs["excluded"]) == {"TwoTailedGPD", "ExponentiatedGPD"}


def test_compare_gives_reasons_and_refuses_other_samples(returns):
    table = smtail.compare(-returns, ["Normal", smtail.StudentT, "Weibull"], by="bic")
    assert list(table.index) == ["StudentT", "Normal"]
    assert "x > 0" in table.attrs["excluded"]["Weibull"]
    part = smtail.compare(-returns, {"all": smtail.Normal, "top": lambda x, **_: smtail.GPD(x)})
    assert "130 of the 1,300" in part.attrs["excluded"]["top"]
