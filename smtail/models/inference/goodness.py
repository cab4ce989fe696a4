"""How well a fitted law describes its data."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from smtail._core.special import log1mexp
from smtail._core.typing import FloatArray

if TYPE_CHECKING:
    from smtail.models.base import TailModel
    from smtail.models.results import TailResults
    from smtail.models.risk_measures import Refit

_MOST_PLOTTED = 1500


class DiagnosticCurves(NamedTuple):
    """A histogram, the fitted density on a grid, and some of the sorted values with their probabilities."""

    label: str
    logarithmic: bool
    edges: FloatArray
    histogram: FloatArray
    grid: FloatArray
    density: FloatArray
    values: FloatArray
    empirical_sf: FloatArray
    fitted_sf: FloatArray
    fitted_quantiles: FloatArray
    thresholds: list[float]


def log_survival(res: "TailResults") -> FloatArray:
    """Each observation's fitted log survival probability given its truncation, from the smallest value up.

    Censored values are spread evenly over the probability beyond their limit, so a right model still gives a uniform
    sample, and that region adds no evidence either way.
    """
    data, law = res.problem.data, res.problem.design.law(res.model.family, res.named_params)
    logq = law.logsf(data.y) - (0 if data.truncation is None else law.logsf(data.truncation.to_numpy()))
    censored = np.flatnonzero(data.censored)
    order = censored[np.argsort(logq[censored], kind="stable")]
    golden = (np.arange(len(order)) * (np.sqrt(5) - 1) / 2) % 1
    logq[order] += np.log((golden.argsort().argsort() + 0.5) / max(len(order), 1))
    # A value on the very limit of its truncation has probability 0 below it, which is rounding and not misfit.
    return -np.sort(-np.minimum(logq, -0.5 / len(logq) * (logq >= 0)))


def statistics(res: "TailResults") -> pd.Series:
    """The three distances between the fitted and the empirical distribution function."""
    logq = log_survival(res)
    n, p = len(logq), -np.expm1(logq)
    middle = (np.arange(n) + 0.5) / n
    with np.errstate(divide="ignore"):
        anderson = -n - 2 * (middle * (log1mexp(logq) + logq[::-1])).sum()
    distances = {"ks": np.abs(p - middle).max() + 0.5 / n, "anderson_darling": anderson}
    return pd.Series(distances | {"cramer_von_mises": 1 / (12 * n) + ((p - middle) ** 2).sum()})


def textbook_ks_pvalue(statistic: float, nobs: int) -> float:
    """The p-value that KS would have if the parameters were known."""
    from scipy.stats import kstwo

    return float(kstwo.sf(statistic, nobs))


def simulated_statistics(
    model: "TailModel", params: FloatArray, refit: "Refit", rng: np.random.Generator
) -> FloatArray:
    """The statistics of a refit to a sample drawn from the fitted model."""
    return statistics(refit(model.on_draws(model.draw(params, rng)))).to_numpy()


def diagnostic_curves(res: "TailResults") -> DiagnosticCurves:
    """The numbers behind the diagnostic plots.

    With regressors, truncation or censoring, each value is replaced by the one with the same probability under the
    baseline law above the lowest truncation point.
    """
    data, law, logq = res.problem.data, res.dist, log_survival(res)
    kept = 1.0 if data.truncation is None or data.has_regressors else float(law.sf(data.truncation.min()))
    values = np.sort(data.y) if data.is_plain else law.isf(np.exp(logq) * kept)
    n = len(values)
    ends = np.geomspace(1, n, _MOST_PLOTTED // 3).astype(int)
    shown = np.unique(np.r_[ends - 1, n - ends, np.linspace(0, n - 1, _MOST_PLOTTED // 3).astype(int)])
    beyond = (n - shown) / (n + 1)

    logarithmic = values[0] > 0 and values[-1] > 30 * np.median(values)
    low, high = (values[0], values[-1]) if logarithmic else np.quantile(values, [0.001, 0.999])
    space = np.geomspace if logarithmic else np.linspace
    edges, grid = space(low, high, int(np.clip(np.sqrt(n) * 1.5, 8, 70))), space(low, high, 400)
    return DiagnosticCurves(
        label=res.model.endog_names + ("" if data.is_plain else " (adjusted)"),
        logarithmic=logarithmic,
        edges=edges,
        histogram=np.histogram(values, edges)[0] / (n * np.diff(edges)),
        grid=grid,
        density=law.pdf(grid) / kept,
        values=values[shown],
        empirical_sf=beyond,
        fitted_sf=np.exp(logq[shown]),
        fitted_quantiles=law.isf(beyond * kept),
        thresholds=[float(value) for name, value in res.named_params.items() if name in res.model.family.thresholds],
    )
