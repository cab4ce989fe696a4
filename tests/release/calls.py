"""A spread of calls whose numbers are pinned. Each gives a list of floats."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from arch.univariate import EGARCH

import smtail
from tests.release import samples

FORECASTS = {
    "default": {},
    "garch ar1 short": {"vol": "garch", "mean": "ar1", "position": "short"},
    "ewma zero": {"vol": "ewma", "mean": "zero"},
    "unfiltered": {"vol": "none", "exceedances": 40},
    "student filter": {"dist": "t", "tail": "model"},
    "expanding": {"expanding": True, "refit": 7},
    "below the threshold": {"levels": (0.8, 0.95, 0.999)},
    "ten days": {"horizon": 10, "refit": 100, "simulations": 2000},
    "ten days by root": {"horizon": 10, "scaling": "sqrt"},
    "model tail": {"tail": smtail.NormalGPD, "refit": 150},
    "through arch": {"vol": EGARCH(o=1), "refit": 150},
    **{tail: {"tail": tail} for tail in ("gpd-shrunk", "bxp", "exgpd", "hill", "normal", "t", "empirical")},
}
ON_RETURNS = ["Normal", "StudentT", "NormalGPD", "SkewNormalGPD", "SkewNormalPareto", "SkewNormalLomax", "TwoTailedGPD"]
ON_CLAIMS = [
    "GPD",
    "PowerLindleyGPD",
    "ExponentialPareto",
    "InverseGammaPareto",
    "ExponentiatedExponentialPareto",
    "Weibull",
    "ExponentiatedInverseGammaPareto",
    "WeibullInverseWeibull",
    "InverseGamma",
    "Pareto",
    "BurrXPareto",
    "WeibullPareto",
    "ExponentiatedPareto",
    "KumaraswamyPareto",
    "BetaPareto",
    "ParetoArcTan",
]
DIAGNOSTICS = [
    "hill",
    "smoothed_hill",
    "pickands",
    "moment_estimator",
    "log_variance",
    "mean_excess",
    "parameter_stability",
]


def some(table, rows=4):
    """A few rows of a table's numbers, from first to last."""
    numbers = pd.DataFrame(table).select_dtypes("number")
    return numbers.iloc[np.linspace(0, len(numbers) - 1, min(rows, len(numbers))).astype(int)].to_numpy(float).ravel()


def _forecast(**settings):
    fc = smtail.forecast(samples.returns()["sp500"], window=500, **settings)
    return np.r_[some(fc.var), some(fc.es), fc.var.mean(), fc.es.mean(), fc.pit.mean(), some(fc.next)]


def _fit(build, data, **options):
    res = build(data()).fit(**options)
    return np.r_[res.llf, res.aic, res.bic, res.value_at_risk([0.95, 0.99]), res.expected_shortfall(0.975)]


def _losses():
    return -samples.returns()["sp500"]


def _risk_table(method):
    res = smtail.GPD(samples.claims()).fit()
    return np.r_[res.params, res.bse, some(res.risk_table([0.95, 0.99], method, draws=20))]


def _regression():
    frame = pd.DataFrame({"loss": samples.claims(), "x": np.linspace(-1, 1, 600)})
    res = smtail.Weibull.from_formula("loss ~ x", frame).fit(cov_type="HC0")
    return np.r_[res.params, res.bse, res.value_at_risk(0.99, {"x": [0.5]})]


def _conditional(dist, **options):
    res = smtail.arch_model(100 * samples.returns()["sp500"], o=1, dist=dist).fit(disp="off")
    return np.r_[res.loglikelihood, some(smtail.conditional_risk(res, **options).next)]


def _tests(result):
    """Berkowitz's tests are pinned apart, on a sample whose transforms are all far from 0 and 1."""
    tests = samples.results()[result].tests
    return some(tests[~tests.index.get_level_values("test").str.startswith("berkowitz")], 1000)


def _berkowitz():
    pit = np.random.default_rng(0).beta(0.9, 1, 500)
    return np.r_[smtail.backtesting.berkowitz(pit)[:2], smtail.backtesting.berkowitz_tail(pit, 0.975)[:3]]


def _table(name):
    return some(getattr(smtail, name)(samples.claims()).table)


CALLS = {
    **{f"forecast {name}": partial(_forecast, **settings) for name, settings in FORECASTS.items()},
    "forecast portfolio": lambda: some(smtail.forecast(samples.returns(), window=500, weights=[0.6, 0.4]).var),
    "forecast bands": lambda: some(samples.results()["forecast"].next_interval(draws=20)),
    **{f"fit {name}": partial(_fit, getattr(smtail, name), _losses) for name in ON_RETURNS},
    **{f"fit {name}": partial(_fit, getattr(smtail, name), samples.claims) for name in ON_CLAIMS},
    "fit lognormal-Pareto": partial(_fit, partial(smtail.Composite, bulk="lognormal", tail="pareto"), samples.claims),
    "fit censored": partial(_fit, partial(smtail.InverseGamma, censoring=6.0, truncation=0.1), samples.claims),
    "fit least squares": partial(_fit, smtail.Weibull, samples.claims, method="wls"),
    "fit regression": _regression,
    **{f"fit interval {method}": partial(_risk_table, method) for method in ("delta", "profile", "bootstrap")},
    "fit compare": lambda: some(smtail.compare(samples.claims(), ["Weibull", "InverseGamma", "lognormal+gpd"])),
    "plugin through arch": partial(_conditional, "gpd"),
    "peaks through arch": partial(_conditional, "t", tail="gpd", position="short"),
    "backtest tests": partial(_tests, "backtest"),
    "backtest berkowitz": _berkowitz,
    "backtest zones": lambda: some(samples.results()["backtest"].traffic_light),
    "report tests": partial(_tests, "report"),
    "report overview": lambda: some(samples.results()["report"].overview.drop(columns="as_of").loc[:, :"capital"]),
    "report attribution": lambda: samples.results()["attribution"][:3],
    "comparison": lambda: some(samples.results()["comparison"].table),
    **{name: partial(_table, name) for name in DIAGNOSTICS},
    "select_threshold": lambda: [smtail.select_threshold(samples.claims()).threshold],
}


def numbers(name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", smtail.SmtailWarning)
        return [float(value) for value in CALLS[name]()]


def tolerance(name):
    """The relative error that an optimiser leaves. arch's own is the roughest, and changes with its releases."""
    return 1e-2 if "through arch" in name else 1e-3 if name.startswith("fit") or "model tail" in name else 1e-5
