"""The conditional means that a forecast can name."""

import re
from typing import NamedTuple, Self

from smtail._core.errors import InputError
from smtail._core.limits import MOST_LAGS

EXOG_PREFIX = "exog:"


class MeanModel(NamedTuple):
    """A constant, lags of the return, one lag of the shock, and the day before's value of each regressor."""

    constant: bool
    lags: int
    has_ma: bool
    regressors: tuple[str, ...] = ()

    @classmethod
    def named(cls, name: object, regressors: tuple[str, ...] = ()) -> Self:
        """The mean called "zero", "constant", "arma11", or "ar" and its order."""
        if isinstance(name, str):
            if name in ("zero", "constant", "arma11"):
                return cls(name != "zero", int(name == "arma11"), name == "arma11", regressors)
            if (order := re.fullmatch(r"ar([1-9][0-9]{0,2})", name)) and int(order[1]) <= MOST_LAGS:
                return cls(True, int(order[1]), False, regressors)
        raise InputError(
            f"mean must be one of 'zero', 'constant', 'ar1' to 'ar{MOST_LAGS}', or 'arma11', not {name!r}."
        )

    @property
    def names(self) -> tuple[str, ...]:
        """The parameters' names."""
        lags = ["phi"] if self.lags == 1 else [f"phi[{lag + 1}]" for lag in range(self.lags)]
        return (
            *["mu"] * self.constant,
            *lags,
            *(EXOG_PREFIX + name for name in self.regressors),
            *["theta"] * self.has_ma,
        )

    @property
    def lost_days(self) -> int:
        """How many of a window's first days only serve as lags."""
        return max(self.lags, int(bool(self.regressors)))
