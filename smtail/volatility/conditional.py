"""VaR and ES from a fitted arch model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, cast

import arch
import numpy as np
import pandas as pd
from arch.univariate import ARCHInMean
from arch.univariate.base import ARCHModelFixedResult

from smtail._core.errors import FitError, ImplausibleRiskWarning, InputError, warn
from smtail._core.limits import LONGEST_HORIZON, MOST_SIMULATIONS
from smtail._core.outputs import card
from smtail._core.plausibility import FAULTS, SampleScale, find_faults
from smtail._core.polars import takes_polars
from smtail._core.seeds import fixed_seed
from smtail._core.typing import FloatArray, Position, Regressors, Seed
from smtail._core.validation import check_levels, choice, counted, whole
from smtail.extremes.batches import Listed
from smtail.volatility.arch_checks import REFIT_ADVICE, check_arch_fit
from smtail.volatility.arch_loss import loss_law
from smtail.volatility.arch_paths import PathDesign, simulated_risk


@dataclass(frozen=True)
class ConditionalRisk:
    """VaR and ES as positive losses in the units of the data.

    Attributes
    ----------
    var, es
        By the date they are for, the last of the horizon, and by level. Within the estimation sample they use
        parameters fitted to all of it, so they are no out-of-sample forecasts; from ``last_obs`` on they are.
    next
        By level, for the horizon that starts on the day after the data.
    horizon
        The number of days that each figure covers.
    """

    var: pd.DataFrame
    es: pd.DataFrame
    next: pd.DataFrame
    horizon: int = 1

    def _repr_html_(self) -> str:
        after = "The day after the data:" if self.horizon == 1 else f"The {self.horizon:,} days after the data:"
        return card(f"VaR and ES for {counted(len(self.var), 'day')}", after, self.next)


@takes_polars
def conditional_risk(
    result: ARCHModelFixedResult,
    levels: float | Sequence[float] = (0.975, 0.99),
    *,
    tail: Literal["model", "gpd"] = "model",
    exceedances: float = 0.1,
    position: Position = "long",
    x: Regressors = None,
    horizon: int = 1,
    scaling: Literal["simulation", "sqrt"] = "simulation",
    simulations: int = 10_000,
    periods: int = 250,
    rng: Seed = 0,
) -> ConditionalRisk:
    """VaR and ES from any arch result.

    Parameters
    ----------
    result
        What an arch model's ``fit`` or ``fix`` returned.
    tail
        ``"model"`` for the model's own distribution, or ``"gpd"`` for peaks over threshold on its residuals.
    exceedances
        With ``"gpd"``, a count or a fraction of the residuals.
    position
        ``"long"`` or ``"short"``.
    x
        For a mean with regressors, their values on the day after the data. Without them `next` is NaN.
    horizon, scaling, simulations, rng
        The days over which returns are summed, and how to get there, as in `smtail.forecast`.
    periods
        Each date needs its own simulation, so a simulated ``var`` and ``es`` cover only so many of the latest.

    Raises
    ------
    FitError
        If most of the days' figures are implausible beside the data. Fewer give an `ImplausibleRiskWarning`, and a fit
        that stopped short of its maximum a `ConvergenceWarning`.
    """
    if not isinstance(result, ARCHModelFixedResult):
        raise InputError(f"result must come from an arch model's fit() or fix(), not be a {type(result).__name__}.")
    if isinstance(result.model, ARCHInMean) and arch.__version__.startswith("8."):
        raise InputError("arch 8 leaves the in-mean term out of this model's residuals and volatility. Use arch 9.")
    levels = check_levels(levels)
    sign = -1 if choice(position, "position", ("long", "short")) == "long" else 1
    simulates = choice(scaling, "scaling", ("simulation", "sqrt")) == "simulation"
    horizon, periods = whole(horizon, "horizon", 1, LONGEST_HORIZON), whole(periods, "periods", 0)
    design = PathDesign(horizon, whole(simulations, "simulations", 1000, MOST_SIMULATIONS), fixed_seed(rng))
    check_arch_fit(result)
    q, params = 1 - np.array(levels), np.asarray(result.params, dtype=float)
    if choice(tail, "tail", ("model", "gpd")) == "gpd":
        from smtail.models import GPD
        from smtail.models.regression import Design

        residuals = np.asarray(result.std_resid)
        fit = GPD(sign * residuals[~np.isnan(residuals)], exceedances=exceedances).fit()
        var, es = fit.value_at_risk(levels), fit.expected_shortfall(levels)
        loss_isf = fit.model.losses(Design({}, {}), fit.named_params).isf
    else:
        law, row = Listed([loss_law(result.model.distribution, params)]), np.array([0])

        def loss_isf(q: FloatArray) -> FloatArray:
            return law.isf(row, q) if sign < 0 else -law.isf(row, 1 - q)

        # The mean is 0, so the gains beyond a quantile balance the losses up to it.
        var, es = loss_isf(q), law.tail_mean(row, q) if sign < 0 else law.tail_mean(row, 1 - q) * (1 - q) / q

    mean, volatility = _path(result, x)
    index, columns = getattr(result.resid, "index", pd.RangeIndex(len(mean) - 1)), pd.Index(levels, name="level")
    var, es = ((sign * mean[:, None] + volatility[:, None] * z) / result.model.scale for z in (var, es))
    # Rows before the first lag have no forecast, and nor has the last without its regressors.
    known = np.arange(len(mean)) >= np.argmax(~np.isnan(np.asarray(result.resid)))
    known[-1] = x is not None or getattr(result.model, "x", None) is None
    _check_plausible(result, var[known], es[known], levels)
    if horizon > 1 and simulates:
        # A row is a horizon's first day, and arch's origin is the day before it.
        first = max(len(index) - horizon - periods + 1, int(known.argmax()) + 1) if periods else len(index)
        found = simulated_risk(result, loss_isf, sign, first - 1, design, levels)
        known[:first], (var[first:], es[first:]) = False, (values / result.model.scale for values in found)
        _check_plausible(result, var[first:] / horizon, es[first:] / horizon, levels)
    else:
        var, es = var * np.sqrt(horizon), es * np.sqrt(horizon)
    tomorrow, dates = pd.DataFrame({"var": var[-1], "es": es[-1]}, index=columns), index[horizon - 1 :]
    var, es = (pd.DataFrame(values[: len(dates)], dates, columns)[known[: len(dates)]] for values in (var, es))
    return ConditionalRisk(var, es, tomorrow, horizon)


def _check_plausible(result: ARCHModelFixedResult, var: FloatArray, es: FloatArray, levels: Sequence[float]) -> None:
    faults = find_faults(var, es, levels, SampleScale.of(np.asarray(result.model.y, dtype=float).ravel()))
    if not faults.any():
        return
    count = np.count_nonzero(faults)
    message = f"On {count:,} of {counted(len(faults), 'day')}, {FAULTS[faults[faults > 0][0]]}."
    if 2 * count > len(faults):
        raise FitError(f"The model does not describe its data. {message} {REFIT_ADVICE}")
    warn(ImplausibleRiskWarning(f"{message} Do not use those days' figures."))


def _path(result: Any, x: Any) -> tuple[Any, Any]:
    """The conditional mean and volatility on each day and on the day after, in arch's scaled units."""
    model, resid = result.model, np.asarray(result.resid)
    mean = np.r_[np.asarray(model.y).ravel() * model.scale - resid, np.nan]
    volatility = np.r_[np.asarray(result.conditional_volatility), np.nan]
    origin = int(np.flatnonzero(~np.isnan(resid))[-1])
    regressors = None
    if getattr(model, "x", None) is not None:
        past = np.asarray(model.x, dtype=float).reshape(len(resid), -1)
        if isinstance(x, pd.DataFrame | pd.Series | dict):
            names = [name for name in model.parameter_names() if name != "kappa"][-past.shape[1] :]
            by_name = {str(name): x[name] for name in x.keys()}  # noqa: SIM118
            if set(by_name) != set(names):
                raise InputError(f"x must name the regressors {names}, not {list(by_name)}. Or pass a list.")
            x = [by_name[name] for name in names]
        coming = np.full(past.shape[1], np.nan) if x is None else np.asarray(x, dtype=float).ravel()
        if coming.shape != (past.shape[1],):
            raise InputError(f"x must hold one value for each of the {past.shape[1]} regressors, not {x!r}.")
        regressors = np.vstack([past[origin + 1 :], np.nan_to_num(coming)]).T[:, :, None]
    elif x is not None:
        raise InputError("x was given, but the model's mean has no regressors.")
    if isinstance(model, ARCHInMean):
        # arch cannot forecast this model. But a day's mean and variance do not depend on that day's value, so filtering
        # the data with any value appended gives them.
        y = np.r_[np.asarray(model.y).ravel() * model.scale, 0.0]
        exog = None if regressors is None else np.vstack([past, np.nan_to_num(coming)])
        parts = (cast(Any, model.lags), model.constant, model.hold_back, model.volatility, model.distribution)
        longer = ARCHInMean(y, exog, *parts, rescale=False, form=model.form).fix(result.params)
        mean[origin + 1 :] = (y - longer.resid)[origin + 1 :]
        volatility[origin + 1 :] = longer.conditional_volatility[origin + 1 :]
    else:
        # arch labels forecasts by their origin, one day before the date they are for.
        ahead = result.forecast(start=origin, reindex=False, x=regressors)
        mean[origin + 1 :] = ahead.mean.to_numpy()[:, 0]
        volatility[origin + 1 :] = np.sqrt(ahead.residual_variance.to_numpy()[:, 0])
    if regressors is not None and x is None:
        mean[-1] = np.nan
    return mean, volatility
