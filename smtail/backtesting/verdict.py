"""Results in plain words. They state what was found and what the rules say, and never claim compliance."""

from collections.abc import Mapping

import pandas as pd

from smtail._core.validation import counted, label
from smtail.backtesting.attribution import Attribution
from smtail.backtesting.battery import DESCRIPTIONS
from smtail.backtesting.rules import LEVEL, REGIMES, WINDOW, traffic_light
from smtail.backtesting.standing import Standing

_MEANING = {
    "green": "The count gives no evidence that VaR is too low.",
    "yellow": "That is more than a correct model usually has, so VaR may be too low.",
    "red": "A correct model almost never has this many, so VaR is very likely too low.",
}


def _percent(level: float) -> str:
    return f"{100 * level:.10g}%"


def _period(standing: Standing) -> str:
    return "day" if standing.daily else "period"


def headline(standing: Standing) -> str:
    """The zone and the count behind it."""
    end = f"row {standing.as_of}" if pd.api.types.is_integer(standing.as_of) else label(standing.as_of)
    return (
        f"{standing.zone.capitalize()} zone: {counted(standing.exceptions, 'exception')} at {_percent(standing.level)} "
        f"in the {counted(standing.days, _period(standing))} to {end}, where "
        f"{standing.days * (1 - standing.level):.3g} are expected."
    )


def zone_sentences(standing: Standing) -> list[str]:
    """What the zone means, the multipliers, and what missing days and waivers did to the count."""
    latest = standing.history.iloc[-1]
    sentences = [_MEANING[standing.zone.replace("amber", "yellow")]]
    if standing.multiplier is None:
        sentences.append(f"Multipliers are published only for {WINDOW} days of one-day {_percent(LEVEL)} VaR.")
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
    return sentences


def desk_sentences(standing: Standing, attribution: Attribution | None) -> list[str]:
    """The desk limits, P&L attribution and missing explanations."""
    sentences = []
    if standing.desk_limits != "not assessed":
        sentences.append(f"The desk limits are {'breached' if standing.desk_limits == 'breached' else 'met'}.")
    if len(names := standing.counts.index.unique("pnl")) == 1:
        sentences.append(f"Only {names[0]} P&L was given; the rules count actual and hypothetical.")
    if attribution is not None and attribution.zone is not None:
        eu = "" if attribution.eu_zone == attribution.zone else f" ({attribution.eu_zone} in the EU)"
        sentences.append(f"P&L attribution is {attribution.zone}{eu}.")
    register = standing.register
    if days := register.loc[register["in_window"] & register["unexplained"], "date"].nunique():
        sentences.append(f"An explanation is missing for {counted(days, 'day')} with an exception at any level.")
    return sentences


def tally(tests: pd.DataFrame, significance: float, *, named: bool) -> str:
    """How many tests reject, and how many could not be computed."""
    reject = tests["reject"]
    failed = [DESCRIPTIONS[name].title for name in tests.index.get_level_values("test")[reject.fillna(False)]]
    sentence = f"{len(failed) or 'None'} of {counted(reject.count(), 'test')} "
    sentence += f"reject{'s' * (len(failed) < 2)} at {_percent(significance)}"
    sentence += f" ({', '.join(failed)})" if named and 0 < len(failed) <= 4 else ""
    return sentence + (f"; {reject.isna().sum()} more could not be computed." if reject.hasnans else ".")


def level_sentence(standing: Standing, level: float, count: Mapping[str, float], tests_tally: str) -> str:
    """The whole sample at one level."""
    return (
        f"At {_percent(level)} over all {counted(int(count['days']), _period(standing))}: "
        f"{counted(int(count['exceptions']), 'exception')} against {count['expected']:,.1f} expected. {tests_tally}"
    )
