"""One desk under the rules and the tests."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from smtail._core.dates import period_name
from smtail._core.errors import InputError
from smtail._core.outputs import card
from smtail._core.typing import BoolArray
from smtail._core.validation import counted, label
from smtail.backtesting import inputs
from smtail.backtesting.docstrings import shared_text
from smtail.backtesting.inputs import levels_of
from smtail.backtesting.labels import row_labels
from smtail.backtesting.regulation.attribution import Attribution, pnl_attribution
from smtail.backtesting.regulation.columns import CAPITAL_ROLES, Role
from smtail.backtesting.regulation.register import read_waivers
from smtail.backtesting.regulation.rules import WINDOW
from smtail.backtesting.regulation.status import CapitalTerm, RegulatoryStatus, assess, capital_term
from smtail.backtesting.stattests.battery import Options, columns_by_level, count_exceptions, run_tests, tabulate
from smtail.backtesting.stattests.joint import joint_test_of_several
from smtail.backtesting.stattests.outcome import Outcome
from smtail.backtesting.stattests.shortfall import DEFAULT_TAIL

# Few markets close on more weekdays in a year, or on more in a row.
_HOLIDAYS, _CLOSURE = 20, 6
_COUNTED_PNL = ["actual", "hypothetical"]


class TooLittleDataError(InputError):
    """A desk's rows may be right, but are not enough for the rules. The other desks can still be assessed."""


class Unassessed(NamedTuple):
    """A desk that has no result, the reason, and its number of rows."""

    name: str
    reason: str
    rows: int


@shared_text
@dataclass(frozen=True, eq=False, repr=False)
class Desk:
    """One desk's results, as found in the ``desks`` of a :class:`~smtail.RegulatoryReport`.

    Attributes
    ----------
    name : str
        The desk's name. A table without a column of desks has the one desk ``"Portfolio"``.
    pnl : DataFrame
        By date, the ``actual`` and the ``hypothetical`` P&L, as far as they were given. A loss is negative.
    var, es : DataFrame
        The forecasts as positive losses, by date and level.
    standing : RegulatoryStatus
        Another name for `status`.
    attribution : Attribution or None
        The P&L attribution test. It needs both hypothetical and risk-theoretical P&L.
    capital : dict
        The 1996 capital term as ``"charge"``, which may be None, and its ``"basis"`` in words.
    coverage, tests : DataFrame
        As in a :class:`~smtail.Backtest`, over all the desk's days, with the kind of P&L as the first level of the
        index.
    verdict : list of str
        The findings in plain words.
    notes : list of str
        What deserves a look, and what was not done.
    skipped : int
        The number of rows before the first VaR, which are not counted.
    pit : Series or None
        The probability integral transforms, if they were given.
    evidence : DataFrame
        `joint`, with the ``level``, ``test`` and ``pnl`` that give most evidence on each question.
    attribution_pnl : DataFrame or None
        The two P&Ls that ``attribution`` compares.

    Examples
    --------
    %(one_desk)s
    >>> desk = smtail.regulatory_report(rows.tail(250), simulations=199).desks["Example long, historical VaR"]
    >>> print(desk.status.exceptions, desk.status.zone, desk.attribution.zone)
    5 amber green
    """

    name: str
    pnl: pd.DataFrame
    var: pd.DataFrame
    es: pd.DataFrame
    standing: RegulatoryStatus
    attribution: Attribution | None
    capital: CapitalTerm
    coverage: pd.DataFrame
    tests: pd.DataFrame
    verdict: list[str]
    notes: list[str]
    skipped: int = 0
    pit: pd.Series | None = None
    evidence: pd.DataFrame | None = None
    attribution_pnl: pd.DataFrame | None = None

    @property
    def joint(self) -> pd.DataFrame:
        """As :attr:`Backtest.joint`, over both kinds of P&L. It does not allow for the number of desks."""
        return evidence_of(self)[["pvalue", "reject"]].copy()

    @property
    def status(self) -> RegulatoryStatus:
        """Zone, multiplier, desk limits and register, and their history."""
        return self.standing

    def __repr__(self) -> str:
        return f"<Desk {self.name!r}. {' '.join(self.verdict[:2])}>"

    def _repr_html_(self) -> str:
        return card(self.name, *self.verdict, self.joint)


