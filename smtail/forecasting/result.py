"""A finished forecast."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from smtail._core.dates import period_name
from smtail._core.errors import (
    ConvergenceWarning,
    DataWarning,
    FitError,
    ImplausibleRiskWarning,
    InputError,
    SmtailWarning,
    warn,
)
from smtail._core.limits import MOST_REPLICATES
from smtail._core.notes import as_notes
from smtail._core.outputs import card
from smtail._core.parallel import progress_bar
from smtail._core.polars import takes_polars
from smtail._core.source import SourceRecord
from smtail._core.typing import FloatArray, JsonObject, Missing, Regressors, Seed, SeriesLike
from smtail._core.validation import check_time_order, counted, fraction, label, whole
from smtail.forecasting.bands import next_draws
from smtail.forecasting.engine import STATUSES, Engine, Run
from smtail.forecasting.quantiles import LossQuantiles
from smtail.forecasting.realized import aligned_measure, check_same_unit, missing_days
from smtail.forecasting.regressors import longer_regressors
from smtail.forecasting.series import HALT_DAYS, check_continues, clean_returns
from smtail.forecasting.settings import Settings, rival_settings

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from smtail.backtesting import Backtest, Comparison

_WARNINGS = {
    "halt": (DataWarning, f"fell in a trading halt ({HALT_DAYS} or more identical returns) and kept the last good fit"),
    "filter_failed": (ConvergenceWarning, "kept the last good filter parameters, because the fit did not converge"),
    "tail_failed": (ConvergenceWarning, "kept the last good tail, because it could not be fitted"),
    "implausible": (ImplausibleRiskWarning, "fell back on historical simulation, because the model's was implausible"),
}


class Origin(NamedTuple):
    """What the file reader knew of the returns."""

    unit: str | None = None
    warnings: Sequence[str] = ()
    source: SourceRecord | None = None


class Forecast:
    """Out-of-sample value at risk (VaR) and expected shortfall (ES) for one series. Made by :func:`smtail.forecast`.

    Every table is labelled by the date that the forecast is for: with a horizon of several days, the last of them. VaR
    and ES are positive losses in the units of the returns. Each attribute is a fresh copy. To keep a forecast between
    daily runs, pickle it and call `update`.

    Attributes
    ----------
    var, es : DataFrame
        The forecasts, by date and level.
    next : DataFrame
        The ``var`` and ``es`` of the horizon that starts on the day after the data, by level.
    pnl : Series
        The position's realised return. A loss is negative.
    fits : DataFrame
        The parameters behind each forecast, and the ``status`` of the fit.

    Examples
    --------
    >>> import smtail
    >>> fc = smtail.forecast(100 * smtail.datasets.sp500().returns.iloc[-1100:])
    >>> fc.next.round(2)
            var    es
    level
    0.975  3.38  4.84
    0.990  4.59  6.29
    >>> print(len(fc.var), (-fc.pnl > fc.var[0.99]).sum(), round(fc.fits["xi"].iloc[-1], 2))
    100 2 0.17
    """

    _origin = Origin()
    _measure: pd.Series | None = None
    _exog: pd.DataFrame | None = None

    def __init__(
        self,
        settings: Settings,
        returns: pd.Series,
        notes: list[str],
        earlier: Run,
        progress: bool | None,
        origin: Origin = _origin,
        measure: pd.Series | None = None,
        exog: pd.DataFrame | None = None,
    ) -> None:
        self._measure, self._exog = measure, exog
        self._settings, self._returns, self._input_notes, self._origin = settings, returns, notes, origin
        engine = self._engine()
        slow = settings.batch < 512
        show = progress if progress is not None or slow else False
        with progress_bar(engine.refits - earlier.memory.refit, "Forecasting", show) as advance:
            self._run = engine.run(earlier, advance)

    def _engine(self) -> Engine:
        pnl = self._returns.to_numpy() * (1 if self._settings.position == "long" else -1)
        measure, exog = (None if each is None else each.to_numpy() for each in (self._measure, self._exog))
        return Engine(self._settings, pnl, measure, exog)

    def _latest_params(self, engine: Engine) -> FloatArray:
        return np.array([self._run.segments[-1].fits[name][-1] for name in engine.filter.names])

    @property
    def _dates(self) -> pd.Index:
        return self._returns.index[self._run.segments[0].first + self.horizon - 1 :]

    def _joined(self, parts: list[Any]) -> Any:
        return np.concatenate(parts)[: len(self._dates)]

    def _by_day(self, name: str) -> Any:
        values = self._joined([getattr(segment, name) for segment in self._run.segments])
        if values.ndim == 1:
            return pd.Series(values, index=self._dates, name=name)
        return pd.DataFrame(values, index=self._dates, columns=pd.Index(self.levels, name="level"))

    @property
    def name(self) -> Hashable:
        """The name of the series."""
        return self._returns.name

    @property
    def levels(self) -> tuple[float, ...]:
        """The confidence levels."""
        return self._settings.levels

    @property
    def horizon(self) -> int:
        """The number of days that each forecast covers."""
        return self._settings.horizon

    @property
    def settings(self) -> JsonObject:
        """The settings used, as plain values."""
        return self._settings.as_dict()

    @property
    def var(self) -> pd.DataFrame:
        """Value at risk, by date and level."""
        return self._by_day("var")

    @property
    def es(self) -> pd.DataFrame:
        """Expected shortfall, by date and level."""
        return self._by_day("es")

    @property
    def pit(self) -> pd.Series:
        """The forecast probability of a P&L as bad as the realised one, or worse. Uniform if the model is right."""
        return self._by_day("pit")

    @property
    def volatility(self) -> pd.Series:
        """The filter's one-day volatility forecast, for the first day of the horizon."""
        return self._by_day("volatility")

    @property
    def pnl(self) -> pd.Series:
        """The position's realised return over each horizon. A loss is negative, for a short position too."""
        realised = self._engine().realised[self._run.segments[0].first :]
        return pd.Series(realised[: len(self._dates)], index=self._dates, name="pnl")

    @property
    def next(self) -> pd.DataFrame:
        """VaR and ES by level for the horizon that starts on the day after the data."""
        last = self._run.segments[-1]
        return pd.DataFrame({"var": last.var[-1], "es": last.es[-1]}, index=pd.Index(self.levels, name="level"))

    @property
    def fits(self) -> pd.DataFrame:
        """The parameters behind each forecast, the filter's log-likelihood ``llf``, and the ``status`` of the fit.

        The status is one of:

        - ``"ok"``.
        - ``"halt"``: the 20th identical return in a row, or a later one. The forecast stands still.
        - ``"filter_failed"``, ``"tail_failed"``: that part could not be fitted, and the last good one was kept.
        - ``"implausible"``: the data ruled out the model's VaR or ES, and historical simulation took its place.
        """
        segments = self._run.segments
        columns = {name: self._joined([segment.fits[name] for segment in segments]) for name in segments[0].fits}
        return pd.DataFrame(columns | {"status": np.take(STATUSES, self._by_day("status"))}, index=self._dates)

    @property
    def warnings(self) -> list[SmtailWarning]:
        """The warnings that the forecast gave. Their texts are among the `notes`."""
        found: list[SmtailWarning] = []
        status, tomorrow = self._by_day("status"), STATUSES[self._run.segments[-1].status[-1]]
        for name, (category, what) in _WARNINGS.items():
            flagged = status.index[status.to_numpy() == STATUSES.index(name)]
            if len(flagged):
                found.append(category(f"{counted(len(flagged), 'forecast')}, from {label(flagged[0])} on, {what}."))
            if tomorrow == name:
                found.append(category(f"The forecast for the day after the data {what}."))
        if late := self._run.segments[0].first - self._settings.window:
            found.append(DataWarning(f"Forecasts start {counted(late, 'day')} late: no earlier window had a fit."))
        if infinite := int(np.isinf(self.es.to_numpy()).any(axis=1).sum()):
            found.append(DataWarning(f"ES is infinite on {counted(infinite, 'day')}: the fitted tail has no mean."))
        if isinstance(missing := self._missing_days, SmtailWarning):
            found.append(missing)
        return found

    @property
    def _missing_days(self) -> str | SmtailWarning | None:
        return None if self._measure is None else missing_days(self._measure)

    def _end_point_note(self) -> str | None:
        """A fitted tail with a negative xi has an end, beyond which a loss was given no chance at all."""
        passed = self._by_day("pit") == 0
        if self._settings.method or "xi" not in self._run.segments[0].fits or not passed.any():
            return None
        return (
            f"On {counted(int(passed.sum()), 'day')}, first on {label(passed.idxmax())}, the loss passed the end point "
            'of the fitted tail, which gave it no chance. The tail of method="auto" (--method auto) has no end.'
        )

    @property
    def _own_notes(self) -> list[str]:
        routine = [each for each in (self._missing_days, self._end_point_note()) if isinstance(each, str)]
        return [*as_notes(self.warnings, "warning"), *routine]

    @property
    def notes(self) -> list[str]:
        """Sentences on rows left out and on forecasts that do not rest on a fresh fit."""
        return [*self._input_notes, *self._own_notes]

    def to_frame(self) -> pd.DataFrame:
        """The forecasts and what happened, as one flat table.

        Returns
        -------
        DataFrame
            By date: ``pnl``, columns such as ``var_0.99`` and ``es_0.99`` for each level, `pit`, and the fit's
            ``status``.
        """
        measures = (self.var.add_prefix("var_"), self.es.add_prefix("es_"))
        return pd.concat([self.pnl, *measures, self.pit, self.fits["status"]], axis=1)

    @property
    def _loss_quantile(self) -> LossQuantiles:
        return LossQuantiles(self._run.segments, self.horizon)

    def _comparison(self, significance: float, rng: Seed) -> "Comparison":
        from smtail.backtesting import compare_forecasts

        used = self.settings
        forecasts = {f"This model ({used.get('method') or used['vol'] + ', ' + used['tail']})": self}
        for name, settings in rival_settings(self._settings).items():
            forecasts[name] = Forecast(settings, self._returns, [], Run(), None)
            for warning in forecasts[name].warnings:
                warn(warning)
        return compare_forecasts(forecasts, significance=significance, rng=rng)

    def _source(self, tested: int) -> SourceRecord | None:
        """The file's record, with a reason for each of its rows that is not tested."""
        source = self._origin.source
        if source is None:
            return None
        without = source["rows_read"] - sum(source["set_aside"].values()) - len(self._returns)
        aside = {"without a return": without, "in the first window, or between periods": len(self._returns) - tested}
        return {**source, "set_aside": source["set_aside"] | aside}

    def backtest(
        self,
        *,
        name: str | None = None,
        compare: bool = False,
        significance: float = 0.05,
        simulations: int | None = None,
        rng: Seed = 0,
        **options: Any,
    ) -> "Backtest":
        """Backtest these forecasts, over periods that do not overlap.

        Every test is run, and those of ES simulate from the forecast's own distributions.

        Parameters
        ----------
        name
            What the report calls the series. By default it is the series' own name.
        compare
            Whether also to rank the model against the five methods of :func:`smtail.forecasting.benchmark_forecasts`.
        significance, simulations, rng
            The options of the tests, as in :func:`smtail.backtest`.
        **options
            Other arguments of that function: ``unit``, ``value`` or ``among``.

        Returns
        -------
        Backtest
            The zone, the tests and their verdict.

        Raises
        ------
        InputError
            If the window takes up all the data, so that no forecast has an outcome.
        """
        from smtail.backtesting import backtest
        from smtail.backtesting.context import ForecastContext
        from smtail.forecasting.latest_fit import fit_record

        if not len(self._dates):
            raise InputError("There is nothing to backtest: the window takes up all the data. Use a shorter window.")
        pnl, pit, volatility = (each.iloc[:: self.horizon] for each in (self.pnl, self.pit, self.volatility))
        var, es = self.var.iloc[:: self.horizon], self.es.iloc[:: self.horizon]
        engine = self._engine()
        context = ForecastContext(
            name or ("returns" if self.name is None else str(self.name)),
            self.settings,
            [*self._input_notes, *self._origin.warnings, *self._own_notes],
            tomorrow=self.next,
            horizon=self.horizon,
            unit=self._origin.unit,
            source=self._source(len(pnl)),
            comparison=self._comparison(significance, rng) if compare else None,
            fit=fit_record(engine, self._latest_params(engine), self.fits.iloc[:: self.horizon]),
        )
        return backtest(
            pnl,
            var,
            es=es,
            pit=pit,
            volatility=volatility,
            loss_quantile=self._loss_quantile,
            context=context,
            significance=significance,
            simulations=simulations,
            rng=rng,
            **options,
        )

    @takes_polars
    def update(
        self,
        new_returns: SeriesLike | float,
        *,
        realized: SeriesLike | float | None = None,
        exog: Regressors = None,
        missing: Missing = "raise",
        progress: bool | None = None,
    ) -> "Forecast":
        """Extend the forecast by the returns that follow its data.

        Only the last refit is redone, and the result equals a full run on all the data.

        Parameters
        ----------
        new_returns
            The later returns, in the same unit. They must have dates if the forecast has.
        realized, exog
            Their values on the new days, if the forecast was made with them.
        missing
            ``"raise"`` refuses missing returns, and ``"drop"`` leaves them out.
        progress
            Whether to show a progress bar.

        Returns
        -------
        Forecast
            A new forecast. This one is unchanged.

        Raises
        ------
        InputError
            If the new returns do not come after the data, or look like prices or another unit.

        Examples
        --------
        >>> import smtail
        >>> returns = 100 * smtail.datasets.sp500().returns.iloc[-1100:]
        >>> yesterday = smtail.forecast(returns.iloc[:-1])
        >>> yesterday.update(returns.iloc[-1:]).next.round(2)
                var    es
        level
        0.975  3.38  4.84
        0.990  4.59  6.29
        """
        longer, known = extended(self, new_returns, realized, exog, missing, progress), set(self.notes)
        for warning in longer.warnings:
            if str(warning) not in known:
                warn(warning)
        return longer

    def next_interval(
        self,
        confidence: float = 0.95,
        draws: int = 999,
        *,
        rng: Seed = 0,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """The next VaR and ES, with bootstrap bands for the error of estimation.

        Parameters
        ----------
        confidence
            The confidence of the bands.
        draws
            The number of bootstrap draws, at least 20.
        rng
            The seed or generator of the draws.
        n_jobs
            The number of processes.
        progress
            Whether to show a progress bar.

        Returns
        -------
        DataFrame
            By level: ``var``, ``var_lower``, ``var_upper``, and the same for ``es``.

        Raises
        ------
        InputError
            If the forecast was made with ``exog``.
        FitError
            If the model's next forecast was implausible, so that historical simulation took its place.

        Notes
        -----
        Each draw simulates a window from the last fit, refits both filter and tail, and runs the refitted filter over
        the real history. With a ``method``, the filter instead learns again with random weights on the real days, and
        the tail is refitted to a sample from the fitted one. The bands are percentiles of the draws. They assume that
        the model is right.

        Examples
        --------
        >>> import smtail
        >>> fc = smtail.forecast(100 * smtail.datasets.sp500().returns.iloc[-1000:], levels=0.99)
        >>> fc.next_interval(0.9, draws=49, progress=False)[["var_lower", "var", "var_upper"]].round(1)
               var_lower  var  var_upper
        level
        0.99         3.8  4.6        5.1
        """
        beyond = (1 - fraction(confidence, "confidence")) / 2
        if STATUSES[self._run.segments[-1].status[-1]] == "implausible":
            raise FitError("The model's next forecast was implausible and is not used, so it has no band.")
        if self._exog is not None:
            raise InputError("The bands rest on simulated histories, which have no regressors. Forecast without exog.")
        engine = self._engine()
        params = self._latest_params(engine)
        sample = next_draws(engine, params, whole(draws, "draws", 20, MOST_REPLICATES), rng, n_jobs, progress)
        lower, upper = np.quantile(sample, [beyond, 1 - beyond], axis=0, method="closest_observation")
        bands = {"var_lower": lower[0], "var_upper": upper[0], "es_lower": lower[1], "es_upper": upper[1]}
        return self.next.assign(**bands)[["var", "var_lower", "var_upper", "es", "es_lower", "es_upper"]]

    def plot(self, level: float | None = None, ax: "Axes | None" = None) -> "Figure":
        """Draw the P&L against VaR and ES, with the losses above VaR marked.

        Parameters
        ----------
        level
            One of `levels`. By default it is 0.99 if that was forecast, and else the highest.
        ax
            The axes to draw on. By default a new figure is made.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that holds the plot.
        """
        from smtail.reporting.forecast import forecast_figure

        return forecast_figure(self, self._origin.unit, level, ax)

    def _headings(self) -> tuple[str, str]:
        dates, used, period = self._dates, self.settings, period_name(self._returns.index)
        span = f"{label(dates[0])} to {label(dates[-1])}" if len(dates) else "none yet"
        model = f"method {used['method']}" if "method" in used else f"{used['vol']} filter, {used['tail']} tail"
        return f"Forecast: {model}, {counted(len(dates), period)} ({span})", f"Next {counted(self.horizon, period)}:"

    def __repr__(self) -> str:
        return "\n".join([*self._headings(), self.next.to_string(), *self.notes])

    def _repr_html_(self) -> str:
        return card(*self._headings(), self.next, *self.notes)


def _new_measure(old: pd.Series | None, realized: Any, new_returns: Any, kept: pd.Index) -> FloatArray | None:
    """The measure of variance on the old days and the new."""
    if (old is None) != (realized is None):
        raise InputError(
            "This forecast was made without realized, so an update cannot use it. Run forecast again."
            if old is None
            else "This forecast was made with realized, so pass it for the new days too: NaN for one without a value."
        )
    if old is None:
        return None
    if isinstance(new_returns, pd.Series | pd.DataFrame):
        given = new_returns.index
    else:
        given, realized = pd.RangeIndex(np.size(new_returns)), np.atleast_1d(realized)
    new = aligned_measure(np.atleast_1d(realized) if np.isscalar(realized) else realized, given, kept, is_update=True)
    check_same_unit(old, new)
    return np.r_[old, new]


def extended(
    forecast: Forecast, new_returns: Any, realized: Any, exog: Regressors, missing: Missing, progress: bool | None
) -> Forecast:
    """What `Forecast.update` gives, without its warnings."""
    old = forecast._returns
    unlabelled = not isinstance(new_returns, pd.Series | pd.DataFrame)
    if unlabelled and not pd.api.types.is_integer_dtype(old.index):
        raise InputError("new_returns needs dates, as the forecast has them. Pass a pandas Series.")
    new, notes = clean_returns(np.atleast_1d(new_returns) if unlabelled else new_returns, "drop", "new_returns")
    if notes and missing != "drop":
        raise InputError('new_returns has missing values (NaN). Fill them, or pass missing="drop".')
    check_continues(old.to_numpy(), new.to_numpy())
    measure = _new_measure(forecast._measure, realized, new_returns, new.index)
    given = pd.RangeIndex(np.size(new_returns)) if unlabelled else new_returns.index
    regressors = longer_regressors(forecast._exog, exog, given, new.index)
    if unlabelled:
        new.index = new.index + old.index[-1] + 1
    try:
        overlaps = len(new) and not new.index[0] > old.index[-1]
    except TypeError as error:
        raise InputError(f"new_returns is not labelled like the forecast's data: {error}") from error
    if overlaps:
        raise InputError(
            f"new_returns starts on {label(new.index[0])}, but the data run to {label(old.index[-1])}. Pass only "
            "later dates, or run forecast again to revise history."
        )
    new.name = old.name
    returns = pd.concat([old, new]).rename_axis(old.index.name) if len(new) else old
    check_time_order(returns.index, "new_returns")
    # The file's record does not cover the new returns.
    origin = forecast._origin._replace(source=None)
    longer = None if measure is None else pd.Series(measure, returns.index)
    notes = [*forecast._input_notes, *notes]
    return Forecast(forecast._settings, returns, notes, forecast._run, progress, origin, longer, regressors)
