"""arch's mean models, with a fit that does not depend on the unit of the data.

arch's optimiser needs data of about unit variance. On decimal returns it stops early or far away, and may still report
success. These models optimise on the data times a power of ten, and report everything in the unit that they were given.
"""

import inspect
from collections.abc import Callable
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd
from arch import univariate
from arch.univariate.base import ARCHModelResult
from arch.utility.array import ensure1d
from scipy.optimize import OptimizeResult
from statsmodels.tools.numdiff import approx_fprime

from smtail._core.typing import FloatArray
from smtail.volatility.units import WELL_SCALED, can_rescale, rescaled_volatility

# Builds a model with the same mean and a constant variance, for other data.
MeanBuilder = Callable[[Any], univariate.HARX]


def _rescaled(model: univariate.HARX, params: FloatArray, factor: float) -> FloatArray:
    """The parameters of the same model for data multiplied by ``factor``."""
    mean, volatility, shapes = np.split(params, np.cumsum([model.num_params, model.volatility.num_params]))
    regressors = 0 if model.x is None else np.asarray(model.x).size // np.asarray(model.y).size
    factors = np.full(len(mean), factor)
    factors[int(model.constant) : len(mean) - regressors] = 1  # The coefficients of lags have no unit.
    return np.r_[mean * factors, rescaled_volatility(model.volatility, volatility, factor), shapes]


class RescaledResult(ARCHModelResult):
    """The fit ``scaled`` of ``factor`` times the data of ``model``, in the unit of that model."""

    def __init__(self, scaled: ARCHModelResult, factor: float, model: univariate.HARX) -> None:
        self._scaled, self._factor = scaled, factor
        params = _rescaled(model, scaled.params.to_numpy(), 1 / factor)
        llf = scaled.loglikelihood + scaled.nobs * np.log(factor)
        super().__init__(
            params=params,
            param_cov=None,
            r2=scaled.rsquared,
            resid=np.asarray(scaled.resid) / factor,
            volatility=np.asarray(scaled.conditional_volatility) / factor,
            cov_type=scaled.cov_type,
            dep_var=ensure1d(cast(pd.Series, model.y), "y", series=True),
            names=list(scaled.params.index),
            loglikelihood=llf,
            is_pandas=isinstance(scaled.resid, pd.Series),
            optim_output=OptimizeResult(scaled.optimization_result, x=params, fun=-llf),
            fit_start=scaled.fit_start,
            fit_stop=scaled.fit_stop,
            model=model,
        )

    @cached_property
    def param_cov(self) -> pd.DataFrame:
        """The covariance of the parameters, carried over from the scaled fit by the delta method."""
        scaled, params = self._scaled.param_cov, self._scaled.params.to_numpy()
        slopes = approx_fprime(
            params, lambda at: _rescaled(cast(univariate.HARX, self.model), at, 1 / self._factor), centered=True
        )
        slopes = slopes.reshape(scaled.shape)
        return pd.DataFrame(slopes @ scaled.to_numpy() @ slopes.T, scaled.index, scaled.columns)


class _UnitFree(univariate.HARX):
    _same_mean: MeanBuilder

    def _good_factor(self, first_obs: Any, last_obs: Any) -> float:
        """The power of ten that gives the estimation sample about unit variance, or 1 if it needs none."""
        if self.y is None or self.rescale:
            return 1.0
        plain = self._same_mean(self.y)
        variance = np.nanvar(plain.fix(np.r_[np.zeros(plain.num_params), 1.0], first_obs, last_obs).resid)
        if not variance > 0 or WELL_SCALED[0] <= variance < WELL_SCALED[1] or not can_rescale(self.volatility):
            return 1.0
        return 10.0 ** round(-np.log10(variance) / 2)

    def fit(self, *args: Any, **options: Any) -> ARCHModelResult:
        """Estimate the model, with the arguments of `arch.univariate.base.ARCHModel.fit`."""
        options = dict(inspect.signature(super().fit).bind(*args, **options).arguments)
        sample = options.get("first_obs"), options.get("last_obs")
        factor = self._good_factor(*sample)
        if factor == 1:
            return super().fit(**options)
        if options.get("starting_values") is not None:
            options["starting_values"] = _rescaled(self, np.asarray(options["starting_values"], dtype=float), factor)
        if options.get("backcast") is not None:
            options["backcast"] = options["backcast"] * factor**2
        y = self.y if isinstance(self.y, pd.Series | pd.DataFrame) else np.asarray(self.y)
        twin = self._same_mean(y * factor)
        twin.volatility, twin.distribution = self.volatility, self.distribution
        scaled = twin.fit(**options)
        fitted = self.fix(_rescaled(self, scaled.params.to_numpy(), 1 / factor), *sample).model
        return RescaledResult(scaled, factor, cast(univariate.HARX, fitted))


class ConstantMean(univariate.ConstantMean, _UnitFree):
    """arch's constant mean, for data in any unit."""


class ZeroMean(univariate.ZeroMean, _UnitFree):
    """arch's zero mean, for data in any unit."""


class ARX(univariate.ARX, _UnitFree):
    """arch's autoregression, for data in any unit."""


class HARX(_UnitFree):
    """arch's heterogeneous autoregression, for data in any unit."""


class LS(univariate.LS, _UnitFree):
    """arch's least squares, for data in any unit."""


def unit_free(model: univariate.HARX, same_mean: MeanBuilder) -> univariate.HARX:
    """Turn an arch model into the class of the same name in this module."""
    model.__class__ = {kind.__name__: kind for kind in (ConstantMean, ZeroMean, ARX, HARX, LS)}[type(model).__name__]
    vars(model)["_same_mean"] = same_mean
    return model
