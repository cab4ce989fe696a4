"""The tables of a backtest."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from smtail._core.validation import label, percent
from smtail.backtesting.regulation.rules import REGIMES as REGIME_NAMES
from smtail.reporting.backtest.amounts import Amounts
from smtail.reporting.backtest.descriptions import DESCRIPTIONS, describe
from smtail.reporting.backtest.views import BankView, BookView, Section
from smtail.reporting.formats import BLANK, Row, fixed, is_blank, number, pvalue, records
from smtail.reporting.grids import Badge, Grid, grid

if TYPE_CHECKING:
    from smtail.backtesting import Attribution, Comparison, RegulatoryStatus
    from smtail.backtesting.audit import AuditRecord

_LIMIT_TONES = {"within": "green", "breached": "red"}


def _zone_cells(exceptions: int, zone: str, multiplier: float | None) -> list[str]:
    return [number(exceptions), Badge(zone), fixed(multiplier)]


def _regime_header(regime: str) -> dict[str, str]:
    return {
        f"{REGIME_NAMES[regime]} {word}": kind for word, kind in (("count", "r"), ("zone", "l"), ("multiplier", "r"))
    }


def _attribution_badge(found: "Attribution | None") -> Badge:
    if found is None or found.zone is None:
        return Badge("not assessed")
    return Badge(f"amber (EU {found.eu_zone})" if found.zone == "amber" else found.zone, found.eu_zone)


def _limits_badge(status: "RegulatoryStatus") -> Badge:
    before, after = status.desk_limits, status.desk_limits_after_waivers
    return Badge(before if before == after else f"{before} before waivers", _LIMIT_TONES.get(before))


def _tests_badge(reject: bool) -> Badge:
    return Badge("rejected", "red") if reject else Badge("not rejected", "green")


def overview(view: BankView) -> Grid:
    """A row per desk, with those that were not assessed last."""
    header = {"Desk": "t", "Exceptions": "r", "Zone": "l", "Multiplier": "r", "Desk limits": "l"}
    header |= {"P&L attribution": "l", "Tests": "l", "Adjusted p": "r"}
    rows = [
        [
            desk.name,
            *_zone_cells(desk.status.exceptions, desk.status.zone, desk.status.multiplier),
            _limits_badge(desk.status),
            _attribution_badge(desk.attribution),
            _tests_badge(joint.reject),
            pvalue(joint.adjusted_pvalue),
        ]
        for desk, joint in zip(view.sections, records(view.report.joint), strict=True)
    ]
    none = Badge("not assessed")
    rows += [[desk.name, BLANK, none, BLANK, none, none, BLANK, BLANK] for desk in view.report.not_assessed]
    return grid(header, rows)


def league(view: BookView) -> Grid:
    """A row per series."""
    header = {"Series": "t", "Zone": "l", "In latest 250": "r", "Tests": "l", "Adjusted p": "r", "Rejected on": "w"}
    header |= {"Periods": "r", "Exceptions": "r", "Ratio": "r", "Next VaR": "r", "Next ES": "r"}
    return grid(
        header,
        (
            [
                label(row.name),
                Badge(row.zone),
                number(row.latest_exceptions),
                _tests_badge(row.reject),
                pvalue(row.adjusted_pvalue),
                ", ".join(each.question for each in series.findings if each.reject and row.reject),
                *map(number, (row.days, row.exceptions)),
                fixed(row.ratio),
                *map(series.amounts, (row.var, row.es)),
            ]
            for row, series in zip(records(view.league), view.sections, strict=True)
        ),
    )


def forecast_span(section: Section) -> str:
    """The time that the forecast covers: "tomorrow", "next week", "next 10 days"."""
    if section.horizon > 1:
        return f"next {section.horizon} {section.period}s"
    return "tomorrow" if section.period == "day" else f"next {section.period}"


def tomorrow(table: pd.DataFrame, amounts: Amounts) -> Grid:
    """The forecast for the period after the data."""
    styles: list[Callable[[float], str]] = [amounts, amounts.money] if amounts.value else [amounts]
    header = {"Level": "l", "VaR": "r", "ES": "r"} | (
        {"VaR in money": "r", "ES in money": "r"} if amounts.value else {}
    )
    rows = (
        [percent(row.level), *(style(each) for style in styles for each in (row.var, row.es))] for row in records(table)
    )
    return grid(header, rows)


def residual_tests(table: pd.DataFrame) -> Grid:
    """Whether the filter left any memory in the latest window."""
    titles = {"ljung_box": "Ljung-Box", "ljung_box_squares": "Ljung-Box of squares", "arch_lm": "ARCH-LM"}
    rows = ([titles[row.test], number(row.lags), fixed(row.statistic), pvalue(row.pvalue)] for row in records(table))
    return grid({"Test": "l", "Lags": "r", "Statistic": "r", "p-value": "r"}, rows)


def counts(section: Section) -> Grid:
    """The latest window, by level and P&L."""
    found = records(section.status.counts)
    if not section.is_desk:
        # A plain backtest has one P&L, no missing days and no waivers.
        rows = ([percent(row.level), number(row.losses_above_var), number(row.limit)] for row in found)
        return grid({"Level": "l", "Exceptions": "r", "Desk limit": "r"}, rows)
    return grid(
        {"Level": "l", "P&L": "l", "Losses above VaR": "r", "Missing days": "r", "Waived": "r", "Desk limit": "r"},
        (
            [percent(row.level), row.pnl, *map(number, (row.losses_above_var, row.missing, row.waived, row.limit))]
            for row in found
        ),
    )


def quarters(section: Section) -> Grid:
    """The zones at each quarter's last date, newest first."""
    return grid(
        {"Quarter": "l", "Last date": "l", "Window": "r", **_regime_header("basel"), **_regime_header("frtb")},
        (
            [
                row.quarter,
                label(row.date),
                number(row.days),
                *_zone_cells(row.basel_exceptions, row.basel_zone, row.basel_multiplier),
                *_zone_cells(row.frtb_exceptions, row.frtb_zone, row.frtb_multiplier),
            ]
            for row in reversed(records(section.status.quarters))
        ),
    )


