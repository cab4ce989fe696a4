"""The Pareto model and its extensions, which all start at a lower bound ``beta``."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from smtail import distributions as laws
from smtail._core.errors import InputError, SupportError
from smtail._core.typing import FloatArray, Regressors, SeriesLike
from smtail._core.validation import counted, is_number, shown
from smtail.distributions.parameters import Parameter
from smtail.extremes.ties import noise
from smtail.models.base import TailModel
from smtail.models.family import Family
from smtail.models.observations import Observations

_INDEX = Parameter("shape", 1e-4, 1e6)
_SHAPE = Parameter("shape", 1e-3, 1e9)


class BoundedBelow(TailModel):
    """A model on x > beta.

    Parameters
    ----------
    beta
        A known lower bound, or one of two rules. ``"minimum"`` is that of Korkmaz et al.: beta is the smallest value,
        the values equal to it stay out of the likelihood, and beta is not counted as a parameter. Such a likelihood
        cannot be ranked against one over all the data. ``"below"`` keeps every value and counts beta, which it puts
        as far under the smallest value, in ratio, as the next one lies above it.

    Other arguments are those of `TailModel`. Regressors act on the log scale of the excess over beta.
    """

    def __init__(
        self, endog: SeriesLike, exog: Regressors = None, *, beta: float | str = "minimum", **options: Any
    ) -> None:
        if not (beta in ("minimum", "below") or (is_number(beta) and 0 < float(beta) < np.inf)):
            raise InputError(f'beta must be a positive number, "minimum" or "below", not {shown(beta)}.')
        self.beta, self._counted_bound = beta, int(beta == "below")
        super().__init__(endog, exog, **options)
        self._init_keys += ["beta"]

    def _select(self, data: Observations) -> Observations:
        self._check_support(data)
        least = data.y.min()
        above = data.y > least + noise(least, data.y)
        if isinstance(self.beta, str):
            bound = least if self.beta == "minimum" else least * (least / data.y[above].min())
        elif (outside := (data.y <= self.beta).sum()) and (least < self.beta or len(self.family.parameters) > 1):
            raise SupportError(
                f"{self.family.name} lives on x > beta = {self.beta:g}, but endog has {counted(outside, 'value')} "
                'at or below it. Lower beta, use beta="minimum", or fit a GPD over that threshold.'
            )
        else:
            bound = self.beta
        self.family = self.family.starting_at(beta=float(bound))
        if self.beta != "minimum":
            return data
        self.notes.append(
            f"beta is the minimum, {bound:g}. The likelihood omits the {counted((~above).sum(), 'value')} "
            "equal to it, so it cannot be ranked against models of all the data; smtail.compare can."
        )
        return data.take(above)


def _starts(rule: Callable[[float, float], list[dict[str, float]]], data: FloatArray, beta: float) -> Any:
    logs = np.log(data / beta)
    return rule(1 / logs.mean(), 1 / logs.max())


# Each rule takes the Pareto estimate of the index, and the index at which the largest value is e times beta.
def _pareto(index: float, flattest: float) -> list[dict[str, float]]:
    return [{"alpha": index}]


def _light(index: float, flattest: float) -> list[dict[str, float]]:
    return [{"delta": delta, "alpha": flattest * stretch} for delta, stretch in ((0.5, 0.8), (3.0, 1.1))]


def _exponentiated(index: float, flattest: float) -> list[dict[str, float]]:
    return [{"delta": 1.0, "alpha": index}, {"delta": 20.0, "alpha": 3.6 * index}]


def _three_shapes(index: float, flattest: float) -> list[dict[str, float]]:
    return [
        {"delta": d, "alpha": index * a**0.5 / d ** (1 / a**0.5), "a": a} for d in (0.05, 1.0, 30.0) for a in (1, 4)
    ]


def _arctan(index: float, flattest: float) -> list[dict[str, float]]:
    return [{"delta": index * stretch, "alpha": alpha} for stretch, alpha in ((1.2, 1.0), (3.0, 20.0), (8.0, 3e3))]


def _family(law: Any, rule: Any, **parameters: Parameter) -> Family:
    return Family(law.__name__, law, parameters, True, partial(_starts, rule))


class Pareto(BoundedBelow):
    """Pareto distribution: ``alpha``. See `BurrXPareto` for ``beta``."""

    family = _family(laws.Pareto, _pareto, alpha=_INDEX)


class BurrXPareto(BoundedBelow):
    __doc__ = f"""Burr X Pareto distribution: ``delta``, ``alpha``.

    Its tail is lighter than any power, so it understates the far quantiles of heavy-tailed data.

    {BoundedBelow.__doc__}"""

    family = _family(laws.BurrXPareto, _light, delta=_SHAPE, alpha=_INDEX)


class WeibullPareto(BoundedBelow):
    """Weibull Pareto distribution: ``delta``, ``alpha``. See `BurrXPareto` for ``beta``."""

    family = _family(laws.WeibullPareto, _light, delta=_SHAPE, alpha=_INDEX)


class ExponentiatedPareto(BoundedBelow):
    """Exponentiated Pareto distribution: ``delta``, ``alpha``. See `BurrXPareto` for ``beta``."""

    family = _family(laws.ExponentiatedPareto, _exponentiated, delta=_SHAPE, alpha=_INDEX)


class KumaraswamyPareto(BoundedBelow):
    """Kumaraswamy Pareto distribution: ``delta``, ``alpha``, ``a``. See `BurrXPareto` for ``beta``."""

    family = _family(laws.KumaraswamyPareto, _three_shapes, delta=_SHAPE, alpha=_INDEX, a=_SHAPE)


class BetaPareto(BoundedBelow):
    """Beta Pareto distribution: ``delta``, ``alpha``, ``a``. See `BurrXPareto` for ``beta``."""

    family = _family(laws.BetaPareto, _three_shapes, delta=Parameter("shape", 1e-3, 300.0), alpha=_INDEX, a=_SHAPE)


class ParetoArcTan(BoundedBelow):
    """Pareto ArcTan distribution: ``delta``, which is the tail index, and ``alpha``. See `BurrXPareto` for ``beta``."""

    family = _family(laws.ParetoArcTan, _arctan, delta=_INDEX, alpha=Parameter("shape", 1e-2, 1e12))
