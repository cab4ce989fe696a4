"""The one check that stands between an estimator's VaR and ES and the user.

It catches numbers that no sound estimate gives, and nothing finer. A crash enlarges the sample's own largest value, and
an infinite ES is the truth about a tail without a mean, so both pass.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smtail._core.typing import FloatArray, IntArray

# VaR may reach this many times the sample's largest value, at a level that the sample is long enough to show.
LARGEST_MULTIPLE = 10.0
# Beyond that level it may grow as fast as a tail of this shape does, which has no mean by a wide margin.
HEAVIEST_XI = 2.0
# VaR and ES both under this share of the sample's typical size mean that a scale has collapsed.
SMALLEST_SHARE = 1e-3
TYPICAL_QUANTILE = 0.9
_ROUNDING = 1e-9

FAULTS = (
    "",
    "VaR or ES is not a number",
    "ES is below VaR",
    "VaR or ES falls as the level rises",
    "VaR is out of all proportion to the largest value in its sample",
    "VaR and ES are next to nothing beside the values in their sample",
)


class SampleScale(NamedTuple):
    """How large a sample's values are, whatever their sign: one sample, or an array for each of many."""

    largest: float | FloatArray
    typical: float | FloatArray
    nobs: int | IntArray

    @classmethod
    def of(cls, values: FloatArray) -> "SampleScale":
        """The scale of one sample."""
        size = np.abs(values)
        return cls(float(size.max()), float(np.quantile(size, TYPICAL_QUANTILE, method="lower")), len(size))


def find_faults(var: FloatArray, es: FloatArray, levels: Sequence[float], scale: SampleScale) -> IntArray:
    """For each set of estimates, the position in `FAULTS` of its first fault, which is 0 if it has none.

    The last axis of ``var`` and ``es`` runs over ``levels``, and the others broadcast against ``scale``.
    """
    order = np.argsort(levels)
    var, es, q = var[..., order], es[..., order], 1 - np.asarray(levels)[order]
    largest, typical, nobs = (np.asarray(each)[..., None] for each in scale)
    with np.errstate(invalid="ignore"):
        slack = _ROUNDING * np.abs(var)
        faults = (
            np.isnan(var) | np.isnan(es),
            es < var - slack,
            (np.diff(var) < -slack[..., 1:]) | (np.diff(es) < -slack[..., 1:]),
            np.abs(var) > LARGEST_MULTIPLE * largest * np.maximum(1 / (nobs * q), 1) ** HEAVIEST_XI,
            np.maximum(np.abs(var), np.abs(es)) < SMALLEST_SHARE * typical * (q <= 1 - TYPICAL_QUANTILE),
        )
    if not any(fault.any() for fault in faults):
        return np.zeros(np.broadcast_shapes(var.shape, largest.shape)[:-1], dtype=np.int64)
    return np.select([fault.any(axis=-1) for fault in faults], range(1, len(FAULTS)), 0)
