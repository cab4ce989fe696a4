"""Splitting tomorrow's risk among holdings or groups."""

from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from smtail._core.errors import InputError
from smtail._core.typing import FloatArray, IntArray
from smtail.portfolio.market import Market


class Lines(NamedTuple):
    """Today's positions: the asset and the market value of each, and its groups in columns of their own."""

    assets: IntArray
    values: FloatArray
    groups: pd.DataFrame


class Parts:
    """The holdings, or the groups of one kind, each with its stand-alone risk.

    ``risk_of`` gives a book's VaR and ES by level.
    """

    def __init__(
        self, lines: Lines, by: Hashable | None, market: Market, risk_of: Callable[[FloatArray], FloatArray]
    ) -> None:
        if by is not None and by not in lines.groups.columns:
            known = ", ".join(map(repr, lines.groups.columns))
            cure = f"Choose one of {known}." if known else "Pass groups= to have some."
            raise InputError(f"The positions have no group called {by!r}. {cure}")
        self._lines = lines
        self._codes, members = pd.factorize(lines.assets if by is None else lines.groups[by].to_numpy())
        self._names = market.labels(members) if by is None else pd.Index(members, name=by)
        parts = (lines.values * (self._codes == part) for part in range(len(members)))
        self.standalone = [
            risk_of(np.bincount(lines.assets, values, len(market.names)).astype(float)) for values in parts
        ]

    def table(self, unit_shares: FloatArray, level: int, total: FloatArray) -> pd.DataFrame:
        """The contributions to the ``total`` VaR and ES at the level with this number."""
        assets, values, _ = self._lines
        share = np.bincount(self._codes, values * unit_shares[assets], len(self._names))
        # An infinite ES has no part in what bears no risk.
        var, es = (np.multiply(share, each, out=np.zeros(len(share)), where=share != 0) for each in total)
        table = {"position": np.bincount(self._codes, values, len(self._names)), "var": var, "es": es, "share": share}
        alone = np.array([each[level] for each in self.standalone]).reshape(-1, 2)
        return pd.DataFrame(table | {"standalone_var": alone[:, 0], "standalone_es": alone[:, 1]}, self._names)
