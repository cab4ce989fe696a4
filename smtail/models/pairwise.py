"""Tests of one fitted model against another."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from smtail._core.errors import InputError
from smtail._core.parallel import replicate
from smtail._core.typing import FloatArray, Seed
from smtail._core.validation import choice, fraction, whole
from smtail.distributions import Exponential, Gamma, Normal, SkewNormal, Weibull

# For each model, those that hold it at an interior point of their parameters, and those that hold it only as a limit.
_INTERIOR = {
    "ExponentialPareto": {"ExponentiatedExponentialPareto", "Exponential-Pareto", "Exponential-GPD", "Weibull-Pareto"},
    "ExponentiatedExponentialPareto": {"Weibull-Pareto", "Weibull-GPD", "Exponentiated Exponential-Pareto"},
    "InverseGammaPareto": {"ExponentiatedInverseGammaPareto", "InverseGamma-Pareto", "InverseGamma-GPD"},
    "ExponentiatedInverseGammaPareto": {"Exponentiated InverseGamma-Pareto"},
    "Pareto": {"ExponentiatedPareto"},
    "ExponentiatedPareto": {"KumaraswamyPareto", "BetaPareto"},
}
_LIMIT = {
    "Normal": {"StudentT", "NormalGPD", "SkewNormalGPD", "TwoTailedGPD", "Normal-GPD", "SkewNormal-GPD"},
    "NormalGPD": {"TwoTailedGPD"},
    "Weibull": {"Weibull-GPD", "Weibull-Pareto", "WeibullInverseWeibull"},
    "InverseGamma": {"InverseGamma-GPD", "InverseGamma-Pareto"},
    "Pareto": {"KumaraswamyPareto", "BetaPareto", "ParetoArcTan"},
}
_WIDER_BULKS = {Normal: {SkewNormal}, Exponential: {Gamma, Weibull}}


@dataclass(frozen=True)
class LikelihoodRatio:
    """Twice the gain in log-likelihood, and its p-value by ``method``: "chi-square" or "bootstrap"."""

    statistic: float
    df: int
    pvalue: float
    method: str


@dataclass(frozen=True)
class Vuong:
    """A statistic that is positive when the first model is closer to the truth, and its two-sided p-value."""

    statistic: float
    pvalue: float
    preferred: str | None


def _nesting(small: Any, large: Any) -> str | None:
    """Whether one model is an "interior" case or a "limit" of another."""
    a, b = small.family, large.family
    if (
        any(not set(x) <= set(y) for x, y in zip(small._regressors, large._regressors, strict=True))
        or a.fixed != b.fixed
    ):
        return None
    if a.name == b.name or b.name in _INTERIOR.get(a.name, ()):
        return "interior"
    if hasattr(a, "bulk") and hasattr(b, "bulk"):
        bulk = a.bulk is b.bulk or b.bulk in _WIDER_BULKS.get(a.bulk, ())
        tail = a.tail in (b.tail, "pareto") or b.tail == "gpd"
        return "interior" if bulk and tail and ("eta" not in a.parameters or "eta" in b.parameters) else None
    return "limit" if b.name in _LIMIT.get(a.name, ()) else None


def _check_pair(first: Any, second: Any) -> None:
    for res in (first, second):
        res._needs_likelihood("A test between models")
    a, b = first.problem.data, second.problem.data
    cuts = [np.array([]) if data.truncation is None else data.truncation.to_numpy() for data in (a, b)]
    if not (np.array_equal(a.y, b.y) and np.array_equal(a.censored, b.censored) and np.array_equal(*cuts)):
        raise InputError(
            f"The two fits use different observations ({len(a.y):,} and {len(b.y):,}), truncation or censoring, so "
            'their likelihoods cannot be compared. For a Pareto model, beta="below" keeps every value.'
        )


def _simulated_ratio(small: Any, params: FloatArray, large: Any, rng: np.random.Generator) -> float:
    drawn = small._simulate(params, rng)
    design = large._given if len(drawn._given.y) == len(large._given.y) else large.problem.data
    return 2 * (large._like(design.with_values(drawn._given.y)).fit().llf - drawn.fit().llf)


def likelihood_ratio_test(
    restricted: Any,
    full: Any,
    draws: int | None = None,
    *,
    rng: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> LikelihoodRatio:
    """Test a fitted model against a larger one that contains it.

    The p-value is chi-square where the smaller model is an interior case of the larger. Where it is only a limit, as
    the normal is of the normal-GPD, that law fails, and the p-value comes from 199 parametric bootstrap refits.
    ``draws`` asks for that many in either case.
    """
    _check_pair(restricted, full)
    nesting, df = _nesting(restricted.model, full.model), full.df_modelwc - restricted.df_modelwc
    if nesting is None or df < 1:
        raise InputError(
            f"{restricted.model.family.name} is not nested in {full.model.family.name} with fewer parameters. Put the "
            "smaller model first, or use vuong_test."
        )
    statistic = max(2 * (full.llf - restricted.llf), 0.0)
    if draws is None and nesting == "interior":
        return LikelihoodRatio(statistic, df, float(special.chdtrc(df, statistic)), "chi-square")
    draw = partial(_simulated_ratio, restricted.model, np.asarray(restricted.params), full.model)
    count = 199 if draws is None else whole(draws, "draws")
    sample = np.maximum(replicate(draw, count, rng, n_jobs=n_jobs, title="Bootstrap", progress=progress), 0)
    return LikelihoodRatio(statistic, df, float((1 + (sample >= statistic).sum()) / (1 + len(sample))), "bootstrap")


def vuong_test(first: Any, second: Any, correction: str = "bic", alpha: float = 0.05) -> Vuong:
    """Vuong's test of two models of the same independent observations, neither of which contains the other.

    ``correction`` charges for parameters as ``"bic"`` or ``"aic"`` does, or is ``"none"``. ``preferred`` is
    ``"first"`` or ``"second"``, or None when the data cannot tell them apart at ``alpha``.
    """
    _check_pair(first, second)
    if _nesting(first.model, second.model) or _nesting(second.model, first.model):
        raise InputError("One model is nested in the other, where Vuong's test fails. Use likelihood_ratio_test.")
    gaps = first.model.loglikeobs(first.params) - second.model.loglikeobs(second.params)
    if gaps.std() < 1e-6:
        raise InputError("The two fits are the same law, so there is nothing to test.")
    charges = {"none": 0.0, "aic": 1.0, "bic": np.log(len(gaps)) / 2}
    gain = gaps.sum() - charges[choice(correction, "correction", charges)] * (first.df_modelwc - second.df_modelwc)
    statistic = float(gain / (np.sqrt(len(gaps)) * gaps.std()))
    pvalue = float(2 * special.ndtr(-abs(statistic)))
    return Vuong(statistic, pvalue, None if pvalue >= fraction(alpha, "alpha") else "first" if gain > 0 else "second")
