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
from smtail._core.outputs import card
from smtail._core.plausibility import FAULTS, SampleScale, find_faults
from smtail._core.typing import FloatArray, Position, Regressors
from smtail._core.validation import check_levels, choice, counted
from smtail.extremes.batches import Listed
from smtail.volatility.arch_checks import REFIT_ADVICE, check_arch_fit
from smtail.volatility.arch_loss import loss_law


@dataclass(frozen=True)
class ConditionalRisk:
    """One-day VaR and ES as positive losses in the units of the data.

    Attributes
    ----------
    var, es
        By the date they are for, and by level. Within the estimation sample they use parameters fitted to all of it,
        so they are no out-of-sample forecasts; from ``last_obs`` on they are.
    next
        By level, for the day after the data.
    """

    var: pd.DataFrame
    es: pd.DataFrame
    next: pd.DataFrame

    def _repr_html_(self) -> str:
        return card(f"VaR and ES for {counted(len(self.var), 'day')}", "The day after the data:", self.next)


def conditional_risk(
    result: ARCHModelFixedResult,
    levels: float | Sequence[float] = (0.975, 0.99),
    *,
    tail: Literal["model", "gpd"] = "model",
    exceedances: float = 0.1,
    position: Position = "long",
    x: Regressors = None,
) -> ConditionalRisk:
    """One-day VaR and ES from any arch result.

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
    check_arch_fit(result)
    q, params = 1 - np.array(levels), np.asarray(result.params, dtype=float)
    if choice(tail, "tail", ("model", "gpd")) == "gpd":
        from smtail.models import GPD

        residuals = np.asarray(result.std_resid)
        fit = GPD(sign * residuals[~np.isnan(residuals)], exceedances=exceedances).fit()
        var, es = fit.value_at_risk(levels), fit.expected_shortfall(levels)
    else:
        law, row = Listed([loss_law(result.model.distribution, params)]), np.array([0])
        var, es = law.isf(row, q), law.tail_mean(row, q)
        if sign > 0:
            # The mean is 0, so the gains beyond a quantile balance the losses up to it.
            var, es = -law.isf(row, 1 - q), law.tail_mean(row, 1 - q) * (1 - q) / q

    mean, volatility = _path(result, x)
    index, columns = getattr(result.resid, "index", pd.RangeIndex(len(mean) - 1)), pd.Index(levels, name="level")
    var, es = ((sign * mean[:, None] + volatility[:, None] * z) / result.model.scale for z in (var, es))
    # Rows before the first lag have no forecast, and nor has the last without its regressors.
    known = np.arange(len(mean)) >= np.argmax(~np.isnan(np.asarray(result.resid)))
    known[-1] = x is not None or getattr(result.model, "x", None) is None
    _check_plausible(result, var[known], es[known], levels)
    tomorrow = pd.DataFrame({"var": var[-1], "es": es[-1]}, index=columns)
    var, es = (pd.DataFrame(values[:-1], index=index, columns=columns)[known[:-1]] for values in (var, es))
    return ConditionalRisk(var, es, tomorrow)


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
