"""What a forecast's own fits can tell its backtest."""

import numpy as np
import pandas as pd

from smtail._core.typing import FloatArray
from smtail.backtesting.context import FitRecord
from smtail.distributions.parameters import unchecked
from smtail.extremes.batches import Empirical
from smtail.forecasting.engine import Engine
from smtail.forecasting.settings import Settings

_WIDEST_TAIL, _POINTS = 0.1, 60


def _fitted_tail(settings: Settings, residuals: FloatArray, params: FloatArray) -> pd.DataFrame:
    """The tail from a tenth of the window to a little beyond its largest loss. Empty if it could not be fitted."""
    tails = settings.fit_tails(Empirical.of(-residuals[None]), params[None])
    q = np.geomspace(_WIDEST_TAIL, 0.2 / len(residuals), _POINTS)
    if tails.failed[0]:
        return pd.DataFrame({"loss": q[:0], "probability": q[:0]})
    with unchecked():
        return pd.DataFrame({"loss": tails.laws.isf(np.zeros(_POINTS, np.int64), q), "probability": q})


def _history(fits: pd.DataFrame) -> pd.DataFrame:
    history = fits.filter(["xi"])
    if {"alpha", "beta"} <= set(fits):
        # Half of all shocks are falls, which gamma adds to.
        return history.assign(persistence=fits["alpha"] + fits.get("gamma", 0.0) / 2 + fits["beta"])
    return history


def fit_record(engine: Engine, params: FloatArray, fits: pd.DataFrame) -> FitRecord:
    """The latest window under the filter's ``params``, and the history of the parameters in ``fits``."""
    window = engine.windows(np.array([engine.refits - 1]))
    residuals = engine.filter.run(engine.series, *window, params[None], 1).residuals[0]
    residuals = residuals[np.isfinite(residuals)]
    if not len(residuals):
        return FitRecord(residuals, pd.DataFrame(columns=["loss", "probability"]), _history(fits))
    return FitRecord(residuals, _fitted_tail(engine.settings, residuals, params), _history(fits))
