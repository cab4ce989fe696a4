"""Estimators of the law of the standardised loss, each fitting many windows at once."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from smtail._core.newton import maximize
from smtail._core.plausibility import find_faults
from smtail._core.typing import BoolArray, FloatArray, IntArray
from smtail.distributions import GPD, BurrXPareto, Normal, StudentT
from smtail.distributions.exponentiated_gpd import match_log_moments
from smtail.distributions.parameters import unchecked
from smtail.distributions.sum_kernels import sum_log1p_squares
from smtail.extremes.batches import Batch, Empirical, Parametric, peaks
from smtail.extremes.gpd_fit import FEWEST_EXCEEDANCES, fit_gpd

# The shape of a typical filtered daily return, and the number of exceedances that this knowledge is taken to be worth.
_USUAL_XI, _PRIOR_WEIGHT = 0.08, 100


class FittedTails(NamedTuple):
    """A law for each row of a sample, and its parameters, which are NaN where the fit failed."""

    laws: Batch
    params: dict[str, FloatArray]

    def checked(self, sample: Empirical, levels: Sequence[float]) -> "CheckedTails":
        """Add each row's VaR and ES, and whether its fit failed or is implausible beside the sample."""
        rows, q = np.arange(len(sample.size))[:, None], 1 - np.array(levels)
        with unchecked():
            var, es = self.laws.isf(rows, q), self.laws.tail_mean(rows, q)
        failed = ~np.isfinite(sum(self.params.values(), np.zeros(len(rows))))
        if self.params:
            failed |= find_faults(var, es, levels, sample.scale()) > 0
        return CheckedTails(sample, self.laws, self.params, var, es, failed)


class CheckedTails(NamedTuple):
    """Standardised losses with their fitted laws, and the VaR and ES of those by row and level."""

    sample: Empirical
    laws: Batch
    params: dict[str, FloatArray]
    var: FloatArray
    es: FloatArray
    failed: BoolArray


# Takes the sorted losses and the number of exceedances in each row.
Estimator = Callable[[Empirical, IntArray], FittedTails]


def _generalized_pareto(estimate: Callable[[FloatArray, FloatArray], tuple[FloatArray, FloatArray]]) -> Estimator:
    def fit(sample: Empirical, count: IntArray) -> FittedTails:
        top = peaks(sample, count)
        with unchecked():
            xi, scale = estimate(top.excess, top.threshold)
            xi = np.where((top.rate * sample.size > FEWEST_EXCEEDANCES - 0.5) & (scale > 0), xi, np.nan)
            laws = top.under(Parametric(GPD(xi, scale)))
        return FittedTails(laws, {"threshold": top.threshold, "xi": xi, "tail_scale": scale})

    return fit


def _row_mean(values: FloatArray, lost: int = 0) -> FloatArray:
    return np.nansum(values, axis=1) / ((~np.isnan(values)).sum(axis=1) - lost)


def _log_variance(excess: FloatArray, threshold: FloatArray) -> tuple[FloatArray, FloatArray]:
    logs = np.log(excess)
    mean = _row_mean(logs)
    return match_log_moments(mean, _row_mean((logs - mean[:, None]) ** 2, lost=1))


