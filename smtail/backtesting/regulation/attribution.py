"""The P&L attribution test of MAR32.42 and Delegated Regulation 2022/2059."""

from fractions import Fraction
from math import copysign, nan, sqrt
from typing import NamedTuple

import numpy as np

from smtail._core.outputs import card
from smtail._core.typing import FloatArray, IntArray, SeriesLike
from smtail.backtesting.inputs import complete
from smtail.backtesting.regulation.rules import WINDOW


class Attribution(NamedTuple):
    """How closely the risk model's P&L follows the front office's.

    ``zone`` is green, amber or red; ``eu_zone`` splits amber into yellow and orange. Both are None if the test cannot
    be decided, and ``note`` then says why.
    """

    days: int
    spearman: float
    ks: float
    zone: str | None
    eu_zone: str | None
    note: str = ""

    def _repr_html_(self) -> str:
        figures = {name: value for name, value in self._asdict().items() if name != "note"}
        return card("P&L attribution", figures, self.note)


def _centred_ranks(values: FloatArray) -> IntArray:
    """Twice each average rank, less its mean, which is a whole number even with ties."""
    ordered = np.sort(values)
    return np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right") - len(values)


def _largest_gap(first: FloatArray, second: FloatArray) -> int:
    """The Kolmogorov-Smirnov distance, in days."""
    points = np.concatenate([first, second])
    below = [np.searchsorted(np.sort(values), points, "right") for values in (first, second)]
    return int(np.abs(below[0] - below[1]).max())


def pnl_attribution(
    hypothetical: SeriesLike, risk_theoretical: SeriesLike, *, standardised: bool = False
) -> Attribution:
    """Compare risk-theoretical with hypothetical P&L over the latest 250 days.

    ``standardised`` says that the desk was on the standardised approach last quarter, which in the EU makes the middle
    zone orange and not yellow.

    Notes
    -----
    Green needs Spearman > 0.80 and Kolmogorov-Smirnov < 0.09; red is Spearman < 0.70 or Kolmogorov-Smirnov > 0.12.
    Tied values get their average rank. The limits are compared in whole numbers, so rounding cannot move a desk.
    """
    first, second = (each[-WINDOW:] for each in complete(hypothetical=hypothetical, risk_theoretical=risk_theoretical))
    days, x, y = len(first), _centred_ranks(first), _centred_ranks(second)
    ks, cross, spread = Fraction(_largest_gap(first, second), days), int(x @ y), int(x @ x) * int(y @ y)
    spearman = copysign(sqrt(cross**2 / spread), cross) if spread else nan
    if days < WINDOW:
        return Attribution(days, spearman, float(ks), None, None, f"The zones need {WINDOW} days with both P&Ls.")
    if ks > Fraction(12, 100):
        return Attribution(days, spearman, float(ks), "red", "red")
    if not spread:
        return Attribution(days, nan, float(ks), None, None, "A P&L is constant, so it has no rank correlation.")
    signed_square = Fraction(cross * abs(cross), spread)
    if signed_square < Fraction(7, 10) ** 2:
        zone = eu_zone = "red"
    elif signed_square > Fraction(8, 10) ** 2 and ks < Fraction(9, 100):
        zone = eu_zone = "green"
    else:
        zone, eu_zone = "amber", "orange" if standardised else "yellow"
    return Attribution(days, spearman, float(ks), zone, eu_zone)
