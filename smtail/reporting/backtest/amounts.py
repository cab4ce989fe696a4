"""How a backtest's report writes P&L, VaR and ES: a return in per cent and in money, and anything else as it is."""

import math
from dataclasses import dataclass

import pandas as pd

from smtail.backtesting.units import is_known, per_cent_factor
from smtail.reporting.formats import fixed, is_blank, number


@dataclass(frozen=True)
class Amounts:
    """``factor`` turns the P&L into per cent, if it is a return. ``value`` is the size of the position in money."""

    factor: float | None = None
    value: float | None = None
    is_guess: bool = False

    @classmethod
    def of(cls, unit: str | None, value: float | None, var: pd.DataFrame) -> "Amounts":
        factor = per_cent_factor(unit, var)
        return cls(factor, value, factor is not None and not is_known(unit))

    def __call__(self, amount: float) -> str:
        if self.factor is None or is_blank(amount) or math.isinf(amount):
            return number(amount)
        share = self.factor * amount
        return f"{share:,.2f}%" if abs(share) >= 0.1 or not share else f"{number(share, 2)}%"

    def money(self, amount: float) -> str:
        """A return as money, or "" if the position's value is not known."""
        if self.value is None or self.factor is None:
            return ""
        return fixed(amount * self.factor / 100 * self.value, 0 if self.value >= 10_000 else 2)

    @property
    def notes(self) -> list[str]:
        """What was assumed in order to write the amounts so."""
        guess = "The P&L is the size of decimal returns, so it is shown in per cent. If it is not, give unit (--unit)."
        money = f"Money is the return times a position of {number(self.value)}, without compounding."
        return [guess] * self.is_guess + [money] * (self.value is not None)
