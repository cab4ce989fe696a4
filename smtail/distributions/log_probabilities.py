"""Arithmetic on a probability that is carried as the logarithms of itself and of its complement."""

import numpy as np
from scipy import special

from smtail._core.special import log1mexp
from smtail._core.typing import Numeric

LogPair = tuple[Numeric, Numeric]


def power_times_log(power: Numeric, log: Numeric) -> Numeric:
    """power * log, which is 0 at power 0 even on the end of the support."""
    return np.where(power == 0, 0.0, power * log)


def log_betainc(a: Numeric, b: Numeric, logp: Numeric, logq: Numeric) -> Numeric:
    value = np.array(special.betainc(a, b, np.exp(logp)))
    # Near 1 the argument has lost its digits. The complement keeps them, but is far slower.
    if (near := np.broadcast_to(logq < -8, value.shape)).any():
        value[near] = special.betaincc(*(part[near] for part in np.broadcast_arrays(b, a, np.exp(logq))))
    leading = a * logp + b * logq - np.log(a) - special.betaln(a, b)
    return np.where((logp < -300) | (value < 1e-300), leading, np.log(value))


def log_betaincinv(a: Numeric, b: Numeric, logp: Numeric, logq: Numeric) -> Numeric:
    value = np.where(logp < logq, special.betaincinv(a, b, np.exp(logp)), special.betainccinv(a, b, np.exp(logq)))
    leading = (logp + np.log(a) + special.betaln(a, b)) / a
    return np.where(leading + np.log1p(b) < -40, leading, np.log(value))


def reconciled(logp: Numeric, logq: Numeric) -> LogPair:
    """Keep the smaller of two complementary log probabilities, which is the precise one, and derive the other."""
    first = (logp < logq) | np.isnan(logq)
    return np.where(first, logp, log1mexp(logq)), np.where(first, log1mexp(logp), logq)
