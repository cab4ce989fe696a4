"""Results in plain words. They state what was found and what the rules say, and never claim compliance."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from smtail._core.notes import VOIDING, as_notes
from smtail._core.validation import counted, label, percent
from smtail.backtesting.regulation.rules import LEVEL, REGIMES, WINDOW, traffic_light
from smtail.reporting.backtest.descriptions import DESCRIPTIONS
from smtail.reporting.formats import records

if TYPE_CHECKING:
    from smtail.backtesting import Attribution, Backtest, Desk, RegulatoryStatus

_TOO_MANY = "That is more than a correct model usually has, so VaR may be too low."
_MEANING = {
    "green": "The count gives no evidence that VaR is too low.",
    "yellow": _TOO_MANY,
    "amber": _TOO_MANY,
    "red": "A correct model almost never has this many, so VaR is very likely too low.",
}
_SUBJECTS = {"VaR": "VaR", "ES": "ES", "Distribution": "the distribution"}
_LIMIT_WORDS = {"within": "met", "breached": "breached", "not assessed": "not assessed"}


def _period(status: "RegulatoryStatus") -> str:
    return "day" if status.daily else "period"


def when(date: object) -> str:
    """A date, or a row's number if there are no dates."""
    return f"row {date}" if pd.api.types.is_integer(date) else label(date)


def headline(status: "RegulatoryStatus") -> str:
    """The zone and the count behind it."""
    return (
        f"{status.zone.capitalize()} zone: {counted(status.exceptions, 'exception')} at {percent(status.level)} "
        f"in the {counted(status.days, _period(status))} to {when(status.as_of)}, where "
        f"{status.days * (1 - status.level):.3g} are expected."
    )


def zone_sentences(status: "RegulatoryStatus") -> list[str]:
    """What the zone means, the multipliers, and what missing days and waivers did to the count."""
    latest = status.history.iloc[-1]
    sentences = [_MEANING[status.zone]]
    if status.multiplier is None:
        sentences.append(f"Multipliers are published only for {WINDOW} days of one-day {percent(LEVEL)} VaR.")
    else:
        both = (f"{latest[f'{regime}_multiplier']:.2f} under {name}" for regime, name in REGIMES.items())
        sentences.append(f"The capital multiplier is {' and '.join(both)}.")
    if status.missing:
        sentences.append(
            f"P&L or VaR is missing on {counted(status.missing, 'day')}: each is an exception under FRTB, and is "
            "not counted under Basel 1996."
        )
    if status.waived:
        before = latest["frtb_exceptions"] + status.waived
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
    counts = status.counts.assign(before=status.counts["losses_above_var"] + status.counts["missing"])
    waived = counts[(counts["before"] > counts["limit"]).fillna(False) & (counts["waived"] > 0)]
    if waived.empty:
        return [f"The desk limits are {_LIMIT_WORDS[status.desk_limits]}."]
    after = _LIMIT_WORDS[status.desk_limits_after_waivers]
    return [
        f"The desk limits are breached before waivers, and {after} after them, if the supervisor allows them.",
        *(
            f"{row.pnl.capitalize()} P&L at {percent(row.level)} has {row.before} exceptions before waivers and "
            f"{row.before - row.waived} after, against a limit of {row.limit}."
            for row in records(waived)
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
    register = status.register
    if days := register.loc[register["in_window"] & register["unexplained"], "date"].nunique():
        sentences.append(f"An explanation is missing for {counted(days, 'day')} with an exception at any level.")
    return sentences


def _peak(status: "RegulatoryStatus") -> list[str]:
    """The worst full window, if its zone was worse than today's."""
    full = status.history[status.history["days"] == WINDOW]
    if full.empty:
        return []
    worst = full.iloc[full[f"{status.regime}_exceptions"].argmax()]
    count, zone = worst[f"{status.regime}_exceptions"], worst[f"{status.regime}_zone"]
    return [] if zone == status.zone else [f"The count peaked at {count}, in the {zone} zone, on {when(worst.name)}."]


def tally(tests: pd.DataFrame, significance: float) -> str:
    """How many tests reject and what they are about, and how many could not be computed."""
    reject = tests["reject"]
    failed = Counter(DESCRIPTIONS[name].subject for name in tests.index.get_level_values("test")[reject.fillna(False)])
    verb = "reject" if failed.total() > 1 else "rejects"
    sentence = f"{failed.total() or 'None'} of {counted(reject.count(), 'test')} {verb} at {percent(significance)}"
    if failed:
        sentence += f" ({', '.join(f'{count} of {_SUBJECTS[subject]}' for subject, count in failed.items())})"
    return sentence + (f"; {reject.isna().sum()} more could not be computed." if reject.hasnans else ".")


def _voiding(notes: Sequence[str]) -> list[str]:
    """The first note of each kind that would void a verdict, and so belongs in it."""
    first_by_kind = {note.kind: note for note in reversed(as_notes(notes))}
    return [first_by_kind[kind] for kind in VOIDING if kind in first_by_kind]


def backtest_verdict(result: "Backtest", status: "RegulatoryStatus") -> list[str]:
    """The zone, then the whole sample at each level. ``status`` has the dates as reports show them."""
    return [
        headline(status),
        *_voiding(result.notes),
        " ".join(zone_sentences(status)),
        *(
            f"At {percent(row.level)} over all {counted(row.days, _period(status))}: "
            f"{counted(row.exceptions, 'exception')} against {row.expected:,.1f} expected. "
            + tally(result.tests.loc[[row.level]], result.settings["significance"])
            for row in records(result.coverage)
        ),
    ]


def _late_starts(skipped: int, pnl: pd.DataFrame, var: pd.DataFrame) -> list[str]:
    """Sentences on the blanks that come before a column's first value."""
    start, sentences = pnl.index[0], []
    if skipped:
        sentences.append(
            f"The backtest starts on {when(start)}, the day of the first VaR; "
            f"{counted(skipped, 'earlier row')} went uncounted."
        )
    for level in var.columns.to_numpy():
        if (first := var[level].first_valid_index()) != start:
            sentences.append(f"VaR at {percent(level)} starts on {when(first)}, and is counted from then.")
    for name, column in pnl.items():
        if (first := column.first_valid_index()) != start:
            sentences.append(f"The {name} P&L starts on {when(first)}; the days before count as missing.")
    return sentences


def desk_verdict(desk: "Desk", significance: float) -> list[str]:
    """The zone, the desk limits and the tests of one desk."""
    return [
        headline(desk.status),
        *_voiding(desk.notes),
        *_late_starts(desk.skipped, desk.pnl, desk.var),
        *zone_sentences(desk.status),
        *desk_sentences(desk.status, desk.attribution),
        tally(desk.tests, significance),
    ]
