"""The plain models, the other composites, the kernel model and block maxima, against scipy and other software."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import smtail
from smtail import distributions as laws
from tests import data
from tests.models.designs import VARIANTS, builder, quiet_fit, slow_search, true_law

lenient = pytest.mark.filterwarnings("ignore::smtail.SmtailWarning")
SCIPY = {
    "Lognormal": (stats.lognorm, lambda sigma, scale: (sigma, 0, scale)),
    "Gamma": (stats.gamma, lambda shape, scale: (shape, 0, scale)),
    "LogLogistic": (stats.fisk, lambda shape, scale: (shape, 0, scale)),
    "Burr": (stats.burr12, lambda shape, alpha, scale: (shape, alpha, 0, scale)),
    "InverseWeibull": (stats.invweibull, lambda shape, scale: (shape, 0, scale)),
    "GEV": (stats.genextreme, lambda loc, scale, xi: (-xi, loc, scale)),
}


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", SCIPY)
def test_a_plain_fit_is_scipys_law_and_equals_or_beats_its_fit(name, danish):
    family, arguments = SCIPY[name]
    own = true_law(name).rvs(300, rng=0)
    res = getattr(smtail, name)(own).fit()
    assert_allclose(res.dist.logpdf(own), family.logpdf(own, *arguments(**res.params)), rtol=1e-10)
    for x in (own, danish, *(true_law(other).rvs(200, rng=1) for other in ("Weibull", "Lognormal", "Composite"))):
        theirs = family.logpdf(x, *family.fit(x, **({} if name == "GEV" else {"floc": 0}))).sum()
        assert quiet_fit(getattr(smtail, name)(x)).llf >= theirs - 1e-5


@pytest.mark.parametrize(
    ("bulk", "tail", "expected"),
    [("weibull", "burr", 3817.570), ("inverse-burr", "burr", 3813.997), ("weibull", "log-logistic", 3821.229)],
)
def test_burr_tails_on_the_danish_losses(bulk, tail, expected):
    res = smtail.Composite(data.reference("danish_fire_2492.csv")["loss"], bulk=bulk, tail=tail).fit()
    assert -res.llf == pytest.approx(expected, abs=1e-3)
    shape, u = res.params.get("tail_shape", 1 / res.params["xi"]), res.params["threshold"]
    burr = stats.burr12(shape, 1 / (res.params["xi"] * shape), scale=res.derived.at["tail_scale", "estimate"])
    assert_allclose(res.dist.sf([2, 50]) / res.dist.sf(u), burr.sf([2, 50]) / burr.sf(u))


def test_a_free_slope_on_the_danish_losses_beats_evmix():
    x = data.reference("danish_fire_2492.csv")["loss"].to_numpy()
    res = quiet_fit(smtail.Composite(x, smooth=False))
    loc, scale, u, xi, tail_scale = res.params
    bulk, tail = stats.norm(loc, scale), stats.genpareto(xi, u, tail_scale)
    odds = tail_scale * np.exp(bulk.logpdf(u) - bulk.logcdf(u))
    by_hand = np.where(x <= u, bulk.logpdf(x) - bulk.logcdf(u), np.log(odds) + tail.logpdf(x)) - np.log1p(odds)
    assert res.llf == pytest.approx(by_hand.sum()) and -res.llf < 3817.06 - 5


@pytest.mark.parametrize("name", VARIANTS)
def test_other_composites_reach_the_maximum_and_recover_the_truth(name):
    rng = np.random.default_rng(11)
    model = builder(name)(true_law(name).rvs(100, rng))
    assert quiet_fit(model).llf > slow_search(model, rng, starts=12) - 0.01
    res = quiet_fit(builder(name)(true_law(name).rvs(3000, rng)))
    assert 0 < res.llf - res.model.loglike(VARIANTS[name][1]) < 10
    row = res.risk_table(0.99, confidence=0.999).iloc[0]
    assert row["var_lower"] < true_law(name).ppf(0.99) < row["var_upper"] < 2 * row["var"]


@lenient
def test_a_kink_is_tested_by_the_bootstrap_and_has_no_sandwich():
    x = true_law("lognormal+pareto, kinked").rvs(400, rng=0)
    smooth, kinked = (smtail.Composite(x, bulk="lognormal", tail="pareto", smooth=each).fit() for each in (True, False))
    test = smtail.likelihood_ratio_test(smooth, kinked, draws=3)
    assert (test.df, test.method) == (1, "bootstrap") and kinked.llf >= smooth.llf
    with pytest.raises(smtail.InputError, match="Use bootstrap"):
        kinked.model.fit(cov_type="HC0")


def test_the_kernel_model_is_a_kernel_density_between_two_gpd_fits():
    x = stats.t(4).rvs(1500, random_state=0)
    res, right, left = smtail.KernelGPD(x, tails="both", bandwidth=0.2).fit(), smtail.GPD(x).fit(), smtail.GPD(-x).fit()
    assert_allclose(np.r_[res.params, res.bse], np.r_[right.params, left.params, right.bse, left.bse], rtol=1e-3)
    low, high = res.derived.loc[["threshold_left", "threshold"], "estimate"]
    kde, inside = stats.gaussian_kde(x, 0.2 / x.std(ddof=1)), np.linspace(low, high, 9)[1:-1]
    assert_allclose(res.dist.pdf(inside), 0.8 * kde(inside) / kde.integrate_box_1d(low, high), rtol=3e-4)
    assert_allclose(res.dist.ppf([0.001, 0.1, 0.9]), [-left.value_at_risk(0.999), low, high])
    for method in ("delta", "profile"):
        assert_allclose(res.risk_table(0.995, method), right.risk_table(0.995, method), rtol=1e-3)
    var = res.value_at_risk(0.8)
    between = integrate.quad(lambda y: y * res.dist.pdf(y), var, high)[0]
    assert res.expected_shortfall(0.8) == pytest.approx((between + 0.1 * right.expected_shortfall(0.9)) / 0.2)
    assert res.gof().at["ks", "statistic"] < 0.015 and res.bootstrap(3)[2].shape == (3, 4)


@lenient
def test_the_kernel_model_stays_positive_rescales_and_is_not_ranked(danish, tmp_path):
    res, scaled = smtail.KernelGPD(danish).fit(), smtail.KernelGPD(1e6 * danish).fit()
    assert res.dist.support()[0] == 0 and np.isnan([res.aic, res.bic, res.aicc, res.hqic]).all()
    assert_allclose(scaled.value_at_risk([0.5, 0.99]), 1e6 * res.value_at_risk([0.5, 0.99]), rtol=1e-6)
    assert "no AIC" in smtail.compare(danish, ["KernelGPD", "Gamma"]).attrs["excluded"]["KernelGPD"]
    res.save(tmp_path / "fit.pickle")
    assert "no information criteria" in str(type(res).load(tmp_path / "fit.pickle").summary())
    for call, words in (
        (lambda: smtail.vuong_test(res, smtail.Gamma(danish).fit()), "no count of parameters"),
        (lambda: smtail.KernelGPD(danish, truncation=1), "takes no truncation"),
        (lambda: smtail.KernelGPD(danish, tails="both", exceedances=0.6), "leave no values"),
        (lambda: smtail.KernelGPD(danish, bandwidth=0), "bandwidth"),
        (lambda: laws.KernelGPD(danish, laws.GPD(0.5, 7, 10), 0.1, left_mass=0.1), "both left_tail and left_mass"),
    ):
        with pytest.raises(smtail.InputError, match=words):
            call()


def test_block_maxima(returns):
    losses = -returns
    with pytest.warns(smtail.DataWarning, match=r"2004 \(\d+ rows\)"):
        yearly = smtail.block_maxima(losses)
    pd.testing.assert_series_equal(yearly, losses[losses.groupby(losses.index.year).idxmax()][:-1], check_freq=False)
    assert_allclose(smtail.block_maxima(losses, "ME", incomplete="keep"), losses.resample("ME").max())
    assert_allclose(smtail.block_maxima(losses.to_numpy(), 20), losses.to_numpy().reshape(-1, 20).max(axis=1))
    assert len(smtail.block_maxima(losses, 250, incomplete="drop")) == 5
    for block, words in (
        ("year", "indexed by date"),
        (5000, "too few"),
        (1, "at least 2"),
        ("decade", "one of 'year'"),
    ):
        with pytest.raises(smtail.InputError, match=words):
            smtail.block_maxima(losses.to_numpy(), block)


def test_maxima_of_a_gpd_have_its_shape():
    res = smtail.GEV(smtail.block_maxima(stats.genpareto(0.3).rvs(100_000, random_state=0), 100)).fit()
    row = res.return_level(50).iloc[0]
    assert res.params["xi"] == pytest.approx(0.3, abs=0.06)
    assert row["lower"] < stats.genpareto(0.3).ppf(0.98**0.01) < row["upper"]


def test_compare_says_first_that_the_data_are_cut_off():
    x = stats.lognorm(1, scale=800).rvs(3000, random_state=0)
    assert not smtail.compare(x, "Lognormal").attrs["note"]
    for values, words in ((x[x > 500], "look cut off"), (np.maximum(x, 500), "values sit on the minimum, 500")):
        with pytest.warns(smtail.DataWarning, match=f"{words}.*truncation=500 "):
            report = smtail.fit_report(values, ["Lognormal"])
        assert words in report.summary().splitlines()[0] and words in report.to_dict()["note"]
        assert report.to_html().index(words) < report.to_html().index("ranks first")
    table = smtail.compare(x[x > 500], ["Lognormal", "weibull+burr", "Gamma"], truncation=500)
    assert table.index[0] == "Lognormal" and len(table) == 3 and not table.attrs["note"]
    with pytest.warns(smtail.DataWarning, match="minimum, 0. No density fits that"):
        smtail.compare(np.maximum(x - 500, 0), "Normal")


@lenient
@pytest.mark.parametrize("seed", [0, 3])
def test_a_bounded_left_tail_leaves_the_right_tails_interval_as_it_is(seed):
    x = stats.genpareto(0.3, 1).rvs(2000, random_state=seed)
    both = smtail.KernelGPD(x, tails="both").fit()
    assert both.params["xi_left"] < -0.9
    for method in ("profile", "delta"):
        found, alone = (res.return_level(1000, method=method) for res in (both, smtail.GPD(x).fit()))
        assert_allclose(found, alone, rtol=1e-3)


@lenient
def test_compare_shares_searches_only_between_fits_of_the_same_data(danish):
    x = danish.iloc[:150]
    models = {
        "gpd": smtail.NormalGPD,
        "lomax": partial(smtail.Composite, bulk="normal", tail="lomax"),
        "again": partial(smtail.Composite, bulk="normal"),
        "doubled": lambda y, **options: smtail.NormalGPD(2 * y, **options),
        "wider": partial(smtail.NormalGPD, min_points=30),
    }
    shared = smtail.compare(x, models)["llf"]
    assert shared.to_dict() == {name: build(x).fit().llf for name, build in models.items()}
    assert shared.nunique() >= 3