def register(section: Section, *, latest: bool) -> Grid:
    """Exceptions, newest first: those of the latest window and every waiver, or else all the earlier ones.

    A loss that is above VaR at several levels is shown once, at the highest.
    """
    highest: dict[tuple[object, ...], Row] = {}
    # The register runs by date, and within a date from the highest level down.
    for row in section.register_rows:
        has_waiver = section.is_desk and row.waiver != ""
        if (row.in_window or has_waiver) if latest else not row.in_window:
            highest.setdefault((row.date, row.pnl, row.cause) if section.is_desk else (row.date,), row)
    listed = sorted(highest.values(), key=lambda row: row.date, reverse=True)
    waivers = section.is_desk and any(row.waiver != "" for row in listed)
    header = {"Date": "l", "Level": "l", **({"P&L": "l"} if section.is_desk else {})}
    header |= {"Loss": "r", "VaR": "r", "Excess": "r", "Loss / VaR": "r"}
    header |= {"Loss in money": "r", "Excess in money": "r"} if section.amounts.value else {}
    header |= {"Explanation": "t", **({"Waiver": "t"} if waivers else {})} if section.is_desk else {}
    rows = []
    for row in listed:
        amounts = ["missing" if is_blank(value) else section.amounts(value) for value in (row.loss, row.var)]
        cells = [label(row.date), percent(row.level), *amounts, section.amounts(row.excess), fixed(row.ratio)]
        if section.amounts.value:
            cells += map(section.amounts.money, (row.loss, row.excess))
        if section.is_desk:
            cells.insert(2, row.pnl)
            cells.append(row.explanation or Badge("unexplained", "yellow"))
        if waivers:
            cells.append(row.waiver and f"{'Waived' if row.waived else 'Not applied'}: {row.waiver}")
        rows.append(cells)
    return grid(header, rows)


def _column_name(row: Row) -> str:
    return f"{row.pnl.capitalize()} {percent(row.level)}" if hasattr(row, "pnl") else percent(row.level)


def _test_cell(row: Row | None) -> str:
    if row is None:
        return BLANK
    if is_blank(row.reject):
        return Badge("not computed")
    deciding = pvalue(row.pvalue if is_blank(row.pvalue_exact) else row.pvalue_exact)
    return Badge(f"rejects {deciding}", "red") if row.reject else deciding