def _testable(
    pnl: pd.DataFrame, var: pd.DataFrame, es: pd.DataFrame, pit: pd.Series | None
) -> dict[str, dict[float, dict[str, pd.Series]]]:
    """By kind of P&L and level, the columns to test, where they share two days."""
    found, has_var = {}, ~np.isnan(var.to_numpy(float))
    for kind in pnl.columns:
        shared = {"pnl": pnl[kind]} | ({"pit": pit} if pit is not None and kind == pnl.columns[-1] else {})
        is_enough = has_var[~np.isnan(shared["pnl"].to_numpy(float))].sum(axis=0) >= 2
        found[kind] = columns_by_level(shared, var if is_enough.all() else var.loc[:, is_enough], es)
    return {kind: levels for kind, levels in found.items() if levels}


def with_evidence(desk: Desk, options: Options) -> Desk:
    """The desk with its joint test, whose findings then lead its verdict."""
    from smtail.reporting.backtest.views import desk_section

    desk = replace(desk, evidence=joint_test_of_several(_testable(desk.pnl, desk.var, desk.es, desk.pit), options))
    return replace(desk, verdict=desk_section(desk, options.significance).verdict)


def evidence_of(desk: Desk) -> pd.DataFrame:
    """The joint test. A desk that was stored apart from its report, and without the test, gets the default options."""
    if desk.evidence is None:
        return evidence_of(with_evidence(desk, Options(0.05, DEFAULT_TAIL, None, 0)))
    return desk.evidence


