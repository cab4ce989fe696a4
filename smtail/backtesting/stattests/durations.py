"""Tests of the waiting times between exceptions."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import chdtrc

from smtail._core.seeds import fixed_seed
from smtail._core.typing import FloatArray, IntArray, Seed, SeriesLike
from smtail.backtesting.docstrings import shared_text
from smtail.backtesting.inputs import exceptions_and_rate
from smtail.backtesting.stattests.coverage import rate_ratio
from smtail.backtesting.stattests.outcome import Outcome, at_least, named, not_computed, simulated
from smtail.backtesting.stattests.simulation import Hits, batch_sizes, null_hits, simulation_count

_NO_EXCEPTION = "There is no exception, so no waiting time was observed."
_LEAST_SHAPE, _GREATEST_SHAPE = 0.01, 10.0
# The series over a step of this share of the shape errs by its fourth power, which is lost in rounding.
_LAST_STEP = 3e-4
# Enough to hide Python's overhead, and few enough for the processor's cache.
_WAITS_AT_ONCE = 150_000


@named
@shared_text
def first_failure(pnl: SeriesLike, var: SeriesLike, level: float = 0.99) -> Outcome:
    """Kupiec's time until first failure test of whether the first loss above VaR came too soon or too late.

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
    smtail.backtesting.time_between_failures : A test of all the waits.

    Notes
    -----
    %(notation)s

    %(independent_null)s

    %(wait_ratio)s

    The statistic of Kupiec (1995) is that ratio for the first wait. Large values reject, whether the wait was short or
    long. Its nominal distribution is chi-squared with 1 degree of freedom. The exact p-value is from the geometric
    distribution, given that the sample has an exception. Without one, the test is not computed. It rests on a single
    wait, so it has little power.

    References
    ----------
    %(kupiec_1995)s

    Examples
    --------
    %(riskmetrics)s
    >>> outcome = smtail.backtesting.first_failure(fc.pnl, fc.var[0.99], 0.99)
    >>> print(f"{outcome.statistic:.2f} {outcome.pvalue_exact:.2f} {outcome.rejects()}")
    0.64 0.46 False
    """
    hits, p = exceptions_and_rate(pnl, var, level)
    if not hits.any():
        return not_computed(_NO_EXCEPTION)
    waits = np.arange(1, len(hits) + 1)
    ratios, weights = rate_ratio(1, waits, p), (1 - p) ** (waits - 1)
    statistic = float(ratios[hits.argmax()])
    exact = float(weights[at_least(ratios, statistic)].sum() / weights.sum())
    return Outcome(statistic, float(chdtrc(1, statistic)), min(exact, 1.0))


def haas_ratios(hits: Hits, p: float) -> FloatArray:
    """Per sample, the statistic of the waits alone and that with Kupiec's added."""
    count, waits = hits.total(), hits.waits()
    ratios = rate_ratio(1, np.arange(1, waits.max(initial=0) + 1), p)
    alone = np.where(count > 0, hits.total(ratios[waits - 1]), np.nan)
    return np.stack([alone, alone + rate_ratio(count, hits.nobs, p)])


@lru_cache(maxsize=32)
def _haas_null(nobs: int, p: float, simulations: int | None, seed: int) -> FloatArray:
    return np.hstack([haas_ratios(hits, p) for hits in null_hits(nobs, p, simulations, seed)])


def _haas(pnl: Any, var: Any, level: float, simulations: int | None, rng: Seed, joint: int) -> Outcome:
    hits, p = exceptions_and_rate(pnl, var, level)
    if not hits.any():
        return not_computed(_NO_EXCEPTION)
    statistic = haas_ratios(Hits.observed(hits), p)[joint, 0]
    null = _haas_null(len(hits), p, simulations, fixed_seed(rng))[joint]
    return simulated(statistic, null, chdtrc(hits.sum() + joint, statistic))


