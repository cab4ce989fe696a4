"""All the diagnostics of one sample, and what they add up to."""

import math
from typing import Any

import numpy as np
import pandas as pd

from smtail._core.typing import FloatArray
from smtail.extremes.clusters import extremal_index
from smtail.extremes.excess import mean_excess
from smtail.extremes.log_variance_plot import log_variance
from smtail.extremes.sample import checked_losses, count_above
from smtail.extremes.stability import FEWEST_FOR_A_FIT, parameter_stability
from smtail.extremes.tail_index import hill, moment_estimator, pickands, smoothed_hill
from smtail.extremes.threshold import FEWEST_LOSSES, select_threshold

_MOMENTS = {"mean": 1, "variance": 2, "skewness": 3, "kurtosis": 4}
_FEWEST = 20
_COLUMNS = ["xi", "lower", "upper", "threshold"]


def _hill_k(nobs: int) -> int:
    """The top 2.5%; in a small sample more, but never beyond the top 10%, where the bias takes over."""
    return max(nobs // 40, min(_FEWEST, nobs // 10))


def core_estimates(ordered: FloatArray, threshold: float) -> pd.DataFrame:
    """The GPD over the threshold and over one further out, and Hill's estimate, where each exists."""
    count = int(np.sum(ordered > threshold))
    levels = {"gpd": threshold, "gpd_further_out": ordered[max(count // 2, _FEWEST)]}
    rows = {}
    for name, level in levels.items():
        if name == "gpd" or (level > threshold and np.sum(ordered > level) >= FEWEST_FOR_A_FIT):
            fit = parameter_stability(ordered, level).table.iloc[0]
            rows[name] = [fit["xi"], fit["xi_lower"], fit["xi_upper"], level]
    k = _hill_k(len(ordered))
    if ordered[k] > 0:
        rows["hill"] = list(hill(ordered, max_k=k).table.loc[k, _COLUMNS])
    return pd.DataFrame.from_dict(rows, orient="index", columns=_COLUMNS)


def likely_range(estimates: pd.DataFrame) -> tuple[float, float]:
    """The range of xi that holds both GPD bands and, if they allow a heavy tail, the top of Hill's.

    The band at the chosen threshold alone will not do. The tests accept a threshold long before the bias has gone, so
    for Student's t that band often lies wholly below the true xi.
    """
    bounds = estimates.loc[estimates.index.str.startswith("gpd"), ["xi", "lower", "upper"]].to_numpy()
    low, high = float(np.nanmin(bounds)), float(np.nanmax(bounds))
    if high > 0 and "hill" in estimates.index:
        high = max(high, float(estimates.at["hill", "upper"]))
    return low, high


def moments_that_exist(low: float, high: float) -> dict[str, str]:
    """The moment of order r is finite just when xi < 1 / r."""
    return {
        name: "finite" if high < 1 / order else "infinite" if low >= 1 / order else "uncertain"
        for name, order in _MOMENTS.items()
    }


def _index_curves(ordered: FloatArray, reach: int) -> dict[str, pd.DataFrame]:
    """Each estimator's table down to the same loss, or to the last positive one if it takes logarithms."""
    curves = {"pickands": pickands(ordered, max_k=reach // 4).table}
    reach = min(reach, int(np.sum(ordered > 0)) - 1)
    if reach >= _FEWEST:
        curves["hill"] = hill(ordered, max_k=reach).table
        curves["smoothed_hill"] = smoothed_hill(ordered, max_k=reach // 2).table
        curves["moment"] = moment_estimator(ordered, max_k=reach).table
    return curves


def diagnose(losses: Any, *, method: str = "forward_stop") -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """The findings, as plain values and short tables, and the long tables from which the figures are drawn."""
    series = checked_losses(losses, "raise", FEWEST_LOSSES)
    ordered = -np.sort(-series.to_numpy())
    chosen = select_threshold(ordered, method=method)
    reach = int(max(chosen.table["exceedances"].iloc[0], len(ordered) // 4))
    curves, variance = _index_curves(ordered, reach), log_variance(ordered, max_k=reach)
    estimates = core_estimates(ordered, chosen.threshold)
    low, high = likely_range(estimates)

    for name, k in {
        "smoothed_hill": _hill_k(len(ordered)) // 2,
        "moment": chosen.exceedances,
        "pickands": chosen.exceedances // 4,
    }.items():
        if name in curves and k in curves[name].index:
            estimates.loc[name] = curves[name].loc[k, _COLUMNS]
    estimates.insert(0, "exceedances", count_above(ordered, estimates["threshold"].to_numpy()))

    clustering = extremal_index(series).table
    # The row nearest the top 5%: a lower threshold mixes in the body, and a higher one leaves few waiting times.
    row = clustering.iloc[[int(np.argmin(np.abs(clustering["exceedances"] - len(series) / 20)))]].reset_index()
    clusters = row.to_dict("records")[0]
    steps = np.sign(np.diff(series))
    # Rows in order of size, even within blocks such as years, nearly always step the same way.
    clusters["sorted"] = bool(abs(steps.sum()) > 0.8 * np.abs(steps).sum())
    above = chosen.table.loc[chosen.table.index > chosen.threshold, "pvalue"]
    findings = {
        "observations": len(ordered),
        "xi": {"low": low, "high": high},
        "moments": moments_that_exist(low, high),
        "threshold": {
            "value": chosen.threshold,
            "exceedances": chosen.exceedances,
            "method": chosen.method,
            "alpha": chosen.alpha,
            "choices": chosen.choices,
            **chosen.table.loc[chosen.threshold, ["xi", "scale", "pvalue", "rejected"]].to_dict(),
            "smallest_pvalue_above": float(above.min()) if len(above) else math.nan,
        },
        "estimates": estimates.rename_axis("estimator"),
        "log_variance": variance.reading._asdict(),
        "clustering": {
            **clusters,
            "clustered": bool(clusters["pvalue"] <= 0.05 and clusters["theta"] < 0.8 and not clusters["sorted"]),
        },
        "candidates": chosen.table,
        "warnings": chosen.notes,
    }
    excess = mean_excess(ordered).table
    return findings, {
        **curves,
        "log_variance": variance.table,
        "mean_excess": excess[excess["exceedances"] <= len(ordered) // 2],
        "stability": parameter_stability(ordered).table,
        "extremal_index": clustering,
    }
