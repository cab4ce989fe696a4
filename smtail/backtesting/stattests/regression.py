"""The dynamic quantile test: a regression of exceptions on what was known the day before."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from scipy.special import chdtrc

from smtail._core.limits import MOST_LAGS
from smtail._core.seeds import fixed_seed
from smtail._core.typing import FloatArray, Seed, SeriesLike
from smtail._core.validation import check_level, whole
from smtail.backtesting.docstrings import shared_text
from smtail.backtesting.inputs import complete, is_exception
from smtail.backtesting.stattests.outcome import Outcome, named, not_computed, simulated
from smtail.backtesting.stattests.simulation import Hits, null_hits, shared, shared_by_forecasts

# The inverse Gram matrix, the slopes and the explained sum of squares, with the samples along the last axis. The
# constant's entries are left out, because VaR is centred.
LagFit: TypeAlias = tuple[np.ndarray, np.ndarray, FloatArray]
# Each sample has a matrix of (lags + 1)^2 cells, so many lags are taken a few samples at a time and are not cached.
_MATRIX_CELLS = 5_000_000
_MOST_CACHED_LAGS = 10
# One sample's regressors are quicker to write out than to count by position, up to so many cells.
_MOST_WRITTEN_OUT = 50_000
LAGS = 4


def _lag_products(hits: Hits, lags: int) -> FloatArray:
    """Per sample, Z'Z over the regression's rows, where Z holds the exception flag at lags 0 to ``lags``."""
    if hits.samples == 1 and hits.nobs * (lags + 1) <= _MOST_WRITTEN_OUT:
        flags = np.bincount(hits.day, minlength=hits.nobs).astype(float)
        lagged = np.array([flags[lags - lag : hits.nobs - lag] for lag in range(lags + 1)])
        return (lagged @ lagged.T)[None]
    products = np.zeros((hits.samples, lags + 1, lags + 1))
    starts = [hits, *(hits.where(earlier) for earlier, _ in hits.pairs(lags))]
    for distance, earlier in enumerate(starts):
        # Only exceptions near either end of the sample can fall outside the rows.
        everywhere, edge = earlier.total(), earlier.where((earlier.day < lags) | (earlier.day >= hits.nobs - lags))
        for far in range(distance, lags + 1):
            outside = (edge.day + far < lags) | (edge.day + far >= hits.nobs)
            products[:, far, far - distance] = products[:, far - distance, far] = everywhere - edge.total(outside)
    return products


def lag_regression(hits: Hits, p: float, lags: int = LAGS) -> LagFit:
    """Regress flag - p on a constant and the lagged flags."""
    rows = hits.nobs - lags
    gram = _lag_products(hits, lags)
    sums = np.diagonal(gram, axis1=1, axis2=2).copy()
    moments = np.column_stack([sums[:, 0] - p * rows, gram[:, 0, 1:] - p * sums[:, 1:]])
    # The constant takes the place of lag 0.
    sums[:, 0] = rows
    gram[:, 0], gram[:, :, 0] = sums, sums
    # With few exceptions the lags are empty or collinear. A vanishing ridge gives the projection all the same.
    gram[:, range(lags + 1), range(lags + 1)] += 1e-12 * (sums + 1)
    slopes = np.linalg.solve(gram, moments[:, :, None])[:, :, 0]
    inverse = np.linalg.inv(gram)[:, 1:, 1:].transpose(1, 2, 0)
    return inverse.copy(), slopes[:, 1:].T.copy(), np.einsum("si,si->s", moments, slopes)


def _statistic(hits: Hits, fit: LagFit, var: FloatArray, p: float, lags: int) -> FloatArray:
    """Add VaR to the regression by partialling out the rest. ``var`` has mean 0 and length 1, or is all 0."""
    inverse, slopes, explained = fit
    padded = np.concatenate([np.zeros(lags), var, np.zeros(lags)])
    products = hits.sum_rows(np.column_stack([padded[lag : lag + hits.nobs] for lag in range(lags + 1)])).T.copy()
    with_flag, cross = products[0], products[1:]
    left = var @ var - np.einsum("is,is->s", np.einsum("ijs,js->is", inverse, cross), cross)
    gain = (with_flag - np.einsum("is,is->s", cross, slopes)) ** 2 / np.where(left > 1e-8, left, np.inf)
    return (explained + gain) / (p * (1 - p))


def _unit_vector(var: FloatArray, lags: int) -> FloatArray:
    varies = np.ptp(var[lags:]) > 1e-12 * np.abs(var).max()
    centred = var[lags:] - var[lags:].mean()
    return centred / np.linalg.norm(centred) if varies else 0 * centred


def dynamic_quantile_statistics(
    hits: Hits, var: FloatArray, p: float, lags: int = LAGS, fit: LagFit | None = None
) -> FloatArray:
    """The statistic of each sample. ``fit`` is their `lag_regression`, if that is known."""
    return _statistic(hits, fit or lag_regression(hits, p, lags), _unit_vector(var, lags), p, lags)


def _is_small(nobs: int, p: float, lags: int, simulations: int | None, seed: int) -> bool:
    return nobs * p <= 200 and simulations is None and lags <= _MOST_CACHED_LAGS


@shared(4, _is_small)
def _null(nobs: int, p: float, lags: int, simulations: int | None, seed: int) -> Iterator[tuple[Hits, LagFit]]:
    """The simulation up to where VaR enters."""
    for batch in null_hits(nobs, p, simulations, seed):
        for hits in batch.split(_MATRIX_CELLS // (lags + 1) ** 2):
            yield hits, lag_regression(hits, p, lags)


@shared_by_forecasts
def _null_statistics(unit: FloatArray, p: float, lags: int, simulations: int | None, seed: int) -> FloatArray:
    fits = _null(len(unit) + lags, p, lags, simulations, seed)
    return np.concatenate([_statistic(hits, fit, unit, p, lags) for hits, fit in fits])


@named
@shared_text
def dynamic_quantile(
    pnl: SeriesLike,
    var: SeriesLike,
    level: float = 0.99,
    *,
    lags: int = LAGS,
    simulations: int | None = None,
    rng: Seed = 0,
) -> Outcome:
    r"""Engle and Manganelli's dynamic quantile test of whether losses above VaR can be predicted.

    Parameters
    ----------
    %(var_inputs)s
    lags
        The number of earlier days whose exceptions are regressors.
    %(simulation)s

    Returns
    -------
    %(simulated_outcome)s

    Raises
    ------
    %(bad_var)s

    Notes
    -----
    %(notation)s

    The null hypothesis is that :math:`h_t = I_t - p` has mean 0 whatever was known the day before. Engle and Manganelli
    (2004) regress it on a matrix :math:`X`, whose row for day t here holds 1, :math:`I_{t-1}, \dots, I_{t-m}` and
    :math:`\mathrm{VaR}_t`, where m is ``lags``. The first m days serve only as lags. The statistic is

    .. math:: \mathrm{DQ} = \frac{h^\top X (X^\top X)^{-1} X^\top h}{p (1 - p)}.

    Large values reject. A wrong number of exceptions raises it, as clustering does. It is asymptotically chi-squared
    with :math:`m + 2` degrees of freedom, or one fewer if VaR is constant. The simulation draws independent exceptions
    and holds the path of VaR fixed. The test is not computed for fewer than :math:`2m + 4` days.

    References
    ----------
    %(engle_manganelli_2004)s

    Examples
    --------
    %(riskmetrics)s
    >>> outcome = smtail.backtesting.dynamic_quantile(fc.pnl, fc.var[0.99], 0.99)
    >>> print(f"{outcome.statistic:.1f} {outcome.rejects()}")
    51.6 True
    """
    p, lags, seed = 1 - check_level(level), whole(lags, "lags", at_most=MOST_LAGS), fixed_seed(rng)
    pnl, var = complete(pnl=pnl, var=var)
    nobs = len(pnl)
    if nobs < 2 * lags + 4:
        return not_computed(f"It needs at least {2 * lags + 4} days.")
    unit, hits = _unit_vector(var, lags), Hits.observed(is_exception(pnl, var))
    statistic = _statistic(hits, lag_regression(hits, p, lags), unit, p, lags)[0]
    null = _null_statistics(unit, p, lags, simulations, seed)
    return simulated(statistic, null, chdtrc(lags + 1 + unit.any(), statistic))