def _shrunk(excess: FloatArray, threshold: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Maximum likelihood with xi pulled toward its usual value, and never negative, so that the tail has no end."""
    (xi, scale, *_), count = fit_gpd(excess), (~np.isnan(excess)).sum(axis=1)
    xi = np.maximum((count * xi + _PRIOR_WEIGHT * _USUAL_XI) / (count + _PRIOR_WEIGHT), 0)
    # The scale's likelihood equation as a fixed point, which at least halves the error each time.
    for _ in range(25):
        scale = scale * (1 + xi) * _row_mean(excess / (scale[:, None] + xi[:, None] * excess))
    return xi, scale


def _hill(excess: FloatArray, threshold: FloatArray) -> tuple[FloatArray, FloatArray]:
    xi = _row_mean(np.log1p(excess / np.where(threshold > 0, threshold, np.nan)[:, None]))
    return xi, xi * threshold


def _burr_x_pareto(sample: Empirical, count: IntArray) -> FittedTails:
    """As in the paper, ``beta`` is the smallest excess and the others carry the likelihood."""
    top = peaks(sample, count)
    threshold, excess = top.threshold, top.excess
    with unchecked():
        beta = np.fmin.reduce(excess, axis=1)
        used = excess > beta[:, None]
        logs, n = np.where(used, np.log(excess / beta[:, None]), 1.0), used.sum(axis=1)

        def profile(point: FloatArray, rows: IntArray) -> tuple[FloatArray, FloatArray]:
            weight, size, power = used[rows, None], n[rows, None], np.exp(point) * logs[rows, None]
            odds = np.expm1(power)
            total = (np.log(-np.expm1(-odds * odds)) * weight).sum(axis=2)
            delta = -size / total
            rest = ((power + np.log(odds) - odds * odds) * weight).sum(axis=2)
            return size * (np.log(delta) + point[..., 0]) + rest + (delta - 1) * total, delta

        start = np.log(0.95 / (logs * used).max(axis=1, keepdims=True))
        start[n < FEWEST_EXCEEDANCES - 1] = np.nan
        best = maximize(lambda point, rows: profile(point, rows)[0], start, -20, 20, tolerance=1e-7)
        alpha = np.where(best.converged, np.exp(best.point[:, 0]), np.nan)
        delta = profile(best.point[:, None], np.arange(len(n)))[1][:, 0]
        laws = top.under(Parametric(BurrXPareto(delta, alpha, beta)))
    return FittedTails(laws, {"threshold": threshold, "tail_delta": delta, "tail_alpha": alpha, "tail_beta": beta})


def _student_t(sample: Empirical, count: IntArray) -> FittedTails:
    values = sample.values.ravel()

    def loglike(point: FloatArray, rows: IntArray) -> FloatArray:
        loc, log_scale, df = point[..., 0].flatten(), point[..., 1], 1 / point[..., 2]
        owners, rate = np.repeat(rows, point.shape[1]), (np.exp(-2 * log_scale) / df).ravel()
        start = owners * sample.values.shape[1]
        spread = sum_log1p_squares(values, start, start + sample.size[owners], loc, rate).reshape(df.shape)
        constant = np.log(special.poch(df / 2, 0.5) / np.sqrt(df)) - log_scale
        return sample.size[rows, None] * constant - (df + 1) / 2 * spread

    every = np.arange(len(sample.size))
    with unchecked():
        log_spread = np.log((sample.isf(every, 0.16) - sample.isf(every, 0.84)) / 2.15)
        start = np.column_stack([sample.isf(every, 0.5), log_spread, np.full(len(every), 0.14)])
        best = maximize(loglike, start, [-np.inf, -12, 0.002], [np.inf, 12, 1.0], tolerance=1e-7, central=False)
        loc, scale = best.point[:, 0], np.exp(best.point[:, 1])
        df = np.where(best.converged & (best.point[:, 1] > -12), 1 / best.point[:, 2], np.nan)
        return FittedTails(Parametric(StudentT(loc, scale, df)), {"tail_loc": loc, "tail_scale": scale, "tail_df": df})


OVER_THRESHOLD: dict[str, Estimator] = {
    "gpd": _generalized_pareto(lambda excess, threshold: fit_gpd(excess)[:2]),
    "gpd-shrunk": _generalized_pareto(_shrunk),
    "bxp": _burr_x_pareto,
    "exgpd": _generalized_pareto(_log_variance),
    "hill": _generalized_pareto(_hill),
}
ESTIMATORS: dict[str, Estimator] = {
    **OVER_THRESHOLD,
    "normal": lambda sample, count: FittedTails(Parametric(Normal(np.zeros(len(sample.size)))), {}),
    "empirical": lambda sample, count: FittedTails(sample, {}),
    "t": _student_t,
}
