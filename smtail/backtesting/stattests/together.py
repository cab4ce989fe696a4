"""Every test's statistic on the observed sample and on the same simulated ones, for the joint verdict.

Each function gives an array per test: the observed value first, then one per simulation. Larger is more extreme, and
NaN marks a sample on which the test cannot be computed. Tests share their samples whenever they cover as many days.
Where gaps make the numbers of days differ, the samples are independent, which errs toward not rejecting.
"""

from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.special import ndtri

from smtail._core.typing import FloatArray, IntArray
from smtail.backtesting.inputs import is_exception
from smtail.backtesting.stattests import calibration, coverage, durations, regression, shortfall
from smtail.backtesting.stattests.battery import present
from smtail.backtesting.stattests.simulation import (
    Hits,
    batch_sizes,
    is_one_batch,
    null_hits,
    shared,
    shared_by_forecasts,
)

Statistics: TypeAlias = dict[str, FloatArray]

_DENSE_CELLS = 500_000
# A regression for each of so many samples takes half a megabyte.
_MOST_SHARED_SAMPLES = 2000


class Draws(NamedTuple):
    """Which samples to simulate. ``widest`` is the exception rate of the lowest level, whose draws all levels share."""

    widest: float
    samples: int
    seed: int

    def tails(self, nobs: int, p: float) -> Iterable[shortfall.TailDraws]:
        """Batches of the days whose transform is at most ``p`` under a correct model, with those transforms."""
        return _null_tails(nobs, p, self)

    def shuffles(self, nobs: int, count: int) -> Iterator[IntArray]:
        """Batches of rows of ``count`` different days at random. A row starts the same way for a smaller count."""
        # Series whose counts are near share one draw.
        drawn = min(nobs, 1 << max(count, int(2 * nobs * self.widest)).bit_length())
        for number, samples in enumerate(batch_sizes(self.samples, drawn)):
            yield _random_days(nobs, drawn, samples, self.seed, number)[:, :count].astype(np.int64)


@shared(4, lambda nobs, p, draws: is_one_batch(nobs, draws.widest, draws.samples))
def _null_tails(nobs: int, p: float, draws: Draws) -> Iterator[shortfall.TailDraws]:
    rng = np.random.default_rng([draws.seed, 2])
    # A longer simulation is rare and read only twice, so keeping it would cost each worker much memory for nothing.
    keep = is_one_batch(nobs, draws.widest, draws.samples)
    for hits in null_hits(nobs, draws.widest, draws.samples, draws.seed, keep=keep):
        pit = draws.widest * (1 - rng.random(len(hits.day)))
        yield shortfall.TailDraws(hits.where(pit <= p), pit[pit <= p], p)


@lru_cache(maxsize=16)
def _random_days(nobs: int, count: int, samples: int, seed: int, number: int) -> np.ndarray:
    """In the narrowest integers, so that all the batches of a large book's longer simulation fit in a few megabytes."""
    rng = np.random.default_rng([seed, 3, number])
    return np.array([rng.choice(nobs, count, replace=False) for _ in range(samples)], np.min_scalar_type(nobs))


def _joined(observed: Statistics, *batches: Statistics) -> Statistics:
    return {name: np.concatenate([value, *(batch[name] for batch in batches)]) for name, value in observed.items()}


def _hits(days: IntArray, nobs: int) -> Hits:
    return Hits(np.repeat(np.arange(len(days)), days.shape[1]), days.ravel(), len(days), nobs)


@lru_cache(maxsize=16)
def _null_counts(nobs: int, p: float, draws: Draws) -> IntArray:
    return np.concatenate([each.hits.total() for each in draws.tails(nobs, p)]).astype(int)


def _frequency(pnl: FloatArray, var: FloatArray, p: float, draws: Draws) -> Statistics:
    nobs = len(pnl)
    counts = np.r_[is_exception(pnl, var).sum(), _null_counts(nobs, p, draws)]
    ratios = np.asarray(coverage.rate_ratio(np.arange(counts.max() + 1), nobs, p))
    return {"kupiec": ratios[counts], "binomial": -coverage.binomial_logpmf(nobs, p)[counts]}


