"""The page and the JSON of the tail diagnostics."""

from typing import TYPE_CHECKING

from markupsafe import Markup

from smtail.reporting.page import embed, new_figure, render
from smtail.reporting.source import source_document
from smtail.reporting.tail import figures as draw
from smtail.reporting.tail.reading import METHODS, reading

if TYPE_CHECKING:
    from smtail.extremes.diagnosis import TailReport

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


def _figures(report: "TailReport") -> dict[str, Markup]:
    chosen, span, curves = report.threshold, report.log_variance, report.curves
    names = [name for name in _ESTIMATORS if name in curves]
    variance, index = new_figure(10, 3), new_figure(10, 5.6 if names[1:] else 3)
    draw.plot_log_variance(curves["log_variance"], (span.first_k, span.last_k), variance.subplots())
    for name, ax in zip(names, index.subplots(2, 2).flat if names[1:] else [index.subplots()], strict=True):
        draw.plot_tail_index(curves[name], f"{_ESTIMATORS[name]} estimator", _CONFIDENCE, ax)

    threshold = new_figure(10, 5.6)
    excess, tests, shape, scale = threshold.subplots(2, 2).flat
    for ax in (excess, shape, scale):
        draw.mark_choice(ax, chosen.value)
    draw.plot_mean_excess(curves["mean_excess"], _CONFIDENCE, excess)
    draw.plot_threshold_tests(report.candidates, chosen.value, chosen.alpha, tests)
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


def _which_tail(report: "TailReport") -> str:
    of_losses = report.data is None or report.data.kind == "losses"
    return "the largest losses" if of_losses else f"the losses of a {report.position} position"


def tail_page(report: "TailReport") -> str:
    """The self-contained HTML page."""
    (headline, *sentences), data = reading(report), report.data
    return render(
        "tail.html",
        "Tail diagnostics" + (f": {data.column}" if data else ""),
        f"{report.nobs:,} losses" + (f" from {data.name}" if data else ""),
        headline=headline,
        sentences=sentences,
        report=report,
        estimates=report.estimates.rename(index=_ESTIMATORS, columns=_HEADINGS).rename_axis("Estimator"),
        candidates=report.candidates.reset_index().rename(columns=_HEADINGS),
        methods=METHODS,
        figures=_figures(report),
        data=data,
        tail=_which_tail(report),
    )


def tail_document(report: "TailReport") -> dict[str, object]:
    """The keys of the JSON."""
    return {
        "reading": reading(report),
        "observations": report.nobs,
        "xi": {"low": report.xi[0], "high": report.xi[1]},
        "moments": report.moments,
        "threshold": report.threshold._asdict(),
        "estimates": report.estimates,
        "log_variance": report.log_variance._asdict(),
        "clustering": report.clustering._asdict(),
        "candidates": report.candidates,
        "warnings": report.warnings,
        "source": source_document(report.data, tail=_which_tail(report)),
    }
