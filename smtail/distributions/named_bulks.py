"""The bulks that can be asked for by name."""

from typing import Any, Literal, TypeAlias

from smtail._core.errors import InputError
from smtail.distributions.bulk import Bulk
from smtail.distributions.burr import InverseBurr, LogLogistic
from smtail.distributions.positive_bulks import Exponential, Gamma, InverseGamma, Lognormal, PowerLindley, Weibull
from smtail.distributions.real_bulks import Normal, SkewNormal

BulkName: TypeAlias = Literal[
    "normal",
    "skew-normal",
    "power-lindley",
    "lognormal",
    "weibull",
    "gamma",
    "exponential",
    "inverse-gamma",
    "log-logistic",
    "inverse-burr",
]
BULKS: dict[BulkName, type[Bulk]] = {
    "normal": Normal,
    "skew-normal": SkewNormal,
    "power-lindley": PowerLindley,
    "lognormal": Lognormal,
    "weibull": Weibull,
    "gamma": Gamma,
    "exponential": Exponential,
    "inverse-gamma": InverseGamma,
    "log-logistic": LogLogistic,
    "inverse-burr": InverseBurr,
}


def resolve_bulk(bulk: Any) -> type[Bulk]:
    """A bulk's class, from itself or from its name in any case and with any separator."""
    if isinstance(bulk, type) and issubclass(bulk, Bulk):
        return bulk
    for name, law in BULKS.items():
        if isinstance(bulk, str) and "".join(filter(str.isalpha, bulk.lower())) == name.replace("-", ""):
            return law
    raise InputError(f"bulk must be one of {', '.join(map(repr, BULKS))} or a subclass of Bulk, not {bulk!r}.")
