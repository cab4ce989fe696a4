"""Families made by passing any baseline law's distribution function through another."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from smtail._core.special import log1mexp, log1mexp_neg, log_neg_log
from smtail._core.typing import Numeric
from smtail.distributions.law import Law
from smtail.distributions.parameters import SHAPE, Parameter

LogPair = tuple[Numeric, Numeric]


def _raised(logp: Numeric, logq: Numeric, power: Numeric) -> LogPair:
    """Logs of p**power and of 1 - p**power, from those of p and 1 - p."""
    return power * logp, log1mexp_neg(np.log(power) + log_neg_log(logp, logq))


def _times(power: Numeric, log: Numeric) -> Numeric:
    """power * log, which is 0 at power 0 even on the end of the support."""
    return np.where(power == 0, 0.0, power * log)


@dataclass(frozen=True, eq=False, repr=False)
class Generated(Law):
    """A law whose cdf is a function of the baseline's. Probabilities travel as logs of both tails."""

    base: Law

    @abstractmethod
    def _forward(self, logp: Numeric, logq: Numeric) -> LogPair: ...

    @abstractmethod
    def _backward(self, logp: Numeric, logq: Numeric) -> LogPair: ...

    @abstractmethod
    def _log_derivative(self, logp: Numeric, logq: Numeric) -> Numeric: ...

    @abstractmethod
    def _tail_powers(self) -> tuple[Numeric, Numeric]:
        """The factors on the baseline's left and right tail indices."""

    def _baseline(self, x: Numeric) -> LogPair:
        return self.base.logcdf(x), self.base.logsf(x)

    def _support(self) -> tuple[Numeric, Numeric]:
        return self.base._support()

    def _joins(self) -> tuple[Numeric, ...]:
        return self.base._joins()

    def _tail_indices(self) -> tuple[Numeric, Numeric]:
        (left, right), (on_left, on_right) = self.base._tail_indices(), self._tail_powers()
        return left * on_left, right * on_right

    def _logpdf(self, x: Numeric) -> Numeric:
        return self.base._logpdf(x) + self._log_derivative(*self._baseline(x))

    def _logcdf(self, x: Numeric) -> Numeric:
        return self._forward(*self._baseline(x))[0]

    def _logsf(self, x: Numeric) -> Numeric:
        return self._forward(*self._baseline(x))[1]

    def _quantile(self, logp: Numeric, logq: Numeric) -> Numeric:
        return self.base._quantile(*self._backward(logp, logq))


def _odds_weibull(logp: Numeric, logq: Numeric, shape: Numeric) -> LogPair:
    """The Weibull cdf of the baseline's odds."""
    t = shape * (logp - logq)
    return log1mexp_neg(t), -np.exp(t)


def _from_odds_weibull(logp: Numeric, logq: Numeric, shape: Numeric) -> LogPair:
    log_odds = log_neg_log(logq, logp) / shape
    return special.log_expit(log_odds), special.log_expit(-log_odds)


@dataclass(frozen=True, eq=False, repr=False)
class BurrX(Generated):
    r"""The Burr X generator over any baseline law with cdf G.

    Notes
    -----
    .. math:: F(x) = (1 - \exp(-[G(x) / (1 - G(x))]^2))^\delta

    Its right tail is lighter than any power, whatever the baseline.
    """

    delta: Numeric
    parameters: ClassVar[dict[str, Parameter]] = {"delta": SHAPE}

    def _forward(self, logp: Numeric, logq: Numeric) -> LogPair:
        return _raised(*_odds_weibull(logp, logq, 2.0), self.delta)

    def _backward(self, logp: Numeric, logq: Numeric) -> LogPair:
        return _from_odds_weibull(*_raised(logp, logq, 1 / self.delta), 2.0)

    def _log_derivative(self, logp: Numeric, logq: Numeric) -> Numeric:
        below, beyond = _odds_weibull(logp, logq, 2.0)
        powers = np.where(np.isinf(logp), _times(2 * self.delta - 1, logp), logp + (self.delta - 1) * below)
        return np.log(2 * self.delta) + powers - 3 * logq + beyond

    def _tail_powers(self) -> tuple[Numeric, Numeric]:
        return 2 * self.delta, np.inf


@dataclass(frozen=True, eq=False, repr=False)
class WeibullGenerated(Generated):
    """F = 1 - exp(-(G / (1 - G))**delta)."""

    delta: Numeric
    parameters: ClassVar[dict[str, Parameter]] = {"delta": SHAPE}

    def _forward(self, logp: Numeric, logq: Numeric) -> LogPair:
        return _odds_weibull(logp, logq, self.delta)

    def _backward(self, logp: Numeric, logq: Numeric) -> LogPair:
        return _from_odds_weibull(logp, logq, self.delta)

    def _log_derivative(self, logp: Numeric, logq: Numeric) -> Numeric:
        decay = np.exp(self.delta * (logp - logq))
        return np.log(self.delta) + _times(self.delta - 1, logp) - (self.delta + 1) * logq - decay

    def _tail_powers(self) -> tuple[Numeric, Numeric]:
        return self.delta, np.inf


