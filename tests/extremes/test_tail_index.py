"""Estimators of xi, against published values, their definitions and simulation."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import smtail
from smtail import InputError
from tests import data


def test_hill_on_the_danish_losses(danish):
    assert smtail.hill(danish).table.loc[[109, 47], "xi"].tolist() == pytest.approx([0.631218, 0.529220], abs=5e-7)
    paper = smtail.hill(danish, convention="paper").table
    assert paper.loc[[109, 47], "xi"].tolist() == pytest.approx([0.618324, 0.497131], abs=5e-7)


@pytest.mark.parametrize("k", [2, 17, 300])
def test_estimators_equal_their_definitions(danish, k):
    x = np.sort(danish)[::-1]
    logs = np.log(x[:k] / x[k])
    hills = [np.log(x[:j] / x[j]).mean() for j in range(k + 1, 3 * k + 1)]
    moment = logs.mean() + 1 - 0.5 / (1 - logs.mean() ** 2 / np.mean(logs**2))
    pickands = np.log2((x[k - 1] - x[2 * k - 1]) / (x[2 * k - 1] - x[4 * k - 1]))
    assert smtail.smoothed_hill(danish, span=3).table.at[k, "xi"] == pytest.approx(np.mean(hills))
    assert smtail.moment_estimator(danish).table.at[k, "xi"] == pytest.approx(moment)
    assert smtail.pickands(danish).table.at[k, "xi"] == pytest.approx(pickands)
    band = smtail.hill(danish).table.loc[k, ["lower", "upper"]]
    assert band.tolist() == pytest.approx(logs.sum() / stats.gamma(k).ppf([0.975, 0.025]), rel=2e-5)


@pytest.mark.parametrize(
    ("estimator", "law", "xi"),
    [
        (smtail.hill, stats.pareto(2), 0.5),
        (smtail.smoothed_hill, stats.pareto(2), 0.5),
        (smtail.moment_estimator, stats.pareto(2), 0.5),
        (smtail.moment_estimator, stats.genpareto(-0.4, loc=1000), -0.4),
        (smtail.pickands, stats.genpareto(0.5), 0.5),
        (smtail.pickands, stats.genpareto(-0.4), -0.4),
    ],
)
def test_bands_cover(estimator, law, xi):
    rows = [estimator(x, max_k=300, confidence=0.9).table.to_numpy()[-1] for x in law.rvs((500, 1300), random_state=1)]
    # Three standard errors of a share of 500.
    assert np.mean([lower <= xi <= upper for _, lower, upper, _ in rows]) == pytest.approx(0.9, abs=0.04)


@pytest.mark.parametrize("estimator", [smtail.hill, smtail.smoothed_hill, smtail.moment_estimator])
def test_logarithms_need_positive_losses(estimator, returns):
    with pytest.raises(InputError, match=r"non-positive.*losses > 0"):
        estimator(-returns)
    top = estimator(-returns, max_k=100).table
    np.testing.assert_allclose(top, estimator(-returns[returns < 0]).table.loc[:100])


def test_ties_give_nan_and_no_warning():
    capped = np.minimum(stats.pareto(1).rvs(400, random_state=0), 10)
    for estimator in (smtail.pickands, smtail.moment_estimator, smtail.log_variance):
        xi = estimator(capped).table["xi"]
        assert np.isnan(xi[5])
        assert np.isfinite(xi.iloc[-1])


def test_log_variance_reference_values(danish):
    result = smtail.log_variance(danish, tie_tolerance=0)
    assert result.table.at[109, "xi"] == pytest.approx(0.49955, abs=5e-6)
    assert (result.reading.low, result.reading.high) == pytest.approx((0.440, 0.613), abs=5e-4)
    bmw = smtail.log_variance(-data.r_dataset("evir", "bmw"), tie_tolerance=0).reading
    assert (bmw.low, bmw.high) == pytest.approx((0.173, 0.245), abs=5e-4)


def test_rounding_error_does_not_break_a_tie(danish):
    """Two Danish losses differ by 1e-14. Taken as an excess, that alone lifts the estimate at k = 344 to 2.5."""
    assert smtail.log_variance(danish, tie_tolerance=0).table.at[344, "xi_raw"] > 2.5
    rounded = smtail.log_variance(danish.round(10), tie_tolerance=0).table
    np.testing.assert_allclose(smtail.log_variance(danish).table["xi"], rounded["xi"], atol=1e-6)


@pytest.mark.parametrize(("xi", "decimals"), [(0.4, 1), (3.0, 9), (-0.4, 9)])
def test_log_variance_equals_a_root_finder_on_direct_sums(xi, decimals):
    x = np.sort(stats.genpareto(xi, 0, 30).rvs(6000, random_state=2).round(decimals))[::-1]
    table = smtail.log_variance(x, max_k=6000, negative=True).table

    def variance(shape):
        return np.pi**2 / 6 + np.sign(shape) * special.polygamma(1, 1 / shape if shape > 0 else 1 - 1 / shape)

    for k in range(40, 6001, 149):
        sample = np.log(x[x > x[k - 1]] - x[k - 1]).var(ddof=1)
        assert table.at[k, "variance"] == pytest.approx(sample, rel=1e-11)
        root = optimize.brentq(lambda shape, sample=sample: variance(shape) - sample, -50, 51)
        assert table.at[k, "xi_raw"] == pytest.approx(root, abs=1e-9)
    assert table.at[6000, "xi"] == pytest.approx(xi, abs=0.15)
    clipped = smtail.log_variance(x).table["xi"]
    np.testing.assert_allclose(clipped, table["xi_raw"].clip(lower=0).expanding().mean().loc[:3000], atol=1e-10)


def test_log_variance_ignores_units_and_shifts(danish):
    np.testing.assert_allclose(
        smtail.log_variance(1e6 * danish - 5e7).table["xi"], smtail.log_variance(danish).table["xi"], atol=1e-8
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: smtail.hill(x, max_k=5000), "at most 2166"),
        (lambda x: smtail.hill(x, confidence=95), "write 0.95"),
        (lambda x: smtail.hill([*x, np.nan]), "missing value"),
        (lambda x: smtail.pickands(x[:3]), "too few"),
        (lambda x: smtail.log_variance(x, max_k=200).reading, "Raise max_k to 433"),
    ],
)
def test_bad_input(danish, call, message):
    with pytest.raises(InputError, match=message):
        call(danish)
