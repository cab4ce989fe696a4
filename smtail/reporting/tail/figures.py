"""Figures of the tail diagnostics. Each draws a table on ``ax``, or on a new figure, and returns the figure."""

from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from smtail._core.validation import percent
from smtail.reporting.page import BLUE, GREY, ORANGE, RED

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_XI = "\N{GREEK SMALL LETTER XI}"


def _axes(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(7, 4), layout="constrained")[1]


def _finish(ax: "Axes", title: str, xlabel: str, ylabel: str) -> "Figure":
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.set_title(title, loc="left", fontsize="medium", fontweight="bold")
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.2)
    ax.legend(fontsize="small", framealpha=0.85, edgecolor="none")
    return cast("Figure", ax.figure)


def _banded(
    ax: "Axes", estimate: pd.Series, lower: pd.Series, upper: pd.Series, confidence: float, **line: Any
) -> None:
    ax.plot(estimate.index, estimate, color=BLUE, linewidth=1.2, label="Estimate", **line)
    ax.fill_between(
        estimate.index, lower, upper, color=BLUE, alpha=0.16, linewidth=0, label=f"{percent(confidence)} band"
    )


def _focus(ax: "Axes", *curves: pd.Series) -> None:
    """Scale to the body of the curves, since the first few k swing wildly enough to flatten all the rest."""
    body = np.concatenate([curve.to_numpy()[max(len(curve) // 25, min(len(curve) // 4, 10)) :] for curve in curves])
    body = body[np.isfinite(body)]
    if len(body) and np.ptp(body) > 0:
        ax.set_ylim(body.min() - 0.15 * np.ptp(body), body.max() + 0.15 * np.ptp(body))


def _threshold_scale(ax: "Axes", thresholds: pd.Index) -> None:
    """Thresholds that span a wide range crowd at the low end of a linear axis."""
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    if thresholds[0] > 0 and 6 < thresholds[-1] / thresholds[0] < 300:
        ax.set_xscale("log")
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
        ax.xaxis.set_minor_formatter(NullFormatter())
    else:
        ax.locator_params(axis="x", nbins=6)


def mark_choice(ax: "Axes", at: float) -> None:
    """A line at the chosen threshold, or at its count of exceedances."""
    ax.axvline(at, color=RED, linewidth=1, linestyle="--", label="Chosen threshold")


def plot_tail_index(table: pd.DataFrame, title: str, confidence: float, ax: "Axes | None" = None) -> "Figure":
    """``xi``, ``lower`` and ``upper`` against k."""
    ax = _axes(ax)
    _banded(ax, table["xi"], table["lower"], table["upper"], confidence)
    _focus(ax, table["lower"], table["upper"])
    return _finish(ax, title, "k", _XI)


def plot_log_variance(table: pd.DataFrame, reading: tuple[int, int], ax: "Axes | None" = None) -> "Figure":
    """``xi_raw`` and ``xi`` against k, with the range of k to be read."""
    ax = _axes(ax)
    ax.plot(table.index, table["xi_raw"], color=GREY, linewidth=0.5, alpha=0.7, label="Raw")
    ax.plot(table.index, table["xi"], color=BLUE, linewidth=1.6, label="Averaged")
    ax.axvspan(*reading, color=ORANGE, alpha=0.15, linewidth=0, label="Top 5 to 20%")
    _focus(ax, table["xi"], table["xi_raw"].clip(*table["xi_raw"].quantile([0.01, 0.99])))
    return _finish(ax, "Log-variance estimator", "k", _XI)


def plot_mean_excess(table: pd.DataFrame, confidence: float, ax: "Axes | None" = None) -> "Figure":
    """``mean_excess`` against the threshold. The last points, which rest on under five losses, are left out."""
    ax, enough = _axes(ax), table["exceedances"] >= 5
    table = table[enough] if enough.sum() > 1 else table
    _banded(ax, table["mean_excess"], table["lower"], table["upper"], confidence, marker=".", markersize=3, ls="")
    ax.locator_params(axis="x", nbins=6)
    return _finish(ax, "Mean excess", "Threshold", "Mean excess")


def plot_stability(table: pd.DataFrame, parameter: str, confidence: float, ax: "Axes | None" = None) -> "Figure":
    """One GPD parameter against the threshold."""
    ax, name = _axes(ax), _XI if parameter == "xi" else "modified scale"
    _banded(ax, table[parameter], table[f"{parameter}_lower"], table[f"{parameter}_upper"], confidence, marker=".")
    _threshold_scale(ax, table.index)
    return _finish(
        ax, f"GPD {name} by threshold", "Threshold", _XI if parameter == "xi" else f"Scale - {_XI} threshold"
    )


def plot_threshold_tests(table: pd.DataFrame, threshold: float, alpha: float, ax: "Axes | None" = None) -> "Figure":
    """``pvalue`` and ``forward_stop`` against the threshold."""
    ax = _axes(ax)
    ax.plot(table.index, table["pvalue"], "o", color=BLUE, markersize=4, label="p-value")
    ax.plot(table.index, table["forward_stop"], color=ORANGE, label="ForwardStop")
    ax.axhline(alpha, color=GREY, linewidth=1, label=percent(alpha))
    mark_choice(ax, threshold)
    ax.set_ylim(-0.03, 1.03)
    _threshold_scale(ax, table.index)
    return _finish(ax, "Anderson-Darling tests", "Threshold", "p-value")


def plot_quantile_distance(table: pd.DataFrame, threshold: float, ax: "Axes | None" = None) -> "Figure":
    """``distance`` against the threshold."""
    ax = _axes(ax)
    ax.semilogy(table.index, table["distance"], marker=".", color=BLUE, label="Distance")
    mark_choice(ax, threshold)
    _threshold_scale(ax, table.index)
    return _finish(ax, "Quantile distance", "Threshold", "Widest gap to the Pareto tail")


def plot_extremal_index(table: pd.DataFrame, confidence: float, ax: "Axes | None" = None) -> "Figure":
    """``theta`` against the threshold."""
    ax = _axes(ax)
    _banded(ax, table["theta"], table["lower"], table["upper"], confidence, marker=".")
    ax.axhline(1, color=GREY, linewidth=1, label="No clustering")
    ax.set_ylim(0, 1.05)
    _threshold_scale(ax, table.index)
    return _finish(ax, "Extremal index", "Threshold", "\N{GREEK SMALL LETTER THETA}")


def plot_clusters(losses: pd.Series, peaks: pd.Series, threshold: float, ax: "Axes | None" = None) -> "Figure":
    """The losses in order, with the peak of each cluster."""
    ax = _axes(ax)
    if isinstance(losses.index, pd.PeriodIndex):
        losses, peaks = losses.to_timestamp(), peaks.to_timestamp()
    ax.plot(losses.index, losses.to_numpy(), color=GREY, linewidth=0.5, label="Losses")
    ax.plot(peaks.index, peaks.to_numpy(), "o", color=RED, markersize=3.5, label="Cluster peaks")
    ax.axhline(threshold, color=BLUE, linewidth=1, label="Threshold")
    return _finish(ax, "Clusters of exceedances", "", "Loss")
