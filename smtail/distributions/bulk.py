"""What a law must supply to serve as the bulk of a composite."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from smtail._core.typing import FloatArray, Numeric
from smtail.distributions.base import Distribution


class Bulk(Distribution):
    """A law that can be joined smoothly to a tail.

    Subclass it as a frozen dataclass, list its ``parameters``, and write ``_logpdf``, ``_logcdf``, ``slope`` and
    ``starts``. ``smtail.Composite(losses, bulk=YourBulk)`` then fits it with any tail.

    Attributes
    ----------
    positive
        The law lives on x > 0.
    closed_under_powers
        A power of the variable belongs to the same family.
    """

    positive: ClassVar[bool] = False
    closed_under_powers: ClassVar[bool] = False

    def _support(self) -> tuple[Numeric, Numeric]:
        return 0.0 if self.positive else -np.inf, np.inf

    @abstractmethod
    def slope(self, x: Numeric) -> Numeric:
        """The derivative of the log density."""

    @classmethod
    def starts(cls, data: FloatArray) -> list[dict[str, float]]:
        """Rough estimates from a sorted sample: one for each region where a separate maximum may lie."""
        raise NotImplementedError(f"{cls.__name__} needs a starts() class method before it can be fitted.")
