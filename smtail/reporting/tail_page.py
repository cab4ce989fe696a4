"""The page of tail diagnostics."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from smtail.reporting import tail_figures as draw
from smtail.reporting.page import embed, new_figure, render
from smtail.reporting.tail_reading import METHODS, reading

_CONFIDENCE = 0.95
_ESTIMATORS = {
    "gpd": "GPD over the suggested threshold",
    "gpd_further_out": "GPD further out",
    "hill": "Hill",
    "smoothed_hill": "Smoothed Hill",
    "moment": "Moment",
    "pickands": "Pickands",
}
_HEADINGS = {
    "threshold": "Threshold",
    "exceedances": "Exceedances",
    "lower": "95% from",
    "upper": "to",
    "scale": "Scale",
    "statistic": "Anderson-Darling",
    "pvalue": "p-value",
    "forward_stop": "ForwardStop",
    "rejected": "Rejected",
    "distance": "Quantile distance",
}


def _figures(findings: Mapping[str, Any], curves: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    chosen, span = findings["threshold"], findings["log_variance"]
    names = [name for name in _ESTIMATORS if name in curves]
    variance, index = new_figure(10, 3), new_figure(10, 5.6 if names[1:] else 3)
    draw.plot_log_variance(curves["log_variance"], (span["first_k"], span["last_k"]), variance.subplots())
    for name, ax in zip(names, index.subplots(2, 2).flat if names[1:] else [index.subplots()], strict=True):
        draw.plot_tail_index(curves[name], f"{_ESTIMATORS[name]} estimator", _CONFIDENCE, ax)

    threshold = new_figure(10, 5.6)
    excess, tests, shape, scale = threshold.subplots(2, 2).flat
    for ax in (excess, shape, scale):
        draw.mark_choice(ax, chosen["value"])
    draw.plot_mean_excess(curves["mean_excess"], _CONFIDENCE, excess)
    draw.plot_threshold_tests(findings["candidates"], chosen["value"], chosen["alpha"], tests)
    draw.plot_stability(curves["stability"], "xi", _CONFIDENCE, shape)
    draw.plot_stability(curves["stability"], "modified_scale", _CONFIDENCE, scale)
    clusters = new_figure(10, 2.6)
    draw.plot_extremal_index(curves["extremal_index"], _CONFIDENCE, clusters.subplots())
    return {
        "variance": embed(variance, "The log-variance estimate of xi against k"),
        "index": embed(index, "Other estimates of xi against k, with their bands"),
        "threshold": embed(threshold, "Mean excess, test results and GPD parameters against the threshold"),
        "clusters": embed(clusters, "The extremal index against the threshold"),
    }


def tail_page(findings: Mapping[str, Any], curves: Mapping[str, pd.DataFrame], source: Mapping[str, Any]) -> str:
    """The self-contained HTML page. ``source`` says what was read."""
    headline, *sentences = reading(findings)
    return render(
        "tail.html",
        title=f"Tail diagnostics: {source['column']}",
        subtitle=f"{findings['observations']:,} losses from {source['name']}",
        headline=headline,
        sentences=sentences,
        findings=findings,
        estimates=findings["estimates"].rename(index=_ESTIMATORS, columns=_HEADINGS).rename_axis("Estimator"),
        candidates=findings["candidates"].reset_index().rename(columns=_HEADINGS),
        methods=METHODS,
        figures=_figures(findings, curves),
        source=source,
    )
