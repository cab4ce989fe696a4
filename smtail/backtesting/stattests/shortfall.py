"""Tests of expected shortfall that read the losses on exception days."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from scipy.special import chdtrc, gammaln, ndtr, ndtri, stdtrit

from smtail._core.errors import InputError
from smtail._core.limits import MOST_ROWS
from smtail._core.seeds import fixed_seed
from smtail._core.special import LOG_ROOT_2PI
from smtail._core.typing import FloatArray, IntArray, Seed, SeriesLike
from smtail._core.validation import check_level, counted, is_number, shown
from smtail.backtesting.docstrings import shared_text
from smtail.backtesting.inputs import complete, is_exception
from smtail.backtesting.stattests.outcome import Outcome, named, not_computed, simulated
from smtail.backtesting.stattests.simulation import (
    Hits,
    batch_sizes,
    is_one_batch,
    null_hits,
    shared,
    shared_by_forecasts,
    simulation_count,
)

# From row positions and tail probabilities q, the loss that each of those days exceeds with probability q.
LossQuantile: TypeAlias = Callable[[IntArray, FloatArray], FloatArray]
# The same, or the shape to assume when only VaR and ES are known: "normal", or Student t degrees of freedom.
Tail: TypeAlias = LossQuantile | str | float

DEFAULT_TAIL = 5.0
FEWEST_RESIDUALS = 4
SIMULATED_TESTS = ("acerbi_szekely_z1", "acerbi_szekely_z2", "acerbi_szekely_minimally_biased", "nolde_ziegel")


def describe_tail(tail: Tail) -> str:
    """Check the choice of tail, and put it in words."""
    if callable(tail):
        return "the forecast's own daily distributions"
    if tail == "normal":
        return "an assumed normal tail, matched to each day's VaR and ES"
    if is_number(tail) and 2 < float(tail) <= MOST_ROWS:
        return f"an assumed Student t tail with {tail:g} degrees of freedom, matched to each day's VaR and ES"
    raise InputError(
        f'The assumed tail must be "normal" or Student t degrees of freedom above 2 and at most {MOST_ROWS:,}, not '
        f"{shown(tail)}."
    )


@lru_cache(maxsize=16)
def _excess_table(shape: str | float, p: float) -> tuple[FloatArray, FloatArray]:
    """The assumed law's excess over VaR, in units of its mean, against log(p / q). Its quantile function is slow."""
    depth = np.linspace(0, 6.1, 4001) ** 2
    q = p * np.exp(-depth)
    if isinstance(shape, str):
        loss = -ndtri(q)
        es = np.exp(-(loss[0] ** 2) / 2 - LOG_ROOT_2PI) / p
    else:
        loss = -stdtrit(shape, q)
        log_peak = gammaln((shape + 1) / 2) - gammaln(shape / 2) - np.log(shape * np.pi) / 2
        es = np.exp(log_peak - (shape - 1) / 2 * np.log1p(loss[0] ** 2 / shape)) * shape / (shape - 1) / p
    return depth, (loss - loss[0]) / (es - loss[0])


@dataclass(frozen=True, eq=False)
class TailDraws:
    """Simulated exceptions at the rate ``p``, each with the probability ``q`` of a worse loss."""

    hits: Hits
    q: FloatArray
    p: float
    _excesses: dict[str | float, FloatArray] = field(default_factory=dict)

    def _excess(self, shape: str | float) -> FloatArray:
        if shape not in self._excesses:
            self._excesses[shape] = np.interp(np.log(self.p / self.q), *_excess_table(shape, self.p))
        return self._excesses[shape]

    def losses(self, tail: Tail, var: FloatArray, es: FloatArray) -> tuple[Hits, FloatArray]:
        """The exceptions with their losses under these forecasts."""
        day, limit = self.hits.day, var[self.hits.day]
        if callable(tail):
            loss = np.asarray(tail(day.copy(), self.q.copy()), dtype=float)
        else:
            # Location and scale make both forecasts right, as the null hypothesis says, so only the shape is assumed.
            loss = limit + (es - var)[day] * self._excess(tail)
        if loss.shape != day.shape or not np.isfinite(loss).all():
            raise InputError("The loss quantile function must return one finite loss for each day and probability.")
        # An empirical distribution has an atom at VaR, and a loss equal to VaR is no exception.
        above = loss > limit
        return (self.hits, loss) if above.all() else (self.hits.where(above), loss[above])


@shared(4, lambda nobs, p, simulations, seed: is_one_batch(nobs, p, simulations))
def _null_tails(nobs: int, p: float, simulations: int | None, seed: int) -> Iterator[TailDraws]:
    generator = np.random.default_rng(seed)
    for hits in null_hits(nobs, p, simulations, seed):
        yield TailDraws(hits, p * (1 - generator.random(len(hits.day))), p)


