"""One desk under the rules and the tests."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from smtail._core.errors import InputError
from smtail._core.validation import counted, label
from smtail.backtesting import inputs, verdict
from smtail.backtesting.attribution import Attribution, pnl_attribution
from smtail.backtesting.battery import Options, count_exceptions, run_tests, tabulate
from smtail.backtesting.columns import CAPITAL_ROLES, Role
from smtail.backtesting.outcome import Outcome
from smtail.backtesting.register import read_waivers
from smtail.backtesting.rules import WINDOW
from smtail.backtesting.standing import Standing, assess, capital_term

# Few markets close on more weekdays in a year, or on more in a row.
_HOLIDAYS, _CLOSURE = 20, 6


@dataclass(frozen=True, eq=False, repr=False)
class Desk:
    """One desk's results.

    Attributes
    ----------
    standing : Standing
        Zone, multiplier, desk limits and register, and their history.
    attribution : Attribution or None
        None without both hypothetical and risk-theoretical P&L.
    capital : dict
        The 1996 capital term as "charge", and its "basis" in words.
    coverage, tests : DataFrame
        As in a :class:`Backtest`, over all the desk's days, with the kind of P&L as the first index level.
    verdict, notes : list of str
    """

    name: str
    pnl: pd.DataFrame
    var: pd.DataFrame
    es: pd.DataFrame
    standing: Standing
    attribution: Attribution | None
    capital: dict[str, Any]
    coverage: pd.DataFrame
    tests: pd.DataFrame
    verdict: list[str]
    notes: list[str]

    def _section(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "verdict": self.verdict,
            "first": self.pnl.index[0],
            "daily": True,
            **self.standing.document(),
            "attribution": None if self.attribution is None else self.attribution._asdict(),
            "capital": self.capital,
            "coverage": self.coverage,
            "tests": self.tests,
            "notes": self.notes,
        }

    def __repr__(self) -> str:
        return f"<Desk {self.name!r}. {self.verdict[0]}>"


def _levels(rows: pd.DataFrame, roles: Collection[Role], kind: str) -> pd.DataFrame:
    columns = {
        role.level: rows[str(role)] for role in sorted(roles, key=str) if role.kind == kind and str(role) in rows
    }
    return pd.DataFrame(columns, index=rows.index)


def _check(pnl: pd.DataFrame, var: pd.DataFrame, es: pd.DataFrame) -> list[str]:
    """Raise on what cannot be right, and return sentences on what is doubtful or could not be tested."""
    if pnl.index.has_duplicates:
        raise InputError(
            f"There are repeated (duplicate) dates, the first being {label(pnl.index[pnl.index.duplicated()][0])}. "
            'Keep one row per desk and date, or name the desk column with columns={"desk": ...} (--column desk=NAME).'
        )
    inputs.refuse_too_few(int((pnl.notna().any(axis=1) & var.notna().any(axis=1)).sum()))
    if not inputs.is_daily(pnl.index):
        raise InputError("The rows are not a business day apart, and the rules are for daily P&L. Give daily rows.")
    notes = []
    for level, column in var.items():
        inputs.refuse_wrong_sign(column.dropna().to_numpy(), f"VaR at {level}")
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
        notes += inputs.scale_doubts(column, var[max(var.columns)], f"the {name} P&L")
    if gaps := int((pnl.isna().any(axis=1) | var.isna().any(axis=1)).sum()):
        notes.append(f"P&L or VaR is missing on {counted(gaps, 'day')} in all, which the statistical tests leave out.")
    return notes


def _calendar_doubts(dates: pd.Index, calendar: pd.Index, as_of: Any) -> list[str]:
    """Signs that the latest rows are not the latest business days. An absent row cannot be told from a holiday."""
    if not isinstance(dates, pd.DatetimeIndex):
        return []
    window, doubts = dates[-WINDOW:], []
    days = window.to_numpy("datetime64[D]")
    skipped = np.maximum(np.busday_count(days[:-1], days[1:]) - 1, 0)
    elsewhere = calendar[(calendar > window[0]) & (calendar < window[-1])].difference(window)
    cure = (
        "They were taken as holidays; FRTB counts a business day without data as an exception, so give it a blank row."
    )
    if len(elsewhere):
        doubts.append(f"Dates that other desks have are absent: {len(elsewhere)}, first {label(elsewhere[0])}. {cure}")
    elif skipped.sum() > _HOLIDAYS or skipped.max() > _CLOSURE:
        doubts.append(f"{skipped.sum()} weekdays in the latest window have no row. {cure}")
    if weekend := int((window.day_of_week >= 5).sum()):
        doubts.append(f"The latest window holds {counted(weekend, 'weekend day')}, counted as business days.")
    if np.busday_count(days[-1] + 1, np.datetime64(as_of, "D") + 1) > 0:
        doubts.append(f"The data end on {label(dates[-1])}, before the report's date, {label(as_of)}.")
    return doubts


def _remarks(rows: pd.DataFrame) -> pd.DataFrame:
    text = rows.reindex(columns=["explanation", "waiver"], fill_value="")
    waiver, granted = read_waivers(text["waiver"])
    return text.assign(waiver=waiver, granted=granted)


def _waiver_notes(remarks: pd.DataFrame, register: pd.DataFrame) -> list[str]:
    """Every waiver that was not applied is named, so that none goes unseen."""
    unused = remarks[(remarks["waiver"] != "") & ~remarks.index.isin(register.loc[register["waived"], "date"])]
    reasons = {True: "no loss above VaR is recorded that day", False: 'only "yes", "waived" or "NMRF" grants one'}
    return [
        f"The waiver {row.waiver!r} of {label(row.Index)} was not applied: {reasons[row.granted]}."
        for row in unused.itertuples()
    ]


def _attribution(rows: pd.DataFrame, standardised: bool) -> Attribution | None:
    names = ["hypothetical", "risk_theoretical"]
    if not set(names) <= set(rows) or len(both := rows[names].dropna()) < 2:
        return None
    found = pnl_attribution(*(both[name].to_numpy() for name in names), standardised=standardised)
    if gaps := len(rows.loc[both.index[-found.days] :]) - found.days:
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
    """Apply the rules and run the tests on one desk's rows of the ledger."""
    empty = rows.columns[rows.isna().all()]
    rows = rows.drop(columns=empty)
    pnl, var, es = rows.filter(["actual", "hypothetical"]), _levels(rows, roles, "var"), _levels(rows, roles, "es")
    if pnl.empty or var.empty:
        raise InputError(f"Every {'P&L' if pnl.empty else 'VaR'} is blank. Fill in the values, or remove the rows.")
    notes = [f"Wholly blank, and so taken as not given: {', '.join(empty)}."] if len(empty) else []
    notes += _check(pnl, var, es)
    doubts, remarks = _calendar_doubts(rows.index, calendar, as_of), _remarks(rows)
    standing = assess(pnl, var, regime=regime, daily=True, remarks=remarks)
    if "pit" in rows:
        inputs.refuse_bad_pit(rows["pit"].to_numpy(), rows.index)
        notes.append(f"The probability integral transforms were taken as those of {pnl.columns[-1]} P&L.")

    outcomes: dict[tuple[str, float, str], Outcome] = {}
    counts = {}
    for kind in pnl:
        for level in var:
            days = {"pnl": pnl[kind], "var": var[level]} | ({"es": es[level]} if level in es else {})
            days |= {"pit": rows["pit"]} if "pit" in rows and kind == pnl.columns[-1] else {}
            if (pnl[kind].notna() & var[level].notna()).sum() < 2:
                notes.append(f"The {kind} P&L and VaR at {level} share too few days for any test.")
                continue
            outcomes |= {(kind, level, test): each for test, each in run_tests(days, level, options).items()}
            counts[kind, level] = count_exceptions(pnl[kind], var[level], level)
    tests = tabulate(outcomes, ["pnl", "level", "test"], options.significance)
    coverage = pd.DataFrame(
        list(counts.values()), index=pd.MultiIndex.from_tuples(list(counts), names=["pnl", "level"])
    )
    attribution = _attribution(rows, standardised)
    sentences = [
        verdict.headline(standing),
        *inputs.unit_doubts(notes),
        *verdict.zone_sentences(standing),
        *verdict.desk_sentences(standing, attribution),
        verdict.tally(tests, options.significance),
        *doubts,
    ]
    capital = capital_term(standing, var, rows.filter(CAPITAL_ROLES))
    notes += _waiver_notes(remarks, standing.register)
    return Desk(name, pnl, var, es, standing, attribution, capital, coverage, tests, sentences, notes)
