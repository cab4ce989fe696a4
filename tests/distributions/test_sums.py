"""The sums over sorted samples, against each law's own log density."""

from functools import partial

import numpy as np
import pytest
from scipy import special

import smtail
from smtail import distributions
from smtail.distributions.parameters import unchecked
from smtail.distributions.sum_kernels import log_ndtr_table, sum_log_ndtr
from smtail.distributions.sums import Pool

CLASSES = [
    getattr(smtail, name) for name in smtail.models.__all__ if name not in ("GPD", "ExponentiatedGPD", "KernelGPD")
]
MODELS = [each for each in CLASSES if hasattr(each, "family")]
BULKS = ("lognormal", "weibull", "gamma", "exponential", "inverse-gamma", "log-logistic")
COMPOSITES = [partial(smtail.Composite, bulk=bulk) for bulk in BULKS] + [
    partial(smtail.Composite, bulk="gamma", exponentiated=True),
    partial(smtail.Composite, bulk="log-logistic", tail="burr"),
]


def summed(law, samples, owners):
    with unchecked():
        return Pool(samples).loglike(law, owners)


@pytest.mark.parametrize("build", [*MODELS, *COMPOSITES])
def test_a_sum_is_that_of_the_log_density_near_and_far_from_the_maximum(build):
    rng = np.random.default_rng(1)
    model = build(rng.lognormal(0, 0.6, 200))
    family, search, y = model.family, model.problem.search, np.sort(model.problem.data.y)
    samples, starts = [y, y[3::2], y[40:] * 1.1], search.candidates(search.settings())
    points = rng.choice(starts.reshape(-1, starts.shape[-1]), 300)
    points = points + rng.normal(size=points.shape) * np.geomspace(1e-3, 3, 300)[:, None]
    points, owners = np.clip(points, *search.coordinates.bounds), rng.integers(3, size=300)
    with unchecked():
        found = summed(family.law(search.coordinates.to_params(points)), samples, owners)
        laws = family.law(search.coordinates.to_params(points[:, None]))
        expected = np.array([laws.unchecked_logpdf(x).sum(axis=1) for x in samples])[owners, np.arange(300)]
    possible = expected > -1e12
    assert possible.sum() > 50
    np.testing.assert_allclose(found[possible], expected[possible], rtol=1e-9, atol=1e-7)
    assert not (found[~possible] > -1e11).any()


@pytest.mark.parametrize("xi", [-0.2, -1e-3, -1e-9, 0.0, 1e-12, 2e-3, 3e-3, 0.4, 20.0])
@pytest.mark.parametrize("scale", [1.0, 1e-30])
def test_the_gpd_keeps_its_digits_near_the_exponential_and_its_range_under_a_tiny_scale(xi, scale):
    x = np.linspace(0.001, 4, 3000)
    found = summed(distributions.GPD(np.array([xi]), scale), [x], np.zeros(1, int))
    assert found[0] == pytest.approx(distributions.GPD(xi, scale).logpdf(x).sum(), rel=1e-12)


def test_the_table_of_the_normal_log_cdf_is_right_inside_and_beyond_its_range():
    t = np.r_[np.random.default_rng(0).uniform(-45, 12, 5000), -40, 8, -1e4, 1e4]
    at = np.arange(len(t))
    found = sum_log_ndtr(t, at, at + 1, np.zeros(len(t)), np.ones(len(t)), log_ndtr_table())
    np.testing.assert_allclose(found, special.log_ndtr(t), rtol=1e-14, atol=1e-10)


def test_a_subclass_with_its_own_density_does_not_get_its_parents_sum():
    class Logistic(distributions.Normal):
        def _logpdf(self, x):
            return special.log_expit(x - self.loc) + special.log_expit(self.loc - x)

    x = np.array([-1.0, 0.5])
    found = summed(Logistic(np.zeros(1)), [x], np.zeros(1, int))
    assert found[0] == pytest.approx(np.log(np.exp(x) / (1 + np.exp(x)) ** 2).sum())


@pytest.mark.parametrize("alpha", [1e-4, 0.5])
def test_values_just_above_a_lower_bound_keep_their_digits(alpha):
    # The Weibull's sum comes first, because it shares its exponential with the other but may reorder its terms.
    x, owner = 1 + np.geomspace(1e-9, 5, 50), np.zeros(1, int)
    for law in (distributions.Weibull(np.array([2.0])), distributions.BurrXPareto(np.array([3.0]), alpha)):
        assert summed(law, [x], owner)[0] == pytest.approx(law.logpdf(x).sum(), rel=1e-11)
