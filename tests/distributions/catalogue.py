"""Every law, with parameters drawn at random over its working range."""

import numpy as np

from smtail import distributions as d


def _past_mode(bulk, rng):
    """A join beyond the mode at which a Pareto tail exists too."""
    u = bulk.ppf(rng.uniform(0.6, 0.95))
    while not (u > 0 and -u * bulk.slope(u) > 1.3):
        u = u + 0.3 * (bulk.ppf(0.75) - bulk.ppf(0.25))
    return u


BULKS = {
    "normal": lambda r: d.Normal(r.uniform(-1, 1), r.uniform(0.3, 3)),
    "skew-normal": lambda r: d.SkewNormal(r.uniform(-1, 1), r.uniform(0.3, 3), r.uniform(-8, 8)),
    "power-lindley": lambda r: d.PowerLindley(r.uniform(0.7, 6), np.exp(r.uniform(-3, 2))),
    "lognormal": lambda r: d.Lognormal(r.uniform(0.2, 1.2), r.uniform(0.5, 3)),
    "weibull": lambda r: d.Weibull(r.uniform(0.7, 8), r.uniform(0.5, 3)),
    "gamma": lambda r: d.Gamma(r.uniform(0.7, 12), r.uniform(0.5, 3)),
    "exponential": lambda r: d.Exponential(r.uniform(0.5, 3)),
    "inverse-gamma": lambda r: d.InverseGamma(r.uniform(1.5, 8), r.uniform(0.5, 3)),
    "log-logistic": lambda r: d.LogLogistic(r.uniform(1.5, 8), r.uniform(0.5, 3)),
    "inverse-burr": lambda r: d.InverseBurr(r.uniform(1.5, 8), r.uniform(0.5, 3), r.uniform(0.5, 3)),
}


def composite(bulk, tail, eta=False):
    def draw(r):
        law = BULKS[bulk](r)
        shape = {"gpd": {"xi": r.uniform(-0.4, 0.8)}, "lomax": {"k": r.uniform(1.2, 9)}, "pareto": {}}[tail]
        return d.Composite(law, _past_mode(law, r), tail, **shape, **({"eta": r.uniform(0.7, 3)} if eta else {}))

    return draw


def burr_tailed(bulk, tail):
    def draw(r):
        law = BULKS[bulk](r)
        u = _past_mode(law, r)
        shapes = {"tail_shape": r.uniform(0.7, 3)} if tail == "burr" else {}
        return d.Composite(law, u, tail, xi=r.uniform(0.1, 0.3) / max(-u * law.slope(u) - 1, 1), **shapes)

    return draw


def kinked(tail, **shapes):
    def draw(r):
        law = BULKS["lognormal"](r)
        scale = {} if tail == "pareto" else {"tail_scale": r.uniform(0.5, 2)}
        return d.Composite(law, law.ppf(r.uniform(0.2, 0.9)), tail, smooth=False, **shapes, **scale)

    return draw


def _kernel(r, two=False):
    sample = r.normal(size=15) if two else r.lognormal(size=15)
    left = (d.GPD(r.uniform(-0.2, 0.3), 0.5, -np.quantile(sample, 0.2)), 0.2) if two else ()
    return d.KernelGPD(sample, d.GPD(r.uniform(-0.2, 0.3), 1.0, np.quantile(sample, 0.8)), 0.15, *left, bandwidth=0.6)


def _weibull_inverse_weibull(r):
    return d.WeibullInverseWeibull(r.uniform(3, 15), 1.0, r.uniform(0.3, 0.8), r.uniform(0.6, 1.1))


def _two_tailed(r):
    return d.TwoTailedGPD(0.1, 1.2, -r.uniform(0.4, 2), r.uniform(-0.3, 0.4), r.uniform(0.5, 2), r.uniform(-0.3, 0.4))