def _columns(rows: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """Those of these columns that are present. pandas takes several times as long to select them by name."""
    present = rows.columns.tolist()
    return rows.take([present.index(name) for name in names if name in present], axis=1)


def _levels(rows: pd.DataFrame, roles: Collection[Role], kind: str) -> pd.DataFrame:
    columns = {
        role.level: rows[str(role)].to_numpy()
        for role in sorted(roles, key=str)
        if role.kind == kind and str(role) in rows
    }
    return pd.DataFrame(columns, index=rows.index)


def _refuse_repeats(dates: pd.Index) -> None:
    if dates.has_duplicates:
        raise InputError(
            f"There are repeated (duplicate) dates, the first being {label(dates[dates.duplicated()][0])}. "
            'Keep one row per desk and date, or name the desk column with columns={"desk": ...} (--column desk=NAME).'
        )


def _has_any(rows: pd.DataFrame, names: list[str]) -> BoolArray:
    """Which rows have a value in any of these columns. A column may be absent."""
    values = np.array([rows[name].to_numpy(float) for name in names if name in rows]).reshape(-1, len(rows))
    return np.any(~np.isnan(values), axis=0)


def _first_row(rows: pd.DataFrame, roles: Collection[Role]) -> int:
    """Where the backtest starts: at the first VaR. From then on a blank P&L is a missing day."""
    given = {
        "P&L": _has_any(rows, _COUNTED_PNL),
        "VaR": _has_any(rows, [str(role) for role in roles if role.kind == "var"]),
    }
    for name, present in given.items():
        if not present.any():
            raise TooLittleDataError(f"Every {name} is blank. Fill in the values, or remove the rows.")
    if (days := int((given["P&L"] & given["VaR"]).sum())) < 2:
        raise TooLittleDataError(
            f"There are too few observations: {counted(days, 'day')} with P&L and VaR, where at least 2 are needed."
        )
    return int(given["VaR"].argmax())


def _check(pnl: pd.DataFrame, var: pd.DataFrame, es: pd.DataFrame) -> list[str]:
    """Raise on what cannot be right, and return sentences on what is doubtful or could not be tested."""
    if period_name(pnl.index) != "day":
        raise TooLittleDataError(
            "The rows are not a business day apart, and the rules are for daily P&L. Give daily rows."
        )
    has_pnl, has_var = ~np.isnan(pnl.to_numpy(float)), ~np.isnan(var.to_numpy(float))
    if (has_pnl[:, :, None] & has_var[:, None, :]).sum(axis=0).max() < 2:
        raise TooLittleDataError("No P&L shares 2 days with a VaR. Fill in the values, or remove the rows.")
    if not var.to_numpy()[has_var].any():
        raise TooLittleDataError("VaR is never positive: it is 0 on every day. Fill it in, or remove a dormant desk.")
    notes = []
    for level, column in var.items():
        inputs.refuse_wrong_sign(inputs.without_gaps(column), f"VaR at {level}")
    inputs.refuse_crossed_levels(var)
    for level, column in es.items():
        if level not in var:
            notes.append(f"ES at {level} was not tested: every ES test needs VaR at the same level.")
            continue
        inputs.refuse_es_below_var(column.to_numpy(), var[level].to_numpy(), es.index, f"ES at {level}")
        if gaps := int(column.isna().sum()):
            notes.append(f"ES at {level} is missing on {counted(gaps, 'day')}, which the ES tests leave out.")
    for name, column in pnl.items():
        inputs.refuse_prices(column, var[max(var.columns)], f"The {name} P&L")
        notes += inputs.level_warnings(column, f"the {name} P&L")
        notes += inputs.unit_warnings(column, var[max(var.columns)], f"the {name} P&L")
    if gaps := int((~has_pnl.all(axis=1) | ~has_var.all(axis=1)).sum()):
        notes.append(f"P&L or VaR is missing on {counted(gaps, 'day')} in all, which the statistical tests leave out.")
    return notes


def _calendar_warnings(dates: pd.Index, calendar: pd.Index, as_of: Any) -> list[str]:
    """Signs that the latest rows are not the latest business days. An absent row cannot be told from a holiday."""
    if not isinstance(dates, pd.DatetimeIndex):
        return []
    window, found = dates[-WINDOW:], []
    days = window.to_numpy("datetime64[D]")
    skipped = np.maximum(np.busday_count(days[:-1], days[1:]) - 1, 0)
    elsewhere = calendar[(calendar > window[0]) & (calendar < window[-1])].difference(window)
    cure = (
        "They were taken as holidays; FRTB counts a business day without data as an exception, so give it a blank row."
    )
    if len(elsewhere):
        found.append(f"Dates that other desks have are absent: {len(elsewhere)}, first {label(elsewhere[0])}. {cure}")
    elif skipped.sum() > _HOLIDAYS or skipped.max() > _CLOSURE:
        found.append(f"{skipped.sum()} weekdays in the latest window have no row. {cure}")
    if weekend := int((window.day_of_week >= 5).sum()):
        found.append(f"The latest window holds {counted(weekend, 'weekend day')}, counted as business days.")
    if np.busday_count(days[-1] + 1, np.datetime64(as_of, "D") + 1) > 0:
        found.append(f"The data end on {label(dates[-1])}, before the report's date, {label(as_of)}.")
    return found


def _remarks(rows: pd.DataFrame) -> pd.DataFrame:
    if "waiver" not in rows:
        blank = {"explanation": rows.get("explanation", ""), "waiver": "", "granted": False}
        return pd.DataFrame(blank, index=rows.index)
    text = rows.reindex(columns=["explanation", "waiver"], fill_value="")
    waiver, granted = read_waivers(text["waiver"])
    return text.assign(waiver=waiver, granted=granted)


def _waiver_notes(remarks: pd.DataFrame, register: pd.DataFrame) -> list[str]:
    """Every waiver that was not applied is named, so that none goes unseen."""
    if not any(remarks["waiver"].tolist()):
        return []
    unused = remarks[(remarks["waiver"] != "") & ~remarks.index.isin(register.loc[register["waived"], "date"])]
    reasons = {True: "no loss above VaR is recorded that day", False: 'only "yes", "waived" or "NMRF" grants one'}
    return [
        f"The waiver {row.waiver!r} of {label(row.Index)} was not applied: {reasons[bool(row.granted)]}."
        for row in unused.itertuples()
    ]


def _attribution_pnl(rows: pd.DataFrame) -> pd.DataFrame | None:
    """The latest days with both of the P&Ls that attribution compares."""
    names = ["hypothetical", "risk_theoretical"]
    if not all(name in rows for name in names):
        return None
    days = np.flatnonzero(_has_any(rows, names[:1]) & _has_any(rows, names[1:]))[-WINDOW:]
    return _columns(rows, names).take(days) if len(days) >= 2 else None


def _attribution(both: pd.DataFrame, rows: pd.DataFrame, standardised: bool) -> Attribution:
    found = pnl_attribution(*both.to_numpy().T, standardised=standardised)
    if gaps := len(rows.loc[both.index[0] :]) - found.days:
        return found._replace(note=f"{found.note} It skips {counted(gaps, 'day')} without both P&Ls.".strip())
    return found


def assess_desk(
    name: str,
    rows: pd.DataFrame,
    roles: Collection[Role],
    *,
    regime: str,
    options: Options,
    standardised: bool,
    calendar: pd.Index,
    as_of: Any,
) -> Desk:
    """Apply the rules and run the tests on one desk's rows of the bank's table."""
    from smtail.reporting.backtest.verdict import desk_remarks

    _refuse_repeats(rows.index)
    # Attribution needs no VaR, and no waiver may go unseen, so these two read the rows before the start as well.
    compared, remarks = _attribution_pnl(rows), _remarks(rows)
    attribution = None if compared is None else _attribution(compared, rows, standardised)
    skipped = _first_row(rows, roles)
    rows = rows.iloc[skipped:]
    if len(empty := rows.columns[np.flatnonzero(rows.isna().to_numpy().all(axis=0))]):
        rows = rows.drop(columns=empty)
    pnl, var, es = _columns(rows, _COUNTED_PNL), _levels(rows, roles, "var"), _levels(rows, roles, "es")
    notes = [f"Wholly blank, and so taken as not given: {', '.join(empty)}."] if len(empty) else []
    notes += _check(pnl, var, es)
    calendar_warnings = _calendar_warnings(rows.index, calendar, as_of)
    status = assess(pnl, var, regime=regime, daily=True, remarks=remarks.iloc[skipped:])
    if "pit" in rows:
        inputs.refuse_bad_pit(rows["pit"].to_numpy(), rows.index)
        notes.append(f"The probability integral transforms were taken as those of {pnl.columns[-1]} P&L.")

    pit = rows.get("pit")
    days = _testable(pnl, var, es, pit)
    outcomes: dict[tuple[str, float, str], Outcome] = {}
    counts = {}
    for kind in pnl.columns:
        for level in levels_of(var):
            if level not in days.get(kind, ()):
                notes.append(f"The {kind} P&L and VaR at {level} share too few days for any test.")
                continue
            found = run_tests(days[kind][level], level, options)
            outcomes |= {(kind, level, test): each for test, each in found.items()}
            counts[kind, level] = count_exceptions(pnl[kind], var[level], level)
    tests = tabulate(outcomes, ["pnl", "level", "test"], options.significance)
    coverage = pd.DataFrame(list(counts.values()), index=row_labels(counts, ["pnl", "level"]))
    capital = capital_term(status, var, _columns(rows, CAPITAL_ROLES))
    notes += _waiver_notes(remarks, status.register)
    desk = Desk(name, pnl, var, es, status, attribution, capital, coverage, tests, [], notes, skipped, pit)
    said = [*desk_remarks(desk), *calendar_warnings]
    return with_evidence(replace(desk, verdict=said, attribution_pnl=compared), options)
