"""The Basel and EU rules, as functions of counts and series."""

from typing import Literal, NamedTuple

import numpy as np
from scipy.special import bdtr

from smtail._core.errors import InputError
from smtail._core.outputs import card
from smtail._core.typing import IntArray, Numeric, SeriesLike
from smtail._core.validation import check_level, choice, is_number, shown, whole
from smtail.backtesting.inputs import complete, refuse_wrong_sign

WINDOW = 250
LEVEL = 0.99
CAPITAL_DAYS = 60
DESK_LIMITS = {0.99: 12, 0.975: 30}
# A supervisor may raise the multiplier above the published 4, but never this far.
LARGEST_MULTIPLIER = 100

REGIMES = {"basel": "Basel 1996", "frtb": "FRTB"}
ZONES = {"basel": ("green", "yellow", "red"), "frtb": ("green", "amber", "red")}
# For 0 to 10 exceptions: Basel 1996 and CRR article 366; MAR32 and CRR article 325bf.
MULTIPLIERS = {
    "basel": (3.00, 3.00, 3.00, 3.00, 3.00, 3.40, 3.50, 3.65, 3.75, 3.85, 4.00),
    "frtb": (1.50, 1.50, 1.50, 1.50, 1.50, 1.70, 1.76, 1.83, 1.88, 1.92, 2.00),
}
_SEVERITY = {zone: rank for names in ZONES.values() for rank, zone in enumerate(names)}


class TrafficLight(NamedTuple):
    """A zone, the probability P(X <= exceptions) under a correct model, and the capital multiplier.

    ``multiplier`` is None unless the count is of 250 days at 99%, the only case for which one is published.
    ``plus_factor`` is its rise above the green zone's.
    """

    zone: str
    probability: float
    multiplier: float | None
    plus_factor: float | None

    def _repr_html_(self) -> str:
        return card("Traffic light", self._asdict())


def zone_ranks(exceptions: Numeric, days: Numeric, level: float) -> IntArray:
    """0 for green, 1 for yellow and 2 for red."""
    probability = bdtr(exceptions, days, 1 - level)
    return np.where(exceptions == 0, 0, np.searchsorted([0.95, 0.9999], probability, side="right"))


def zone_starts(days: int, level: float) -> tuple[int, int]:
    """The counts at which the yellow and the red zone begin."""
    yellow, red = np.searchsorted(zone_ranks(np.arange(days + 1), days, level), [1, 2])
    return int(yellow), int(red)


def reaches(zone: str, threshold: str) -> bool:
    """Whether a zone is as bad as ``threshold``, or worse. Yellow and amber are the same."""
    return _SEVERITY[zone] >= _SEVERITY[choice(threshold, "The zone", _SEVERITY)]


def traffic_light(
    exceptions: int, days: int = WINDOW, level: float = LEVEL, regime: Literal["basel", "frtb"] = "basel"
) -> TrafficLight:
    """The zone and multiplier for a count of exceptions, under "basel" (1996) or "frtb".

    Notes
    -----
    Yellow, which FRTB calls amber, starts where P(X <= exceptions) reaches 95%, and red at 99.99%. No exception is
    always green.
    """
    exceptions, days, level = whole(exceptions, "exceptions", 0), whole(days, "days"), check_level(level)
    choice(regime, "regime", REGIMES)
    if exceptions > days:
        raise InputError(f"exceptions={exceptions} is more than days={days}. Pass the count first, then the days.")
    zone, probability = ZONES[regime][zone_ranks(exceptions, days, level)], float(bdtr(exceptions, days, 1 - level))
    if (days, level) != (WINDOW, LEVEL):
        return TrafficLight(zone, probability, None, None)
    multiplier = MULTIPLIERS[regime][min(exceptions, 10)]
    return TrafficLight(zone, probability, multiplier, round(multiplier - MULTIPLIERS[regime][0], 2))


def capital_charge(var: SeriesLike, multiplier: float, stressed_var: SeriesLike | None = None) -> float:
    """The 1996 capital term, from daily series of **ten-day** 99% VaR that end with the latest one.

    Notes
    -----
    max(latest VaR, multiplier x mean of the last 60), plus the same for stressed VaR if it is given.
    """
    if not is_number(multiplier) or not 3 <= multiplier <= LARGEST_MULTIPLIER:
        raise InputError(
            f"multiplier must be that of Basel 1996, 3 or more and at most {LARGEST_MULTIPLIER}, not "
            f"{shown(multiplier)}."
        )
    given = {"var": var} if stressed_var is None else {"var": var, "stressed_var": stressed_var}
    total = 0.0
    for name, values in zip(given, complete(**given), strict=True):
        refuse_wrong_sign(values, name)
        if len(values) < CAPITAL_DAYS:
            raise InputError(f"{name} has too few observations: {len(values)}, where the average needs {CAPITAL_DAYS}.")
        total += max(values[-1], multiplier * values[-CAPITAL_DAYS:].mean())
    return float(total)
