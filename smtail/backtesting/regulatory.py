"""The regulatory report on a bank's own P&L and VaR."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from smtail._core.errors import InputError
from smtail._core.parallel import progress_bar
from smtail._core.typing import Seed
from smtail._core.validation import check_level, choice, counted, label
from smtail.backtesting.audit import SCHEMA_VERSION, audit
from smtail.backtesting.battery import Options, describe
from smtail.backtesting.columns import map_columns
from smtail.backtesting.desk import Desk, TooLittleDataError, Unassessed, assess_desk
from smtail.backtesting.inputs import refuse_too_few
from smtail.backtesting.ledger import build_ledger, cut_off, desk_key, split
from smtail.backtesting.outputs import Reportable
from smtail.backtesting.rules import REGIMES, ZONES
from smtail.backtesting.shortfall import DEFAULT_TAIL


@dataclass(frozen=True, eq=False, repr=False)
class RegulatoryReport(Reportable):
    """Every desk under the rules and the tests. Made by :func:`smtail.regulatory_report`.

    Attributes
    ----------
    desks : dict of Desk
        The desks that were assessed.
    not_assessed : tuple of (name, reason, rows)
        The desks with too little daily data for any result. ``zone`` says nothing of them.
    regime : {"frtb", "basel"}
    as_of : Timestamp
    columns : dict
        The column that was used for each role.
    signs : str
        The sign convention that was used.
    settings : dict
    notes : list of str
    """

    desks: dict[str, Desk]
    regime: str
    as_of: Any
    columns: dict[str, str]
    signs: str
    settings: dict[str, Any]
    notes: list[str]
    inputs: pd.DataFrame
    title: str
    source: Mapping[str, Any] | None = None
    not_assessed: tuple[Unassessed, ...] = ()

    @property
    def zone(self) -> str:
        """The worst zone of any desk that was assessed."""
        return max((desk.standing.zone for desk in self.desks.values()), key=ZONES[self.regime].index)

    @property
    def overview(self) -> pd.DataFrame:
        """A row per desk: count, zone and multiplier under the chosen regime, desk limits and P&L attribution."""
        names = ("as_of", "days", "exceptions", "zone", "multiplier", "desk_limits")
        rows: dict[str, Mapping[str, object]] = {
            name: {each: getattr(desk.standing, each) for each in names}
            | {"attribution": desk.attribution and desk.attribution.zone, "capital": desk.capital["charge"]}
            | {"desk_limits_after_waivers": desk.standing.desk_limits_after_waivers}
            for name, desk in self.desks.items()
        }
        verdicts = dict.fromkeys(("zone", "desk_limits", "desk_limits_after_waivers"), "not assessed")
        rows |= {desk.name: verdicts for desk in self.not_assessed}
        table = pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name="desk"))
        if self.not_assessed:
            table = table.astype({"days": "Int64", "exceptions": "Int64"})
        return table.astype({"multiplier": float, "capital": float})

    @property
    def register(self) -> pd.DataFrame:
        """Every exception of every desk, with its explanation and waiver."""
        tables = {name: desk.standing.register for name, desk in self.desks.items()}
        return pd.concat(tables, names=["desk", None]).reset_index("desk").reset_index(drop=True)

    @property
    def tests(self) -> pd.DataFrame:
        """A row per desk, P&L, level and test."""
        return pd.concat({name: desk.tests for name, desk in self.desks.items()}, names=["desk"])

    def _document(self) -> dict[str, Any]:
        used = sum(len(desk.pnl) for desk in self.desks.values())
        aside = {
            "before the first VaR": sum(desk.skipped for desk in self.desks.values()),
            "of desks that were not assessed": sum(desk.rows for desk in self.not_assessed),
        }
        aside["after the report's date"] = len(self.inputs) - used - sum(aside.values())
        return {
            "schema_version": SCHEMA_VERSION,
            "kind": "regulatory_report",
            "title": self.title,
            "as_of": self.as_of,
            "regime": self.regime,
            "zone": self.zone,
            "columns": self.columns,
            "signs": self.signs,
            "desks": [desk._section() for desk in self.desks.values()],
            "not_assessed": [desk._asdict() for desk in self.not_assessed],
            "notes": self.notes,
            "test_descriptions": describe(self.tests.index.unique("test")),
            "audit": audit(self.source, self.inputs, used, aside, self.settings),
        }

    def _daily(self) -> dict[str, dict[str, Any]]:
        return {
            name: {"pnl": desk.pnl, "var": desk.var, "es": desk.es, "history": desk.standing.history}
            for name, desk in self.desks.items()
        }

    def __repr__(self) -> str:
        rest = f", and {len(self.not_assessed)} not assessed" if self.not_assessed else ""
        return (
            f"<RegulatoryReport of {counted(len(self.desks), 'desk')}, worst zone {self.zone}{rest}. See .summary().>"
        )


def regulatory_report(
    frame: pd.DataFrame,
    *,
    columns: Mapping[str, Hashable | None] | None = None,
    regime: str = "frtb",
    as_of: Any = None,
    level: float = 0.99,
    es_level: float | None = None,
    loss_sign: str = "auto",
    var_sign: str = "auto",
    standardised: Collection[str] = (),
    significance: float = 0.05,
    tail: str | float = DEFAULT_TAIL,
    simulations: int | None = None,
    rng: Seed = 0,
    title: str = "Backtesting report",
    progress: bool | None = None,
) -> RegulatoryReport:
    """Apply the Basel and EU backtesting rules, and the statistical tests, to a bank's own P&L, VaR and ES.

    Parameters
    ----------
    frame : DataFrame
        A row per desk and business day. A row's VaR is the forecast for that row's P&L. A blank P&L or VaR is a missing
        day, which FRTB counts as an exception, once the desk has had its first VaR.
    columns : mapping, optional
        Role to column name, where the usual names are not recognised; None turns a role off. The roles are date, desk,
        actual, hypothetical, risk_theoretical, var_0.99 and es_0.975 (at any level), pit, explanation, waiver, var_10d,
        stressed_var and stressed_var_10d.
    regime : {"frtb", "basel"}
        The rules that give the verdict. The other regime's results are shown beside them.
    as_of : date, optional
        Set aside all later rows.
    level, es_level : float
        The levels of VaR and ES columns whose names give none. ``es_level`` defaults to that of the only VaR, or to
        0.975 if there are several.
    loss_sign : {"auto", "negative", "positive"}
        The sign of a loss in the P&L columns. "auto" is negative, but refuses a column named like losses.
    var_sign : {"auto", "positive", "negative"}
        The sign of VaR and ES. "auto" reads it from each column, and refuses a mix.
    standardised : collection of str
        Desks that were on the standardised approach last quarter, whose amber attribution is orange in the EU.
    significance, tail, simulations, rng
        As in :func:`smtail.backtest`.
    title : str
    progress : bool, optional
        Whether to show a progress bar; by default only on a terminal or in a notebook.

    Returns
    -------
    RegulatoryReport
    """
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"frame must be a DataFrame, not {type(frame).__name__}. Load a file with smtail.read_table.")
    choice(regime, "regime", REGIMES)
    options = Options.checked(significance, tail, simulations, rng)
    refuse_too_few(len(frame))
    given = frame.copy()
    if isinstance(frame.index, pd.MultiIndex):
        frame = frame.reset_index()
    es_level = None if es_level is None else check_level(es_level, "es_level")
    mapping, notes = map_columns(frame.columns, columns or {}, check_level(level), es_level)
    ledger = build_ledger(frame, mapping, loss_sign, var_sign)
    table, day = (ledger.table, ledger.table.index[-1]) if as_of is None else cut_off(ledger.table, as_of)
    groups = dict(split(table, "Portfolio"))
    if "desk" in table and (late := sorted(set(ledger.table["desk"]) - set(groups))):
        notes.append(f"Desks with no row up to {label(day)} were left out: {', '.join(map(repr, late))}.")
    standardised = [standardised] if isinstance(standardised, str) else list(standardised)
    spelling = {desk_key(name): name for name in groups}
    standardised = [spelling.get(desk_key(str(name)), name) for name in standardised]
    for name in standardised:
        choice(name, "Each desk in standardised", groups)

    desks, shared = {}, {"regime": regime, "options": options, "calendar": table.index.unique(), "as_of": day}
    not_assessed = []
    with progress_bar(len(groups), "Desks", progress if len(groups) > 1 else False) as advance:
        for name, rows in groups.items():
            try:
                desks[name] = assess_desk(name, rows, mapping, standardised=name in standardised, **shared)
            except TooLittleDataError as error:
                not_assessed.append(Unassessed(name, str(error), len(rows)))
            except InputError as error:
                raise InputError(f"Desk {name!r}: {error}" if "desk" in table else str(error)) from None
            advance(1)
    if not desks:
        name, reason, _ = not_assessed[0]
        raise InputError(f"No desk can be assessed. Desk {name!r}: {reason}" if "desk" in table else reason)
    return RegulatoryReport(
        desks=desks,
        regime=regime,
        as_of=day,
        columns={str(role): str(name) for role, name in mapping.items()},
        signs=ledger.signs,
        settings={"regime": regime, "as_of": day, "standardised": standardised, **options.settings()},
        notes=notes + ledger.notes,
        inputs=given,
        title=title,
        not_assessed=tuple(not_assessed),
    )
