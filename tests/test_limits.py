"""A number beyond an option's limit is refused, whatever its size, with the option's name."""

import numpy as np
import pytest

import smtail

X = np.random.default_rng(0).standard_t(5, 1100)
CALLS = {
    "forecast": lambda **option: smtail.forecast(X, **option),
    "paths": lambda **option: smtail.forecast(X, horizon=2, **option),
    "bands": lambda **option: smtail.forecast(X).next_interval(**option),
    "hill": lambda **option: smtail.smoothed_hill(np.abs(X), **option),
    "threshold": lambda **option: smtail.select_threshold(X, **option),
    "clusters": lambda **option: smtail.extremal_index(X, **option),
    "moment": lambda **option: smtail.GPDTails().moment(parameters=[-1, 1, 0, 0], **option),
}
OPTIONS = {
    "forecast": "window refit horizon exceedances levels rng n_jobs",
    "paths": "simulations",
    "bands": "draws confidence rng n_jobs",
    "hill": "max_k span confidence",
    "threshold": "simulations alpha rng",
    "clusters": "simulations run confidence rng",
    "moment": "n",
}


@pytest.mark.parametrize("value", [10**39, 10**5000, -1, np.nan, np.inf], ids=["huge", "endless", "-1", "nan", "inf"])
@pytest.mark.parametrize(("call", "option"), [(call, name) for call in OPTIONS for name in OPTIONS[call].split()])
def test_absurd_numbers_are_refused(call, option, value):
    if (option, value) == ("n_jobs", -1):
        value = -2000
    with pytest.raises(smtail.InputError, match=option):
        CALLS[call](**{option: value})


@pytest.mark.parametrize(
    ("call", "options", "message"),
    [
        ("forecast", {"horizon": 2521}, "horizon can be at most 2,520"),
        ("forecast", {"horizon": 2520, "simulations": 10**6}, "simulations times horizon"),
        ("forecast", {"levels": np.linspace(0.9, 0.99, 1001)}, "at most 1,000 levels"),
        ("paths", {"simulations": 10**6 + 1}, "at most 1,000,000"),
        ("bands", {"draws": 100_001}, "at most 100,000"),
        ("threshold", {"thresholds": np.linspace(0, 1, 10_001)}, "at most 10,000"),
        ("threshold", {"alpha": 1e-320}, "alpha must be at least"),
    ],
)
def test_the_refusal_states_the_limit(call, options, message):
    with pytest.raises(smtail.InputError, match=message):
        CALLS[call](**options)


@pytest.mark.parametrize("call", ["threshold", "clusters"])
def test_a_legacy_generator_reproduces_a_result(call):
    first, again = (CALLS[call](rng=np.random.RandomState(0), simulations=49).table for _ in range(2))
    assert first.equals(again)
