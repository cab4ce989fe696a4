"""Results in plain words. They state what was found and what the rules say, and never claim compliance."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from smtail._core.notes import VOIDING, as_notes
from smtail._core.validation import counted, label, percent
from smtail.backtesting.regulation.rules import LEVEL, REGIMES, WINDOW, traffic_light
from smtail.reporting.backtest.findings import Finding
from smtail.reporting.formats import is_blank, p_equals, records
from smtail.reporting.grids import Badge

if TYPE_CHECKING:
    from smtail.backtesting import Attribution, Desk, RegulatoryStatus

_TOO_MANY = "The count is more than a correct model usually has, so VaR may be too low."
_MEANING = {
    "green": "The count gives no evidence that VaR is too low.",
    "yellow": _TOO_MANY,
    "amber": _TOO_MANY,
    "red": "A correct model almost never has so many exceptions, so VaR is very likely too low.",
}
_MOST_NAMED = 5
_LIMIT_WORDS = {"within": "met", "breached": "breached", "not assessed": "not assessed"}


def _period(status: "RegulatoryStatus") -> str:
    return "day" if status.daily else "period"


def when(date: object) -> str:
    """A date, or a row's number if there are no dates."""
    return f"row {date}" if pd.api.types.is_integer(date) else label(date)


def headline(status: "RegulatoryStatus") -> Badge:
    """The zone and the count behind it."""
    return Badge(
        f"{status.zone.capitalize()} zone: {counted(status.exceptions, 'exception')} at {percent(status.level)} "
        f"in the {counted(status.days, _period(status))} to {when(status.as_of)}, where "
        f"{status.days * (1 - status.level):.3g} are expected.",
        status.zone,
    )


def zone_sentences(status: "RegulatoryStatus") -> list[str]:
    """What the zone means, the multipliers, and what missing days and waivers did to the count."""
    regimes = status.regimes
    sentences = [_MEANING[status.zone]]
    if status.multiplier is None:
        sentences.append(f"Multipliers are published only for {WINDOW} days of one-day {percent(LEVEL)} VaR.")
    else:
        both = (f"{regimes[regime]['multiplier']:.2f} under {name}" for regime, name in REGIMES.items())
        sentences.append(f"The capital multiplier is {' and '.join(both)}.")
    if status.missing:
        sentences.append(
            f"P&L or VaR is missing on {counted(status.missing, 'day')}: each is an exception under FRTB, and is "
            "not counted under Basel 1996."
        )
    if status.waived:
        before = int(status.history["frtb_exceptions"].iloc[-1]) + status.waived
        zone = traffic_light(before, status.days, status.level, "frtb").zone
        sentences.append(f"Without waivers the FRTB count would be {before}, in the {zone} zone.")
    return sentences + _peak(status)


def _limit_sentences(status: "RegulatoryStatus") -> list[str]:
    """The desk limits, with both counts wherever waivers bear on a breach."""
    if status.desk_limits == "not assessed":
        return [
            f"The desk limits are not assessed: that takes {WINDOW} days of actual and hypothetical P&L against VaR "
            "at both 99% and 97.5%."
        ]
    counts = [(row, row.losses_above_var + row.missing) for row in records(status.counts)]
    waived = [(row, before) for row, before in counts if row.waived and not is_blank(row.limit) and before > row.limit]
    if not waived:
        return [f"The desk limits are {_LIMIT_WORDS[status.desk_limits]}."]
    after = _LIMIT_WORDS[status.desk_limits_after_waivers]
    return [
        f"The desk limits are breached before waivers, and {after} after them, if the supervisor allows them.",
        *(
            f"{row.pnl.capitalize()} P&L at {percent(row.level)} has {before} exceptions before waivers and "
            f"{before - row.waived} after, against a limit of {row.limit}."
            for row, before in waived
        ),
    ]


def desk_sentences(status: "RegulatoryStatus", attribution: "Attribution | None") -> list[str]:
    """The desk limits, P&L attribution and missing explanations."""
    sentences = _limit_sentences(status)
    if len(names := status.counts.index.unique("pnl")) == 1:
        sentences.append(f"Only {names[0]} P&L was given; the rules count actual and hypothetical.")
    if attribution is not None and attribution.zone is not None:
        eu = "" if attribution.eu_zone == attribution.zone else f" ({attribution.eu_zone} in the EU)"
        sentences.append(f"P&L attribution is {attribution.zone}{eu}.")
    if days := len({row.date for row in records(status.register) if row.in_window and row.unexplained}):
        sentences.append(f"An explanation is missing for {counted(days, 'day')} with an exception at any level.")
    return sentences


def _peak(status: "RegulatoryStatus") -> list[str]:
    """The worst full window, if its zone was worse than today's."""
    history = status.history
    full = np.flatnonzero(history["days"].to_numpy() == WINDOW)
    if not len(full):
        return []
    counts = history[f"{status.regime}_exceptions"].to_numpy()
    worst = full[counts[full].argmax()]
    zone, day = history[f"{status.regime}_zone"].iloc[worst], history.index[worst]
    return [] if zone == status.zone else [f"The count peaked at {counts[worst]}, in the {zone} zone, on {when(day)}."]


