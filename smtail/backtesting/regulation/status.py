"""Where a desk stands under the rules, on every date."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypedDict

import numpy as np
import pandas as pd

from smtail._core.dates import as_dates
from smtail._core.outputs import card
from smtail._core.typing import BoolArray, FloatArray, IntArray, JsonObject, Label
from smtail.backtesting.docstrings import shared_text
from smtail.backtesting.inputs import has_begun, is_exception, levels_of
from smtail.backtesting.labels import row_labels
from smtail.backtesting.regulation.register import build_register
from smtail.backtesting.regulation.rules import (
    CAPITAL_DAYS,
    DESK_LIMITS,
    LEVEL,
    MULTIPLIERS,
    REGIMES,
    WINDOW,
    ZONES,
    capital_charge,
    zone_ranks,
    zone_starts,
)


class CapitalTerm(TypedDict):
    """The 1996 capital term, or None, and in words how it was reached or why it was not."""

    charge: float | None
    basis: str


class ZoneStarts(NamedTuple):
    """The counts of exceptions at which the two worse zones start.

    Attributes
    ----------
    yellow : int
        The lowest count that is not green.
    red : int
        The lowest count that is red.
    """

    yellow: int
    red: int


@shared_text
@dataclass(frozen=True, eq=False)
class RegulatoryStatus:
    """The traffic light and the desk limits, over the latest 250 days or as many as there are.

    It is the ``status`` of a :class:`~smtail.Backtest` or a :class:`~smtail.backtesting.Desk`. An exception is a loss
    strictly above VaR. Under FRTB, the Fundamental Review of the Trading Book, a day without P&L or VaR is one too.

    Attributes
    ----------
    regime : str
        The rules behind `zone`, `exceptions` and `multiplier`: ``"basel"`` for those of 1996, or ``"frtb"``.
    level : float
        The level that is counted: 0.99 if there is a VaR for it, and else the highest.
    daily : bool
        Whether a row is one day. If not, there are no multipliers and no limits.
    history : DataFrame
        As of each date: the days in the window, missing days, waivers, and each regime's count, zone and multiplier.
    counts : DataFrame
        In the latest window, by level and P&L: losses above VaR, missing days, waivers, and the desk limit.
    register : DataFrame
        A row for each date, level and P&L with a loss above VaR or a missing value.
    short_levels : tuple of float
        The levels whose VaR covers fewer than 250 days. Each level is counted from its first VaR.

    See Also
    --------
    smtail.regulatory_report : The rules, as they are applied.

    Examples
    --------
    %(riskmetrics)s
    >>> status = smtail.backtest(fc.pnl, fc.var[0.99], simulations=99).status
    >>> print(status.exceptions, status.zone, status.multiplier, status.zone_starts)
    8 yellow 3.75 ZoneStarts(yellow=5, red=10)
    >>> status.quarters.set_index("quarter")["basel_exceptions"].tail(3).to_dict()
    {'2018 Q2': 7, '2018 Q3': 5, '2018 Q4': 8}
    """

    regime: str
    level: float
    daily: bool
    history: pd.DataFrame
    counts: pd.DataFrame
    register: pd.DataFrame
    short_levels: tuple[float, ...] = ()

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name not in ("_latest", "_limits", "_quarters")}

    @cached_property
    def _latest(self) -> JsonObject:
        return {str(name): value for name, value in self.history.iloc[-1].items()}

    @property
    def as_of(self) -> Label:
        """The last date."""
        return self.history.index[-1]

    @property
    def days(self) -> int:
        """The length of the latest window."""
        return int(self._latest["days"])

    @property
    def exceptions(self) -> int:
        """The count that sets the zone: the greater of those on each P&L."""
        return int(self._latest[f"{self.regime}_exceptions"])

    @property
    def zone(self) -> str:
        """Green, yellow (amber under FRTB) or red."""
        return str(self._latest[f"{self.regime}_zone"])

    @property
    def multiplier(self) -> float | None:
        """The capital multiplier, or None where none is published."""
        value = self._latest[f"{self.regime}_multiplier"]
        return None if np.isnan(value) else float(value)

    @property
    def zone_starts(self) -> ZoneStarts:
        """Where the zones start, for a window of this length at this level."""
        return ZoneStarts(*zone_starts(self.days, self.level))

    @property
    def regimes(self) -> dict[str, dict[str, object]]:
        """The latest count of "exceptions", "zone" and "multiplier" under each regime."""
        return {
            regime: {name: self._latest[f"{regime}_{name}"] for name in ("exceptions", "zone", "multiplier")}
            for regime in REGIMES
        }

    @property
    def missing(self) -> int:
        """The days in the latest window without P&L or VaR."""
        return int(self._latest["missing"])

    @property
    def waived(self) -> int:
        """By how much waivers lower the FRTB count."""
        return int(self._latest["waived"])

    @cached_property
    def _limits(self) -> tuple[str, str]:
        """The desk limits before waivers and after them."""
        above, missing, waived = (self.counts[name].to_numpy() for name in ("losses_above_var", "missing", "waived"))
        return self._against_limits(above + missing), self._against_limits(above + missing - waived)

    def _against_limits(self, exceptions: IntArray) -> str:
        if (exceptions > self.counts["limit"].to_numpy(float, na_value=np.inf)).any():
            return "breached"
        needed = {(level, pnl) for level in DESK_LIMITS for pnl in ("actual", "hypothetical")}
        whole = self.days == WINDOW and DESK_LIMITS.keys().isdisjoint(self.short_levels)
        return "within" if whole and needed <= set(self.counts.index) else "not assessed"

    @property
    def desk_limits(self) -> str:
        """One of ``"within"``, ``"breached"`` and ``"not assessed"``, before waivers.

        The limits are 12 exceptions at 99% and 30 at 97.5%, on each of actual and hypothetical P&L, with missing days
        counted. One count can breach them. To be within them takes 250 days of all four.
        """
        return self._limits[0]

    @property
    def desk_limits_after_waivers(self) -> str:
        """The same without the waived exceptions, which a supervisor may allow (CRR article 325bf(8))."""
        return self._limits[1]

    @property
    def quarters(self) -> pd.DataFrame:
        """The rows of ``history`` for the last date in each calendar quarter. Empty if the rows have no dates."""
        return self._quarters.copy()

    @cached_property
    def _quarters(self) -> pd.DataFrame:
        labels = self.history.index
        # A period belongs to the quarter in which it ends.
        dates = as_dates(labels.asfreq("D", how="E") if isinstance(labels, pd.PeriodIndex) else labels)
        if dates is None:
            return self.history.iloc[:0]
        numbers = pd.Index(dates.to_numpy().astype("datetime64[M]").astype(int) // 3)
        last = np.flatnonzero(~numbers.duplicated(keep="last"))
        table = self.history.take(last)
        table.insert(0, "quarter", [f"{day.year} Q{day.quarter}" for day in dates[last]])
        return table

    def _repr_html_(self) -> str:
        from smtail.reporting.backtest.verdict import headline, zone_sentences

        return card("Regulatory status", headline(self), *zone_sentences(self), self.counts)

    def document(self) -> JsonObject:
        """The latest figures and the tables, by the names that a report's JSON gives them.

        Returns
        -------
        dict
            Numbers, strings and dicts, and the DataFrames ``counts``, ``quarters`` and ``register``.
        """
        return {
            "as_of": self.as_of,
            "regime": self.regime,
            "level": self.level,
            "days": self.days,
            "exceptions": self.exceptions,
            "zone": self.zone,
            "multiplier": self.multiplier,
            "zone_starts": self.zone_starts._asdict(),
            "regimes": self.regimes,
            "missing": self.missing,
            "waived": self.waived,
            "desk_limits": self.desk_limits,
            "desk_limits_after_waivers": self.desk_limits_after_waivers,
            "counts": self.counts,
            "quarters": self.quarters,
            "register": self.register,
        }


# The name under which the class was released, and under which stored results hold it.
Standing = RegulatoryStatus


def _rolling_counts(gain: FloatArray, var: FloatArray, granted: BoolArray | bool) -> np.ndarray:
    """Losses above VaR, missing days and waived losses in the window ending on each date: 3 x date x P&L."""
    limit = var[:, None]
    above = is_exception(gain, limit)
    missing = (np.isnan(gain) | np.isnan(limit)) & has_begun(limit)
    running = np.cumsum([above, missing, above & granted], axis=1)
    running[:, WINDOW:] -= running[:, :-WINDOW].copy()
    return running


def _zone_history(counts: IntArray, level: float) -> IntArray:
    """The rank of the zone on each date. The full windows have few different counts."""
    short, full = counts[:WINDOW], counts[WINDOW:]
    by_count = zone_ranks(np.arange(full.max(initial=0) + 1), WINDOW, level)
    return np.concatenate([zone_ranks(short, np.arange(1, len(short) + 1), level), by_count[full]])


def _history(counts: np.ndarray, dates: pd.Index, level: float, daily: bool) -> pd.DataFrame:
    above, missing, waived = counts
    days = np.minimum(np.arange(1, len(dates) + 1), WINDOW)
    # Each P&L is counted by itself, and the greater count is taken, not the union.
    totals = {"basel": above.max(axis=1), "frtb": (above + missing - waived).max(axis=1)}
    columns = {"days": days, "missing": missing.max(axis=1), "waived": (above + missing).max(axis=1) - totals["frtb"]}
    published = (days == WINDOW) & (daily and level == LEVEL)
    for regime, total in totals.items():
        columns[f"{regime}_exceptions"] = total
        columns[f"{regime}_zone"] = np.take(ZONES[regime], _zone_history(total, level))
        columns[f"{regime}_multiplier"] = np.where(published, np.take(MULTIPLIERS[regime], total, mode="clip"), np.nan)
    return pd.DataFrame(columns, index=dates.rename("date"))


def assess(
    pnl: pd.DataFrame, var: pd.DataFrame, *, regime: str, daily: bool, remarks: pd.DataFrame | None = None
) -> RegulatoryStatus:
    """Apply the rules to date x P&L and date x level tables, in which NaN is a missing value."""
    level = LEVEL if LEVEL in var else float(max(var.columns))
    granted = False if remarks is None else remarks["granted"].to_numpy()[:, None]
    gain, forecasts = pnl.to_numpy(), dict(zip(levels_of(var), var.to_numpy().T, strict=True))
    rolling = {each: _rolling_counts(gain, column, granted) for each, column in forecasts.items()}
    above, missing, waived = np.hstack([counts[:, -1] for counts in rolling.values()])
    limits = pd.array([DESK_LIMITS.get(each) if daily else None for each in rolling for _ in pnl], "Int64")
    latest = pd.DataFrame(
        {"losses_above_var": above, "missing": missing, "waived": waived, "limit": limits},
        index=row_labels([(each, name) for each in rolling for name in pnl], ["level", "pnl"]),
    )
    covered = {each: int(has_begun(column).sum()) for each, column in forecasts.items()}
    history = _history(rolling[level][:, -covered[level] :], pnl.index[-covered[level] :], level, daily)
    short_levels = tuple(each for each, days in covered.items() if days < WINDOW)
    return RegulatoryStatus(regime, level, daily, history, latest, build_register(pnl, var, remarks), short_levels)


def capital_term(status: RegulatoryStatus, var: pd.DataFrame, others: pd.DataFrame) -> CapitalTerm:
    """The 1996 capital term and how it was reached, or why it was not.

    ``others`` may hold "var_10d", "stressed_var_10d" and the one-day "stressed_var".
    """
    multiplier = status.history["basel_multiplier"].iloc[-1]
    if np.isnan(multiplier):
        return {"charge": None, "basis": f"It needs a multiplier, and so {WINDOW} days of one-day 99% VaR."}
    given = {name: column.to_numpy(float)[-CAPITAL_DAYS:] for name, column in (*others.items(), ("var", var[LEVEL]))}
    parts, basis = [], []
    for name, words in (("var", "VaR"), ("stressed_var", "stressed VaR")):
        if f"{name}_10d" in given:
            parts.append(given[f"{name}_10d"])
            basis.append(f"ten-day {words} as given")
        elif name in given:
            parts.append(np.sqrt(10) * given[name])
            basis.append(f"one-day {words} times the square root of 10")
        else:
            basis.append(f"no {words}")
    if not all(not np.isnan(part).any() and (part > 0).sum() > (part < 0).sum() for part in parts):
        return {"charge": None, "basis": f"It needs a positive VaR on each of the last {CAPITAL_DAYS} days."}
    return {
        "charge": capital_charge(parts[0], multiplier, *parts[1:]),
        "basis": f"From {' and '.join(basis)}, with multiplier {multiplier:.2f}.",
    }
