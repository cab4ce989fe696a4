"""Estimators of the tail index from the k largest losses, for every k at the cost of one sort.

X(1) is the largest loss. The bands assume independent losses and leave out the bias that grows with k.
"""

from typing import Literal

import numpy as np
import pandas as pd
from scipy import special

from smtail._core.errors import InputError
from smtail._core.typing import FloatArray, Missing, SeriesLike
from smtail._core.validation import choice, counted, whole
from smtail.extremes.results import TailIndex
from smtail.extremes.sample import descending, excess_moments, last_k, normal_quantile


def _log_gaps(ordered: FloatArray, used: int, title: str) -> FloatArray:
    """log(X(j) / X(j + 1)) among the ``used`` largest losses."""
    if ordered[used - 1] <= 0:
        positive = int(np.sum(ordered > 0))
        raise InputError(
            f"The {title} takes logarithms, but losses has {counted(len(ordered) - positive, 'non-positive value')}. "
            f"Pass losses[losses > 0], or a max_k that stays within the {positive:,} positive ones. Returns must be "
            "negated first."
        )
    return np.log(ordered[: used - 1] / ordered[1:used])


def _running_hill(gaps: FloatArray) -> FloatArray:
    k = np.arange(1.0, len(gaps) + 1)
    return np.cumsum(k * gaps) / k


def _gamma_mean_quantile(size: int, z: float) -> FloatArray:
    """The quantile, at normal score z, of the mean of k standard exponentials for k = 1 to ``size``."""
    k = np.arange(1.0, size + 1)
    # Beyond 200 the cube-root approximation is good to 1e-5, and far cheaper than inverting the gamma function.
    root = 1 - 1 / (9 * k) + z / (3 * np.sqrt(k))
    quantile = root * root * root
    quantile[:200] = special.gammaincinv(k[:200], special.ndtr(z)) / k[:200]
    return quantile


def _table(first: int, xi: FloatArray, lower: FloatArray, upper: FloatArray, threshold: FloatArray) -> pd.DataFrame:
    columns = {"xi": xi, "lower": lower, "upper": upper, "threshold": threshold}
    return pd.DataFrame(columns, index=pd.RangeIndex(first, first + len(xi), name="k"), copy=False)


def hill(
    losses: SeriesLike,
    *,
    max_k: int | None = None,
    convention: Literal["usual", "paper"] = "usual",
    confidence: float = 0.95,
    missing: Missing = "raise",
) -> TailIndex:
    r"""The Hill estimator, for a tail with xi > 0.

    Parameters
    ----------
    losses : array_like
        Those that are used must be positive.
    max_k : int, optional
        The largest k. By default the whole sample is used.
    convention : {"usual", "paper"}
        The threshold is X(k + 1), or X(k) as in the exponentiated GPD paper of Lee and Kim.
    confidence : float
        Of the band, which is exact for a Pareto tail.
    missing : {"raise", "drop"}

    Notes
    -----
    .. math:: H_k = \frac{1}{k} \sum_{j=1}^k \log X_{(j)} - \log X_{(k+1)}
    """
    shift = int(choice(convention, "convention", ("usual", "paper")) == "paper")
    z, ordered = normal_quantile(confidence), descending(losses, missing, 3)
    used = last_k(max_k, 1 + shift, len(ordered) - 1 + shift) + 1 - shift
    usual = _running_hill(_log_gaps(ordered, used, "Hill estimator"))
    # The paper's sum at k is the usual one at k - 1, divided by k.
    xi = usual * (1 - 1 / np.arange(2, used + 1)) if shift else usual
    lower, upper = usual / _gamma_mean_quantile(used - 1, z), usual / _gamma_mean_quantile(used - 1, -z)
    return TailIndex("Hill estimator", _table(1 + shift, xi, lower, upper, ordered[1:used]), len(ordered), confidence)


