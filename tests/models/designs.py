"""A true law for every model, with 5 to 70% of the mass in the tail, and a slow search to check fits against."""

import warnings
from functools import partial

import numpy as np
from scipy.optimize import minimize

import smtail
from smtail._core.newton import maximize
from smtail.distributions.parameters import unchecked
from smtail.models.composite_families import composite_family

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
PLAIN_RIVALS = {
    "Lognormal": {"sigma": 0.8, "scale": 2.0},
    "Gamma": {"shape": 2.5, "scale": 2.0},
    "LogLogistic": {"shape": 3.0, "scale": 2.0},
    "Burr": {"shape": 2.0, "alpha": 1.5, "scale": 2.0},
    "InverseWeibull": {"shape": 3.0, "scale": 2.0},
    "GEV": {"loc": 1.0, "scale": 2.0, "xi": 0.2},
}
# Other choices of `Composite`: its options, and the true parameters.
VARIANTS = {
    "weibull+burr": (
        {"bulk": "weibull", "tail": "burr"},
        {"shape": 3.0, "scale": 1.0, "threshold": 1.1, "xi": 0.3, "tail_shape": 2.0},
    ),
    "lognormal+log-logistic": (
        {"bulk": "lognormal", "tail": "log-logistic"},
        {"sigma": 0.3, "scale": 1.0, "threshold": 1.1, "xi": 0.4},
    ),
    "log-logistic+gpd": ({"bulk": "log-logistic"}, {"shape": 6.0, "scale": 1.0, "threshold": 1.2, "xi": 0.5}),
    "inverse-burr+pareto": (
        {"bulk": "inverse-burr", "tail": "pareto"},
        {"shape": 6.0, "alpha": 0.7, "scale": 1.0, "threshold": 1.1},
    ),
    "inverse-burr+burr": (
        {"bulk": "inverse-burr", "tail": "burr"},
        {"shape": 10.0, "alpha": 0.7, "scale": 1.0, "threshold": 1.0, "xi": 0.4, "tail_shape": 2.0},
    ),
    "normal+gpd, kinked": (
        {"smooth": False},
        {"loc": 0.0, "scale": 1.0, "threshold": 1.0, "xi": 0.3, "tail_scale": 2.5},
    ),
    "lognormal+pareto, kinked": (
        {"bulk": "lognormal", "tail": "pareto", "smooth": False},
        {"sigma": 0.3, "scale": 1.0, "threshold": 1.3, "xi": 0.6},
    ),
}
DESIGNS = COMPOSITES | {
    "GPD": {"xi": 0.3, "scale": 2.0},
    "ExponentiatedGPD": {"xi": 0.4, "scale": 2.0},
    "Normal": {"loc": 1.0, "scale": 2.0},
    "StudentT": {"loc": 1.0, "scale": 2.0, "df": 4.0},
    "Weibull": {"shape": 1.5, "scale": 2.0},
    "InverseGamma": {"shape": 3.0, "scale": 2.0},
    **PLAIN_RIVALS,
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
    if name in VARIANTS:
        return partial(smtail.Composite, **VARIANTS[name][0])
    return partial(getattr(smtail, name), **options(name))


def true_law(name):
    if name in VARIANTS:
        return composite_family(**{"bulk": "normal", "tail": "gpd"} | VARIANTS[name][0]).law(VARIANTS[name][1])
    laws, params = smtail.distributions, DESIGNS[name]
    if name == "Composite":
        return laws.Composite(laws.Lognormal(params["sigma"], params["scale"]), params["threshold"], xi=params["xi"])
    return getattr(laws, name)(**params)


def quiet_fit(model, **settings):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", smtail.SmtailWarning)
        return model.fit(**settings)


def _best_of_held_thresholds(problem, points, rng):
    """Kinks stall Newton's method. So each of up to 400 observations is the threshold in turn, from three starts."""
    (lower, upper), at = problem.coordinates.bounds, problem.names.index("threshold")
    values = np.unique(problem.data.y)
    values = rng.permutation(values[(values >= problem.search.grid("threshold", 2)[0])])[:400]
    starts = points[rng.integers(len(points), size=3 * len(values))]
    named = problem.named(problem.to_vector(starts)) | {"threshold": np.tile(values, 3)}
    starts[:, at] = np.clip(problem.coordinates.to_coordinates(named)[:, at], lower[at], upper[at])
    held = np.where(np.arange(len(lower)) == at, starts, problem.coordinates.bounds[:, None])
    rough = maximize(problem.objective(250), starts, *held, tolerance=1e-3, iterations=30, central=False)
    best = np.argsort(-rough.value)[:40]
    return maximize(problem.objective(), rough.point[best], *held[:, best], tolerance=1e-5, iterations=50).value.max()


def slow_search(model, rng, starts=50, fixed=None):
    """The best of many random starts, with a last polish by scipy's Nelder-Mead.

    Each start climbs on 250 representative points, and every distinct end point then climbs on all the data. It shares
    the bounds and the Newton step with fit(), but none of its starting values, profiling or pruning.
    """
    problem = model.problem.holding(fixed)
    llf, (lower, upper) = problem.objective(), problem.coordinates.bounds
    points = np.clip(rng.normal(0, 1.5, (40 * starts, len(lower))), lower, upper)
    for name in model.family.thresholds:
        inner = problem.named(problem.to_vector(points)) | {name: rng.choice(model.endog, len(points))}
        at = model.param_names.index(name)
        with unchecked():
            points[:, at] = np.clip(problem.coordinates.to_coordinates(inner)[:, at], lower[at], upper[at])
    points = points[np.isfinite(problem.objective(50)(points))][:starts]
    if not model.family.smooth:
        return _best_of_held_thresholds(problem, points, rng)
    rough = maximize(problem.objective(250), points, lower, upper, tolerance=1e-4, iterations=40, central=False)
    points = rough.point[np.unique(rough.point.round(1), axis=0, return_index=True)[1]]
    found = maximize(llf, points, lower, upper, tolerance=1e-4, iterations=30, central=False)

    def loss(z):
        return np.nan_to_num(-llf(z), nan=1e300)

    best = found.point[found.value.argmax()]
    polished = minimize(loss, best, method="Nelder-Mead", bounds=np.c_[lower, upper], options={"maxfev": 150})
    return max(found.value.max(), -polished.fun)