def unusable(es: FloatArray) -> Outcome | None:
    for bad, what in ((np.isinf(es), "infinite"), (es <= 0, "not positive")):
        if bad.any():
            return not_computed(f"ES is {what} on {counted(bad.sum(), 'day')}.")
    return None


def shortfall_statistics(hits: Hits, loss: FloatArray, var: FloatArray, es: FloatArray, p: float) -> FloatArray:
    """The four statistics of ``SIMULATED_TESTS`` for each sample."""
    nobs, count = hits.nobs, hits.total()
    day_var, day_es = var[hits.day], es[hits.day]
    relative, beyond = hits.total(loss / day_es), (loss - day_var) / p
    z1 = 1 - relative / np.where(count > 0, count, np.nan)
    z2 = 1 - relative / (nobs * p)
    unbiased = np.mean(1 - var / es) - hits.total(beyond / day_es) / nobs

    # Nolde and Ziegel's two identification functions are a = p - flag and b = VaR - ES + beyond.
    calm, day_calm = var - es, day_var - day_es
    day_b = day_calm + beyond
    a, b = nobs * p - count, calm.sum() + hits.total(beyond)
    aa = nobs * p**2 + count * (1 - 2 * p)
    ab = p * b - hits.total(day_b)
    bb = calm @ calm + hits.total(day_b**2 - day_calm**2)
    left = bb - ab**2 / aa
    wald = a**2 / aa + (b - ab * a / aa) ** 2 / np.where(left > 1e-10 * bb, left, np.inf)
    return np.stack([z1, z2, unbiased, wald])


@shared_by_forecasts
def _null_statistics(
    var: FloatArray, es: FloatArray, p: float, tail: Tail, simulations: int | None, seed: int
) -> FloatArray:
    batches = _null_tails(len(var), p, simulations, seed)
    return np.hstack([shortfall_statistics(*each.losses(tail, var, es), var, es, p) for each in batches])


def simulated_tests(
    pnl: SeriesLike, var: SeriesLike, es: SeriesLike, level: float, tail: Tail, simulations: int | None, rng: Seed
) -> dict[str, Outcome]:
    """The tests whose null law depends on the forecast distributions, from one simulation."""
    p, seed = 1 - check_level(level), fixed_seed(rng)
    describe_tail(tail)
    pnl, var, es = complete(pnl=pnl, var=var, es=es)
    if refusal := unusable(es):
        return dict.fromkeys(SIMULATED_TESTS, refusal)
    flags = is_exception(pnl, var)
    z1, z2, unbiased, wald = shortfall_statistics(Hits.observed(flags), -pnl[flags], var, es, p)[:, 0]
    null = _null_statistics(var, es, p, tail, simulations, seed)
    # A sample without exceptions gives the largest possible Wald statistic, so its chance is a floor on the p-value.
    floor = (1 - p) ** len(pnl)
    blunt = f"With so few days its p-value cannot fall below about {floor:.2f}." if floor > 0.05 else ""
    outcomes = (
        simulated(z1, null[0], lower=True) if flags.any() else not_computed("There is no exception to average."),
        simulated(z2, null[1], lower=True),
        simulated(unbiased, null[2], lower=True),
        simulated(wald, null[3], chdtrc(2, wald))._replace(note=blunt),
    )
    return dict(zip(SIMULATED_TESTS, outcomes, strict=True))


@named
@shared_text
def acerbi_szekely_z1(
    pnl: SeriesLike,
    var: SeriesLike,
    es: SeriesLike,
    level: float = 0.975,
    *,
    tail: Tail = DEFAULT_TAIL,
    simulations: int | None = None,
    rng: Seed = 0,
) -> Outcome:
    r"""Acerbi and Szekely's first test, of whether the losses above VaR were larger than ES said.

    Parameters
    ----------
    %(es_inputs)s
    %(tail)s
    %(simulation)s

    Returns
    -------
    %(only_simulated_outcome)s

    Raises
    ------
    %(bad_es)s

    See Also
    --------
    smtail.backtesting.acerbi_szekely_z2 : A test that also responds to the number of exceptions.
    smtail.backtesting.mcneil_frey : A test of the same question that assumes no distribution.

    Notes
    -----
    %(notation)s

    The null hypothesis is that the forecast distributions are right beyond VaR. The statistic of Acerbi and Szekely
    (2014) is

    .. math:: Z_1 = 1 - \frac{1}{x} \sum_{t=1}^n \frac{I_t L_t}{\mathrm{ES}_t}.

    %(acerbi_szekely_sign)s

    It needs an exception, and takes VaR to be right, so test that as well.

    References
    ----------
    %(acerbi_szekely_2014)s

    Examples
    --------
    %(riskmetrics)s
    >>> outcome = smtail.backtesting.acerbi_szekely_z1(fc.pnl, fc.var[0.975], fc.es[0.975], 0.975, tail="normal")
    >>> print(f"{outcome.statistic:.2f} {outcome.rejects()}")
    -0.45 True
    """
    return simulated_tests(pnl, var, es, level, tail, simulations, rng)["acerbi_szekely_z1"]