@dataclass(frozen=True, eq=False, repr=False)
class KumaraswamyGenerated(Generated):
    """F = 1 - (1 - G**a)**b."""

    a: Numeric
    b: Numeric
    parameters: ClassVar[dict[str, Parameter]] = {"a": SHAPE, "b": SHAPE}

    def _forward(self, logp: Numeric, logq: Numeric) -> LogPair:
        below, beyond = _raised(logp, logq, self.a)
        return _raised(beyond, below, self.b)[::-1]

    def _backward(self, logp: Numeric, logq: Numeric) -> LogPair:
        beyond, below = _raised(logq, logp, 1 / self.b)
        return _raised(below, beyond, 1 / self.a)

    def _log_derivative(self, logp: Numeric, logq: Numeric) -> Numeric:
        return np.log(self.a * self.b) + _times(self.a - 1, logp) + _times(self.b - 1, _raised(logp, logq, self.a)[1])

    def _tail_powers(self) -> tuple[Numeric, Numeric]:
        return self.a, self.b


def _log_betainc(a: Numeric, b: Numeric, logp: Numeric, logq: Numeric) -> Numeric:
    value = np.array(special.betainc(a, b, np.exp(logp)))
    # Near 1 the argument has lost its digits. The complement keeps them, but is far slower.
    if (near := np.broadcast_to(logq < -8, value.shape)).any():
        value[near] = special.betaincc(*(part[near] for part in np.broadcast_arrays(b, a, np.exp(logq))))
    leading = a * logp + b * logq - np.log(a) - special.betaln(a, b)
    return np.where((logp < -300) | (value < 1e-300), leading, np.log(value))


def _log_betaincinv(a: Numeric, b: Numeric, logp: Numeric, logq: Numeric) -> Numeric:
    value = np.where(logp < logq, special.betaincinv(a, b, np.exp(logp)), special.betainccinv(a, b, np.exp(logq)))
    leading = (logp + np.log(a) + special.betaln(a, b)) / a
    return np.where(leading + np.log1p(b) < -40, leading, np.log(value))


def _reconciled(logp: Numeric, logq: Numeric) -> LogPair:
    """Keep the smaller of two complementary log probabilities, which is the precise one, and derive the other."""
    first = (logp < logq) | np.isnan(logq)
    return np.where(first, logp, log1mexp(logq)), np.where(first, log1mexp(logp), logq)


@dataclass(frozen=True, eq=False, repr=False)
class BetaGenerated(Generated):
    """F = I(G; a, b), the regularised incomplete beta function. Order statistics have this law."""

    a: Numeric
    b: Numeric
    parameters: ClassVar[dict[str, Parameter]] = {"a": SHAPE, "b": SHAPE}

    def _forward(self, logp: Numeric, logq: Numeric) -> LogPair:
        return _reconciled(_log_betainc(self.a, self.b, logp, logq), _log_betainc(self.b, self.a, logq, logp))

    def _backward(self, logp: Numeric, logq: Numeric) -> LogPair:
        return _reconciled(_log_betaincinv(self.a, self.b, logp, logq), _log_betaincinv(self.b, self.a, logq, logp))

    def _log_derivative(self, logp: Numeric, logq: Numeric) -> Numeric:
        return _times(self.a - 1, logp) + _times(self.b - 1, logq) - special.betaln(self.a, self.b)

    def _tail_powers(self) -> tuple[Numeric, Numeric]:
        return self.a, self.b


@dataclass(frozen=True, eq=False, repr=False)
class ArcTanGenerated(Generated):
    """1 - F = arctan(a (1 - G)) / arctan(a)."""

    a: Numeric
    parameters: ClassVar[dict[str, Parameter]] = {"a": SHAPE}

    def _forward(self, logp: Numeric, logq: Numeric) -> LogPair:
        q, whole = np.exp(logq), np.log(np.arctan(self.a))
        below = np.log(np.arctan(self.a * np.exp(logp) / (1 + self.a**2 * q)))
        beyond = np.where(logq < -100, np.log(self.a) + logq, np.log(np.arctan(self.a * q)))
        return _reconciled(below - whole, beyond - whole)

    def _backward(self, logp: Numeric, logq: Numeric) -> LogPair:
        whole = np.arctan(self.a)
        turn = np.tan(whole * np.exp(logp))
        below = np.log(turn * (1 + self.a**2) / (self.a * (1 + self.a * turn)))
        beyond = np.where(logq < -100, logq + np.log(whole), np.log(np.tan(whole * np.exp(logq)))) - np.log(self.a)
        return _reconciled(below, beyond)

    def _log_derivative(self, logp: Numeric, logq: Numeric) -> Numeric:
        return np.log(self.a / np.arctan(self.a)) - np.log1p((self.a * np.exp(logq)) ** 2)

    def _tail_powers(self) -> tuple[Numeric, Numeric]:
        return 1.0, 1.0
