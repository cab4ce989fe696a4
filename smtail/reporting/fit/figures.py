"""Figures of a fitted distribution."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from smtail.reporting.page import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, literal, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from smtail.models.inference.goodness import DiagnosticCurves
    from smtail.models.results import TailResults

_POINTS: dict[str, Any] = {"marker": ".", "markersize": 3, "linestyle": "none", "color": BLUE}
_CURVES = ((RED, "-"), (BLUE, "--"), (GREEN, "-."), (ORANGE, ":"), (PURPLE, (0, (5, 1))))
_TAIL_SHARE, _MOST_POINTS = 0.25, 1500
# Levels that span a larger ratio are drawn on a logarithmic axis.
_WIDE_RANGE = 30


def _pyplot_figure(size: tuple[float, float]) -> "Figure":
    # Made through pyplot, so that it shows in a notebook and with plt.show().
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained")


def diagnostics_figure(curves: "DiagnosticCurves", title: str, fig: "Figure | None" = None) -> "Figure":
    """Five views of how the fitted law meets the data."""
    fig = _pyplot_figure((10, 6.4)) if fig is None else fig
    axes = fig.subplot_mosaic("DDDCCC;QQPPSS")
    name, values, empirical, fitted = literal(curves.label), curves.values, curves.empirical_sf, curves.fitted_sf

    # On a log axis, the density of the logarithm is the one whose areas are probabilities.
    edges, grid, logarithmic = curves.edges, curves.grid, curves.logarithmic
    heights = curves.histogram * (np.diff(edges) / np.diff(np.log(edges)) if logarithmic else 1)
    axes["D"].stairs(heights, edges, fill=True, color=BLUE, alpha=0.35, label="data")
    axes["D"].plot(grid, curves.density * (grid if logarithmic else 1), color=RED, label="fitted")
    for at, threshold in enumerate(curves.thresholds):
        axes["D"].axvline(threshold, color=GREY, linestyle="--", linewidth=1, label=None if at else "threshold")
    axes["D"].set(title="Density", xlabel=name, ylim=(0, 1.5 * heights.max()))
    axes["D"].set_ylabel("density of the logarithm" if logarithmic else "density")
    axes["D"].legend(frameon=False)

    axes["C"].plot(values, 1 - empirical, **_POINTS)
    axes["C"].plot(values, 1 - fitted, color=RED, linewidth=1)
    axes["C"].set(title="Distribution function", xlabel=name, ylabel="probability")

    axes["Q"].plot(curves.fitted_quantiles, values, **_POINTS)
    axes["Q"].plot(values[[0, -1]], values[[0, -1]], color=RED, linewidth=1)
    axes["Q"].set(title="Q-Q", xlabel="fitted quantile", ylabel="observed quantile")
    if logarithmic:
        for panel in "DCQ":
            axes[panel].set_xscale("log")
        axes["Q"].set_yscale("log")

    axes["P"].plot(1 - fitted, 1 - empirical, **_POINTS)
    axes["P"].plot([0, 1], [0, 1], color=RED, linewidth=1)
    axes["P"].set(title="P-P", xlabel="fitted probability", ylabel="observed probability")

    # A sample that is not all positive is shown from its upper quartile, shifted there if that is not positive either.
    upper = (empirical < 0.25) | (values[0] > 0)
    origin = 0.0 if values[upper][0] > 0 else values[~upper][-1]
    upper &= values > origin
    axes["S"].loglog(values[upper] - origin, empirical[upper], **_POINTS)
    axes["S"].loglog(values[upper] - origin, fitted[upper], color=RED, linewidth=1)
    axes["S"].set(title="Survival, log-log", ylabel="probability of more", ylim=(empirical[-1] / 20, 1.5))
    axes["S"].set_xlabel(f"{name} above {origin:.3g}" if origin else name)
    axes["S"].tick_params(axis="x", which="minor", labelbottom=bool(values[-1] < 5 * values[upper][0]), labelsize=7)
    for ax in axes.values():
        ax.spines[["top", "right"]].set_visible(False)
    fig.suptitle(literal(title))
    return fig


def profile_figure(llf: pd.Series, drop: float, ax: "Axes | None" = None) -> "Figure":
    """The profile log-likelihood of the threshold, near enough to its maximum to be read."""
    ax = _pyplot_figure((7, 3.8)).subplots() if ax is None else ax
    ax.plot(llf.index, llf - llf.max(), marker=".", color=BLUE)
    ax.axhline(-drop, color=GREY, linestyle="--", linewidth=1, label="95% interval")
    near = np.flatnonzero(llf > llf.max() - 30)
    ax.set(xlabel="threshold", ylabel="log-likelihood less its maximum", ylim=(max(llf.min() - llf.max(), -30) - 1, 1))
    ax.set_xlim(llf.index[max(near[0] - 1, 0)], llf.index[min(near[-1] + 1, len(llf) - 1)])
    ax.legend(frameon=False)
    return cast("Figure", ax.figure)


def return_level_figure(
    curve: pd.Series, band: pd.DataFrame, seen: pd.Series, name: str, confidence: float, ax: "Axes | None" = None
) -> "Figure":
    """Fitted and observed levels, each indexed by its period in years."""
    ax = _pyplot_figure((7, 4.2)).subplots() if ax is None else ax
    is_wide = curve.iloc[0] > 0 and curve.iloc[-1] > _WIDE_RANGE * curve.iloc[0]
    if "lower" in band:
        # The band's distance from the curve, on the axis's scale, changes slowly even where the curve bends.
        logs = np.log(curve.index.to_numpy()), np.log(band.index.to_numpy())
        ends = (
            curve * np.interp(*logs, band[end] / band["return_level"])
            if is_wide
            else curve + np.interp(*logs, band[end] - band["return_level"])
            for end in ("lower", "upper")
        )
        ax.fill_between(curve.index, *ends, color=BLUE, alpha=0.18, lw=0, label=f"{100 * confidence:g}% interval")
    ax.plot(curve.index, curve, color=RED, label="Fitted")
    shown = np.unique(np.geomspace(1, max(len(seen), 1), _MOST_POINTS).astype(int))[: len(seen)] - 1
    ax.plot(seen.index[shown], seen.iloc[shown], ".", color=INK, markersize=4, label="Data")
    ax.set(xscale="log", xlabel="Return period, years", ylabel=f"Return level of {literal(name)}")
    ax.xaxis.set_major_formatter("{x:,g}")
    if is_wide:
        ax.set_yscale("log")
    ax.legend(frameon=False, loc="upper left")
    return cast("Figure", ax.figure)


def tails_figure(
    fits: Mapping[str, "TailResults"], truncation: float | None, censoring: float | None, ax: "Axes | None" = None
) -> "Figure":
    """The chance of a larger loss, by several models of one sample and by its largest quarter."""
    ax = new_figure(9, 3.8).subplots() if ax is None else ax
    model = next(iter(fits.values())).model
    values = np.sort(model.endog)[::-1]
    share = np.arange(1, len(values) + 1) / (len(values) + 1)
    # A capped loss has no known size, but counts in the share of those below it.
    capped = 0 if censoring is None else int((values >= censoring).sum())
    count = max(int(_TAIL_SHARE * (len(values) - capped)), 2)
    shown = capped + np.unique(np.geomspace(1, count, _MOST_POINTS).round().astype(int)) - 1
    low, high = values[shown[-1]], values[shown[0]]
    is_log = low > 0 and high > 3 * low
    grid = np.geomspace(low, 1.5 * high, 200) if is_log else np.linspace(low, high + 0.2 * (high - low), 200)
    ax.plot(values[shown], share[shown], ".", ms=4, color=INK, label="Data")
    for (name, res), (colour, dashes) in zip(fits.items(), _CURVES, strict=False):
        recorded = 1.0 if truncation is None else res.dist.sf(truncation)
        ax.plot(grid, res.dist.sf(grid) / recorded, color=colour, ls=dashes, lw=1.4, label=literal(name))
    ax.set(xscale="log" if is_log else "linear", yscale="log", ylim=(share[capped] / 10, 1.5 * share[shown[-1]]))
    ax.set(xlabel=literal(model.endog_names), ylabel="Chance of a larger loss")
    if is_log:
        ax.xaxis.get_major_locator().set_params(subs=(1, 2, 5) if high < 300 * low else (1,))  # type: ignore[call-arg]
        ax.xaxis.set_major_formatter(lambda value, _: f"{value:,.10g}")
        ax.xaxis.set_minor_formatter("")
    ax.yaxis.set_major_formatter(lambda value, _: f"{100 * value:g}%")
    ax.yaxis.set_minor_formatter("")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False, loc="lower left")
    return cast("Figure", ax.figure)
