"""Facts that hold for every law, checked on seeded parameters against quadrature of the density."""

import pickle
import zlib

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import special, stats

from tests.distributions.catalogue import COMPOSITES, KINKED, LAWS, integral

every_law = pytest.mark.parametrize("name", LAWS)


def draws(name, count=4):
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    return [LAWS[name](rng) for _ in range(count)]


def clearly_finite(law, order):
    return order < 0.7 * min(law.tail_index, law._tail_indices()[0])


@every_law
def test_density_integrates_to_one_and_to_the_cdf(name):
    for law in draws(name):
        assert integral(law, np.ones_like) == pytest.approx(1, abs=1e-9)
        for x in law.ppf([0.01, 0.4, 0.97]):
            assert integral(law, np.ones_like, high=x) == pytest.approx(law.cdf(x), rel=1e-8)
            assert integral(law, np.ones_like, low=x) == pytest.approx(law.sf(x), rel=1e-8)


@every_law
def test_quantiles_invert_probabilities_down_to_1e_12(name):
    p = np.array([1e-12, 1e-9, 1e-5, 0.01, 0.3, 0.5, 0.8, 0.999])
    for law in draws(name, 8):
        for inverse, forward in ((law.ppf, law.cdf), (law.isf, law.sf)):
            x = inverse(p)
            # Next to a finite end point, the spacing of doubles is all that limits the round trip.
            assert np.all(np.abs(forward(x) - p) <= 1e-9 * p + 8 * law.pdf(x) * np.spacing(np.abs(x)))


@pytest.mark.parametrize("name", COMPOSITES)
def test_density_and_slope_are_continuous_at_each_join(name):
    for law in draws(name):
        for join in law._breakpoints():
            h = 1e-6 * max(abs(join), 0.1)
            below2, below, above, above2 = law.logpdf(join + h * np.array([-1, -1e-6, 1e-6, 1]))
            assert above == pytest.approx(below, abs=1e-8)
            assert (above2 - above) / h == pytest.approx((below - below2) / h, rel=2e-3, abs=1e-3)


@pytest.mark.parametrize("name", KINKED)
def test_density_alone_is_continuous_at_a_kink(name):
    for law in draws(name):
        below2, below, above, above2 = law.logpdf(law.threshold * (1 + 1e-6 * np.array([-1, -1e-6, 1e-6, 1])))
        assert above == pytest.approx(below, abs=1e-8)
        assert above2 - above != pytest.approx(below - below2, rel=1e-3, abs=0)


@every_law
def test_layers_equal_quadrature(name):
    (law,) = draws(name, 1)
    for low, high in (law.ppf([0.2, 0.9]), law.isf([1e-3, 1e-5])):
        expected = integral(law, lambda x, low=low: x - low, low, high) + (high - low) * law.sf(high)
        assert law.layer_loss(low, high - low) == pytest.approx(expected, rel=1e-7)
        assert law.layer_loss(low) == pytest.approx(law.sf(low) * law.mean_excess(low), rel=1e-7)


@every_law
def test_moments_and_risk_measures_equal_quadrature(name):
    for law in draws(name, 3):
        for r in (1, 2, 3):
            for t in law.ppf([0.3, 0.98]):
                if r < 0.7 * law._tail_indices()[0]:
                    lower = integral(law, lambda x, r=r: x**r, high=t)
                    assert law.incomplete_moment(t, r) == pytest.approx(lower, rel=1e-7, abs=1e-10)
                    assert law.limited_moment(t, r) == pytest.approx(lower + t**r * law.sf(t), rel=1e-7, abs=1e-10)
                    before = integral(law, lambda x, r=r, t=t: (t - x) ** r, high=t) / law.cdf(t)
                    assert law.reversed_residual_life(t, r) == pytest.approx(before, rel=1e-7)
                if r < 0.7 * law.tail_index:
                    after = integral(law, lambda x, r=r, t=t: (x - t) ** r, low=t) / law.sf(t)
                    assert law.residual_life(t, r) == pytest.approx(after, rel=1e-7)
            if clearly_finite(law, r):
                assert law.moment(r) == pytest.approx(integral(law, lambda x, r=r: x**r), rel=1e-7, abs=1e-10)
            elif r >= law.tail_index:
                assert law.moment(r) == np.inf
        var = law.value_at_risk(0.975)
        if clearly_finite(law, 2):
            assert law.var() == pytest.approx(integral(law, lambda x, m=law.mean(): (x - m) ** 2), rel=1e-7)  # noqa: B008
            assert law.expected_shortfall(0.975) == pytest.approx(integral(law, lambda x: x, low=var) / 0.025, rel=1e-7)
        elif law.tail_index <= 1:
            assert law.expected_shortfall(0.975) == law.var() == np.inf


@every_law
def test_hazards_are_ratios_of_density_and_probability(name):
    (law,) = draws(name, 1)
    x = law.ppf([0.1, 0.6, 0.99])
    h = 1e-6 * np.abs(x)
    assert_allclose(law.hazard(x), (law.cumulative_hazard(x + h) - law.cumulative_hazard(x - h)) / (2 * h), rtol=1e-5)
    assert_allclose(law.reversed_hazard(x), (law.logcdf(x + h) - law.logcdf(x - h)) / (2 * h), rtol=1e-5)
    assert_allclose(law.cumulative_hazard(x), -np.log([0.9, 0.4, 0.01]))


@every_law
def test_order_statistics_follow_the_textbook_density(name):
    (law,) = draws(name, 1)
    third = law.order_statistic(3, 20)
    x = law.ppf([0.05, 0.2, 0.7])

    def weight(x):
        return law.cdf(x) ** 2 * law.sf(x) ** 17 / special.beta(3, 18)

    assert_allclose(third.pdf(x), law.pdf(x) * weight(x), rtol=1e-9)
    assert third.mean() == pytest.approx(integral(law, lambda x: x * weight(x)), rel=1e-6)


@every_law
def test_draws_pass_kstest_and_match_the_characteristic_function(name):
    (law,) = draws(name, 1)
    sample = law.rvs(20_000, rng=1)
    assert stats.kstest(sample, law.cdf).pvalue > 0.01
    t = 1 / (law.ppf(0.6) - law.ppf(0.2))
    evenly = law.ppf((np.arange(40_000) + 0.5) / 40_000)
    assert law.characteristic_function(t) == pytest.approx(np.exp(1j * t * evenly).mean(), abs=6e-3)
    assert_allclose(sm.ProbPlot(sample[:99], dist=law).theoretical_quantiles, law.ppf(np.arange(1, 100) / 100))


@every_law
def test_ends_labels_and_pickling(name):
    (law,) = draws(name, 1)
    low, high = law.support()
    assert_allclose(law.ppf([0, 1]), [low, high])
    assert_allclose(law.cdf([-np.inf, low - 1, low, high, high + 1, np.inf, np.nan]), [0, 0, 0, 1, 1, 1, np.nan])
    assert_allclose(law.pdf([-np.inf, low - 1, high + 1, np.inf]), 0)
    assert not np.isnan(law.pdf([low, high])).any()
    x = pd.Series(law.ppf([0.2, 0.9]), index=["a", "b"])
    pd.testing.assert_series_equal(pickle.loads(pickle.dumps(law)).cdf(x), pd.Series([0.2, 0.9], index=["a", "b"]))
    assert isinstance(law.median(), float)
