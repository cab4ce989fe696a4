"""An arch model's parameters for the same data in another unit."""

import copy

import numpy as np
from arch import univariate
from arch.univariate.volatility import VolatilityProcess

from smtail._core.typing import FloatArray

# The variances that arch's optimiser is built for, and outside which arch itself warns.
WELL_SCALED = (0.1, 1e4)


def rescaled_volatility(process: VolatilityProcess, params: FloatArray, factor: float) -> FloatArray:
    """The parameters of the same volatility process for data multiplied by ``factor``."""
    named = dict(zip(process.parameter_names(), params, strict=True))
    if isinstance(process, univariate.EGARCH):
        persistence = sum(value for name, value in named.items() if name.startswith("beta"))
        named["omega"] += 2 * np.log(factor) * (1 - persistence)
    else:
        # The intercept is a power of volatility. The asymmetric power models call that power delta.
        power = named.get("delta", getattr(process, "delta", getattr(process, "power", 2)))
        for name in {"omega", "sigma2"} & set(named):
            named[name] *= factor**power
    return np.array(list(named.values()))


def can_rescale(process: VolatilityProcess) -> bool:
    """Whether `rescaled_volatility` is right for this process, which may be a user's own."""
    if isinstance(process, univariate.FixedVariance):
        return False
    process, resids = copy.deepcopy(process), np.random.default_rng(0).standard_normal(300)

    def variance(params: FloatArray, values: FloatArray) -> FloatArray:
        backcast, bounds = process.backcast(values), process.variance_bounds(values)
        return process.compute_variance(params, values, np.zeros(len(values)), backcast, bounds)

    params = process.starting_values(resids)
    doubled = variance(rescaled_volatility(process, params, 2.0), 2 * resids)
    return bool(np.allclose(doubled, 4 * variance(params, resids), rtol=1e-6))
