"""Laws against scipy, closed forms and published numbers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from smtail import InputError
from smtail import distributions as d
from smtail.distributions import composites
from tests.distributions.catalogue import integral

TWINS = [
    (d.Normal(1, 2), stats.norm(1, 2)),
    (d.SkewNormal(1, 2, 4), stats.skewnorm(4, 1, 2)),
    (d.StudentT(1, 2, 5.5), stats.t(5.5, 1, 2)),
    (d.Lognormal(0.6, 2), stats.lognorm(0.6, scale=2)),
    (d.Weibull(1.7, 2), stats.weibull_min(1.7, scale=2)),
    (d.Gamma(3, 2), stats.gamma(3, scale=2)),
    (d.Exponential(2), stats.expon(scale=2)),
    (d.InverseGamma(6, 2), stats.invgamma(6, scale=2)),
    (d.Pareto(5, 2), stats.pareto(5, scale=2)),
    (d.GPD(0.2, 2, 1), stats.genpareto(0.2, 1, 2)),
    (d.GPD(-1.0, 2, 1), stats.uniform(1, 2)),
]


@pytest.mark.parametrize(("ours", "theirs"), TWINS, ids=[repr(ours) for ours, _ in TWINS])
def test_standard_laws_equal_scipy(ours, theirs):
    p = np.array([1e-4, 0.2, 0.5, 0.9, 0.9999])
    x = theirs.ppf(p)
    for method in ("pdf", "logcdf", "logsf"):
        assert_allclose(getattr(ours, method)(x), getattr(theirs, method)(x), rtol=1e-8)
    assert_allclose(ours.ppf(p), x, rtol=1e-8)
    assert_allclose(ours.stats("mvsk"), theirs.stats("mvsk"), rtol=1e-8, atol=1e-10)
    assert_allclose(ours.interval(0.9), theirs.interval(0.9), rtol=1e-8)
    assert ours.entropy() == pytest.approx(theirs.entropy(), rel=1e-7)


@pytest.mark.parametrize("t", [-0.3, 1.0, 25.0])
def test_characteristic_functions_with_closed_forms(t):
    assert d.Normal(1, 2).characteristic_function(t) == pytest.approx(np.exp(1j * t - 2 * t * t), abs=1e-8)
    assert d.Gamma(0.5, 2).characteristic_function(t) == pytest.approx((1 - 2j * t) ** -0.5, abs=1e-8)
    assert d.StudentT(0, 1, 1).characteristic_function(t) == pytest.approx(np.exp(-abs(t)), abs=1e-8)


def test_far_tails_keep_their_precision():
    assert d.GPD(0.01).logsf(1e10) == pytest.approx(-1842.0680753952365, rel=1e-14)
    assert d.SkewNormal(0, 1, 1).logcdf(-30.0) == pytest.approx(2 * special.log_ndtr(-30.0), rel=1e-12)
    assert d.Gamma(2.0).logsf(2000.0) == pytest.approx(np.log(2001) - 2000, rel=1e-12)


def test_moments_just_inside_the_limit_are_not_truncated():
    assert d.ExponentiatedPareto(2, 1.001).mean() == pytest.approx(2 * special.beta(1 - 1 / 1.001, 2), rel=1e-9)
    assert d.ExponentiatedPareto(2, 1.0).mean() == np.inf
    assert d.StudentT(0, 1, 3).stats("sk") == (np.inf, np.inf)


@pytest.mark.parametrize(
    "family",
    [d.GPD, d.ExponentiatedGPD, lambda xi: d.NormalGPD(0, 1, 1, xi), lambda xi: d.TwoTailedGPD(0, 1, -1, xi, 1, xi)],
)
def test_xi_passes_smoothly_through_zero(family):
    def measures(xi):
        law = family(xi)
        return np.array([law.logpdf(1.5), law.logsf(1.5), law.isf(1e-6), law.mean(), law.var(), law.mean_excess(1.2)])

    at_zero, slope = measures(0.0), (measures(1e-4) - measures(-1e-4)) / 2e-4
    for xi in (1e-300, -1e-15, 1e-12, -1e-9, 1e-7):
        assert_allclose(measures(xi), at_zero + xi * slope, rtol=1e-9, atol=1e-11)


def test_parameters_broadcast():
    xi, threshold = np.array([-0.1, 0.2, 0.6]), np.array([[1.0], [1.5]])
    law = d.SkewNormalGPD(0, 1, 2, threshold, xi)
    assert law.rvs(rng=0).shape == law.support()[1].shape == (2, 3)
    for method, args in [("cdf", [1.2]), ("isf", [0.4]), ("var", []), ("expected_shortfall", [0.6]), ("moment", [2])]:
        singly = [[getattr(d.SkewNormalGPD(0, 1, 2, u, x), method)(*args) for x in xi] for u in threshold[:, 0]]
        assert_allclose(getattr(law, method)(*args), singly, rtol=1e-10)
    assert law.characteristic_function(1.0)[1, 2] == d.SkewNormalGPD(0, 1, 2, 1.5, 0.6).characteristic_function(1.0)


def test_printed_parameters_give_the_published_scale_and_mass():
    law = d.NormalGPD(0.0125, 0.8929, 1.7083, 0.1473)
    assert (law.tail.scale, law.bulk_mass) == pytest.approx((0.5394, 0.9607), abs=1e-4)
    law = d.PowerLindleyGPD(2.0637, 0.7516, 2.0045, 0.0237)
    assert (law.tail.scale, law.bulk_mass) == pytest.approx((0.5423, 0.8403), abs=1e-4)
    assert d.SkewNormalGPD(0, 1, 2.5, 4.5, 5).tail_mass == pytest.approx(4.3e-5, abs=5e-7)


def test_constants_of_the_one_parameter_composites():
    assert composites.EXPONENTIAL_PARETO_INDEX == pytest.approx(0.3499764854, abs=1e-10)  # noqa: SIM300
    assert composites.INVERSE_GAMMA_PARETO_K == pytest.approx(0.1443510847, abs=1e-10)  # noqa: SIM300
    assert d.ExponentialPareto(3).tail_mass == pytest.approx(0.5744638271, abs=1e-10)
    assert d.InverseGammaPareto(3).tail_mass == pytest.approx(0.7113840447, abs=1e-10)


def test_exponentiated_composites_are_powers_of_their_parents():
    y, u, eta = np.array([0.8, 1.4, 1.6, 9.0]), 1.5, 4.0
    parent = d.Composite(d.Gamma(3.0, 1.2**eta), u**eta, xi=0.7)
    pairs = [
        (d.ExponentiatedExponentialPareto(u, eta), d.ExponentialPareto(u**eta)),
        (d.ExponentiatedInverseGammaPareto(u, eta), d.InverseGammaPareto(u**eta)),
        (d.Composite(d.Power(d.Gamma(3.0), eta, 1.2), u, xi=0.7, eta=eta), parent),
    ]
    for child, base in pairs:
        assert_allclose(child.cdf(y), base.cdf(y**eta), rtol=1e-10)


def test_power_lindley_quantile_equals_lamberts_form():
    p, alpha, beta = np.array([0.05, 0.5, 0.99]), 2.0, 0.75
    w = special.lambertw(-(1 - p) * (beta + 1) * np.exp(-beta - 1), -1).real
    assert_allclose(d.PowerLindley(alpha, beta).ppf(p), (-1 - 1 / beta - w / beta) ** (1 / alpha), rtol=1e-12)


def test_burr_x_pareto_moments_correct_the_papers_table():
    assert d.BurrXPareto(1, 1, 1).stats() == pytest.approx((1 + np.sqrt(np.pi) / 2, 1 - np.pi / 4), rel=1e-10)


@pytest.mark.parametrize("xi", [-0.4, 0.0, 0.3])
def test_exponentiated_gpd_identities(xi):
    law = d.ExponentiatedGPD(xi, 2.0)

    def base(y):
        return np.maximum(1 + xi * np.exp(y) / 2, 1e-300)

    for s in (-0.5, 0.7, 2.0):
        assert law.moment_generating_function(s) == pytest.approx(integral(law, lambda y, s=s: np.exp(s * y)), rel=1e-8)
    assert law.moment_generating_function(-1.0) == np.inf
    assert law.inverse_power_moment(0.5) == pytest.approx(integral(law, lambda y: base(y) ** -0.5), rel=1e-8)
    assert law.log_moment(3) == pytest.approx(integral(law, lambda y: np.log(base(y)) ** 3), rel=1e-8)
    weighted = integral(law, lambda y: np.exp(y) * law.sf(y) ** 1.5)
    assert law.probability_weighted_moment(1.5) == pytest.approx(weighted, rel=1e-8)
    counts = np.arange(60)
    assert law.poisson_maximum_cdf(1.0, 3) == pytest.approx(stats.poisson.pmf(counts, 3) @ law.cdf(1.0) ** counts)
    for c in (-4.0, 1.0):
        assert law.integrated_sf(c) == pytest.approx(integrate.quad(law.sf, c, min(law.support()[1], 30))[0], rel=1e-7)
    grid = np.linspace(-1, 1.5, 2501)
    assert law.mode() == pytest.approx(grid[law.pdf(grid).argmax()], abs=1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: d.GPD(0.1, -1), "scale must be finite and positive, not -1"),
        (lambda: d.NormalGPD(0, 1, -1, 0.1), "beyond the bulk's mode"),
        (lambda: d.NormalGPD(0, 1, 1, -1), "above -1"),
        (lambda: d.SkewNormalPareto(0, 1, 0, 0.5), "faster than 1 / x"),
        (lambda: d.Composite(d.Normal(), 1, "pareto", xi=0.2), "neither xi nor k"),
        (lambda: d.TwoTailedGPD(0, 1, 0.5, 0, 1, 0), "between"),
        (lambda: d.Power(d.Normal(), 2), "x > 0"),
        (lambda: d.Normal().ppf(1.5), "between 0 and 1"),
        (lambda: d.Normal().moment(0.5), "whole"),
        (lambda: d.Normal().value_at_risk(0.01), "write 0.99, not 0.01"),
        (lambda: d.Normal().expected_shortfall(97.5), "write 0.975, not 97.5"),
        (lambda: d.Normal().order_statistic(5, 4), "at most"),
    ],
)
def test_bad_arguments_name_their_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()
