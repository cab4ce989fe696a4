"""Tests of how many exceptions there are, and of whether one follows another. All p-values are exact."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from scipy.special import chdtrc, gammaln, ndtr, xlogy

from smtail._core.typing import (
    BoolArray,
    FloatArray,
    IntArray,
    Numeric,
    SeriesLike,
)
from smtail.backtesting.docstrings import shared_text
from smtail.backtesting.inputs import exceptions_and_rate
from smtail.backtesting.stattests.outcome import Outcome, at_least, named
from smtail.backtesting.stattests.simulation import shared

# The enumeration for this many days takes a few megabytes.
_LONGEST_SHARED = 20_000
# These tests read only a few counts, which many desks have in common.
_MOST_SHARED_RESULTS = 512


def binomial_logpmf(nobs: int, p: float) -> FloatArray:
    x = np.arange(nobs + 1)
    return gammaln(nobs + 1) - gammaln(x + 1) - gammaln(nobs - x + 1) + x * np.log(p) + (nobs - x) * np.log1p(-p)


def _probability(log_mass: FloatArray) -> float:
    return min(float(np.exp(log_mass).sum()), 1.0)


def rate_ratio(count: Numeric, nobs: Numeric, p: float) -> Numeric:
    """The likelihood ratio statistic of ``count`` exceptions in ``nobs`` days against a rate of ``p``."""
    clear = nobs - count
    return np.maximum(2 * (xlogy(count, count / (nobs * p)) + xlogy(clear, clear / (nobs * (1 - p)))), 0.0)


@lru_cache(_MOST_SHARED_RESULTS)
def _kupiec(nobs: int, count: int, p: float) -> tuple[float, float]:
    """The statistic and its exact p-value."""
    ratios = rate_ratio(np.arange(nobs + 1), nobs, p)
    statistic = float(ratios[count])
    return statistic, _probability(binomial_logpmf(nobs, p)[at_least(ratios, statistic)])


@lru_cache(_MOST_SHARED_RESULTS)
def _no_more_likely(nobs: int, count: int, p: float) -> float:
    """The probability of all the counts that are no more likely than this one."""
    logpmf = binomial_logpmf(nobs, p)
    return _probability(logpmf[at_least(-logpmf, -logpmf[count])])


@named
@shared_text
def kupiec(pnl: SeriesLike, var: SeriesLike, level: float = 0.99) -> Outcome:
    r"""Kupiec's proportion of failures test of whether the number of losses above VaR is right.

    Parameters
    ----------
    %(var_inputs)s

    Returns
    -------
    %(exact_outcome)s

    Raises
    ------
    %(bad_var)s

    See Also
    --------
    smtail.backtesting.binomial : A test of the same count, whose statistic has a sign.
    smtail.backtesting.conditional_coverage : A test of the count and of clustering together.

    Notes
    -----
    %(notation)s

    %(independent_null)s
    The likelihood ratio of Kupiec (1995) is

    .. math:: \mathrm{LR} = 2 \left[ x \log \frac{x}{np} + (n - x) \log \frac{n - x}{n (1 - p)} \right].

    It is large when there are too many exceptions, and also when there are too few. It is asymptotically chi-squared
    with 1 degree of freedom. The exact p-value is the binomial probability of a ratio at least as large.

    References
    ----------
    %(kupiec_1995)s

    Examples
    --------
    %(riskmetrics)s
    >>> outcome = smtail.backtesting.kupiec(fc.pnl, fc.var[0.99], 0.99)
    >>> print(f"{outcome.statistic:.2f} {outcome.pvalue_exact:.3f} {outcome.rejects()}")
    7.83 0.006 True
    """
    hits, p = exceptions_and_rate(pnl, var, level)
    statistic, exact = _kupiec(len(hits), int(hits.sum()), p)
    return Outcome(statistic, float(chdtrc(1, statistic)), exact)


@named
@shared_text
def binomial(pnl: SeriesLike, var: SeriesLike, level: float = 0.99) -> Outcome:
    r"""The two-sided binomial test of whether the number of losses above VaR is right.

    Parameters
    ----------
    %(var_inputs)s

    Returns
    -------
    %(exact_outcome)s

    Raises
    ------
    %(bad_var)s

    See Also
    --------
    smtail.backtesting.kupiec : The likelihood ratio test of the same count.
    smtail.backtesting.traffic_light : The regulators' one-sided reading of it.

    Notes
    -----
    %(notation)s

    %(independent_null)s
    Then :math:`x` is binomial, and

    .. math:: z = \frac{x - np}{\sqrt{np (1 - p)}}

    is asymptotically standard normal. A positive value means too many exceptions, so that VaR was too low. Both signs
    can reject. The exact p-value sums the probabilities of all counts that are no more likely than :math:`x`, as
    :func:`scipy.stats.binomtest` does.

    Examples
    --------
    %(riskmetrics)s
    >>> outcome = smtail.backtesting.binomial(fc.pnl, fc.var[0.99], 0.99)
    >>> print(f"{outcome.statistic:.2f} {outcome.pvalue_exact:.3f} {outcome.rejects()}")
    3.18 0.004 True
    """
    hits, p = exceptions_and_rate(pnl, var, level)
    nobs, count = len(hits), int(hits.sum())
    z = float((count - nobs * p) / np.sqrt(nobs * p * (1 - p)))
    return Outcome(z, float(2 * ndtr(-abs(z))), _no_more_likely(nobs, count, p))


def markov_ratio(nobs: int, count: Numeric, runs: Numeric, first: Numeric, last: Numeric) -> Numeric:
    """The likelihood ratio of a Markov chain against independence, from the runs of consecutive exceptions."""
    n01, n10, n11 = runs - first, runs - last, count - runs
    n00 = nobs - 1 - n01 - n10 - n11
    cells = sum(xlogy(n, n) for n in (n00, n01, n10, n11))
    margins = sum(xlogy(n, n) for n in (n00 + n01, n10 + n11, n00 + n10, n01 + n11))
    return np.maximum(2 * (cells - margins + xlogy(nobs - 1, nobs - 1)), 0.0)


def _log_compositions(total: Numeric, parts: Numeric) -> FloatArray:
    """Log of the number of ways to cut ``total`` days into ``parts`` non-empty runs."""
    possible = (parts >= 1) & (parts <= total)
    n, k = np.where(possible, total, 1), np.where(possible, parts, 1)
    otherwise = np.where((total == 0) & (parts == 0), 0.0, -np.inf)
    return np.where(possible, gammaln(n) - gammaln(k) - gammaln(n - k + 1), otherwise)


@shared(4, lambda nobs, p: nobs <= _LONGEST_SHARED)
def _markov_null(nobs: int, p: float) -> Iterator[tuple[IntArray, FloatArray, FloatArray]]:
    """In batches, every class of exception sequences that has mass: its count, its ratio and its log probability.

    The ratio depends on a sequence only through its count, its runs and its two end days. Counts and runs beyond nine
    standard deviations, which hold less than 1e-15 in all, are left out.
    """
    counts = np.flatnonzero(binomial_logpmf(nobs, p) > -42)
    reach = int(9 * (counts * (nobs - counts)).max() / nobs**1.5) + 15
    for batch in np.array_split(counts, len(counts) * reach // 50_000 + 1):
        count = batch[:, None]
        runs = count * (nobs - count + 1) // nobs + np.arange(-reach, reach + 1)
        each = count * np.log(p) + (nobs - count) * np.log1p(-p) + _log_compositions(count, runs)
        # Reversing time swaps the ends and keeps the ratio, so one mixed case stands for both.
        for first, last, cases in ((0, 0, 1), (0, 1, 2), (1, 1, 1)):
            log_mass = each + _log_compositions(nobs - count, runs + 1 - first - last) + np.log(cases)
            keep = np.isfinite(log_mass)
            kept = np.broadcast_to(count, runs.shape)[keep]
            yield kept, markov_ratio(nobs, kept, runs[keep], first, last), log_mass[keep]


@lru_cache(_MOST_SHARED_RESULTS)
def _markov_test(nobs: int, count: int, runs: int, ends: tuple[int, int], p: float, joint: bool) -> tuple[float, float]:
    """The statistic and its exact p-value. ``ends`` has the flags of the first day and the last."""
    rate = rate_ratio(np.arange(nobs + 1), nobs, p) * joint
    statistic = float(markov_ratio(nobs, count, runs, *ends) + rate[count])
    exact = sum(
        _probability(log_mass[at_least(ratio + rate[counts], statistic)])
        for counts, ratio, log_mass in _markov_null(nobs, p)
    )
    return statistic, exact


def _christoffersen(hits: BoolArray, p: float, *, joint: bool) -> Outcome:
    nobs, count = len(hits), int(hits.sum())
    runs = count - int((hits[1:] & hits[:-1]).sum())
    statistic, exact = _markov_test(nobs, count, runs, (int(hits[0]), int(hits[-1])), p, joint)
    note = ""
    if not joint and runs == count > 0 and exact <= 0.1:
        note = "No two exceptions are consecutive, so the small p-value reflects their number, not clustering."
    return Outcome(statistic, float(chdtrc(1 + joint, statistic)), min(exact, 1.0), note=note)


@named
@shared_text
def independence(pnl: SeriesLike, var: SeriesLike, level: float = 0.99) -> Outcome:
    r"""Christoffersen's test of whether a loss above VaR changes the chance of another on the next day.

    Parameters
    ----------
    %(var_inputs)s

    Returns
    -------
    %(exact_outcome)s

    Raises
    ------
    %(bad_var)s

    See Also
    --------
    smtail.backtesting.duration : A test of timing alone, which also sees clusters spread over several days.

    Notes
    -----
    %(notation)s

    The null hypothesis is that :math:`I_t` is independent of :math:`I_{t-1}`, and the alternative is a first-order
    Markov chain. Let :math:`n_{ij}` count the days with :math:`I_{t-1} = i` and :math:`I_t = j`, and let a dot stand
    for the sum over an index. The likelihood ratio of Christoffersen (1998) is

    .. math:: \mathrm{LR} = 2 \sum_{i, j} n_{ij} \log \frac{(n - 1) \, n_{ij}}{n_{i \cdot} \, n_{\cdot j}}.

    Large values reject, whether exceptions follow one another too often or too seldom. The ratio is asymptotically
    chi-squared with 1 degree of freedom.

    The exact p-value enumerates the sequences of independent days with exception rate :math:`p`. Because it assumes
    that rate, far too many isolated exceptions can also make it small. The result's ``note`` then says so.

    References
    ----------
    %(christoffersen_1998)s

    Examples
    --------
    %(riskmetrics)s
    >>> outcome = smtail.backtesting.independence(fc.pnl, fc.var[0.99], 0.99)
    >>> print(f"{outcome.statistic:.2f} {outcome.pvalue_exact:.3f} {outcome.rejects()}")
    7.61 0.002 True
    """
    return _christoffersen(*exceptions_and_rate(pnl, var, level), joint=False)


@named
@shared_text
def conditional_coverage(pnl: SeriesLike, var: SeriesLike, level: float = 0.99) -> Outcome:
    r"""Christoffersen's test of whether the losses above VaR are both right in number and independent.

    Parameters
    ----------
    %(var_inputs)s

    Returns
    -------
    %(exact_outcome)s

    Raises
    ------
    %(bad_var)s

    Notes
    -----
    %(notation)s

    %(independent_null)s
    The statistic of Christoffersen (1998) adds that of :func:`~smtail.backtesting.kupiec`, over all n days, to that of
    :func:`~smtail.backtesting.independence`:

    .. math:: \mathrm{LR} = \mathrm{LR}_\text{kupiec} + \mathrm{LR}_\text{independence}.

    Large values reject, and the two parts show why. The sum is asymptotically chi-squared with 2 degrees of freedom.
    The exact p-value enumerates the sequences of exceptions.

    References
    ----------
    %(christoffersen_1998)s

    Examples
    --------
    %(riskmetrics)s
    >>> outcome = smtail.backtesting.conditional_coverage(fc.pnl, fc.var[0.99], 0.99)
    >>> print(f"{outcome.statistic:.2f} {outcome.pvalue_exact:.4f} {outcome.rejects()}")
    15.44 0.0002 True
    """
    return _christoffersen(*exceptions_and_rate(pnl, var, level), joint=True)