def smoothed_hill(
    losses: SeriesLike, *, max_k: int | None = None, span: int = 2, confidence: float = 0.95, missing: Missing = "raise"
) -> TailIndex:
    r"""The mean of the Hill estimates from k + 1 to ``span`` times k. Other arguments are as in `hill`.

    Notes
    -----
    With r = ``span``, the asymptotic variance is

    .. math:: \frac{\xi^2}{k} \frac{2}{r - 1} \left(1 - \frac{\log r}{r - 1}\right)
    """
    span = whole(span, "span", 2)
    z, ordered = normal_quantile(confidence), descending(losses, missing, span + 1)
    k = np.arange(1, last_k(max_k, 1, (len(ordered) - 1) // span) + 1)
    sums = np.cumsum(_running_hill(_log_gaps(ordered, span * k[-1] + 1, "smoothed Hill estimator")))
    xi = (sums[span * k - 1] - sums[k - 1]) / ((span - 1) * k)
    factor = np.exp(z * np.sqrt(2 / (span - 1) * (1 - np.log(span) / (span - 1)) / k))
    table = _table(1, xi, xi / factor, xi * factor, ordered[span * k])
    return TailIndex("Smoothed Hill estimator", table, len(ordered), confidence)


def pickands(
    losses: SeriesLike, *, max_k: int | None = None, confidence: float = 0.95, missing: Missing = "raise"
) -> TailIndex:
    r"""Pickands' estimator, for any xi and losses of any sign. Arguments are as in `hill`.

    Row k reaches down to X(4k), and is NaN where ties leave the ratio undefined.

    Notes
    -----
    .. math:: P_k = \log_2 \frac{X_{(k)} - X_{(2k)}}{X_{(2k)} - X_{(4k)}}
    """
    z, ordered = normal_quantile(confidence), descending(losses, missing, 4)
    k = np.arange(1, last_k(max_k, 1, len(ordered) // 4) + 1)
    far, near = ordered[k - 1] - ordered[2 * k - 1], ordered[2 * k - 1] - ordered[4 * k - 1]
    xi = np.log2(np.divide(far, near, out=np.full(len(k), np.nan), where=(far > 0) & (near > 0)))
    error = np.sqrt((2 * 4**xi + 1) / k) / (2 * np.log(2) ** 2 * special.exprel(xi * np.log(2)))
    table = _table(1, xi, xi - z * error, xi + z * error, ordered[4 * k - 1])
    return TailIndex("Pickands estimator", table, len(ordered), confidence)


def moment_estimator(
    losses: SeriesLike, *, max_k: int | None = None, confidence: float = 0.95, missing: Missing = "raise"
) -> TailIndex:
    r"""The moment estimator, which extends Hill's to any xi. Arguments are as in `hill`.

    A row is NaN where the k largest losses are all tied.

    Notes
    -----
    With :math:`M_r` the mean r-th power of the k log excesses over X(k + 1),

    .. math:: \xi_k = M_1 + 1 - \frac{1}{2} (1 - M_1^2 / M_2)^{-1}
    """
    z, ordered = normal_quantile(confidence), descending(losses, missing, 3)
    k = np.arange(2, last_k(max_k, 2, len(ordered) - 1) + 1)
    mean, squares = (each[1:] for each in excess_moments(_log_gaps(ordered, k[-1] + 1, "moment estimator")))
    xi = mean + 0.5 - 0.5 * np.divide(k * mean**2, squares, out=np.full(len(k), np.nan), where=squares > 0)
    g = np.minimum(xi, 0)
    variance = np.maximum(xi, 0) ** 2 + (1 - g) ** 2 * (1 - 2 * g) * (1 - g + 6 * g**2) / ((1 - 3 * g) * (1 - 4 * g))
    error = np.sqrt(variance / k)
    table = _table(2, xi, xi - z * error, xi + z * error, ordered[k])
    return TailIndex("Moment estimator", table, len(ordered), confidence)
