"""GPD fits across thresholds."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from smtail._core.typing import FloatArray, Missing, SeriesLike
from smtail._core.validation import choice
from smtail.extremes.gpd_fit import fit_gpd
from smtail.extremes.results import Diagnostic
from smtail.extremes.sample import check_thresholds, count_above, descending, normal_quantile, threshold_grid

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FEWEST_FOR_A_FIT = 10


@dataclass(frozen=True, eq=False, repr=False)
class ParameterStability(Diagnostic):
    """``table`` is indexed by threshold. It has ``exceedances`` and ``scale``, and ``xi`` and ``modified_scale`` each
    with a band in ``..._lower`` and ``..._upper``.
    """

    confidence: float

    def plot(self, ax: "Axes | None" = None, parameter: str = "xi") -> "Figure":
        """Draw ``"xi"`` or ``"modified_scale"`` against the threshold, with its band."""
        from smtail.reporting.tail.figures import plot_stability

        return plot_stability(self.table, choice(parameter, "parameter", ("xi", "modified_scale")), self.confidence, ax)


def fits_over(ordered: FloatArray, thresholds: FloatArray) -> pd.DataFrame:
    """The count of exceedances, ``xi`` and ``scale`` at each threshold; NaN where the excesses are all equal."""
    counts = count_above(ordered, thresholds)
    fits = [fit_gpd(ordered[:count] - threshold) for threshold, count in zip(thresholds, counts, strict=True)]
    return pd.DataFrame(
        {"exceedances": counts, "xi": [fit.xi[0] for fit in fits], "scale": [fit.scale[0] for fit in fits]},
        index=pd.Index(thresholds, name="threshold"),
    )


def parameter_stability(
    losses: SeriesLike,
    thresholds: float | SeriesLike | None = None,
    *,
    confidence: float = 0.95,
    missing: Missing = "raise",
) -> ParameterStability:
    """Fit the GPD over each of several thresholds.

    Above a threshold at which the GPD holds, xi and the modified scale, scale - xi * threshold, stay constant.

    Parameters
    ----------
    losses : array_like
    thresholds : float or array_like, optional
        By default 40, from the median up to the one that leaves 20 exceedances.
    confidence : float
        Of the bands, which come from the expected information. They are NaN where xi <= -1/2, as it does not exist.
    missing : {"raise", "drop"}
    """
    z, ordered = normal_quantile(confidence), descending(losses, missing, 2 * FEWEST_FOR_A_FIT)
    if thresholds is None:
        levels = threshold_grid(ordered, len(ordered) // 2, 20, 40, FEWEST_FOR_A_FIT)
    else:
        levels = check_thresholds(thresholds, ordered, FEWEST_FOR_A_FIT)
    table = fits_over(ordered, levels)
    xi, scale = table["xi"], table["scale"]
    table["modified_scale"] = scale - xi * levels
    grown = (1 + xi).where(xi > -0.5)
    variances = {"xi": grown**2, "modified_scale": (scale + levels * grown) ** 2 + scale**2 * (2 * grown - 1)}
    for name, variance in variances.items():
        margin = z * np.sqrt(variance / table["exceedances"])
        table[f"{name}_lower"], table[f"{name}_upper"] = table[name] - margin, table[name] + margin
    return ParameterStability("GPD parameter stability", table, len(ordered), confidence)
