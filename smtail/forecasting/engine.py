"""The rolling loop: for each batch of windows, the filter, then the tail, then each day's VaR and ES.

Days are numbered by position in the series, and day ``len(series)`` is tomorrow. Halted days are taken out of the
series that the windows see, so during a halt the window, and with it the forecast, stands still.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from smtail._core.errors import FitError
from smtail._core.typing import BoolArray, FloatArray, IntArray
from smtail.extremes.batches import Empirical
from smtail.forecasting.daily import (
    DailyLaws,
    Days,
    Histories,
    daily_risk,
    implausible_days,
    move_sizes,
    with_historical_simulation,
)
from smtail.forecasting.series import HALT_DAYS, trading
from smtail.forecasting.settings import Settings
from smtail.forecasting.tails import CheckedTails
from smtail.volatility.adaptive.filter import AdaptiveFilter
from smtail.volatility.filter import Filter, Filtered

# Stored forecasts hold positions in this list, so it only grows at the end.
STATUSES = ("ok", "halt", "filter_failed", "tail_failed", "implausible")
_CELLS_PER_BATCH = 1_024_000


@dataclass(frozen=True)
class Segment:
    """The forecasts for a run of days that starts at ``first``."""

    first: int
    var: FloatArray
    es: FloatArray
    pit: FloatArray
    volatility: FloatArray
    status: NDArray[np.int8]
    fits: dict[str, FloatArray]
    daily: DailyLaws


class Memory(NamedTuple):
    """All that the loop carries from one refit to the next."""

    refit: int = 0
    search: Any = None
    params: FloatArray | None = None
    losses: FloatArray | None = None
    tail: Any = None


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


def _leading_failures(failed: BoolArray) -> int:
    return len(failed) if failed.all() else int(failed.argmin())


class _Fits(NamedTuple):
    """A row for each of some consecutive refits. A row that failed holds the last good fit."""

    refits: IntArray
    params: FloatArray
    llf: FloatArray
    filtered: Filtered
    tails: CheckedTails
    tail_failed: BoolArray


class Engine:
    """Forecasts for one series of the position's returns."""

    def __init__(
        self, settings: Settings, pnl: FloatArray, measure: FloatArray | None = None, exog: FloatArray | None = None
    ) -> None:
        self.settings = settings
        live = trading(pnl)
        self.series = np.ascontiguousarray(pnl[live])
        self.measure = None if measure is None else measure[live]
        self.exog = None if exog is None else exog[live]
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

    @cached_property
    def filter(self) -> Filter:
        """The model of the conditional mean and variance."""
        if self.settings.method is None:
            return self.settings.filter if self.exog is None else self.settings.filter_on(self.exog)
        return AdaptiveFilter(self.series, self.measure, self.settings.window)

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
            raise self._nothing_fitted(memory)
        return Run(tuple(segments), *checkpoint)

    def _nothing_fitted(self, memory: Memory) -> FitError:
        cause = 'The returns are probably too often identical: check for stale prices, or use vol="none" and '
        if memory.params is not None and not isinstance(self.settings.tail, str):
            cause = "The tail's model refused each one, or gave an implausible VaR or ES. Use another model, or "
        return FitError(f'No window could be fitted. {cause}tail="empirical".')

    def _step(self, memory: Memory, refits: IntArray) -> tuple[Segment | None, Memory]:
        """Fit a batch of windows and forecast their days.

        A window before the first good fit has nothing to fall back on, so the forecasts start after it.
        """
        settings = self.settings
        params, llf, search = self.filter.estimate(self.series, *self.windows(refits), memory.search)
        memory_after = Memory(int(refits[-1]) + 1, search)
        params = _last_good(params, np.isnan(llf), memory.params)
        skip = _leading_failures(np.isnan(llf)) if memory.params is None else 0
        if skip == len(refits):
            return None, memory_after
        refits, params, llf = refits[skip:], params[skip:], llf[skip:]
        memory_after = memory_after._replace(params=params[-1])

        filtered = self.filter.run(self.series, *self.windows(refits), params, min(settings.refit, len(self.series)))
        model = settings.rolling_model(memory.tail)
        tails = settings.fit_tails(Empirical.of_negated(filtered.residuals), params, model)
        failed = tails.failed
        skip = _leading_failures(failed) if memory.losses is None else 0
        if skip == len(refits):
            return None, memory_after._replace(tail=model and model.memory)
        if failed.any():
            last_good = _last_good(tails.sample.values, failed, memory.losses)
            tails = settings.fit_tails(Empirical.of(last_good[skip:]), params[skip:], model)

        filtered = Filtered(*(part[skip:] for part in filtered))
        segment = self._forecast(_Fits(refits[skip:], params[skip:], llf[skip:], filtered, tails, failed[skip:]))
        losses = tails.sample.values[-1, : tails.sample.size[-1]].copy()
        return segment, memory_after._replace(losses=losses, tail=model and model.memory)

    @cached_property
    def _largest(self) -> FloatArray:
        """The largest move in the window that ends with each day."""
        return pd.Series(move_sizes(self.series)).rolling(self.settings.window).max().to_numpy()

    def _forecast(self, fits: _Fits) -> Segment:
        """Every day from the end of the first window until the refit that follows the last."""
        settings, (begins, ends) = self.settings, self.windows(fits.refits)
        positions = np.arange(*np.searchsorted(self.seen, [ends[0], ends[-1] + settings.refit]))
        seen = self.seen[positions]
        rows, ahead = np.divmod(seen - ends[0], settings.refit)
        histories = Histories(self.series, begins[rows], seen)
        volatility = fits.filtered.volatility[rows, ahead]
        days = Days(rows, fits.filtered.mean[rows, ahead], volatility, histories, self.realised[positions])

        risk = daily_risk(settings, self.filter, fits.tails, fits.params, days)
        implausible = implausible_days(settings, risk, days, self._largest[seen - 1])
        if implausible.any():
            replaced = np.flatnonzero(implausible)
            risk = with_historical_simulation(settings, risk, days, replaced)
            volatility[replaced] = [histories[day].std() for day in replaced.tolist()]

        flags = {
            "implausible": implausible,
            "halt": self.halted[positions],
            "filter_failed": np.isnan(fits.llf[rows]),
            "tail_failed": fits.tail_failed[rows],
        }
        status = np.select(list(flags.values()), [STATUSES.index(name) for name in flags]).astype(np.int8)
        table = dict(zip(self.filter.names, fits.params[rows].T, strict=True))
        table |= {f"tail_{name}" if name in table else name: values[rows] for name, values in fits.tails.params.items()}
        table["llf"] = fits.llf[rows]
        return Segment(int(positions[0]), risk.var, risk.es, risk.pit, volatility, status, table, risk.laws)
