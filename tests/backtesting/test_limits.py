"""Each numeric argument has a limit, and any spelling of a seed works."""

import inspect
from types import SimpleNamespace

import numpy as np
import pytest

from smtail import InputError, backtesting
from smtail._core.limits import LARGEST_SEED, MOST_LAGS, MOST_REPLICATES, MOST_SIMULATIONS
from tests.backtesting.samples import desk, normal_model

DAYS = normal_model(300, 0.99, understated=0.8)
BEYOND = {
    "simulations": MOST_SIMULATIONS + 1,
    "lags": MOST_LAGS + 1,
    "reps": MOST_REPLICATES + 1,
    "rng": LARGEST_SEED + 1,
    "level": 1 - 1e-15,
    "es_level": 1 - 1e-15,
    "significance": 0.6,
    "tail": 1e9,
    "multiplier": 101,
    "days": 10**9,
    "exceptions": 10**9,
}


def required(function):
    given = {**DAYS, "frame": desk(), "exceptions": 3, "multiplier": 3}
    if function is backtesting.compare_forecasts:
        var, es = (DAYS[name].to_frame(0.99) for name in ("var", "es"))
        scaled = {str(by): SimpleNamespace(pnl=DAYS["pnl"], var=by * var, es=by * es, horizon=1) for by in (1, 2)}
        return {"forecasts": scaled}
    parameters = inspect.signature(function).parameters.values()
    return {each.name: given[each.name] for each in parameters if each.default is each.empty}


FUNCTIONS = [each for name in backtesting.__all__ if inspect.isfunction(each := getattr(backtesting, name))]
OPTIONS = [(each, name) for each in FUNCTIONS for name in inspect.signature(each).parameters if name in BEYOND]


@pytest.mark.parametrize(("function", "name"), OPTIONS, ids=lambda each: getattr(each, "__name__", each))
def test_a_value_beyond_the_limit_is_refused(function, name):
    given = required(function)
    for value in (BEYOND[name], 10**39, 10**5000, -1, np.nan, np.inf):
        with pytest.raises(InputError, match=name):
            function(**given | {name: value})


@pytest.mark.parametrize("function", [each for each, name in OPTIONS if name == "rng"], ids=lambda each: each.__name__)
def test_a_legacy_random_state_is_a_reproducible_seed(function):
    first, second = (function(**required(function), rng=np.random.RandomState(0)) for _ in range(2))
    assert first.to_dict() == second.to_dict() if hasattr(first, "to_dict") else repr(first) == repr(second)
