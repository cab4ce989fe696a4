"""The tables of a backtest as rows of text, so that the terminal and the page show the same cells."""

from collections.abc import Iterable, Mapping
from operator import itemgetter
from typing import Any, NamedTuple

from smtail._core.validation import percent
from smtail.reporting.formats import BLANK, number, pvalue

Document = Mapping[str, Any]
REGIME_NAMES = {"basel": "Basel 1996", "frtb": "FRTB"}
_TONES = {"within": "green", "breached": "red"}


class Badge(str):
    """A cell to be tinted. Its text always says what the colour says."""

    tone: str

    def __new__(cls, text: str, tone: str | None = None) -> "Badge":
        badge = super().__new__(cls, text)
        badge.tone = tone or _TONES.get(text, text if text in ("green", "yellow", "amber", "orange", "red") else "grey")
        return badge


class Table(NamedTuple):
    """Column headings, rows, and a letter per column: "l" a label, "r" a number, "t" text that may wrap anywhere."""

    header: list[str]
    rows: list[list[str]]
    kinds: str


def _table(header: Mapping[str, str], rows: Iterable[list[str]]) -> Table:
    return Table(list(header), list(rows), "".join(header.values()))


def _fixed(value: Any, decimals: int = 2) -> str:
    return f"{value:,.{decimals}f}" if isinstance(value, float | int) else number(value)


def _regime_cells(found: Document) -> list[str]:
    return [number(found["exceptions"]), Badge(found["zone"]), _fixed(found["multiplier"])]


def _regime_header(regime: str) -> dict[str, str]:
    return {
        f"{REGIME_NAMES[regime]} {word}": kind for word, kind in (("count", "r"), ("zone", "l"), ("multiplier", "r"))
    }


def _attribution_badge(found: Document | None) -> Badge:
    if found is None or found["zone"] is None:
        return Badge("not assessed")
    return Badge(found["zone"] + f" (EU {found['eu_zone']})" * (found["zone"] == "amber"), found["eu_zone"])


def _limits_badge(desk: Document) -> Badge:
    before, after = desk["desk_limits"], desk["desk_limits_after_waivers"]
    return Badge(before) if before == after else Badge(f"{before} before waivers", _TONES[before])


def overview(report: Document) -> Table:
    """A row per desk, with those that were not assessed last."""
    header = {
        "Desk": "t",
        "Exceptions": "r",
        "Zone": "l",
        "Multiplier": "r",
        "Desk limits": "l",
        "P&L attribution": "l",
    }
    rows = [
        [desk["name"], *_regime_cells(desk), _limits_badge(desk), _attribution_badge(desk["attribution"])]
        for desk in report["desks"]
    ]
    none = Badge("not assessed")
    return _table(header, rows + [[desk["name"], BLANK, none, BLANK, none, none] for desk in report["not_assessed"]])


def league(book: Document) -> Table:
    """A row per series."""
    header = {"Series": "t", "Zone": "l", "In latest 250": "r", "Periods": "r", "Exceptions": "r", "Ratio": "r"}
    header |= {"Kupiec p": "r", "Cond. cov. p": "r", "Tests rejecting": "r", "Next VaR": "r", "Next ES": "r"}
    return _table(
        header,
        (
            [
                row["name"],
                Badge(row["zone"]),
                *(number(row[key]) for key in ("latest_exceptions", "days", "exceptions")),
                _fixed(row["ratio"]),
                pvalue(row["kupiec_pvalue"]),
                pvalue(row["conditional_coverage_pvalue"]),
                f"{row['rejections']} of {row['tests']}",
                number(row["var"]),
                number(row["es"]),
            ]
            for row in book["league"]
        ),
    )


def forecast_span(section: Document) -> str:
    """The time that the forecast covers: "tomorrow", "next week", "next 10 days"."""
    if section["horizon"] > 1:
        return f"next {section['horizon']} {section['period']}s"
    return "tomorrow" if section["period"] == "day" else f"next {section['period']}"


def tomorrow(section: Document) -> Table:
    """The forecast for the period after the data."""
    rows = ([percent(row["level"]), number(row["var"]), number(row["es"])] for row in section["tomorrow"])
    return _table({"Level": "l", "VaR": "r", "ES": "r"}, rows)


def counts(section: Document) -> Table:
    """The latest window, by level and P&L."""
    header = {"Level": "l", "P&L": "l", "Losses above VaR": "r", "Missing days": "r", "Waived": "r", "Desk limit": "r"}
    keys = ("losses_above_var", "missing", "waived", "limit")
    rows = ([percent(row["level"]), row["pnl"], *(number(row[key]) for key in keys)] for row in section["counts"])
    if "attribution" not in section:
        # A plain backtest has one P&L, no missing days and no waivers.
        return _table({"Level": "l", "Exceptions": "r", "Desk limit": "r"}, ([row[0], row[2], row[5]] for row in rows))
    return _table(header, rows)


def quarters(section: Document) -> Table:
    """The zones at each quarter's last date, newest first."""
    header = {"Quarter": "l", "Last date": "l", "Window": "r", **_regime_header("basel"), **_regime_header("frtb")}
    rows = []
    for row in reversed(section["quarters"]):
        cells = [row["quarter"], row["date"], number(row["days"])]
        for regime in REGIME_NAMES:
            cells += _regime_cells({key: row[f"{regime}_{key}"] for key in ("exceptions", "zone", "multiplier")})
        rows.append(cells)
    return _table(header, rows)


