"""Tests of one fitted model against another."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
from scipy import special

from smtail._core.errors import InputError
from smtail._core.limits import MOST_REPLICATES
from smtail._core.outputs import card
from smtail._core.parallel import replicate
from smtail._core.typing import FloatArray, Seed
from smtail._core.validation import choice, fraction, whole
from smtail.distributions import (
    Exponential,
    Gamma,
    InverseBurr,
    InverseGamma,
    LogLogistic,
    Lognormal,
    Normal,
    SkewNormal,
    Weibull,
)
from smtail.models.results import TailResults

# For models outside the composite family, those that hold them at an interior point, and those that do only as a limit.
_INTERIOR = {
    "ExponentialPareto": {"ExponentiatedExponentialPareto"},
    "InverseGammaPareto": {"ExponentiatedInverseGammaPareto"},
    "Pareto": {"ExponentiatedPareto"},
    "ExponentiatedPareto": {"KumaraswamyPareto", "BetaPareto"},
    "LogLogistic": {"Burr"},
    "InverseWeibull": {"GEV"},
}
_LIMIT = {
    "Normal": {"StudentT"},
    "Weibull": {"WeibullInverseWeibull", "Burr"},
    "InverseWeibull": {"WeibullInverseWeibull"},
    "Pareto": {"KumaraswamyPareto", "BetaPareto", "ParetoArcTan"},
}
# The bulk and tail of named models that are cases of a composite. No tail means a threshold at infinity.
_AS_COMPOSITE: dict[str, tuple[type, str | None]] = {
    "ExponentialPareto": (Exponential, "pareto"),
    "ExponentiatedExponentialPareto": (Weibull, "pareto"),
    "InverseGammaPareto": (InverseGamma, "pareto"),
    "ExponentiatedInverseGammaPareto": (InverseGamma, "pareto"),
    "Normal": (Normal, None),
    "Weibull": (Weibull, None),
    "InverseGamma": (InverseGamma, None),
    "Lognormal": (Lognormal, None),
    "Gamma": (Gamma, None),
    "LogLogistic": (LogLogistic, None),
}
_WIDER_BULKS: dict[type, set[type]] = {Normal: {SkewNormal}, Exponential: {Gamma, Weibull}, LogLogistic: {InverseBurr}}
# For each tail, the others that hold it, and whether they do only as a limit.
_WIDER_TAILS = {
    "pareto": {"lomax": "interior", "gpd": "interior", "burr": "limit", "log-logistic": "limit"},
    "lomax": {"gpd": "interior"},
    "log-logistic": {"burr": "interior"},
}


@dataclass(frozen=True)
class LikelihoodRatio:
    """Twice the gain in log-likelihood, and its p-value by ``method``: "chi-square" or "bootstrap"."""

    statistic: float
    df: int
    pvalue: float
    method: str

    def _lines(self) -> list[str]:
        result = f"Statistic {self.statistic:.4g}, df {self.df}, p-value {self.pvalue:.4g} ({self.method})."
        return ["Likelihood-ratio test", "Null hypothesis: the smaller model is right.", result]

    def __repr__(self) -> str:
        return "\n".join(self._lines())

    def _repr_html_(self) -> str:
        return card(*self._lines())


@dataclass(frozen=True)
class Vuong:
    """A statistic that is positive when the first model is closer to the truth, and its two-sided p-value."""

    statistic: float
    pvalue: float
    preferred: str | None

    def _lines(self) -> list[str]:
        verdict = f"The {self.preferred} model is preferred." if self.preferred else "Neither model is preferred."
        result = f"Statistic {self.statistic:.4g}, p-value {self.pvalue:.4g}. {verdict}"
        return ["Vuong's test", "Null hypothesis: both models are equally close to the truth.", result]

    def __repr__(self) -> str:
        return "\n".join(self._lines())

    def _repr_html_(self) -> str:
        return card(*self._lines())


def _spans(large: dict[str, FloatArray], small: dict[str, FloatArray]) -> bool:
    """Whether every regressor of ``small`` is a combination of those of ``large`` and the intercept."""
    if not small or not large:
        return not small
    wide, narrow = (np.column_stack([(x - x.mean()) / x.std() for x in part.values()]) for part in (large, small))
    return bool(np.abs(narrow - wide @ np.linalg.lstsq(wide, narrow)[0]).max() < 1e-7)


def _within_composite(a: Any, b: Any) -> str | None:
    bulk, tail = (a.bulk, a.tail) if hasattr(a, "bulk") else _AS_COMPOSITE.get(a.name, (None, None))
    if b.name == "TwoTailedGPD":
        return "limit" if bulk is Normal else None
    if bulk is None or not hasattr(b, "bulk"):
        return None
    same_bulk = bulk is b.bulk or b.bulk in _WIDER_BULKS.get(bulk, ())
    # A Pareto tail stays one under a power, so there the power is the bulk's alone: Weibull is exponential to a power.
    powered = "eta" in a.parameters and a.name != "ExponentiatedExponentialPareto"
    if tail in ("pareto", None) and (bulk is Weibull or (bulk is Exponential and powered)):
        same_bulk = b.bulk is Weibull or (b.bulk in (Exponential, Gamma) and "eta" in b.parameters)
    elif powered and "eta" not in b.parameters:
        return None
    if not same_bulk or (b.smooth and not a.smooth):
        return None
    within = "limit" if tail is None else "interior" if tail == b.tail else _WIDER_TAILS.get(tail, {}).get(b.tail)
    # Where the slopes happen to match, the data say almost nothing about the place of a kink.
    return "limit" if within and a.smooth != b.smooth else within


def _nesting(small: Any, large: Any) -> str | None:
    """Whether one model is an "interior" case or a "limit" of another."""
    (a, x), (b, y) = ((model.family, model.problem.design) for model in (small, large))
    if a.fixed != b.fixed or not (_spans(y.shifts, x.shifts) and _spans(y.stretches, x.stretches)):
        return None
    if a.name == b.name or b.name in _INTERIOR.get(a.name, ()):
        return "interior"
    return "limit" if b.name in _LIMIT.get(a.name, ()) else _within_composite(a, b)


def _nesting_of_fits(small: TailResults, large: TailResults) -> str | None:
    """`_nesting`, if the smaller also holds whatever the larger does."""
    a, b = small.model.family, large.model.family
    # Only some names mean the same in two families.
    shared = (*(a.parameters if a.name == b.name else ("xi", "threshold")), *large.problem.design.columns)
    holds_all = all(name in shared and small.fixed.get(name) == value for name, value in large.fixed.items())
    return _nesting(small.model, large.model) if holds_all else None


def _check_pair(first: Any, second: Any) -> None:
    for res in (first, second):
        res.require_likelihood("A test between models")
        if not res.model.is_parametric:
            raise InputError(
                f"{res.model.family.name} has no count of parameters, so it cannot be tested against another model."
            )
    a, b = first.problem.data, second.problem.data
    cuts = [np.array([]) if data.truncation is None else data.truncation.to_numpy() for data in (a, b)]
    if not (np.array_equal(a.y, b.y) and np.array_equal(a.censored, b.censored) and np.array_equal(cuts[0], cuts[1])):
        raise InputError(
            f"The two fits use different observations ({len(a.y):,} and {len(b.y):,}), truncation or censoring, so "
            'their likelihoods cannot be compared. For a Pareto model, beta="below" keeps every value.'
        )


def _simulated_ratio(small: TailResults, large: TailResults, rng: np.random.Generator) -> float:
    y = small.model.draw(np.asarray(small.params), rng)
    return 2 * (large.refit(large.model.on_draws(y)).llf - small.refit(small.model.on_draws(y)).llf)


def likelihood_ratio_test(
    restricted: TailResults,
    full: TailResults,
    draws: int | None = None,
    *,
    rng: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> LikelihoodRatio:
    """Test a fitted model against a larger one that contains it, such as itself without ``fixed``.

    The p-value is chi-square where the smaller model is an interior case of the larger. Where it is only a limit, as
    the normal is of the normal-GPD, that law fails, and the p-value comes from 199 parametric bootstrap refits.
    ``draws`` asks for that many in either case.
    """
    _check_pair(restricted, full)
    nesting, df = _nesting_of_fits(restricted, full), full.df_modelwc - restricted.df_modelwc
    if nesting is None or df < 1:
        raise InputError(
            f"{restricted.model.family.name} is not nested in {full.model.family.name} with fewer parameters. Put the "
            "smaller model first, or use vuong_test."
        )
    statistic = max(float(2 * (full.llf - restricted.llf)), 0.0)
    if draws is None and nesting == "interior":
        return LikelihoodRatio(statistic, df, float(special.chdtrc(df, statistic)), "chi-square")
    draw = partial(_simulated_ratio, restricted, full)
    count = 199 if draws is None else whole(draws, "draws", at_most=MOST_REPLICATES)
    sample = np.maximum(replicate(draw, count, rng, n_jobs=n_jobs, title="Bootstrap", progress=progress), 0)
    return LikelihoodRatio(statistic, df, float((1 + (sample >= statistic).sum()) / (1 + len(sample))), "bootstrap")


def vuong_test(
    first: TailResults, second: TailResults, correction: Literal["none", "aic", "bic"] = "bic", alpha: float = 0.05
) -> Vuong:
    """Vuong's test of two models of the same independent observations, neither of which contains the other.

    ``correction`` charges for parameters as ``"bic"`` or ``"aic"`` does, or is ``"none"``. ``preferred`` is
    ``"first"`` or ``"second"``, or None when the data cannot tell them apart at ``alpha``.
    """
    _check_pair(first, second)
    if _nesting_of_fits(first, second) or _nesting_of_fits(second, first):
        raise InputError("One model is nested in the other, where Vuong's test fails. Use likelihood_ratio_test.")
    gaps = first.model.loglikeobs(first.params) - second.model.loglikeobs(second.params)
    if gaps.std() < 1e-6:
        raise InputError("The two fits are the same law, so there is nothing to test.")
    charges = {"none": 0.0, "aic": 1.0, "bic": np.log(len(gaps)) / 2}
    gain = gaps.sum() - charges[choice(correction, "correction", charges)] * (first.df_modelwc - second.df_modelwc)
    statistic = float(gain / (np.sqrt(len(gaps)) * gaps.std()))
    pvalue = float(2 * special.ndtr(-abs(statistic)))
    return Vuong(statistic, pvalue, None if pvalue >= fraction(alpha, "alpha") else "first" if gain > 0 else "second")