@named
@shared_text
def time_between_failures(
    pnl: SeriesLike, var: SeriesLike, level: float = 0.99, *, simulations: int | None = None, rng: Seed = 0
) -> Outcome:
    r"""Haas's mixed test of the waits between losses above VaR, and of their number.

    Parameters
    ----------
    %(var_inputs)s
    %(simulation)s

    Returns
    -------
    %(simulated_outcome)s

    Raises
    ------
    %(bad_var)s

    See Also
    --------
    smtail.backtesting.time_between_failures_independence : The same without the test of the number.

    Notes
    -----
    %(notation)s

    %(independent_null)s

    %(wait_ratio)s

    Haas (2001) sums it over the waits :math:`v_i`, of which the first runs from the start of the sample, and adds the
    statistic of :func:`~smtail.backtesting.kupiec`:

    .. math:: \mathrm{LR} = \sum_{i=1}^x R(v_i) + \mathrm{LR}_\text{kupiec}.

    Large values reject. The nominal distribution, chi-squared with :math:`x + 1` degrees of freedom, rejects too often
    however long the sample is. The simulated p-value uses the samples that have an exception. Without one in the data,
    the test is not computed.

    References
    ----------
    %(haas_2001)s

    Examples
    --------
    %(riskmetrics)s
    >>> outcome = smtail.backtesting.time_between_failures(fc.pnl, fc.var[0.99], 0.99)
    >>> print(f"{outcome.statistic:.1f} {outcome.rejects()}")
    58.1 True
    """
    return _haas(pnl, var, level, simulations, rng, joint=1)


@named
@shared_text
def time_between_failures_independence(
    pnl: SeriesLike, var: SeriesLike, level: float = 0.99, *, simulations: int | None = None, rng: Seed = 0
) -> Outcome:
    r"""Haas's independence test of the waits between losses above VaR.

    Parameters
    ----------
    %(var_inputs)s
    %(simulation)s

    Returns
    -------
    %(simulated_outcome)s

    Raises
    ------
    %(bad_var)s

    See Also
    --------
    smtail.backtesting.time_between_failures : The same with a test of the number added.
    smtail.backtesting.duration : A test of timing alone.

    Notes
    -----
    %(notation)s

    %(independent_null)s

    %(wait_ratio)s

    Haas (2001) sums it over the waits :math:`v_i`, of which the first runs from the start of the sample:

    .. math:: \mathrm{LR} = \sum_{i=1}^x R(v_i).

    Large values reject. Each wait is judged against the rate :math:`p`, so a wrong number of exceptions can reject too.
    The nominal distribution is chi-squared with :math:`x` degrees of freedom. The simulated p-value uses the samples
    that have an exception. Without one in the data, the test is not computed.

    References
    ----------
    %(haas_2001)s

    Examples
    --------
    %(riskmetrics)s
    >>> outcome = smtail.backtesting.time_between_failures_independence(fc.pnl, fc.var[0.99], 0.99)
    >>> print(f"{outcome.statistic:.1f} {outcome.rejects()}")
    50.3 True
    """
    return _haas(pnl, var, level, simulations, rng, joint=0)