@named
@shared_text
def acerbi_szekely_z2(
    pnl: SeriesLike,
    var: SeriesLike,
    es: SeriesLike,
    level: float = 0.975,
    *,
    tail: Tail = DEFAULT_TAIL,
    simulations: int | None = None,
    rng: Seed = 0,
) -> Outcome:
    r"""Acerbi and Szekely's second test, of whether the losses above VaR were too large or too many for ES.

    Parameters
    ----------
    %(es_inputs)s
    %(tail)s
    %(simulation)s

    Returns
    -------
    %(only_simulated_outcome)s

    Raises
    ------
    %(bad_es)s

    See Also
    --------
    smtail.backtesting.acerbi_szekely_z1 : A test of their size alone.

    Notes
    -----
    %(notation)s

    The null hypothesis is that the forecast distributions are right at VaR and beyond. The statistic of Acerbi and
    Szekely (2014) divides by the expected number of exceptions:

    .. math:: Z_2 = 1 - \frac{1}{np} \sum_{t=1}^n \frac{I_t L_t}{\mathrm{ES}_t}.

    %(acerbi_szekely_sign)s

    References
    ----------
    %(acerbi_szekely_2014)s

    Examples
    --------
    %(riskmetrics)s
    >>> outcome = smtail.backtesting.acerbi_szekely_z2(fc.pnl, fc.var[0.975], fc.es[0.975], 0.975, tail="normal")
    >>> print(f"{outcome.statistic:.2f} {outcome.rejects()}")
    -0.68 True
    """
    return simulated_tests(pnl, var, es, level, tail, simulations, rng)["acerbi_szekely_z2"]


@named
@shared_text
def acerbi_szekely_minimally_biased(
    pnl: SeriesLike,
    var: SeriesLike,
    es: SeriesLike,
    level: float = 0.975,
    *,
    tail: Tail = DEFAULT_TAIL,
    simulations: int | None = None,
    rng: Seed = 0,
) -> Outcome:
    r"""Acerbi and Szekely's minimally biased test of whether ES is too low, which errors in VaR affect least.

    Parameters
    ----------
    %(es_inputs)s
    %(tail)s
    %(simulation)s

    Returns
    -------
    %(only_simulated_outcome)s

    Raises
    ------
    %(bad_es)s

    Notes
    -----
    %(notation)s

    The null hypothesis is that the forecast distributions are right at VaR and beyond. The statistic of Acerbi and
    Szekely (2017), in its relative form, is

    .. math::

        Z = \frac{1}{n} \sum_{t=1}^n \frac{\mathrm{ES}_t - \mathrm{VaR}_t - I_t (L_t - \mathrm{VaR}_t) /
        p}{\mathrm{ES}_t}.

    %(acerbi_szekely_sign)s

    The mean of :math:`Z` is highest at the true VaR. So a small error in VaR hardly moves it, and a large one in either
    direction counts against the forecasts.

    References
    ----------
    %(acerbi_szekely_2017)s

    Examples
    --------
    %(riskmetrics)s
    >>> outcome = smtail.backtesting.acerbi_szekely_minimally_biased(fc.pnl, fc.var[0.975], fc.es[0.975], tail="normal")
    >>> print(f"{outcome.statistic:.2f} {outcome.rejects()}")
    -0.55 True
    """
    return simulated_tests(pnl, var, es, level, tail, simulations, rng)["acerbi_szekely_minimally_biased"]


