"""The rolling loop: for each batch of windows, the filter, then the tail, then each day's VaR and ES.

Days are numbered by position in the series, and day ``len(series)`` is tomorrow. Halted days are taken out of the
series that the windows see, so during a halt the window, and with it the forecast, stands still.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from smtail._core.errors import FitError
from smtail._core.typing import BoolArray, FloatArray, IntArray
from smtail.extremes.stacks import Empirical, Stack
from smtail.forecasting.paths import Paths, Shocks
from smtail.forecasting.series import HALT_DAYS, trading
from smtail.forecasting.settings import Settings
from smtail.forecasting.tails import FittedTails

STATUSES = ("ok", "halt", "filter_failed", "tail_failed")
_CELLS_PER_BATCH = 250_000


class DailyLaws(NamedTuple):
    """Each day's loss is ``loc + scale`` times a draw from its row of ``laws``."""

    laws: Stack
    rows: IntArray
    loc: FloatArray
    scale: FloatArray

    def isf(self, days: Any, q: Any) -> FloatArray:
        """The loss exceeded with probability ``q``."""
        return self.loc[days] + self.scale[days] * self.laws.isf(self.rows[days], q)


@dataclass(frozen=True)
class Segment:
    """The forecasts for a run of days that starts at ``first``."""

    first: int
    var: FloatArray
    es: FloatArray
    pit: FloatArray
    volatility: FloatArray
    status: IntArray
    fits: dict[str, FloatArray]
    daily: DailyLaws


class Memory(NamedTuple):
    """All that the loop carries from one refit to the next."""

    refit: int = 0
    search: Any = None
    params: FloatArray | None = None
    losses: FloatArray | None = None


class Run(NamedTuple):
    """The forecasts, and how to extend them: keep ``settled`` segments and go on from ``memory``."""

    segments: tuple[Segment, ...] = ()
    settled: int = 0
    memory: Memory = Memory()


def _last_good(rows: FloatArray, failed: BoolArray, earlier: FloatArray | None) -> FloatArray:
    """Replace each failed row with the latest one that did not fail, or with NaN if there is none yet."""
    if not failed.any():
        return rows
    spare = np.full((1, rows.shape[1]), np.nan)
    if earlier is not None:
        spare[0, : len(earlier)] = earlier
    latest = np.maximum.accumulate(np.where(failed, 0, np.arange(1, len(rows) + 1)))
    return np.vstack([spare, rows])[latest]


