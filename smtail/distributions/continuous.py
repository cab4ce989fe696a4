"""The part of a distribution that mirrors a frozen scipy distribution."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import ClassVar, Self, overload

import numpy as np

from smtail._core.errors import InputError
from smtail._core.limits import HIGHEST_MOMENT
from smtail._core.seeds import as_generator
from smtail._core.special import log1mexp
from smtail._core.typing import FloatArray, IntArray, Numeric, Points, Seed, Shaped, Values
from smtail._core.validation import is_number, labelled_like, shown, whole
from smtail.distributions import numerics
from smtail.distributions.parameters import Parameter, as_parameter

quietly = np.errstate(all="ignore")


@dataclass(frozen=True, eq=False, repr=False)
class Continuous(ABC):
    """Density, probabilities, quantiles and moments, from the hooks that a subclass writes. See `Distribution`."""

    parameters: ClassVar[dict[str, Parameter]] = {}

    def __post_init__(self) -> None:
        for field in fields(self):
            if field.name in self.parameters:
                value = as_parameter(getattr(self, field.name), field.name, self.parameters[field.name])
                object.__setattr__(self, field.name, value)

    def __repr__(self) -> str:
        values = ((field.name, getattr(self, field.name)) for field in fields(self))
        parts = (f"{name}={value:.6g}" if isinstance(value, float) else f"{name}={value!r}" for name, value in values)
        return f"{type(self).__name__}({', '.join(parts)})"

    @abstractmethod
    def _logpdf(self, x: Numeric) -> Numeric: ...

    @abstractmethod
    def _logcdf(self, x: Numeric) -> Numeric: ...

    def _logsf(self, x: Numeric) -> Numeric:
        return log1mexp(self._logcdf(x))

    def _quantile(self, logp: Numeric, logq: Numeric) -> Numeric:
        """The point with log cdf ``logp`` and log survival ``logq``. Both are exact, so use whichever suits."""
        return numerics.bisect_quantile(self._outline(), logp, logq)

    def _support(self) -> tuple[Numeric, Numeric]:
        return -np.inf, np.inf

    def _tail_indices(self) -> tuple[Numeric, Numeric]:
        """The order from which moments diverge, in the left and in the right tail."""
        return np.inf, np.inf

    def _breakpoints(self) -> tuple[Numeric, ...]:
        """Points at which the density is not analytic."""
        return ()

    def _lower_moment(self, order: float, x: Numeric) -> Numeric:
        """E[X**order; X <= x]."""
        return numerics.expectation(self._outline(), lambda y: y**order, -np.inf, x, order)

    def _upper_moment(self, order: float, x: Numeric) -> Numeric:
        """E[X**order; X > x]."""
        return numerics.expectation(self._outline(), lambda y: y**order, x, np.inf, order)

    def _moment(self, order: float) -> Numeric:
        return self._upper_moment(order, self._support()[0])

    def _residual_life(self, order: float, x: Numeric) -> Numeric:
        return numerics.expectation(
            self._outline(), lambda y: np.maximum(y - x, 0) ** order, x, np.inf, order, self.logsf(x)
        )

    def _central_moment(self, order: int) -> Numeric:
        mean = self.mean()
        centre = np.where(np.isfinite(mean), mean, 0.0)
        return numerics.expectation(self._outline(), lambda y: (y - centre) ** order, -np.inf, np.inf, order)

    def _outline(self) -> numerics.Outline:
        functions = self.pdf, self.logcdf, self.logsf, self.ppf, self.isf
        return numerics.Outline(self.batch_shape, *functions, self._quantile, self._tail_indices, self._breakpoints)

    def unchecked_logpdf(self, x: FloatArray) -> FloatArray:
        """The log density of points that are known to lie in the support. It is quicker than `logpdf`."""
        return self._logpdf(x)

    @cached_property
    def batch_shape(self) -> tuple[int, ...]:
        """The shape to which the parameters broadcast."""
        values = (getattr(self, field.name) for field in fields(self))
        return np.broadcast_shapes(*(v.batch_shape if isinstance(v, Continuous) else np.shape(v) for v in values))

    def member(self, shape: tuple[int, ...], at: IntArray | tuple[int, ...]) -> Self:
        """The law at one position, or several, of its parameters broadcast to ``shape``."""
        member = copy.copy(self)
        member.__dict__.clear()
        for field in fields(self):
            value = getattr(self, field.name)
            part = value.member(shape, at) if isinstance(value, Continuous) else np.broadcast_to(value, shape)[at]
            object.__setattr__(member, field.name, part)
        return member

    @quietly
    def _evaluate(self, hook: Callable[[Numeric], Numeric], x: Numeric, below: float, above: float) -> Numeric:
        points = np.asarray(x, dtype=float)
        low, high = self._support()
        values = hook(points)
        # The density is defined on the ends of its support; probabilities are known there.
        if below == above:
            values = np.where((points < low) | (points > high) | np.isinf(points), below, values)
        else:
            values = np.where(points <= low, below, np.where(points >= high, above, np.minimum(values, 0.0)))
        return labelled_like(x, np.where(np.isnan(points), np.nan, values))

    @overload
    def logpdf(self, x: Shaped) -> Shaped: ...
    @overload
    def logpdf(self, x: Points) -> Values: ...
    def logpdf(self, x: Numeric) -> Numeric:
        """Log of the density."""
        return self._evaluate(self._logpdf, x, -np.inf, -np.inf)

    @overload
    def logcdf(self, x: Shaped) -> Shaped: ...
    @overload
    def logcdf(self, x: Points) -> Values: ...
    def logcdf(self, x: Numeric) -> Numeric:
        """Log of the distribution function."""
        return self._evaluate(self._logcdf, x, -np.inf, 0.0)

    @overload
    def logsf(self, x: Shaped) -> Shaped: ...
    @overload
    def logsf(self, x: Points) -> Values: ...
    def logsf(self, x: Numeric) -> Numeric:
        """Log of the survival function."""
        return self._evaluate(self._logsf, x, 0.0, -np.inf)

    @overload
    def pdf(self, x: Shaped) -> Shaped: ...
    @overload
    def pdf(self, x: Points) -> Values: ...
    @quietly
    def pdf(self, x: Numeric) -> Numeric:
        """Density."""
        return np.exp(self.logpdf(x))

    @overload
    def cdf(self, x: Shaped) -> Shaped: ...
    @overload
    def cdf(self, x: Points) -> Values: ...
    def cdf(self, x: Numeric) -> Numeric:
        """Distribution function, P(X <= x)."""
        return np.exp(self.logcdf(x))

    @overload
    def sf(self, x: Shaped) -> Shaped: ...
    @overload
    def sf(self, x: Points) -> Values: ...
    def sf(self, x: Numeric) -> Numeric:
        """Survival function, P(X > x)."""
        return np.exp(self.logsf(x))

    @quietly
    def _invert(self, probability: Numeric, upper: bool) -> Numeric:
        p = np.asarray(probability, dtype=float)
        if np.any((p < 0) | (p > 1)):
            raise InputError(f"A probability must lie between 0 and 1, not {p[(p < 0) | (p > 1)].flat[0]:g}.")
        inside = np.where((p > 0) & (p < 1), p, 0.5)
        logs = np.log(inside), np.log1p(-inside)
        ends = self._support()
        x = np.clip(self._quantile(*(logs[::-1] if upper else logs)), *ends)
        x = np.where(p == 0, ends[upper], np.where(p == 1, ends[not upper], x))
        return labelled_like(probability, np.where(np.isnan(p), np.nan, x))

    @overload
    def ppf(self, q: Shaped) -> Shaped: ...
    @overload
    def ppf(self, q: Points) -> Values: ...
    def ppf(self, q: Numeric) -> Numeric:
        """Quantile function, the inverse of ``cdf``."""
        return self._invert(q, upper=False)

    @overload
    def isf(self, q: Shaped) -> Shaped: ...
    @overload
    def isf(self, q: Points) -> Values: ...
    def isf(self, q: Numeric) -> Numeric:
        """Inverse of ``sf``, which is precise for small ``q``."""
        return self._invert(q, upper=True)

    def rvs(self, size: int | tuple[int, ...] | None = None, rng: Seed = None, *, random_state: Seed = None) -> Values:
        """Random draws. ``random_state`` is scipy's name for ``rng``."""
        source = rng if random_state is None else random_state
        generator = source if isinstance(source, np.random.RandomState) else as_generator(source)
        if size is not None:
            lengths = np.asarray(size, dtype=object).ravel()
            whole(math.prod(whole(length, "size", 0) for length in lengths), "size", 0)
        return self.isf(np.maximum(generator.random(self.batch_shape if size is None else size), 2.0**-54))

    @quietly
    def support(self) -> tuple[Values, Values]:
        """The lowest and highest possible values."""
        low, high = self._support()
        return (low + np.zeros(self.batch_shape))[()], (high + np.zeros(self.batch_shape))[()]

    @property
    def tail_index(self) -> Values:
        """The order from which the right tail's moments are infinite: 1 / xi for a heavy tail, otherwise inf."""
        with np.errstate(all="ignore"):
            return (self._tail_indices()[1] + np.zeros(self.batch_shape))[()]

    def median(self) -> Values:
        """Median."""
        return self.ppf(0.5)

    def interval(self, confidence: Points) -> tuple[Values, Values]:
        """The interval with equal probability beyond each end."""
        beyond = (1 - np.asarray(confidence)) / 2
        return self.ppf(beyond), self.isf(beyond)

    def _order(self, order: float, signed: bool = True) -> float:
        if not is_number(order) or not 0 <= order <= HIGHEST_MOMENT:
            raise InputError(f"order must be a number from 0 to {HIGHEST_MOMENT}, not {shown(order)}.")
        if signed and order != int(order) and np.any(self._support()[0] < 0):
            raise InputError(f"order must be whole for a law that takes negative values, not {order!r}.")
        return float(order)

    @quietly
    def moment(self, order: float) -> Values:
        """E[X**order]; infinite where it does not exist."""
        return (self._moment(self._order(order)) + np.zeros(self.batch_shape))[()]

    def mean(self) -> Values:
        """Mean."""
        return self.moment(1)

    @quietly
    def var(self) -> Values:
        """Variance."""
        return (self._central_moment(2) + np.zeros(self.batch_shape))[()]

    def std(self) -> Values:
        """Standard deviation."""
        return np.sqrt(self.var())

    @quietly
    def stats(self, moments: str = "mv") -> Values | tuple[Values, ...]:
        """Mean ("m"), variance ("v"), skewness ("s") and excess kurtosis ("k"), in that order."""

        def standardised(order: int) -> Numeric:
            central = self._central_moment(order)
            return np.where(np.isinf(central), central, central / self.var() ** (order / 2))[()]

        measures = {"m": self.mean, "v": self.var, "s": lambda: standardised(3), "k": lambda: standardised(4) - 3}
        if not moments or set(moments) - set(measures):
            raise InputError(f"moments must be made of the letters m, v, s and k, not {moments!r}.")
        values = tuple(measure() for letter, measure in measures.items() if letter in moments)
        return values if len(values) > 1 else values[0]

    @quietly
    def entropy(self) -> Values:
        """Differential entropy, -E[log f(X)]."""

        def surprise(x: Numeric) -> Numeric:
            # The outermost nodes round onto the ends of the support, where they carry no weight.
            return np.nan_to_num(-self.logpdf(x), nan=0.0, posinf=0.0, neginf=0.0)

        return numerics.expectation(self._outline(), surprise, -np.inf, np.inf, 0.0)[()]
