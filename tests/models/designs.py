"""A true law for every model, with 5 to 70% of the mass in the tail, and a slow search to check fits against."""

import warnings
from functools import partial

import numpy as np
from scipy.optimize import minimize

import smtail
from smtail._core.newton import maximize

COMPOSITES = {
    "NormalGPD": {"loc": 0.0, "scale": 1.0, "threshold": 1.0, "xi": 0.3},
    "SkewNormalGPD": {"loc": 0.0, "scale": 1.0, "shape": 2.5, "threshold": 1.4, "xi": 0.4},
    "SkewNormalPareto": {"loc": 0.5, "scale": 1.0, "shape": -2.0, "threshold": 0.8},
    "SkewNormalLomax": {"loc": 0.5, "scale": 1.0, "shape": -3.0, "threshold": 0.5, "k": 3.0},
    "PowerLindleyGPD": {"alpha": 2.0, "beta": 0.75, "threshold": 2.0, "xi": 0.3},
    "WeibullInverseWeibull": {"shape": 5.0, "threshold": 1.0, "xi": 0.5, "tail_scale": 0.9},
    "TwoTailedGPD": {"loc": 0.0, "scale": 1.0, "threshold_left": -1.0, "xi_left": 0.2, "threshold": 1.2, "xi": 0.3},
    "ExponentialPareto": {"threshold": 2.0},
    "InverseGammaPareto": {"threshold": 2.0},
    "ExponentiatedExponentialPareto": {"threshold": 1.5, "eta": 4.0},
    "ExponentiatedInverseGammaPareto": {"threshold": 1.5, "eta": 8.0},
    "Composite": {"sigma": 0.4, "scale": 1.0, "threshold": 1.5, "xi": 0.4},
}
DESIGNS = COMPOSITES | {
    "GPD": {"xi": 0.3, "scale": 2.0},
    "ExponentiatedGPD": {"xi": 0.4, "scale": 2.0},
    "Normal": {"loc": 1.0, "scale": 2.0},
    "StudentT": {"loc": 1.0, "scale": 2.0, "df": 4.0},
    "Weibull": {"shape": 1.5, "scale": 2.0},
    "InverseGamma": {"shape": 3.0, "scale": 2.0},
    "Pareto": {"alpha": 2.5},
    "BurrXPareto": {"delta": 2.0, "alpha": 0.5},
    "WeibullPareto": {"delta": 1.8, "alpha": 0.5},
    "ExponentiatedPareto": {"delta": 3.0, "alpha": 2.0},
    "KumaraswamyPareto": {"delta": 0.4, "alpha": 6.0, "a": 8.0},
    "BetaPareto": {"delta": 0.4, "alpha": 6.0, "a": 8.0},
    "ParetoArcTan": {"delta": 2.5, "alpha": 6.0},
}


def options(name):
    if name in ("Composite", "GPD"):
        return {"bulk": "lognormal"} if name == "Composite" else {"threshold": 0.0}
    return {} if name in COMPOSITES or "Pareto" not in name else {"beta": 1.0}


def builder(name):
    return partial(getattr(smtail, name), **options(name))


def true_law(name):
    laws, params = smtail.distributions, DESIGNS[name]
    if name == "Composite":
        return laws.Composite(laws.Lognormal(params["sigma"], params["scale"]), params["threshold"], xi=params["xi"])
    return getattr(laws, name)(**params)


def quiet_fit(model, **settings):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", smtail.SmtailWarning)
        return model.fit(**settings)


def slow_search(model, rng, starts=50):
    """The best of many random starts, with a last polish by scipy's Nelder-Mead.

    Each start climbs on 250 representative points, and every distinct end point then climbs on all the data. It shares
    the bounds and the Newton step with fit(), but none of its starting values, profiling or pruning.
    """
    problem = model.problem
    llf, (lower, upper) = problem.objective(), problem.coordinates.bounds
    points = np.clip(rng.normal(0, 1.5, (40 * starts, len(lower))), lower, upper)
    for name in model.family.thresholds:
        inner = problem.named(problem.to_vector(points)) | {name: rng.choice(model.endog, len(points))}
        at = model.param_names.index(name)
        with np.errstate(all="ignore"):
            points[:, at] = np.clip(problem.coordinates.to_coordinates(inner)[:, at], lower[at], upper[at])
    points = points[np.isfinite(problem.objective(50)(points))][:starts]
    rough = maximize(problem.objective(250), points, lower, upper, tolerance=1e-4, iterations=40, central=False)
    points = rough.point[np.unique(rough.point.round(1), axis=0, return_index=True)[1]]
    found = maximize(llf, points, lower, upper, tolerance=1e-4, iterations=30, central=False)

    def loss(z):
        return np.nan_to_num(-llf(z), nan=1e300)

    best = found.point[found.value.argmax()]
    polished = minimize(loss, best, method="Nelder-Mead", bounds=np.c_[lower, upper], options={"maxfev": 150})
    return max(found.value.max(), -polished.fun)
