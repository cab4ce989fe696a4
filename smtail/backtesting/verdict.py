"""Results in plain words. They state what was found and what the rules say, and never claim compliance."""

from collections import Counter
from collections.abc import Mapping

import pandas as pd

from smtail._core.validation import counted, label, percent
from smtail.backtesting.attribution import Attribution
from smtail.backtesting.battery import DESCRIPTIONS
from smtail.backtesting.rules import LEVEL, REGIMES, WINDOW, traffic_light
from smtail.backtesting.standing import Standing

_MEANING = {
    "green": "The count gives no evidence that VaR is too low.",
    "yellow": "That is more than a correct model usually has, so VaR may be too low.",
    "red": "A correct model almost never has this many, so VaR is very likely too low.",
}
_LIMIT_WORDS = {"within": "met", "breached": "breached", "not assessed": "not assessed"}


def _period(standing: Standing) -> str:
    return "day" if standing.daily else "period"


def when(date: object) -> str:
    """A date, or a row's number if there are no dates."""
    return f"row {date}" if pd.api.types.is_integer(date) else label(date)


def headline(standing: Standing) -> str:
    """The zone and the count behind it."""
    return (
        f"{standing.zone.capitalize()} zone: {counted(standing.exceptions, 'exception')} at {percent(standing.level)} "
        f"in the {counted(standing.days, _period(standing))} to {when(standing.as_of)}, where "
        f"{standing.days * (1 - standing.level):.3g} are expected."
    )


def zone_sentences(standing: Standing) -> list[str]:
    """What the zone means, the multipliers, and what missing days and waivers did to the count."""
    latest = standing.history.iloc[-1]
    sentences = [_MEANING[standing.zone.replace("amber", "yellow")]]
    if standing.multiplier is None:
        sentences.append(f"Multipliers are published only for {WINDOW} days of one-day {percent(LEVEL)} VaR.")
    else:
        both = (f"{latest[f'{regime}_multiplier']:.2f} under {name}" for regime, name in REGIMES.items())
        sentences.append(f"The capital multiplier is {' and '.join(both)}.")
    if latest["missing"]:
        sentences.append(
            f"P&L or VaR is missing on {counted(latest['missing'], 'day')}: each is an exception under FRTB, and is "
            "not counted under Basel 1996."
        )
    if latest["waived"]:
        before = latest["frtb_exceptions"] + latest["waived"]
        zone = traffic_light(before, standing.days, standing.level, "frtb").zone
        sentences.append(f"Without waivers the FRTB count would be {before}, in the {zone} zone.")
    return sentences + _peak(standing)


def _limit_sentences(standing: Standing) -> list[str]:
    """The desk limits, with both counts wherever waivers bear on a breach."""
    if standing.desk_limits == "not assessed":
        return [
            f"The desk limits are not assessed: that takes {WINDOW} days of actual and hypothetical P&L against VaR "
            "at both 99% and 97.5%."
        ]
    counts = standing.counts.assign(before=standing.counts["losses_above_var"] + standing.counts["missing"])
    waived = counts[(counts["before"] > counts["limit"]).fillna(False) & (counts["waived"] > 0)]
    if waived.empty:
        return [f"The desk limits are {_LIMIT_WORDS[standing.desk_limits]}."]
    after = _LIMIT_WORDS[standing.desk_limits_after_waivers]
    return [
        f"The desk limits are breached before waivers, and {after} after them, if the supervisor allows them.",
        *(
            f"{pnl.capitalize()} P&L at {percent(level)} has {row['before']} exceptions before waivers and "
            f"{row['before'] - row['waived']} after, against a limit of {row['limit']}."
            for (level, pnl), row in waived.iterrows()
        ),
    ]


def desk_sentences(standing: Standing, attribution: Attribution | None) -> list[str]:
    """The desk limits, P&L attribution and missing explanations."""
    sentences = _limit_sentences(standing)
    if len(names := standing.counts.index.unique("pnl")) == 1:
        sentences.append(f"Only {names[0]} P&L was given; the rules count actual and hypothetical.")
    if attribution is not None and attribution.zone is not None:
        eu = "" if attribution.eu_zone == attribution.zone else f" ({attribution.eu_zone} in the EU)"
        sentences.append(f"P&L attribution is {attribution.zone}{eu}.")
    register = standing.register
    if days := register.loc[register["in_window"] & register["unexplained"], "date"].nunique():
        sentences.append(f"An explanation is missing for {counted(days, 'day')} with an exception at any level.")
    return sentences


def _peak(standing: Standing) -> list[str]:
    """The worst full window, if its zone was worse than today's."""
    full = standing.history[standing.history["days"] == WINDOW]
    if full.empty:
        return []
    worst = full.iloc[full[f"{standing.regime}_exceptions"].argmax()]
    count, zone = worst[f"{standing.regime}_exceptions"], worst[f"{standing.regime}_zone"]
    return [] if zone == standing.zone else [f"The count peaked at {count}, in the {zone} zone, on {when(worst.name)}."]


def tally(tests: pd.DataFrame, significance: float) -> str:
    """How many tests reject and what they are about, and how many could not be computed."""
    reject = tests["reject"]
    failed = Counter(DESCRIPTIONS[name].subject for name in tests.index.get_level_values("test")[reject.fillna(False)])
    sentence = f"{failed.total() or 'None'} of {counted(reject.count(), 'test')} "
    sentence += f"reject{'s' * (failed.total() < 2)} at {percent(significance)}"
    if failed:
        subjects = (f"{count} of {subject.replace('Dist', 'the dist')}" for subject, count in failed.items())
        sentence += f" ({', '.join(subjects)})"
    return sentence + (f"; {reject.isna().sum()} more could not be computed." if reject.hasnans else ".")


def level_sentence(standing: Standing, level: float, count: Mapping[str, float], tests_tally: str) -> str:
    """The whole sample at one level."""
    return (
        f"At {percent(level)} over all {counted(int(count['days']), _period(standing))}: "
        f"{counted(int(count['exceptions']), 'exception')} against {count['expected']:,.1f} expected. {tests_tally}"
    )
