"""Peaks over a threshold: the GPD, and the law of its logarithm."""

import math
from typing import Any, Self

import numpy as np

from smtail import distributions as laws
from smtail._core.errors import DataWarning, FitError, InputError
from smtail._core.typing import (
    BoolArray,
    FloatArray,
    Numeric,
    Regressors,
    SeriesLike,
)
from smtail._core.validation import counted, exceedance_count, is_number, labelled_like, level_array, shown
from smtail.distributions.exponentiated_gpd import match_log_moments
from smtail.distributions.parameters import SCALE, Parameter
from smtail.extremes.batches import Empirical
from smtail.extremes.gpd_fit import FEWEST_EXCEEDANCES, XI_FLOOR, fit_gpd
from smtail.models.base import TailModel
from smtail.models.estimation.coordinates import Coordinates
from smtail.models.estimation.problem import Problem
from smtail.models.estimation.ties import last_tie, ticks_around
from smtail.models.family import Family, Limits
from smtail.models.observations import Observations

_PARAMETERS = {"xi": Parameter("real", XI_FLOOR, 100.0), "scale": SCALE}


def _gpd_starts(data: FloatArray, threshold: float) -> list[dict[str, float]]:
    return [{"xi": xi, "scale": np.median(data - threshold)} for xi in (0.1, 1.0)]


def _profile_fit(problem: Problem, excess: FloatArray, unit: float = 1.0) -> tuple[Problem, FloatArray, bool]:
    found = fit_gpd(excess)
    if not np.isfinite(found.xi[0]):
        raise FitError("The exceedances are all the same or too few to fit. Lower the threshold.")
    return problem, problem.to_coordinates(np.array([found.xi[0], found.scale[0] * unit])), True