def register(entries: list[Document]) -> Table:
    """Exceptions, newest first. A loss that is above VaR at several levels is shown once, at the highest."""
    highest = {(row["date"], row.get("pnl"), row.get("cause")): row for row in sorted(entries, key=itemgetter("level"))}
    waivers = any(row.get("waiver") for row in entries)
    remarked = bool(entries) and "explanation" in entries[0]
    header = {"Date": "l", "Level": "l", **({"P&L": "l"} if remarked else {})}
    header |= {"Loss": "r", "VaR": "r", "Excess": "r", "Loss / VaR": "r"}
    header |= {"Explanation": "t", **({"Waiver": "t"} if waivers else {})} if remarked else {}
    rows = []
    for row in sorted(highest.values(), key=itemgetter("date"), reverse=True):
        amounts = ["missing" if row[key] is None else number(row[key]) for key in ("loss", "var")]
        cells = [str(row["date"]), percent(row["level"]), *amounts, number(row["excess"]), _fixed(row["ratio"])]
        if remarked:
            waiver = row["waiver"] and f"{'Waived' if row['waived'] else 'Not applied'}: {row['waiver']}"
            cells.insert(2, row["pnl"])
            cells += [row["explanation"] or Badge("unexplained", "yellow"), *[waiver] * waivers]
        rows.append(cells)
    return _table(header, rows)


def _column_name(row: Document) -> str:
    return f"{row['pnl'].capitalize()} {percent(row['level'])}" if "pnl" in row else percent(row["level"])


def _test_cell(row: Document | None) -> str:
    if row is None:
        return BLANK
    if row["reject"] is None:
        return Badge("not computed")
    deciding = pvalue(row["pvalue"] if row["pvalue_exact"] is None else row["pvalue_exact"])
    return Badge(f"rejects {deciding}", "red") if row["reject"] else deciding


def tests(section: Document, descriptions: Document, *, questions: bool) -> Table:
    """The deciding p-value of each test, with a column per level and P&L, under the counts that they rest on."""
    columns = {_column_name(row): row for row in section["coverage"]}
    found = {(row["test"], _column_name(row)): row for row in section["tests"]}
    tallies = [f"{row['exceptions']:,} ({row['expected']:,.1f})" for row in columns.values()]
    rows = [["Exceptions (expected)", *["Over the whole sample"] * questions, *tallies]]
    for name, words in descriptions.items():
        cells = [_test_cell(found.get((name, column))) for column in columns]
        if set(cells) != {BLANK}:
            rows.append([words["title"], *[words["question"]] * questions, *cells])
    return _table({"Test": "l", **({"Question": "t"} if questions else {}), **dict.fromkeys(columns, "r")}, rows)


def test_notes(section: Document, descriptions: Document) -> list[str]:
    """Each test's note once, with the columns to which it applies."""
    places: dict[tuple[str, str], list[str]] = {}
    for row in section["tests"]:
        if row["note"]:
            places.setdefault((descriptions[row["test"]]["title"], row["note"]), []).append(_column_name(row))
    return [f"{title} ({', '.join(columns)}): {note}" for (title, note), columns in places.items()]


def test_details(section: Document, descriptions: Document) -> Table:
    """Every statistic with both p-values."""
    header = {"Test": "l", "At": "l", "Statistic": "r", "Asymptotic p": "r", "Finite-sample p": "r", "Decided by": "l"}
    return _table(
        header,
        (
            [
                descriptions[row["test"]]["title"],
                _column_name(row),
                number(row["statistic"]),
                pvalue(row["pvalue"]),
                pvalue(row["pvalue_exact"]),
                row["method"],
            ]
            for row in section["tests"]
        ),
    )


def comparison(found: Document) -> Table:
    """Models by level, lowest loss first."""
    header = {"Level": "l", "Model": "l", "Exceptions": "r", "Ratio": "r", "Cond. cov. p": "r"}
    header |= {"Quantile loss": "r", "FZ loss": "r", "DM": "r", "DM p": "r", "MCS p": "r", "In set": "l"}
    return _table(
        header,
        (
            [
                percent(row["level"]),
                str(row["model"]),
                number(row["exceptions"]),
                _fixed(row["ratio"]),
                pvalue(row["conditional_coverage_pvalue"]),
                number(row["quantile_loss"]),
                _fixed(row["fissler_ziegel_loss"], 3),
                _fixed(row["dm_statistic"]),
                pvalue(row["dm_pvalue"]),
                _fixed(row["mcs_pvalue"], 3),
                Badge("yes", "green") if row["in_mcs"] else Badge("no"),
            ]
            for row in found["table"]
        ),
    )


def comparison_key(found: Document) -> str:
    """How to read :func:`comparison`."""
    settings = found["settings"]
    loss = {"quantile": "quantile", "fissler_ziegel": "Fissler-Ziegel (FZ)"}[settings["loss"]]
    return (
        f"Over the {found['days']:,} periods in common, ranked by {loss} loss; lower is better. DM is the "
        f"Diebold-Mariano statistic against {settings['baseline']}, positive if worse. A model in the "
        f"{percent(1 - settings['significance'])} model confidence set (MCS) cannot be told from the best."
    )


def audit_facts(audit: Document) -> dict[str, Any]:
    """The audit block as names and values."""
    aside = "; ".join(f"{reason}: {count:,}" for reason, count in audit["set_aside"].items())
    return {
        "Input": audit["input"],
        "SHA-256": audit["sha256"],
        "Rows read": number(audit["rows_read"]),
        "Rows used": number(audit["rows_used"]),
        "Rows set aside": aside or "none",
        **{
            name.replace("_", " ").capitalize().replace("Es ", "ES "): (
                ", ".join(map(str, value)) or "none" if isinstance(value, list) else str(value)
            )
            for name, value in audit["settings"].items()
        },
        "Versions": ", ".join(f"{name} {version}" for name, version in audit["versions"].items()),
    }