COMPOSITES = {
    **{f"{bulk}/{tail}": composite(bulk, tail) for bulk in BULKS for tail in ("gpd", "pareto")},
    "skew-normal/lomax": composite("skew-normal", "lomax"),
    "weibull/gpd/eta": composite("weibull", "gpd", eta=True),
    **{
        f"{bulk}/{tail}": burr_tailed(bulk, tail) for bulk in ("weibull", "normal") for tail in ("burr", "log-logistic")
    },
    "ExponentialPareto": lambda r: d.ExponentialPareto(r.uniform(0.5, 5)),
    "InverseGammaPareto": lambda r: d.InverseGammaPareto(r.uniform(0.5, 5)),
    "ExponentiatedExponentialPareto": lambda r: d.ExponentiatedExponentialPareto(r.uniform(0.5, 5), r.uniform(1, 12)),
    "ExponentiatedInverseGammaPareto": lambda r: d.ExponentiatedInverseGammaPareto(r.uniform(0.5, 5), r.uniform(2, 20)),
    "WeibullInverseWeibull": _weibull_inverse_weibull,
    "TwoTailedGPD": _two_tailed,
}
KINKED = {
    "kinked/gpd": kinked("gpd", xi=0.2),
    "kinked/lomax": kinked("lomax", k=4.5),
    "kinked/pareto": kinked("pareto", xi=0.3),
    "kinked/burr": kinked("burr", xi=0.2, tail_shape=2.0),
    "kinked/log-logistic": kinked("log-logistic", xi=0.2),
}


def _three(r):
    return r.uniform(1, 4), r.uniform(0.6, 4), r.uniform(0.5, 3)


LAWS = {
    **BULKS,
    **COMPOSITES,
    **KINKED,
    "Burr": lambda r: d.Burr(*_three(r)),
    "InverseWeibull": lambda r: d.InverseWeibull(r.uniform(0.8, 8), r.uniform(0.5, 3)),
    "GEV": lambda r: d.GEV(r.uniform(-1, 1), r.uniform(0.5, 2), r.uniform(-0.5, 0.8)),
    "KernelGPD": _kernel,
    "KernelGPD/two": lambda r: _kernel(r, two=True),
    "StudentT": lambda r: d.StudentT(r.uniform(-1, 1), r.uniform(0.5, 2), r.uniform(1.5, 30)),
    "GPD": lambda r: d.GPD(r.uniform(-0.5, 0.9), r.uniform(0.5, 2), r.uniform(-1, 1)),
    "ExponentiatedGPD": lambda r: d.ExponentiatedGPD(r.uniform(-0.6, 2), r.uniform(0.5, 3)),
    "Pareto": lambda r: d.Pareto(r.uniform(0.6, 5), r.uniform(0.5, 3)),
    "BurrXPareto": lambda r: d.BurrXPareto(*_three(r)),
    "WeibullPareto": lambda r: d.WeibullPareto(*_three(r)),
    "ExponentiatedPareto": lambda r: d.ExponentiatedPareto(*_three(r)),
    "ParetoArcTan": lambda r: d.ParetoArcTan(*_three(r)),
    "KumaraswamyPareto": lambda r: d.KumaraswamyPareto(*_three(r)[:2], r.uniform(1, 4), 2.0),
    "BetaPareto": lambda r: d.BetaPareto(*_three(r)[:2], r.uniform(1, 4), 2.0),
    "BurrX/normal": lambda r: d.BurrX(d.Normal(), r.uniform(0.5, 4)),
    "Power/gamma": lambda r: d.Power(d.Gamma(r.uniform(1, 4)), r.uniform(1, 3), 2.0),
    "Affine/GPD": lambda r: d.Affine(d.GPD(r.uniform(-0.2, 0.4)), 1.0, 2.0),
    "Reflected/NormalGPD": lambda r: d.Reflected(d.NormalGPD(0, 1, 1.2, r.uniform(-0.2, 0.3))),
}


def integral(law, function, low=-np.inf, high=np.inf):
    """The integral of function(x) pdf(x) by Gauss-Legendre in x, on panels short enough for any tail."""
    depths = 0.5 * 10.0 ** -np.arange(0, 45, 0.125)
    joins = [getattr(part, "threshold", np.nan) for part in (law, getattr(law, "base", None))]
    joins += [-joins[1], *law._breakpoints()]
    edges = np.array([*law.ppf(depths), *law.isf(depths), *joins])
    edges = np.unique(np.clip(edges[np.isfinite(edges)], low, high))
    nodes, weights = np.polynomial.legendre.leggauss(24)
    half = np.diff(edges)[:, None] / 2
    x = edges[:-1, None] + half * (1 + nodes)
    return (half * weights * function(x) * law.pdf(x)).sum()
