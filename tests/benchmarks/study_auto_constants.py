"""Sets the constants of method="adaptive-1". Needs SMTAIL_REFERENCE_DATA.

python -m tests.benchmarks.study_auto_constants

They minimise the quantile loss in both tails, with each panel counting equally and each series given its own quantiles
of the residuals. The share of the window in the tail is the one whose exception ratio is nearest to 1, for long and
short positions together. The shipped constants are set on all panels, and `held_out` gives those that score a panel.
"""

import warnings
from contextlib import contextmanager
from functools import cache
from unittest.mock import patch

import numpy as np
from scipy.optimize import minimize

import smtail
from smtail.forecasting import settings
from smtail.volatility.adaptive import filter as adaptive
from smtail.volatility.adaptive.filter import AdaptiveFilter
from smtail.volatility.adaptive.recursion import Constants
from tests.data import panels

CLOSES, MEASURED = ("markets", "stocks", "rates"), ("ranges", "intraday")
PROBABILITIES = np.array([0.01, 0.025, 0.05, 0.95, 0.975, 0.99])
LEVELS = (0.975, 0.99, 0.995)
BURN_IN = 300
# The start and the bounds of each constant. Those above 1 at the start are searched as logarithms.
FROM_RETURNS = {
    "fast_half_life": (4, 1, 10),
    "medium_half_life": (20, 8, 80),
    "long_share": (0.3, 0.05, 0.7),
    "learning_half_life": (250, 100, 1500),
    "fast_leverage_weight": (10, 1, 200),
    "medium_leverage_weight": (10, 1, 200),
    "surge_prior": (0.0, -0.3, 0.4),
    "surge_weight": (20, 1, 200),
}
WITH_MEASURE = {
    "surge_prior": (0.0, -0.3, 0.4),
    # Three slopes of a third each put the measure wholly in the place of the returns.
    "measure_prior": (0.2, 0, 1 / 3),
    "measure_weight": (5, 1, 200),
    "measure_share": (0.3, 0, 0.8),
}


def log_loss(returns, measure, constants):
    model = AdaptiveFilter(returns.to_numpy(), None if measure is None else measure.to_numpy(), 1000, constants)
    z, volatility = model.residuals[BURN_IN:], model.volatility[BURN_IN:-1]
    misses = z - np.quantile(z, PROBABILITIES)[:, None]
    return np.log((misses * (PROBABILITIES[:, None] - (misses < 0))).mean(axis=1)).mean() + np.log(volatility).mean()


def fitted(names, free, fixed):
    table = np.array(list(free.values()), dtype=float)
    logged = table[:, 0] > 1
    table[logged] = np.log(table[logged])

    def constants(point):
        return Constants(**fixed | dict(zip(free, np.where(logged, np.exp(point), point).tolist(), strict=True)))

    def loss(point):
        means = [np.mean([log_loss(*series, constants(point)) for series in panels()[name].values()]) for name in names]
        return 100 * np.mean(means)

    best = minimize(loss, table[:, 0], bounds=table[:, 1:], options={"eps": 3e-3, "maxiter": 40})
    return Constants(*(float(f"{value:.2g}") for value in constants(best.x)))


@cache
def from_returns(names=CLOSES):
    return fitted(names, FROM_RETURNS, {})


@contextmanager
def using(plain, measured, exceedances):
    """Let method="auto" run with other constants."""
    with (
        patch.multiple(adaptive, FROM_RETURNS=plain, WITH_MEASURE=measured),
        patch.dict(settings._SET_BY_METHOD, exceedances=exceedances),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore", smtail.SmtailWarning)
        yield


@cache
def tail_share(names=CLOSES):
    def ratio(returns, position):
        fc = smtail.forecast(returns, LEVELS, method="auto", position=position)
        return (fc.var.lt(-fc.pnl, axis=0).mean() / (1 - np.array(LEVELS))).mean()

    def miss(share):
        with using(from_returns(names), None, share):
            by_panel = [
                np.mean([ratio(returns, side) for returns, _ in panels()[name].values() for side in ("long", "short")])
                for name in names
            ]
        return abs(np.mean(by_panel) - 1)

    return min((0.06, 0.08, 0.1), key=miss)


def held_out(panel):
    """The arguments of `using`, set on other panels. The panels with a measure share indices with the markets."""
    others = tuple(name for name in CLOSES if name != (panel if panel in CLOSES else "markets"))
    plain, measured = from_returns(others), None
    if panel in MEASURED:
        measured = fitted([name for name in MEASURED if name != panel], WITH_MEASURE, plain._asdict())
    return plain, measured, tail_share(others)


if __name__ == "__main__":
    print(from_returns())
    print(fitted(MEASURED, WITH_MEASURE, from_returns()._asdict()))
    print(f"exceedances={tail_share()}")
