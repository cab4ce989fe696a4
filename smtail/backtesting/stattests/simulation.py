"""Exceptions under a correct model, stored by position so that cost follows their number and not the days."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial, wraps
from typing import ParamSpec, TypeVar, cast

import numpy as np
from scipy.sparse import csr_array

from smtail._core.limits import MOST_SIMULATIONS
from smtail._core.typing import BoolArray, FloatArray, IntArray
from smtail._core.validation import whole

_BATCH = 500_000
# For fewer exceptions, a sparse matrix costs more to build than it saves.
_FEWEST_FOR_A_MATRIX = 10_000
# With so many exceptions in each sample, numpy adds them faster a sample at a time.
_FEWEST_FOR_RUNS = 20
# A desk has few levels, and seldom more days than this.
_MOST_SHARED_FORECASTS, _LONGEST_SHARED = 4, 10_000

_P = ParamSpec("_P")
_T = TypeVar("_T")


@dataclass(frozen=True, eq=False)
class Hits:
    """The exceptions of ``samples`` samples of ``nobs`` days each, ordered by sample and then by day."""

    sample: IntArray
    day: IntArray
    samples: int
    nobs: int

    @classmethod
    def observed(cls, flags: BoolArray) -> "Hits":
        day = np.flatnonzero(flags)
        return cls(np.zeros_like(day), day, 1, len(flags))

    @cached_property
    def _bounds(self) -> IntArray:
        """Where each sample's exceptions start, and where the last one's end."""
        return np.searchsorted(self.sample, np.arange(self.samples + 1))

    @cached_property
    def _flags(self) -> csr_array:
        """Sample x day: 1 for an exception."""
        return csr_array((np.ones(len(self.day)), self.day, self._bounds), shape=(self.samples, self.nobs))

    @cached_property
    def _members(self) -> csr_array:
        """Sample x exception: 1 where it belongs. A product with it adds as `numpy.bincount` does, but faster."""
        count = len(self.day)
        return csr_array((np.ones(count), np.arange(count), self._bounds), shape=(self.samples, count))

    def total(self, weights: FloatArray | BoolArray | None = None) -> FloatArray:
        """Per sample, the sum of one weight per exception; without weights, the count."""
        if len(self.day) < _FEWEST_FOR_A_MATRIX:
            return np.bincount(self.sample, weights, self.samples).astype(float)
        counts = np.diff(self._bounds)
        if weights is None:
            return counts.astype(float)
        if len(self.day) >= _FEWEST_FOR_RUNS * self.samples and counts.all():
            return np.add.reduceat(weights, self._bounds[:-1], dtype=float)
        return self._members @ weights

    def sum_rows(self, table: FloatArray) -> FloatArray:
        """Per sample, the sum of the rows of a table by day on which it has an exception."""
        return table[self.day].sum(axis=0, keepdims=True) if self.samples == 1 else self._flags @ table

    def waits(self) -> IntArray:
        """The days to each exception from the one before, or from the start of its sample."""
        waits, opens = self.day + 1, self._bounds[:-1]
        waits[1:] -= self.day[:-1] + 1
        opens = opens[opens < len(waits)]
        waits[opens] = self.day[opens] + 1
        return waits

    def where(self, keep: BoolArray | IntArray) -> "Hits":
        return Hits(self.sample[keep], self.day[keep], self.samples, self.nobs)

    def split(self, size: int) -> Iterator["Hits"]:
        """The same samples, at most ``size`` at a time."""
        for start in range(0, self.samples, size):
            part = slice(*np.searchsorted(self.sample, [start, start + size]))
            yield Hits(self.sample[part] - start, self.day[part], min(size, self.samples - start), self.nobs)

    def pairs(self, lags: int) -> Iterator[tuple[IntArray, IntArray]]:
        """For each distance from 1 to ``lags`` days, the positions of the earlier and later exceptions so far apart."""
        clock = self.sample * (self.nobs + lags) + self.day
        close = np.flatnonzero(np.diff(clock) <= lags)
        start, later = clock[close], close + 1
        for lag in range(1, lags + 1):
            found = clock.take(later, mode="clip") == start + lag
            yield close[found], later[found]
            later += found


def simulation_count(simulations: int | None, exceptions: float) -> int:
    """9,999 samples, falling to 999 as the exceptions in each grow from 30 to 300, unless the caller chose."""
    if simulations is not None:
        return whole(simulations, "simulations", 99, MOST_SIMULATIONS)
    return int(np.clip(round(300 / max(exceptions, 1)), 1, 10)) * 1000 - 1


def batch_sizes(samples: int, exceptions: float) -> list[int]:
    """Cut a simulation into batches of bounded memory."""
    size = max(int(_BATCH / max(exceptions, 1)), 1)
    return [min(size, samples - start) for start in range(0, samples, size)]


def is_one_batch(nobs: int, p: float, simulations: int | None) -> bool:
    """Whether a simulation is small enough to keep."""
    return simulation_count(simulations, nobs * p) * max(nobs * p, 1) <= _BATCH


def shared(
    most: int, is_small: Callable[..., bool]
) -> Callable[[Callable[_P, Iterator[_T]]], Callable[_P, Iterable[_T]]]:
    """Keep the batches of the latest ``most`` calls, so that series of one length share a null distribution.

    Unless ``is_small`` accepts the arguments, the batches are made one at a time and not kept.
    """

    def decorate(batches: Callable[_P, Iterator[_T]]) -> Callable[_P, Iterable[_T]]:
        def listed(*args: _P.args, **kwargs: _P.kwargs) -> Iterable[_T]:
            return tuple(batches(*args, **kwargs))

        kept = cast("Callable[_P, Iterable[_T]]", lru_cache(most)(listed))

        @wraps(batches)
        def run(*args: _P.args, **kwargs: _P.kwargs) -> Iterable[_T]:
            return kept(*args, **kwargs) if is_small(*args, **kwargs) else batches(*args, **kwargs)

        return run

    return decorate


@dataclass(frozen=True)
class _Call:
    """A call that equals any other with the same ``key``."""

    key: tuple[object, ...]
    run: Callable[[], object] = field(compare=False)


def shared_by_forecasts(null: Callable[_P, _T]) -> Callable[_P, _T]:
    """Keep the latest few results, so that the kinds of P&L which meet the same forecasts share a null distribution.

    Arrays are compared by value. Nothing is kept for a long series, or for a function, whose answers may change.
    """
    kept = lru_cache(_MOST_SHARED_FORECASTS)(lambda call: call.run())

    @wraps(null)
    def run(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        if kwargs or any(callable(each) or getattr(each, "size", 0) > _LONGEST_SHARED for each in args):
            return null(*args, **kwargs)
        key = tuple(each.tobytes() if isinstance(each, np.ndarray) else each for each in args)
        return cast("_T", kept(_Call(key, partial(null, *args, **kwargs))))

    return run


def _batch(nobs: int, p: float, samples: int, seed: int, number: int) -> Hits:
    """One long run of geometric waits, cut into samples."""
    rng, length = np.random.default_rng([seed, 1, number]), samples * nobs
    draws = int(length * p + 6 * np.sqrt(length * p) + 10)
    clock = np.cumsum(rng.geometric(p, draws)) - 1
    while clock[-1] < length:
        clock = np.append(clock, clock[-1] + np.cumsum(rng.geometric(p, draws)))
    sample, day = np.divmod(clock[: np.searchsorted(clock, length)], nobs)
    return Hits(sample, day, samples, nobs)


_kept_batch = lru_cache(maxsize=4)(_batch)


def null_hits(nobs: int, p: float, simulations: int | None, seed: int, *, keep: bool = True) -> Iterator[Hits]:
    """Batches of samples in which each day is an exception with probability ``p``, independently.

    Their random stream is independent of ``default_rng(seed)``, from which a test may draw the sizes of the losses.
    Most tests ask for the same batches, so the latest are kept unless ``keep`` is False.
    """
    for number, samples in enumerate(batch_sizes(simulation_count(simulations, nobs * p), nobs * p)):
        yield (_kept_batch if keep else _batch)(nobs, p, samples, seed, number)
