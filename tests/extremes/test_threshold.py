"""Mean excess, parameter stability and the choice of threshold."""

import numpy as np
import pytest
from scipy import stats

import smtail
from smtail import DataWarning, InputError
from smtail.extremes.anderson_darling import simulated_pvalue, statistic
from smtail.extremes.diagnosis import core_estimates, likely_range, moments_that_exist
from smtail.extremes.gpd_fit import fit_gpd


@pytest.mark.parametrize("thresholds", [None, [1e9 - 5, 1e9 + 1.0, 1e9 + 10]])
def test_mean_excess_equals_direct_means_far_from_zero(danish, thresholds):
    x = danish.to_numpy() + 1e9
    for threshold, count, mean, _, upper in smtail.mean_excess(x, thresholds).table.itertuples():
        excess = x[x > threshold] - threshold
        margin = 1.959963985 * excess.std(ddof=1) / np.sqrt(len(excess))
        assert (count, mean, upper) == pytest.approx((len(excess), excess.mean(), excess.mean() + margin), rel=1e-9)


def test_stability_reproduces_the_danish_fit(danish):
    row = smtail.parameter_stability(danish, 10).table.loc[10]
    assert row[["exceedances", "xi", "scale"]].tolist() == pytest.approx([109, 0.49699, 6.97547], abs=2e-5)


def test_stability_bands_have_the_width_of_the_sampling_spread():
    samples = stats.genpareto(0.3, 2, 1.5).rvs((300, 800), random_state=0)
    rows = [smtail.parameter_stability(x, 2).table.iloc[0] for x in samples]
    for name, truth in {"xi": 0.3, "modified_scale": 1.5 - 0.3 * 2}.items():
        errors = [(row[name] - truth) / (row[f"{name}_upper"] - row[name]) * 1.96 for row in rows]
        assert np.std(errors) == pytest.approx(1, abs=0.13)


def test_anderson_darling_statistic_equals_scipys(danish):
    x, known = np.sort(danish[danish > 10] - 10), {"c": 0.5, "loc": 0, "scale": 7.0}
    expected = stats.goodness_of_fit(stats.genpareto, x, known_params=known, statistic="ad", n_mc_samples=2).statistic
    assert statistic(x[None], np.array([0.5]), np.array([7.0]))[0] == pytest.approx(expected)


def null_pvalues(xi, size, count):
    rng = np.random.default_rng(4)
    samples = np.sort(stats.genpareto(xi).rvs((count, size), random_state=rng))
    fit = fit_gpd(samples)
    observed = statistic(samples, fit.xi, fit.scale)
    return np.array([simulated_pvalue(a, shape, size, 39, rng) for a, shape in zip(observed, fit.xi, strict=True)])


def test_pvalues_are_cautious_on_a_few_excesses_from_a_bounded_tail():
    """There the fitted xi is too low, which makes the simulated statistics too large."""
    assert 0.02 < np.mean(null_pvalues(-0.2, 40, 1500) <= 0.05) <= 0.05


@pytest.mark.parametrize(("xi", "size", "count"), [(0.5, 40, 2000), (0.2, 2000, 300)])
def test_pvalues_have_their_size(xi, size, count):
    pvalues = null_pvalues(xi, size, count)
    for level in (0.05, 0.25, 0.5):
        assert np.mean(pvalues <= level) == pytest.approx(level, abs=3 * np.sqrt(level * (1 - level) / count))


def test_forward_stop_finds_where_the_gpd_starts():
    rng = np.random.default_rng(0)
    x = np.concatenate([rng.uniform(0, 10, 9500), 10 + stats.genpareto(0.3, 0, 2).rvs(500, random_state=rng)])
    chosen = smtail.select_threshold(x, simulations=199)
    assert 9.9 < chosen.threshold < 11.5
    assert chosen.exceedances == np.sum(x > chosen.threshold)
    p = chosen.table["pvalue"].to_numpy()
    rejected = max(m for m in range(1, len(p)) if p[:m].max() < 1 and -np.log(1 - p[:m]).mean() <= 0.05)
    assert chosen.threshold == chosen.table.index[rejected]


def test_choice_is_repeatable_and_ignores_units(danish):
    one, other = (smtail.select_threshold(scale * danish, simulations=99) for scale in (1, 1e6))
    assert other.threshold == pytest.approx(1e6 * one.threshold)
    np.testing.assert_array_equal(one.table["pvalue"], other.table["pvalue"])


def test_quantile_distance_equals_its_definition(danish):
    x, counts = np.sort(danish)[::-1], (200, 109, 47)
    xi = smtail.hill(danish).table["xi"]
    gaps = [max(abs(x[j] - x[k] * (k / j) ** xi[k]) for j in range(1, 201)) for k in counts]
    chosen = smtail.select_threshold(danish, x[list(counts)], method="quantile_distance", simulations=40)
    assert chosen.table["distance"].tolist() == pytest.approx(gaps)
    assert chosen.exceedances == counts[np.argmin(gaps)]


def test_rejecting_every_candidate_warns():
    rng = np.random.default_rng(0)
    x = np.concatenate([rng.exponential(size=3000), rng.normal(50, 0.1, 15)])
    with pytest.warns(DataWarning, match="every candidate"):
        assert smtail.select_threshold(x, simulations=99).exceedances == 25


@pytest.mark.parametrize(
    "function",
    [smtail.mean_excess, smtail.parameter_stability, smtail.select_threshold, smtail.extremal_index, smtail.decluster],
)
@pytest.mark.parametrize(
    ("threshold", "message"),
    [(300, "above the largest loss, 263.25"), (200, "Too few exceedances"), (np.nan, "finite")],
)
def test_bad_threshold(danish, function, threshold, message):
    with pytest.raises(InputError, match=message):
        function(danish, threshold)


@pytest.mark.parametrize(("law", "xi"), [(stats.t(3), 1 / 3), (stats.t(5), 0.2), (stats.genpareto(0.6), 0.6)])
def test_likely_range_holds_the_true_xi(law, xi):
    samples = -np.sort(-law.rvs((60, 3000), random_state=5))
    ranges = np.array([likely_range(core_estimates(x, x[300])) for x in samples])
    assert np.mean((ranges[:, 0] <= xi) & (xi <= ranges[:, 1])) >= 0.9
    assert np.median(np.diff(ranges)) < 0.55


def test_moments_that_exist():
    assert list(moments_that_exist(1 / 3, 0.5).values()) == ["finite", "uncertain", "infinite", "infinite"]
