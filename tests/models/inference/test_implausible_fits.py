"""Point masses, rounding, and risk figures that a fit's own data rule out."""

import pickle

import numpy as np
import pytest
from scipy import stats

import smtail
from tests import data
from tests.models.designs import quiet_fit

T5 = 2 * np.random.default_rng(0).standard_t(5, 20_000)


@pytest.fixture
def car_claims():
    return data.reference("car_claims.csv")["claim"]


@pytest.mark.parametrize("rounded", [False, True])
def test_no_spike_is_ranked_and_a_contradicted_var_is_flagged(car_claims, rounded):
    claims = car_claims.round() if rounded else car_claims
    spikes = ["BetaPareto", "BurrXPareto", "ExponentiatedPareto", "KumaraswamyPareto", "WeibullPareto"]
    with pytest.warns(smtail.DataWarning, match="sit on the minimum, 200.*truncation=200 "):
        table = smtail.compare(claims, [*spikes, "Pareto", "GPD", "Normal"], 0.99)
    assert all("spike on the point mass at 200 " in table.attrs["excluded"][name] for name in spikes)
    assert table["doubts"].str.contains("tied at 200, a point mass").all()
    assert table.loc["Pareto", "var_0.99"] > claims.max()
    assert (claims > table.loc["Normal", "var_0.99"]).mean() > 0.03
    assert table.loc["GPD", "var_0.99"] == pytest.approx(17_998, rel=0.05)
    assert table["doubts"].str.contains("contradict").to_dict() == {"Pareto": True, "GPD": False, "Normal": True}


def test_a_spike_fitted_on_its_own_warns():
    claims = np.maximum(np.random.default_rng(0).lognormal(6.5, 1.3, 1000), 200)
    with pytest.warns(smtail.SmtailWarning) as caught:
        smtail.ExponentiatedPareto(claims, beta="below").fit()
    assert any("spike on the point mass at 200" in str(warning.message) for warning in caught)


def test_an_absurd_var_warns_wherever_it_is_asked_for():
    losses = np.random.default_rng(0).gamma(3, 1, 500)
    with pytest.warns(smtail.ImplausibleRiskWarning, match="out of all proportion"):
        res = smtail.InverseGammaPareto(losses).fit()
    assert res.dist.ppf(0.99) > 1e6 * losses.max()
    assert "Warning: InverseGammaPareto is implausible" in str(res.summary())
    assert "is implausible" in smtail.compare(losses, ["InverseGammaPareto"])["doubts"].iloc[0]
    with pytest.warns(smtail.ImplausibleRiskWarning):
        res.get_prediction(which="var")
    res.remove_data()
    stored = pickle.loads(pickle.dumps(res))
    for ask in (stored.value_at_risk, stored.expected_shortfall, lambda level: stored.risk_table(level, None)):
        with pytest.warns(smtail.ImplausibleRiskWarning):
            ask(0.99)
    with pytest.warns(smtail.ImplausibleRiskWarning):
        stored.predict(which="var")


@pytest.mark.parametrize("seed", range(5))
def test_claims_without_a_mean_pass(seed):
    claims = stats.genpareto(1.5).rvs(2000, random_state=seed)
    res = smtail.GPD(claims).fit()
    assert res.value_at_risk(0.99) == pytest.approx(stats.genpareto(1.5).ppf(0.99), rel=0.6)
    assert np.isinf(res.expected_shortfall([0.99, 0.9999])).all()
    assert smtail.compare(claims, ["GPD"]).loc["GPD", "doubts"] == ""


def test_the_crash_of_1987_passes():
    losses = -data.log_returns(data.r_dataset("evir", "sp.raw"))
    assert losses.max() > 0.2
    assert not smtail.GPD(losses).fit().doubts
    assert smtail.compare(losses, ["StudentT"]).loc["StudentT", "doubts"] == ""


@pytest.mark.parametrize("noise", [0, 1e-15, 1e-7, 1e-4])
def test_rounded_losses_give_the_tail_of_the_unrounded_ones(noise):
    losses = T5.round() * (1 + noise * np.random.default_rng(1).standard_normal(len(T5)))
    res = quiet_fit(smtail.GPD(losses))
    # Noise of 1e-7 leaves most of a tick's values tied and the rest apart, which is named as a point mass.
    assert bool(res.doubts) == (noise == 1e-7)
    assert res.model.threshold == pytest.approx(3.5, abs=0.01)
    assert res.value_at_risk([0.99, 0.999]) == pytest.approx(np.quantile(T5, [0.99, 0.999]), rel=0.04)
    assert "midway" in str(res.summary())


def test_a_given_threshold_on_a_tick_is_kept_with_a_warning():
    losses = T5.round()
    with pytest.warns(smtail.DataWarning, match=r"threshold=3\.5"):
        res = smtail.GPD(losses, threshold=3).fit()
    xi, _, scale = stats.genpareto.fit(losses[losses > 3] - 3, floc=0)
    assert res.params.to_numpy() == pytest.approx([xi, scale], abs=1e-3)
    assert not smtail.GPD(losses, threshold=3.5).fit().doubts


def test_near_ties_with_a_point_mass_at_the_threshold_are_no_exceedances():
    rng = np.random.default_rng(2)
    tail = 5 + stats.genpareto(0.2).rvs(150, random_state=rng)
    losses = np.r_[rng.uniform(0, 5, 1000), 5 + rng.uniform(0, 1e-5, 80), tail]
    xi, _, scale = stats.genpareto.fit(tail - 5, floc=0)
    assert smtail.GPD(losses, threshold=5).fit().params.to_numpy() == pytest.approx([xi, scale], abs=1e-3)


@pytest.mark.parametrize("xi", [-0.3, 0.3, 2.0])
def test_continuous_and_resampled_losses_keep_the_next_largest_as_threshold(xi):
    rng = np.random.default_rng(3)
    for size in (200, 2000, 20_000):
        losses = stats.genpareto(xi).rvs(size, random_state=rng)
        for sample in (losses, *rng.choice(losses, (5, size))):
            model = smtail.GPD(sample)
            assert model.threshold == np.sort(sample)[-1 - size // 10]
            assert len(model.endog) == (sample > model.threshold).sum()


def test_values_within_noise_of_the_minimum_are_tied_with_it():
    claims = np.r_[np.full(5, 2.0), 2 + 2 * np.random.default_rng(4).pareto(2, 200)]
    noisy = claims + np.r_[0, 1e-12, 0, 2e-12, np.zeros(201)]
    for beta in ("minimum", "below"):
        found, exact = (quiet_fit(smtail.ExponentiatedPareto(x, beta=beta)).params for x in (noisy, claims))
        assert found.to_numpy() == pytest.approx(exact.to_numpy(), rel=1e-4)


@pytest.mark.filterwarnings("ignore::smtail.SmtailWarning")
def test_the_truncation_that_compare_names_gives_a_page_and_a_var_near_the_data(car_claims):
    report = smtail.fit_report(car_claims, ["weibull+gpd", "Weibull"], 0.99, truncation=200)
    assert report.ranking["var_0.99"].iloc[0] == pytest.approx(car_claims.quantile(0.99), rel=0.1)
    assert "weibull+gpd" in report.to_html()


def test_a_quantile_survives_a_scale_near_the_smallest_float():
    shape, scale = 0.00575, 1e-320
    for law in (smtail.distributions.Weibull(shape, scale), smtail.distributions.Lognormal(60, scale)):
        assert law.isf(law.sf(200.0)) == pytest.approx(200)