class Engine:
    """Forecasts for one series of the position's returns."""

    def __init__(self, settings: Settings, pnl: FloatArray) -> None:
        self.settings = settings
        live = trading(pnl)
        self.series = np.ascontiguousarray(pnl[live])
        if len(self.series) < settings.window:
            raise FitError(
                f"returns has too few observations outside trading halts (runs of {HALT_DAYS} or more identical "
                f"values): {len(self.series):,}, where window={settings.window:,}. Use a shorter window."
            )
        self.seen = np.r_[0, np.cumsum(live)]
        self.halted = np.r_[False, ~live]
        sums = np.convolve(pnl, np.ones(settings.horizon), "valid")
        self.realised = np.r_[sums, np.full(settings.horizon, np.nan)][: len(pnl) + 1]
        self.refits = (len(self.series) - settings.window) // settings.refit + 1

    def windows(self, refits: IntArray) -> tuple[IntArray, IntArray]:
        """Where each refit's window begins and ends."""
        ends = self.settings.window + refits * self.settings.refit
        return 0 * ends if self.settings.expanding else ends - self.settings.window, ends

    def run(self, earlier: Run, advance: Callable[[int], None]) -> Run:
        """Forecast every day that ``earlier`` has not settled."""
        settings, memory = self.settings, earlier.memory
        segments = list(earlier.segments[: earlier.settled])
        # New data will complete the horizons that are open now, and may add days to the last refit.
        first_open = self.seen[max(len(self.seen) - settings.horizon, 0)]
        resume = max((first_open - settings.window) // settings.refit, 0)
        checkpoint = len(segments), memory
        while memory.refit < self.refits:
            if memory.refit == resume:
                checkpoint = len(segments), memory
            width = settings.window + (2 * memory.refit + 1) * settings.refit * settings.expanding
            size = max(min(settings.batch, _CELLS_PER_BATCH // width), 1)
            stop = min(memory.refit + size, resume if memory.refit < resume else self.refits)
            advance(stop - memory.refit)
            segment, memory = self._step(memory, np.arange(memory.refit, stop))
            segments += [segment] if segment else []
        if not segments:
            raise FitError(
                "No window could be fitted. The returns are probably too often identical: check for stale prices, or "
                'use vol="none" and tail="empirical".'
            )
        return Run(tuple(segments), *checkpoint)

    def _step(self, memory: Memory, refits: IntArray) -> tuple[Segment | None, Memory]:
        settings, after = self.settings, int(refits[-1]) + 1
        begins, ends = self.windows(refits)
        params, llf, search = settings.filter.estimate(self.series, begins, ends, memory.search)
        filter_failed = np.isnan(llf)
        params = _last_good(params, filter_failed, memory.params)
        # Windows before the first good fit have nothing to fall back on, so the forecasts start after them.
        skip = int((~filter_failed).argmax() if not filter_failed.all() else len(refits)) * (memory.params is None)
        if skip == len(refits):
            return None, Memory(after, search)
        refits, begins, ends, params, llf = refits[skip:], begins[skip:], ends[skip:], params[skip:], llf[skip:]
        filtered = settings.filter.run(self.series, begins, ends, params, min(settings.refit, len(self.series)))

        sample = Empirical.of_negated(filtered.residuals)
        tails = settings.fit_tails(sample, params)
        tail_failed = tails.failed(len(refits))
        start = 0
        if tail_failed.any():
            if memory.losses is None and tail_failed.all():
                return None, Memory(after, search, params[-1])
            start = int((~tail_failed).argmax()) * (memory.losses is None)
            sample = Empirical.of(_last_good(sample.values, tail_failed, memory.losses)[start:])
            tails = settings.fit_tails(sample, params[start:])

        span = settings.refit * np.array([refits[start], after]) + settings.window
        days = np.arange(*np.searchsorted(self.seen, span))
        rows, ahead = np.divmod(self.seen[days] - ends[0], settings.refit)
        mean, volatility = filtered.mean[rows, ahead], filtered.volatility[rows, ahead]
        histories = (self.series[begins[row] : self.seen[day]] for row, day in zip(rows, days, strict=True))
        daily, var, es, pit = risk(
            settings, sample, tails, params[start:], rows - start, mean, volatility, histories, self.realised[days]
        )
        fits = dict(zip(settings.filter.names, params[rows].T, strict=True))
        fits |= {f"tail_{k}" if k in fits else k: v[rows - start] for k, v in tails.params.items()} | {"llf": llf[rows]}
        status = np.select([self.halted[days], np.isnan(llf[rows]), tail_failed[rows]], [1, 2, 3], 0)
        segment = Segment(int(days[0]), var, es, pit, volatility, status.astype(np.int8), fits, daily)
        return segment, Memory(after, search, params[-1], sample.values[-1, : sample.size[-1]].copy())


def risk(
    settings: Settings,
    sample: Empirical,
    tails: FittedTails,
    params: FloatArray,
    rows: IntArray,
    mean: FloatArray,
    volatility: FloatArray,
    histories: Iterable[FloatArray],
    realised: FloatArray,
) -> tuple[DailyLaws, FloatArray, FloatArray, FloatArray]:
    """Each day's law of loss over the horizon, with its VaR, ES and probability integral transform."""
    q, days = 1 - np.array(settings.levels), np.arange(len(rows))
    laws, loc, scale = tails.laws, -mean * np.sqrt(settings.horizon), volatility * np.sqrt(settings.horizon)
    no_mean = np.zeros(len(rows), bool)
    if settings.simulates:
        no_mean = np.isinf(laws.tail_mean(rows, q.min()))
        shocks, pit, tops = Shocks(settings, sample, laws), np.empty(len(rows)), []
        for day, (row, history) in enumerate(zip(rows, histories, strict=True)):
            if day == 0 or row != rows[day - 1]:
                paths = Paths(settings, shocks, row, params[row])
            top, pit[day] = paths.day(history, (mean[day], volatility[day]), realised[day])
            tops.append(top)
        laws = Empirical(np.vstack(tops), np.full(len(rows), settings.simulations))
        rows, loc, scale = days, np.zeros(len(rows)), np.ones(len(rows))
    else:
        pit = laws.sf(rows, (-np.nan_to_num(realised) - loc) / scale)
    distinct = np.arange(rows[-1] + 1)[:, None]
    var, es = (loc[:, None] + scale[:, None] * measure(distinct, q)[rows] for measure in (laws.isf, laws.tail_mean))
    es[no_mean] = np.inf
    return DailyLaws(laws.trimmed(q.max()), rows, loc, scale), var, es, pit
