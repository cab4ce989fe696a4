"""Simulation study: the size of the Anderson-Darling test, and how often the likely range holds the true xi."""

import warnings

import numpy as np
from scipy import stats

import smtail
from smtail.extremes.anderson_darling import simulated_pvalue, statistic
from smtail.extremes.diagnosis import core_estimates, likely_range
from smtail.extremes.gpd_fit import fit_gpd

rng = np.random.default_rng(0)
for xi, size, count in [(-0.2, 40, 4000), (0.5, 40, 4000), (0.2, 200, 2000), (0.2, 5000, 2000)]:
    samples = np.sort(stats.genpareto(xi).rvs((count, size), random_state=rng))
    fit = fit_gpd(samples)
    observed = statistic(samples, fit.xi, fit.scale)
    p = np.array([simulated_pvalue(a, shape, size, 39, rng) for a, shape in zip(observed, fit.xi, strict=True)])
    shares = ", ".join(f"{np.mean(p <= level):.3f} at {level}" for level in (0.05, 0.25, 0.5))
    print(f"xi {xi}, {size} excesses, {count} samples: rejects {shares}")

# With so many samples, some are rejected at every threshold. They count like the rest.
warnings.simplefilter("ignore", smtail.DataWarning)
LAWS = {
    "t(3)": (stats.t(3), 1 / 3),
    "t(5)": (stats.t(5), 0.2),
    "GPD": (stats.genpareto(0.3), 0.3),
    "Frechet": (stats.invweibull(2), 0.5),
    "exponential": (stats.expon(), 0.0),
    "normal": (stats.norm(), 0.0),
}
for name, (law, xi) in LAWS.items():
    held = []
    for x in -np.sort(-law.rvs((100, 3000), random_state=rng)):
        estimates = core_estimates(x, smtail.select_threshold(x, simulations=59).threshold)
        held.append([a <= xi <= b for a, b in (estimates.loc["gpd", ["lower", "upper"]], likely_range(estimates))])
    print("{}: the GPD band holds xi in {:.0%} of samples, the likely range in {:.0%}".format(name, *np.mean(held, 0)))
