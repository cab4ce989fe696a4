"""Scores that rank forecasts. The true VaR and ES have the lowest expected score."""

from typing import Any

import numpy as np
import pandas as pd

from smtail._core.errors import InputError
from smtail._core.polars import takes_polars
from smtail._core.typing import FloatArray, Numeric, SeriesLike
from smtail._core.validation import check_level, counted, labelled_like
from smtail.backtesting.inputs import complete


def _labelled(scores: FloatArray, *inputs: Any) -> Numeric:
    return labelled_like(next((each for each in inputs if isinstance(each, pd.Series)), None), scores)


@takes_polars
def quantile_loss(pnl: SeriesLike, var: SeriesLike, level: float = 0.99) -> pd.Series | FloatArray:
    """Each day's quantile (pinball) loss, in the units of the P&L.

    Notes
    -----
    p (VaR - loss) + max(loss - VaR, 0), with p = 1 - level.
    """
    p, (gain, limit) = 1 - check_level(level), complete(pnl=pnl, var=var)
    return _labelled(p * (limit + gain) + np.maximum(-gain - limit, 0), pnl, var)


@takes_polars
def fissler_ziegel_loss(
    pnl: SeriesLike, var: SeriesLike, es: SeriesLike, level: float = 0.975
) -> pd.Series | FloatArray:
    """Each day's joint score of VaR and ES, in the form of Patton, Ziegel and Chen (2019).

    Notes
    -----
    max(loss - VaR, 0) / (p ES) + VaR / ES + log(ES) - 1. A change of units shifts every score by the same amount, so
    differences between forecasts do not depend on units. An infinite ES scores infinity.
    """
    p, (gain, limit, mean) = 1 - check_level(level), complete(pnl=pnl, var=var, es=es)
    if (mean <= 0).any():
        raise InputError(f"es is not positive on {counted((mean <= 0).sum(), 'day')}, where this score needs its log.")
    return _labelled((np.maximum(-gain - limit, 0) / p + limit) / mean + np.log(mean) - 1, pnl, var, es)
