"""What the diagnostics return: a table first, and a plot of it second."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from smtail._core.outputs import card

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Diagnostic:
    """A table of estimates, and the number of losses behind it."""

    title: str
    table: pd.DataFrame
    nobs: int

    def _headline(self) -> str:
        return f"{self.title}, from {self.nobs:,} losses"

    def __repr__(self) -> str:
        return f"{self._headline()}\n{self.table!r}"

    def _repr_html_(self) -> str:
        return card(self._headline(), self.table)


@dataclass(frozen=True, eq=False, repr=False)
class TailIndex(Diagnostic):
    """Estimates of xi. ``table`` is indexed by k, with columns ``xi``, ``lower``, ``upper`` and ``threshold``."""

    confidence: float

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw xi against k, with its band."""
        from smtail.reporting.tail.figures import plot_tail_index

        return plot_tail_index(self.table, self.title, self.confidence, ax)
