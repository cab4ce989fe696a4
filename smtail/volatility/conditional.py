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
from smtail.volatility.arch_checks import REFIT_ADVICE, check_arch_fit
from smtail.volatility.arch_loss import loss_laws
from smtail.volatility.arch_paths import PathDesign, simulated_risk
from smtail.volatility.docstrings import shared_text


@shared_text
@dataclass(frozen=True)
class ConditionalRisk:
    """VaR and ES from an arch model, as positive losses in the units of its data.

    It is made by :func:`smtail.conditional_risk`.

    Attributes
    ----------
    var, es : DataFrame
        By the date they are for, which is the last of the horizon, and by level. Within the estimation sample they use
        parameters fitted to all of it, so they are not out-of-sample forecasts. From the fit's ``last_obs`` on they
        are.
    next : DataFrame
        The ``var`` and ``es`` of the horizon that starts on the day after the data, by level.
    horizon : int
        The number of days that each figure covers.

    Examples
    --------
    A fit that ends in 2017 gives forecasts for 2018 that can be backtested.

    %(returns)s
    >>> res = smtail.arch_model(returns, o=1, dist="t").fit(last_obs="2018-01-01", disp="off")
    >>> var = smtail.conditional_risk(res).var.loc["2018", 0.99]
    >>> print(len(var), (-returns.loc["2018"] > var).sum())
    251 5
    """

    var: pd.DataFrame
    es: pd.DataFrame
    next: pd.DataFrame
    horizon: int = 1

    def _repr_html_(self) -> str:
        after = "The day after the data:" if self.horizon == 1 else f"The {self.horizon:,} days after the data:"
        return card(f"VaR and ES for {counted(len(self.var), 'day')}", after, self.next)


@takes_polars
@shared_text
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
    r"""Value at risk (VaR) and expected shortfall (ES) from a fitted arch model, for each day and the day after.

    Parameters
    ----------
    result
        What an arch model's ``fit`` or ``fix`` returned.
    levels
        The confidence levels, such as 0.99.
    tail
        ``"model"`` uses the model's own distribution. ``"gpd"`` fits a generalized Pareto distribution to its largest
        standardised losses.
    exceedances
        With ``"gpd"``, the number of those losses, or their fraction of the residuals.
    position
        ``"long"``, or ``"short"``, for which a rise is a loss.
    x
        For a mean with regressors, their values on the day after the data. Without them ``next`` is NaN.
    horizon
        The number of days over which returns are summed.
    scaling
        How to reach a horizon of several days: ``"simulation"`` of the model's paths, or ``"sqrt"``, which multiplies
        the one-day figures by the square root of the horizon. A mean with regressors or volatility in it needs
        ``"sqrt"``.
    simulations
        The number of simulated paths, at least 1,000.
    periods
        The number of latest dates that a simulated ``var`` and ``es`` cover. Each needs its own simulation.
    rng
        The seed or generator of the paths.

    Returns
    -------
    ConditionalRisk
        Its ``var``, ``es`` and ``next`` are positive losses in the units of the data, even if arch rescaled them.

    Raises
    ------
    FitError
        If the data rule out the figures of most days.

    Warns
    -----
    ImplausibleRiskWarning
        If they rule out those of a few days.
    ConvergenceWarning
        If the fit stopped short of its maximum.

    See Also
    --------
    smtail.forecast : Rolling forecasts, each from earlier data alone.

    Notes
    -----
    Let :math:`\mu_t` and :math:`\sigma_t` be the model's conditional mean and volatility, :math:`q` the quantile of the
    standardised loss at the level, and :math:`e` its mean beyond that. For one day of a long position,

    .. math:: \mathrm{VaR}_t = -\mu_t + \sigma_t q, \qquad \mathrm{ES}_t = -\mu_t + \sigma_t e.

    ``tail="gpd"`` is the two-step method of McNeil and Frey (2000).

    Days inside the estimation sample use parameters that were fitted to all of it, so do not backtest them. Fit with
    ``last_obs``, and test the days from then on.

    References
    ----------
    %(mcneil_frey_2000)s

    Examples
    --------
    %(returns)s
    >>> res = smtail.arch_model(returns, o=1, dist="t").fit(disp="off")
    >>> smtail.conditional_risk(res).next.round(1)
           var   es
    level
    0.975  3.3  4.6
    0.990  4.4  5.8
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
        law, row = loss_laws(result.model.distribution, params[None]), np.array([0])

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