class _Timing(NamedTuple):
    """What the days of the exceptions decide without VaR: some statistics, and the dynamic quantile test's start."""

    statistics: Statistics
    fit: regression.LagFit | None

    @classmethod
    def of(cls, days: IntArray, nobs: int) -> "_Timing":
        count, rate = days.shape[1], days.shape[1] / nobs
        hits, runs = _hits(days, nobs), 1 + (np.diff(days) > 1).sum(axis=1)
        each = {
            "independence": coverage.markov_ratio(nobs, count, runs, days[:, 0] == 0, days[:, -1] == nobs - 1),
            "first_failure": coverage.rate_ratio(1, days[:, 0] + 1, rate),
            "time_between_failures_independence": durations.haas_ratios(hits, rate)[0],
        }
        if count > 1:
            each["duration"] = durations.weibull_ratio(np.diff(days, prepend=-1, append=nobs) - 1)
        return cls(each, regression.lag_regression(hits, rate) if nobs >= 2 * regression.LAGS + 4 else None)


@shared(96, lambda nobs, count, draws: draws.samples <= _MOST_SHARED_SAMPLES)
def _null_timing(nobs: int, count: int, draws: Draws) -> Iterator[_Timing]:
    return (_Timing.of(np.sort(days), nobs) for days in draws.shuffles(nobs, count))


def _timing(pnl: FloatArray, var: FloatArray, draws: Draws) -> Statistics:
    """The observed exceptions on days drawn at random, so that their number is no evidence on their timing.

    Given the number, conditional coverage is the independence test, and Haas's two tests are one.
    """
    found, nobs = np.flatnonzero(is_exception(pnl, var)), len(pnl)
    count, rate = len(found), len(found) / nobs
    if count in (0, nobs):
        return {"independence": np.zeros(draws.samples + 1)}

    def statistics(days: IntArray, timing: _Timing) -> Statistics:
        if timing.fit is None:
            return timing.statistics
        values = regression.dynamic_quantile_statistics(_hits(np.sort(days), nobs), var, rate, fit=timing.fit)
        return timing.statistics | {"dynamic_quantile": values}

    null = map(statistics, draws.shuffles(nobs, count), _null_timing(nobs, count, draws))
    return _joined(statistics(found[None], _Timing.of(found[None], nobs)), *null)


def _sorted_with_order(days: IntArray, nobs: int) -> tuple[IntArray, IntArray]:
    """Each row sorted, and its `numpy.argsort`. Days that carry their place in their low bits sort much faster."""
    bits = days.shape[1].bit_length()
    keys = (days << bits | np.arange(days.shape[1])).astype(np.promote_types(np.min_scalar_type(nobs << bits), "u4"))
    keys.sort()
    ordered = keys.astype(np.int64)
    return ordered >> bits, ordered & ((1 << bits) - 1)


def _timing_of_depths(pit: FloatArray, p: float, draws: Draws) -> Statistics:
    """As `_timing`, with each exception keeping its depth."""
    deepest_first, nobs = np.argsort(pit, kind="stable")[: (pit < p).sum()], len(pit)
    rate = len(deepest_first) / nobs
    if not rate or nobs <= 2 * calibration.LAGS:
        return {}

    def statistics(days: IntArray) -> Statistics:
        ordered, order = _sorted_with_order(days, nobs)
        rescaled = pit[deepest_first] * rate / p
        values = calibration.box_pierce(_hits(ordered, nobs), rescaled[order.ravel()], rate, calibration.LAGS)
        return {"du_escanciano_conditional": values}

    return _joined(statistics(deepest_first[None]), *map(statistics, draws.shuffles(nobs, len(deepest_first))))