class GPD(TailModel):
    """Generalized Pareto distribution of the losses above a threshold: ``xi``, ``scale``.

    ``nobs``, ``llf`` and ``dist`` are those of the exceedances. The risk measures are those of all the losses: from
    the fitted tail above the threshold, and from the data themselves below it.

    Parameters
    ----------
    threshold
        The threshold, or ``"auto"`` for the choice of `smtail.select_threshold`.
    exceedances
        Instead of a threshold, a count or a fraction of the losses, by default 0.1. The threshold is then the next
        largest loss, or in coarsely rounded data the point midway from there to the next tick.

    Other arguments are those of `TailModel`. Regressors act on the log of the GPD's scale, and the chance of an
    exceedance is the same for every row.
    """

    family = Family("GPD", laws.GPD, _PARAMETERS, True, _gpd_starts, {"threshold": 0.0})

    def __init__(
        self,
        endog: SeriesLike,
        exog: Regressors = None,
        *,
        threshold: float | str | None = None,
        exceedances: float | None = None,
        **options: Any,
    ) -> None:
        if exog is not None and np.asarray(exog).ndim == 0:
            raise InputError(f"The second argument is exog. Write threshold={shown(exog)}.")
        if threshold is not None and exceedances is not None:
            raise InputError("Give threshold or exceedances, not both.")
        if not (threshold is None or threshold == "auto" or (is_number(threshold) and math.isfinite(float(threshold)))):
            raise InputError(f'threshold must be a finite number or "auto", not {shown(threshold)}.')
        self.threshold: Any = threshold
        self.exceedances = 0.1 if threshold is None and exceedances is None else exceedances
        super().__init__(endog, exog, **options)
        self._init_keys += ["threshold" if self.exceedances is None else "exceedances"]

    def _set_threshold(self, data: Observations) -> BoolArray:
        """Settle the threshold, and mark the losses that exceed it."""
        is_given = is_number(self.threshold)
        if self.exceedances is not None:
            self.threshold = np.sort(data.y)[-1 - exceedance_count(self.exceedances, len(data.y), FEWEST_EXCEEDANCES)]
        elif self.threshold == "auto":
            from smtail.extremes import select_threshold

            self.threshold = select_threshold(data.values).threshold
            self.notes.append("The threshold was chosen automatically. The standard errors take it as given.")
        above = data.y > last_tie(data.y, float(self.threshold))
        if nearly_tied := (data.y > self.threshold).sum() - above.sum():
            self.notes.append(f"Counted {counted(nearly_tied, 'value')} barely above the threshold as equal to it.")
        if not above.any() or (ticks := ticks_around(data.y, above)) is None:
            return above
        # A loss is rounded up to the higher tick from midway, so that is the level which these losses exceed.
        tick, midway = ticks[1] - ticks[0], (ticks[0] + ticks[1]) / 2
        rounded = f"The losses near the threshold are rounded to steps of {tick:.3g}"
        if not is_given:
            self.threshold = midway
            self.notes.append(f"{rounded}, so it was put midway between two of them.")
        elif abs(self.threshold - midway) > tick / 4:
            cure = f"Use threshold={midway:.6g}, midway between two of them."
            self._data_warnings = (DataWarning(f"{rounded}, which biases xi and the scale. {cure}"),)
        return above

    def _select(self, data: Observations) -> Observations:
        above = self._set_threshold(data)
        if not above.any():
            raise InputError(f"threshold={self.threshold:g} is not below the largest loss, {data.y.max():g}. Lower it.")
        if above.sum() < FEWEST_EXCEEDANCES:
            raise InputError(
                f"Too few exceedances: {above.sum()} above threshold={self.threshold:g}, where at least "
                f"{FEWEST_EXCEEDANCES} are needed. Lower the threshold."
            )
        # The share of exceedances is a plain count, which is right only if every row could show one.
        if (hidden := (data.censored & ~above).sum()) or (
            data.truncation is not None and data.truncation.max() > self.threshold and not above.all()
        ):
            what = f"{hidden:,} losses are censored at or below it" if hidden else "truncation reaches above it"
            raise InputError(
                f"The share of losses above threshold={self.threshold:g} cannot be counted, because {what}. Move the "
                "threshold, or fit a composite model to all the losses."
            )
        if data.exog is not None:
            if (flat := data.exog[above].nunique() == 1).any():
                raise InputError(
                    f"{flat.idxmax()!r} is constant among the exceedances. Drop it, or lower the threshold."
                )
            self.notes.append(
                "The regressors act on the size of an excess. Its chance is taken as the same in all rows."
            )
        self.threshold, self._share = float(self.threshold), (int(above.sum()), len(above))
        self.family = self.family.starting_at(threshold=self.threshold)
        self.notes.append(f"Fitted to the {above.sum():,} of {len(above):,} losses above {self.threshold:g}.")
        return data.take(above)

    def exceedance_share(self) -> tuple[int, int]:
        return self._share

    def _ordinary_levels(self) -> list[float]:
        # Levels below the threshold are read from the data, so they say nothing of the fit.
        rate = self._share[0] / self._share[1]
        return [level for level in super()._ordinary_levels() if 1 - level < rate] or [1 - rate / 2]

    def _estimate(self, method: str, *options: Any) -> tuple[Problem, FloatArray, bool]:  # type: ignore[override]
        if method == "mle" and self.problem.data.is_plain:
            return _profile_fit(self.problem, self.problem.data.y - self.threshold)
        return super()._estimate(method, *options)

    def _drawn_rows(self) -> Observations:
        return self.problem.data

    def on_draws(self, y: FloatArray) -> Self:
        data = self._drawn_rows().with_values(y)
        rows = {name: getattr(data, name) for name in ("exog", "truncation", "censoring")}
        return type(self)(data.values, threshold=self.threshold, **rows)

    def risk_measure(self, law: laws.Distribution, measure: str, level: Numeric, nuisance: Numeric = None) -> Numeric:
        rate = self._share[0] / self._share[1]
        q = 1 - level_array(level)
        value = law.isf(np.minimum(q / (rate if nuisance is None else nuisance), 1))
        value = value if measure == "var" else value + law.mean_excess(value)
        if nuisance is None and np.any(below := q > rate + 1e-12):
            self.require_data()
            sample, row = Empirical.of(self._given.y[None]), np.zeros(q.shape, int)
            blended = sample.tail_mean(row, q) + (value - sample.tail_mean(row, rate)) * rate / q
            value = np.where(below, sample.isf(row, q) if measure == "var" else blended, value)
        return labelled_like(level, value)


def _log_starts(data: FloatArray) -> list[dict[str, float]]:
    return [{"xi": xi, "scale": np.exp(np.median(data))} for xi in (0.1, 1.0)]


class _LogFamily(Family):
    def coordinates(self, data: FloatArray, limits: Limits) -> Coordinates:
        return Coordinates(self.parameters, 0.0, float(np.exp(np.median(data))))


class ExponentiatedGPD(TailModel):
    """The law of log excesses over a threshold: ``xi``, ``scale``. Pass the logarithms.

    Its maximum-likelihood estimates are the GPD's for the excesses themselves. ``fit(method="moments")`` matches the
    mean and variance instead.
    """

    family = _LogFamily("ExponentiatedGPD", laws.ExponentiatedGPD, _PARAMETERS, False, _log_starts)
    _more_methods = ("moments",)

    def as_losses(self, values: FloatArray) -> FloatArray:
        return np.exp(values)

    def _check_support(self, data: Observations) -> None:
        if np.abs(data.y).max() > 300:
            raise InputError(
                f"ExponentiatedGPD takes logarithms, but endog reaches {np.abs(data.y).max():g}. Pass np.log."
            )

    def _estimate(self, method: str, *options: Any) -> tuple[Problem, FloatArray, bool]:  # type: ignore[override]
        problem, y = self.problem, self.problem.data.y
        if method == "moments":
            return problem, problem.to_coordinates(np.array(match_log_moments(y.mean(), y.var(ddof=1)))), True
        if method == "mle" and problem.data.is_plain:
            return _profile_fit(problem, np.exp(y - y.max()), np.exp(y.max()))
        return super()._estimate(method, *options)