def tests(section: Section, *, questions: bool) -> Grid:
    """The deciding p-value of each test, with a column per level and P&L, under the counts that they rest on."""
    columns = {_column_name(row): row for row in records(section.coverage)}
    found = {(row.test, _column_name(row)): row for row in section.test_rows}
    tallies = [f"{row.exceptions:,} ({row.expected:,.1f})" for row in columns.values()]
    rows = [["Exceptions (expected)", *["Over the whole sample"] * questions, *tallies]]
    for name, words in describe([section.tests]).items():
        cells = [_test_cell(found.get((name, column))) for column in columns]
        rows.append([words.title, *[words.question] * questions, *cells])
    return grid({"Test": "l", **({"Question": "t"} if questions else {}), **dict.fromkeys(columns, "r")}, rows)


def test_notes(section: Section) -> list[str]:
    """Each test's note once, with the columns to which it applies."""
    places: dict[tuple[str, str], list[str]] = {}
    for row in section.test_rows:
        if row.note:
            places.setdefault((DESCRIPTIONS[row.test].title, row.note), []).append(_column_name(row))
    return [f"{title} ({', '.join(columns)}): {note}" for (title, note), columns in places.items()]


def test_details(section: Section) -> Grid:
    """Every statistic with both p-values."""
    return grid(
        {"Test": "l", "At": "l", "Statistic": "r", "Asymptotic p": "r", "Finite-sample p": "r", "Decided by": "l"},
        (
            [
                DESCRIPTIONS[row.test].title,
                _column_name(row),
                number(row.statistic),
                pvalue(row.pvalue),
                pvalue(row.pvalue_exact),
                row.method,
            ]
            for row in section.test_rows
        ),
    )


def comparison(found: "Comparison") -> Grid:
    """Models by level, lowest loss first."""
    header = {"Level": "l", "Model": "l", "Exceptions": "r", "Ratio": "r", "Cond. cov. p": "r"}
    header |= {"Quantile loss": "r", "FZ loss": "r", "DM": "r", "DM p": "r", "MCS p": "r", "In set": "l"}
    return grid(
        header,
        (
            [
                percent(row.level),
                str(row.model),
                number(row.exceptions),
                fixed(row.ratio),
                pvalue(row.conditional_coverage_pvalue),
                number(row.quantile_loss),
                fixed(row.fissler_ziegel_loss, 3),
                fixed(row.dm_statistic),
                pvalue(row.dm_pvalue),
                fixed(row.mcs_pvalue, 3),
                Badge("yes", "green") if row.in_mcs else Badge("no"),
            ]
            for row in records(found.table)
        ),
    )


def comparison_key(found: "Comparison") -> str:
    """How to read :func:`comparison`."""
    settings = found.settings
    loss = {"quantile": "quantile", "fissler_ziegel": "Fissler-Ziegel (FZ)"}[settings["loss"]]
    return (
        f"Over the {len(found.losses):,} periods in common, ranked by {loss} loss; lower is better. DM is the "
        f"Diebold-Mariano statistic against {settings['baseline']}, positive if worse. A model in the "
        f"{percent(1 - settings['significance'])} model confidence set (MCS) cannot be told from the best."
    )


def _setting(value: object) -> str:
    if isinstance(value, Sequence) and not isinstance(value, str):
        return ", ".join(map(str, value)) or "none"
    return f"{value:,.15g}" if isinstance(value, float) and value >= 1000 else label(value)


def audit_facts(audit: "AuditRecord") -> dict[str, str]:
    """The audit block as names and values."""
    aside = "; ".join(f"{reason}: {count:,}" for reason, count in audit.set_aside.items())
    return {
        "Input": audit.input,
        "SHA-256": audit.sha256,
        "Rows read": number(audit.rows_read),
        "Rows used": number(audit.rows_used),
        "Rows set aside": aside or "none",
        **{
            name.replace("_", " ").capitalize().replace("Es ", "ES "): _setting(value)
            for name, value in audit.settings.items()
        },
        "Versions": ", ".join(f"{name} {version}" for name, version in audit.versions.items()),
    }