@named
@shared_text
def nolde_ziegel(
    pnl: SeriesLike,
    var: SeriesLike,
    es: SeriesLike,
    level: float = 0.975,
    *,
    tail: Tail = DEFAULT_TAIL,
    simulations: int | None = None,
    rng: Seed = 0,
) -> Outcome:
    r"""Nolde and Ziegel's simple calibration test of whether VaR and ES are right as a pair.

    Parameters
    ----------
    %(es_inputs)s
    %(tail)s
    %(simulation)s

    Returns
    -------
    %(simulated_outcome)s

    Raises
    ------
    %(bad_es)s

    Notes
    -----
    %(notation)s

    The null hypothesis is that both forecasts are right, which gives both elements of

    .. math:: V_t = \left( p - I_t, \; \mathrm{VaR}_t - \mathrm{ES}_t + I_t (L_t - \mathrm{VaR}_t) / p \right)^\top

    a mean of 0. With :math:`\bar V` for their sample mean, the statistic of Nolde and Ziegel (2017) is

    .. math:: T = n \bar V^\top \left( \frac{1}{n} \sum_{t=1}^n V_t V_t^\top \right)^{-1} \bar V.

    Large values reject, whether risk was understated or overstated. It is asymptotically chi-squared with 2 degrees of
    freedom. A sample without exceptions gives the largest possible value, so the simulated p-value cannot fall much
    below :math:`(1 - p)^n`. The test is not computed if any ES is infinite or not positive.

    References
    ----------
    %(nolde_ziegel_2017)s

    Examples
    --------
    %(riskmetrics)s
    >>> outcome = smtail.backtesting.nolde_ziegel(fc.pnl, fc.var[0.975], fc.es[0.975], 0.975, tail="normal")
    >>> print(f"{outcome.statistic:.2f} {outcome.pvalue:.3f}")
    12.27 0.002
    """
    return simulated_tests(pnl, var, es, level, tail, simulations, rng)["nolde_ziegel"]


def _t_ratio(samples: FloatArray) -> FloatArray:
    """By column, so that the sums run along the many samples and not along the few exceptions."""
    mean, count = samples.mean(axis=0), len(samples)
    centred = samples - mean
    spread = np.sqrt(np.einsum("i...,i...->...", centred, centred) / (count - 1))
    return mean * np.sqrt(count) / np.maximum(spread, 1e-300 + 1e-14 * np.abs(mean))


@named
@shared_text
def mcneil_frey(
    pnl: SeriesLike,
    var: SeriesLike,
    es: SeriesLike,
    level: float = 0.975,
    *,
    volatility: SeriesLike | None = None,
    simulations: int | None = None,
    rng: Seed = 0,
) -> Outcome:
    r"""McNeil and Frey's exceedance residual test of whether the losses above VaR were larger than ES said.

    Parameters
    ----------
    %(es_inputs)s
    volatility
        Each day's forecast volatility, by which the residuals are divided. By default they are divided by ES.
    %(simulation)s

    Returns
    -------
    Outcome
        The ``statistic``, its ``pvalue`` from the normal distribution, and the bootstrap ``pvalue_exact``, which
        decides ``rejects()``.

    Raises
    ------
    %(bad_es)s

    Notes
    -----
    An exception is a loss strictly above VaR. On each of the :math:`x` days with one, McNeil and Frey (2000) form a
    residual from the loss :math:`L_t` and the volatility :math:`\sigma_t`. The null hypothesis is that the residuals
    have mean 0. With :math:`\bar r` and :math:`s` for their sample mean and standard deviation, the statistic is

    .. math:: T = \frac{\bar r}{s / \sqrt{x}}, \qquad r_t = \frac{L_t - \mathrm{ES}_t}{\sigma_t}.

    A positive value means that ES was too low. The test is one-sided: only high values reject. The bootstrap resamples
    the residuals less their mean, so it assumes no distribution, and ``level`` does not affect it.

    The test is not computed for fewer than 4 exceptions, or if any ES is infinite or not positive.

    References
    ----------
    %(mcneil_frey_2000)s

    Examples
    --------
    %(riskmetrics)s
    >>> outcome = smtail.backtesting.mcneil_frey(fc.pnl, fc.var[0.975], fc.es[0.975], volatility=fc.volatility)
    >>> print(f"{outcome.statistic:.2f} {outcome.rejects()}")
    3.65 True
    """
    check_level(level)
    seed = fixed_seed(rng)
    pnl, var, es, *given = complete(
        pnl=pnl, var=var, es=es, **({} if volatility is None else {"volatility": volatility})
    )
    if refusal := unusable(es):
        return refusal
    flags = is_exception(pnl, var)
    scale = (given[0] if given else es)[flags]
    if (scale <= 0).any():
        return not_computed("Volatility is not positive on every exception day.")
    residuals = (-pnl - es)[flags] / scale
    count = len(residuals)
    if count < FEWEST_RESIDUALS or np.ptp(residuals) <= 1e-12 * np.abs(residuals).max():
        return not_computed(f"Its bootstrap needs at least {FEWEST_RESIDUALS} exceptions, of different sizes.")
    generator, centred = np.random.default_rng(seed), residuals - residuals.mean()
    sizes = batch_sizes(simulation_count(simulations, count), count)
    picks = (generator.integers(count, size=(size, count)) for size in sizes)
    null = np.concatenate([_t_ratio(centred.take(each.T)) for each in picks])
    statistic = float(_t_ratio(residuals))
    return simulated(statistic, null, ndtr(-statistic))._replace(method=f"{len(null):,} bootstrap samples")