def _t_ratios(hits: Hits, residuals: FloatArray) -> FloatArray:
    count = hits.total()
    count[count < shortfall.FEWEST_RESIDUALS] = np.nan
    mean = hits.total(residuals) / count
    variance = hits.total((residuals - mean[hits.sample]) ** 2) / (count - 1)
    return mean * np.sqrt(count / np.where(variance > 1e-24 * mean**2, variance, np.nan))


def _severity_statistics(
    hits: Hits, loss: FloatArray, var: FloatArray, es: FloatArray, scale: FloatArray, p: float
) -> Statistics:
    z1, z2, unbiased, wald = shortfall.shortfall_statistics(hits, loss, var, es, p)
    each = dict(zip(shortfall.SIMULATED_TESTS, (-z1, -z2, -unbiased, wald), strict=True))
    if (scale > 0).all():
        each["mcneil_frey"] = _t_ratios(hits, (loss - es[hits.day]) / scale[hits.day])
    return each


@shared_by_forecasts
def _null_severity(
    var: FloatArray, es: FloatArray, scale: FloatArray, p: float, tail: shortfall.Tail, draws: Draws
) -> list[Statistics]:
    return [_severity_statistics(*each.losses(tail, var, es), var, es, scale, p) for each in draws.tails(len(var), p)]


def _severity(
    pnl: FloatArray, var: FloatArray, es: FloatArray, scale: FloatArray, p: float, tail: shortfall.Tail, draws: Draws
) -> Statistics:
    if shortfall.unusable(es):
        return {}
    flags = is_exception(pnl, var)
    observed = _severity_statistics(Hits.observed(flags), -pnl[flags], var, es, scale, p)
    return _joined(observed, *_null_severity(var, es, scale, p, tail, draws))


def _tail_fit(hits: Hits, pit: FloatArray, p: float) -> Statistics:
    depth = np.abs(calibration.mean_depth(hits, pit, p))
    return {"du_escanciano": depth, "berkowitz_tail": calibration.censored_ratio(hits, pit, p)}


@lru_cache(maxsize=16)
def _null_tail_fit(nobs: int, p: float, draws: Draws) -> Statistics:
    return _joined(*(_tail_fit(each.hits, each.q, p) for each in draws.tails(nobs, p)))


@lru_cache(maxsize=8)
def _null_berkowitz(nobs: int, draws: Draws) -> FloatArray:
    """This test reads every day, so the days outside the shared tails are filled in."""
    rng, p, ratios = np.random.default_rng([draws.seed, 4]), draws.widest, []
    for batch in draws.tails(nobs, p):
        done = 0
        for hits in batch.hits.split(max(_DENSE_CELLS // nobs, 1)):
            z = rng.standard_normal((hits.samples, nobs))
            stray = z < ndtri(p)
            z[stray] = ndtri(rng.uniform(p, 1, stray.sum()))
            z[hits.sample, hits.day] = ndtri(batch.q[done : done + len(hits.day)])
            done += len(hits.day)
            ratios.append(calibration.autoregression_ratio(z))
    return np.concatenate(ratios)


def _distribution(pit: FloatArray, p: float, draws: Draws) -> Statistics:
    each = _joined(_tail_fit(Hits.observed(pit < p), pit[pit < p], p), _null_tail_fit(len(pit), p, draws))
    if np.isfinite(whole := calibration.berkowitz(pit).statistic):
        each["berkowitz"] = np.r_[whole, _null_berkowitz(len(pit), draws)]
    return each


def statistics_together(days: Mapping[str, FloatArray], p: float, tail: shortfall.Tail, draws: Draws) -> Statistics:
    """The tests of one level, from the columns that `run_tests` takes."""
    each: Statistics = {}
    if found := present(days, "pnl", "var"):
        each |= _frequency(found[0], found[1], p, draws) | _timing(found[0], found[1], draws)
    if found := present(days, "pnl", "var", "es", "volatility" if "volatility" in days else "es"):
        each |= _severity(found[0], found[1], found[2], found[3], p, tail, draws)
    if found := present(days, "pit"):
        each |= _timing_of_depths(found[0], p, draws) | _distribution(found[0], p, draws)
    return each
