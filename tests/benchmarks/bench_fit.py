"""fit() against an 18-start Nelder-Mead on the same likelihood, and its growth with the sample.

python -m tests.benchmarks.bench_fit
"""

from tests.benchmarks.measure import Targets, child, seconds  # isort: skip

import sys
from functools import partial
from itertools import product

import numpy as np
from scipy.optimize import minimize

from tests.models.designs import DESIGNS, builder, true_law

MILLION = """import smtail
smtail.SkewNormalGPD(smtail.distributions.SkewNormalGPD(0, 1, 2.5, 1.4, 0.4).rvs(10**6, 0)).fit()"""


def nelder_mead(model, truth, found):
    """Six thresholds by three tail shapes. The bulk starts at the truth, which favours this side."""
    for share, xi in product((0.6, 0.7, 0.8, 0.9, 0.95, 0.98), (0.05, 0.3, 0.6)):
        start = list((truth | {"threshold": np.quantile(model.endog, share), "xi": xi}).values())
        found.append(-minimize(lambda p: min(-model.loglike(p), 1e300), start, method="Nelder-Mead").fun)


def fit(name, x):
    return builder(name)(x).fit()


def main():
    targets = Targets()
    for name in ("NormalGPD", "SkewNormalGPD", "PowerLindleyGPD"):
        x, found = true_law(name).rvs(5000, rng=0), []
        ours, theirs = (
            seconds(partial(fit, name, x), 3),
            seconds(partial(nelder_mead, builder(name)(x), DESIGNS[name], found)),
        )
        gain = fit(name, x).llf - max(found)
        targets.check(
            f"{name} in {ours:.3f} s, {gain:+.0e} in log-likelihood; times faster", theirs / ours, at_least=10
        )
        targets.missed |= gain < -1e-6
    x = true_law("SkewNormalGPD").rvs(10**6, rng=0)
    small, large = (seconds(partial(fit, "SkewNormalGPD", x[:size]), 2) for size in (10**5, 10**6))
    targets.check(f"A million points in {large:.1f} s; cost over 100,000", large / small, at_most=12)
    targets.check("Peak megabytes for a million points", child("-c", MILLION)[1], at_most=1000)
    return int(targets.missed)


if __name__ == "__main__":
    sys.exit(main())
