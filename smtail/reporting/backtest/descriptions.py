"""What each test asks, in plain words."""

from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd


class Description(NamedTuple):
    """A test in plain words."""

    subject: str
    title: str
    question: str


DESCRIPTIONS = {
    "kupiec": Description("VaR", "Kupiec", "Is the share of exceptions right, neither too high nor too low?"),
    "independence": Description(
        "VaR", "Christoffersen independence", "Is the day after an exception as safe as any other?"
    ),
    "conditional_coverage": Description(
        "VaR", "Christoffersen conditional coverage", "Are exceptions both right in number and independent?"
    ),
    "binomial": Description("VaR", "Binomial", "Is the count of exceptions plausible?"),
    "first_failure": Description(
        "VaR", "Time until first failure", "Did the first exception come at a plausible time?"
    ),
    "time_between_failures": Description(
        "VaR", "Haas time between failures", "Are the count and every wait between exceptions plausible?"
    ),
    "time_between_failures_independence": Description(
        "VaR", "Haas waits alone", "Is every wait between exceptions plausible?"
    ),
    "duration": Description(
        "VaR", "Christoffersen-Pelletier duration", "Are exceptions spread at random, without bursts and lulls?"
    ),
    "dynamic_quantile": Description(
        "VaR", "Engle-Manganelli dynamic quantile", "Are exceptions unpredictable from the last four days and VaR?"
    ),
    "mcneil_frey": Description(
        "ES", "McNeil-Frey residuals", "Is ES large enough for the mean loss on exception days?"
    ),
    "acerbi_szekely_z1": Description("ES", "Acerbi-Szekely Z1", "Is ES large enough for the size of the exceptions?"),
    "acerbi_szekely_z2": Description(
        "ES", "Acerbi-Szekely Z2", "Is ES large enough for their size and number together?"
    ),
    "acerbi_szekely_minimally_biased": Description(
        "ES", "Acerbi-Szekely minimally biased", "Is ES large enough, even if VaR is a little off?"
    ),
    "nolde_ziegel": Description("ES", "Nolde-Ziegel", "Are VaR and ES right as a pair, on average?"),
    "du_escanciano": Description("ES", "Du-Escanciano", "Did losses reach as deep into the tail as forecast?"),
    "du_escanciano_conditional": Description(
        "ES", "Du-Escanciano conditional", "Are deep losses independent of those in the last five days?"
    ),
    "berkowitz": Description(
        "Distribution", "Berkowitz", "Has the whole distribution the right centre and spread, with no memory?"
    ),
    "berkowitz_tail": Description("Distribution", "Berkowitz tail", "Is the distribution right beyond VaR?"),
}


def describe(tables: Iterable[pd.DataFrame]) -> dict[str, Description]:
    """The plain words for the tests in these tables, in the usual order."""
    run = {name for table in tables for name in table.index.unique("test")}
    return {name: words for name, words in DESCRIPTIONS.items() if name in run}