class Among(NamedTuple):
    """A series' p-value after allowing for the ``number`` of them, each a ``kind``."""

    pvalue: float
    number: int
    kind: str


def _listed(words: Sequence[str]) -> str:
    if any("," in each for each in words):
        return "; ".join(words)
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def statistical_verdict(found: Sequence[Finding], significance: float, span: str, among: Among | None = None) -> Badge:
    """Whether the tests together reject the forecasts over ``span``, and on which questions."""
    own = min(each.pvalue for each in found if each.reject is not None)
    wrong, size = [each.question for each in found if each.reject], percent(significance)
    pvalue, stated = own, p_equals(own)
    if among is not None and among.number > 1:
        pvalue, stated = among.pvalue, f"{p_equals(among.pvalue)}, allowing for {among.number:,} {among.kind}"
    if pvalue <= significance:
        return Badge(
            f"Rejected at {size} by the tests together, over all {span}, on {_listed(wrong)} ({stated}).", "red"
        )
    line = f"Not rejected at {size} by the tests together, over all {span} ({stated})."
    if wrong:
        return Badge(f"{line} Taken alone it would be, on {_listed(wrong)} ({p_equals(own)}).", "yellow")
    return Badge(line, "green")


def across_verdict(joint: pd.DataFrame, significance: float, kind: str) -> Badge:
    """Which of several series or desks the tests reject."""
    names = [str(name) for name in joint.sort_values("pvalue", kind="stable").index if joint.at[name, "reject"]]
    line = f"The tests reject {len(names) or 'none'} of {len(joint):,} {kind} at {percent(significance)}"
    named = names if len(names) <= _MOST_NAMED + 1 else [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED:,} more"]
    line += ", allowing for their number" * (len(joint) > 1)
    return Badge(f"{line}: {_listed(named)}.", "red") if names else Badge(f"{line}.", "green")


def voiding(notes: Sequence[str]) -> list[str]:
    """The first note of each kind that would void a verdict, and so belongs in it."""
    first_by_kind = {note.kind: note for note in reversed(as_notes(notes))}
    return [first_by_kind[kind] for kind in VOIDING if kind in first_by_kind]


def backtest_remarks(coverage: pd.DataFrame, status: "RegulatoryStatus") -> list[str]:
    """What the zone means, and the whole sample's count at each level."""
    counts = [
        f"{row.exceptions:,} at {percent(row.level)} against {row.expected:,.1f} expected" for row in records(coverage)
    ]
    span = counted(coverage["days"].max(), _period(status))
    return [" ".join(zone_sentences(status)), f"Exceptions over all {span}: {'; '.join(counts)}."]


def _late_starts(skipped: int, pnl: pd.DataFrame, var: pd.DataFrame) -> list[str]:
    """Sentences on the blanks that come before a column's first value."""
    start, sentences = pnl.index[0], []
    if skipped:
        sentences.append(
            f"The backtest starts on {when(start)}, the day of the first VaR; "
            f"{counted(skipped, 'earlier row')} went uncounted."
        )
    for level in var.columns.to_numpy()[np.isnan(var.to_numpy(float)[0])]:
        first = var[level].first_valid_index()
        sentences.append(f"VaR at {percent(level)} starts on {when(first)}, and is counted from then.")
    for name in pnl.columns.to_numpy()[np.isnan(pnl.to_numpy(float)[0])]:
        first = pnl[name].first_valid_index()
        sentences.append(f"The {name} P&L starts on {when(first)}; the days before count as missing.")
    return sentences


def desk_remarks(desk: "Desk") -> list[str]:
    """What the zone means, the desk limits and P&L attribution."""
    return [
        *_late_starts(desk.skipped, desk.pnl, desk.var),
        *zone_sentences(desk.status),
        *desk_sentences(desk.status, desk.attribution),
    ]


def zones_headline(zones: Sequence[str], kind: str) -> Badge:
    """How many series or desks are in each zone. One without a zone keeps the line from being green."""
    order = ("red", "amber", "yellow", "green", "not assessed")
    parts = ", ".join(f"{zones.count(zone):,} {zone}" for zone in order if zone in zones)
    worst = next(zone for zone in (*order[:3], "not assessed", "green") if zone in zones)
    return Badge(f"{len(zones):,} {kind}: {parts}.", "grey" if worst == "not assessed" else worst)


def bank_headline(statuses: Sequence["RegulatoryStatus"], unassessed: int) -> Badge:
    """The desks' zones, and how many breach their limits."""
    if len(statuses) + unassessed == 1:
        return headline(statuses[0])
    line = zones_headline([status.zone for status in statuses] + ["not assessed"] * unassessed, "desks")
    before = sum(status.desk_limits == "breached" for status in statuses)
    after = sum(status.desk_limits_after_waivers == "breached" for status in statuses)
    if before != after:
        return Badge(f"{line} Desk limits are breached by {before} before waivers, and by {after} after.", line.tone)
    return Badge(f"{line} Desk limits are breached by {before}.", line.tone) if before else line
