"""The tail diagnostics in plain words."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from smtail.reporting.formats import number, pvalue

if TYPE_CHECKING:
    from smtail.extremes.diagnosis import Clustering, TailReport

METHODS = {"forward_stop": "ordered Anderson-Darling tests", "quantile_distance": "the quantile distance"}


def _joined(names: list[str]) -> str:
    return " and ".join([", ".join(names[:-1]), names[-1]]) if len(names) > 1 else names[0]


def _headline(report: "TailReport") -> str:
    low, high = report.xi
    shape = "The tail is heavy" if low > 0 else "The tail looks bounded" if high < 0 else "The tail may be heavy"
    # Rounding outward keeps the printed range on the same side of 1/2 and 1/4 as the statements about moments.
    return f"{shape}: xi is likely between {math.floor(100 * low) / 100:.2f} and {math.ceil(100 * high) / 100:.2f}."


def _moments(moments: Mapping[str, str]) -> str:
    parts = []
    for state in ("finite", "uncertain", "infinite"):
        if names := [name for name, each in moments.items() if each == state]:
            verb = "may not be finite" if state == "uncertain" else f"{'look' if names[1:] else 'looks'} {state}"
            parts.append(f"The {_joined(names)} {verb}.")
    if moments["mean"] != "finite":
        parts.append("Without a finite mean there is no expected shortfall.")
    return " ".join(parts)


def _threshold(report: "TailReport") -> list[str]:
    chosen, fits = report.threshold, report.estimates["xi"]
    share = chosen.exceedances / report.nobs
    sentences = [
        f"Suggested threshold: {number(chosen.value)}, chosen by {METHODS[chosen.method]}. It leaves "
        f"{chosen.exceedances:,} exceedances, the top {share:.1%}, on which the GPD has xi {chosen.xi:.2f} and "
        f"scale {number(chosen.scale)}."
    ]
    if not report.warnings and (chosen.rejected or chosen.pvalue <= chosen.alpha):
        sentences.append("The Anderson-Darling tests doubt the GPD at that threshold, so try a higher one too.")
    elif not report.warnings and chosen.smallest_pvalue_above <= 0.01:
        sentences.append(
            f"The GPD fits badly at a higher threshold (p = {pvalue(chosen.smallest_pvalue_above)}), so take this "
            "one as the lowest worth trying."
        )
    if fits.get("gpd_further_out", -math.inf) > report.estimates["upper"]["gpd"]:
        sentences.append(
            f"Further out xi rises to {fits['gpd_further_out']:.2f}, so a fit at this threshold may understate the "
            "rarest losses."
        )
    return sentences


def _clustering(clusters: "Clustering") -> str:
    if clusters.sorted:
        return "The rows are in order of size and not of time, so clustering was not assessed."
    index = f"extremal index {clusters.theta:.2f} in the top 5%"
    if clusters.clustered:
        return (
            f"Large losses come in clusters of about {1 / clusters.theta:.1f} ({index}), so the ranges here are too "
            "narrow and a plain fit ignores today's volatility. For market returns use smtail backtest, which filters "
            "them first; otherwise decluster, and check that the rows are in time order."
        )
    if clusters.pvalue <= 0.05:
        return f"Large losses cluster only mildly ({index}), so the ranges here are slightly too narrow."
    return f"There is no clear sign that large losses cluster ({index})."


def reading(report: "TailReport") -> list[str]:
    """A headline, then a few sentences."""
    return [
        _headline(report),
        _moments(report.moments),
        *_threshold(report),
        _clustering(report.clustering),
    ]