def weibull_ratio(clear: IntArray) -> FloatArray:
    """Weibull against exponential waits. A row holds the clear days before, between and after the exceptions."""
    rows, logs = max(_WAITS_AT_ONCE // clear.shape[1], 1), np.log(np.maximum(np.arange(clear.max() + 2), 1))
    return np.concatenate([_weibull_ratio(clear[start : start + rows], logs) for start in range(0, len(clear), rows)])


def _profile(shape: FloatArray, powers: FloatArray, logs: FloatArray, centre: FloatArray) -> tuple[FloatArray, ...]:
    """The log-likelihood for each whole wait, with the scale profiled out, and three derivatives in the shape.

    A column is a sample: ``powers`` has its waits to the power of the shape, and ``centre`` the whole ones' mean log.
    """
    total, tilted = powers.sum(axis=0), powers * logs
    mean, square = tilted.sum(axis=0) / total, np.einsum("ij,ij->j", tilted, logs) / total
    variance, cube = square - mean * mean, np.einsum("ij,ij->j", tilted * logs, logs) / total
    skew, inverse = cube - mean * (square + 2 * variance), 1 / shape
    value = np.log(shape / total) + shape * centre
    return value, inverse + centre - mean, -(inverse**2) - variance, 2 * inverse**2 * inverse - skew


def _weibull_ratio(clear: IntArray, log_table: FloatArray) -> FloatArray:
    waits = np.add(clear.T, 1, order="C")
    # The first and last waits are censored, and vanish when the sample starts or ends on an exception.
    waits[0] *= clear[:, 0] > 0
    waits[-1] -= 1
    logs, present = log_table.take(waits), waits[[0, -1]] > 0
    shape, centre, going = np.ones(len(clear)), logs[1:-1].mean(axis=0), np.arange(len(clear))
    value, slope, second, third = _profile(shape, waits.astype(float), logs, centre)
    exponential, best = value, np.empty(len(clear))
    # The powers are the dear part. Halley's method seldom needs them twice, and Taylor's series makes its last step.
    for _ in range(60):
        newton = -slope / second
        halley = newton / np.minimum(np.maximum(1 + newton * third / (2 * second), 0.5), 2)
        step = np.minimum(np.maximum(shape + halley, np.maximum(shape / 2, _LEAST_SHAPE)), _GREATEST_SHAPE) - shape
        best[going] = value + step * (slope + step * (second + step * third / 3) / 2)
        if not len(far := np.flatnonzero(np.abs(step) > _LAST_STEP * shape)):
            break
        shape, going, logs = (shape + step)[far], going[far], logs.take(far, axis=1)
        powers = np.exp(shape * logs)
        powers[[0, -1]] *= present[:, going]
        value, slope, second, third = _profile(shape, powers, logs, centre[going])
    return np.maximum(2 * (len(waits) - 2) * (best - exponential), 0.0)


@lru_cache(maxsize=256)
def _weibull_null(nobs: int, count: int, simulations: int, seed: int) -> FloatArray:
    rng = np.random.default_rng(seed)
    # A flat Dirichlet-multinomial makes every placing of the exceptions equally likely.
    shares = (rng.dirichlet(np.ones(count + 1), size) for size in batch_sizes(simulations, count))
    return np.concatenate([weibull_ratio(rng.multinomial(nobs - count, share)) for share in shares])


@named
@shared_text
def duration(
    pnl: SeriesLike, var: SeriesLike, level: float = 0.99, *, simulations: int | None = None, rng: Seed = 0
) -> Outcome:
    r"""Christoffersen and Pelletier's duration test of whether the waits between losses above VaR have memory.

    Parameters
    ----------
    %(var_inputs)s
    %(simulation)s

    Returns
    -------
    %(simulated_outcome)s

    Raises
    ------
    %(bad_var)s

    Notes
    -----
    An exception is a loss strictly above VaR. The null hypothesis is that the chance of one does not depend on the time
    since the last. Christoffersen and Pelletier (2004) give the waits :math:`v` between exceptions the Weibull density

    .. math:: f(v) = a^b b \, v^{b - 1} e^{-(a v)^b},

    which has no memory if :math:`b = 1`. Clusters give :math:`b < 1`. The waits before the first exception and after
    the last are censored. With :math:`\ell` for the log-likelihood, and :math:`b` between 0.01 and 10,

    .. math:: \mathrm{LR} = 2 \left[ \max_{a, b} \ell(a, b) - \max_a \ell(a, 1) \right].

    Large values reject, whether the exceptions cluster or come too evenly. The nominal distribution is chi-squared with
    1 degree of freedom. The simulation places the observed number of exceptions on random days, so the test responds to
    their timing and not to their number, and ``level`` does not affect it. It is not computed for fewer than 2
    exceptions.

    References
    ----------
    %(christoffersen_pelletier_2004)s

    Examples
    --------
    %(riskmetrics)s
    >>> outcome = smtail.backtesting.duration(fc.pnl, fc.var[0.99], 0.99, simulations=1999)
    >>> print(f"{outcome.statistic:.2f} {outcome.rejects()}")
    1.78 False
    """
    hits, _ = exceptions_and_rate(pnl, var, level)
    nobs, count = len(hits), int(hits.sum())
    if count < 2:
        return not_computed("It needs at least 2 exceptions, to have a wait between them.")
    statistic = weibull_ratio(np.diff(np.flatnonzero(hits), prepend=-1, append=nobs)[None] - 1)[0]
    null = _weibull_null(nobs, count, simulation_count(simulations, count), fixed_seed(rng))
    return simulated(statistic, null, chdtrc(1, statistic))
