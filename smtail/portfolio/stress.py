"""Today's holdings in the worst of the past, without any filter."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from smtail._core.dates import as_dates
from smtail._core.typing import FloatArray
from smtail.extremes.batches import Empirical

_YEAR = 250
# A calendar with about this many rows a year is one of business days.
_BUSINESS_YEAR = 225, 275
_YEARS_PER_BATCH = 1000


def rows_per_year(index: pd.Index) -> int:
    """The length of 12 months: 250 rows, unless the dates show weekends, weeks or months."""
    dates = as_dates(index)
    if dates is None or dates[-1] == dates[0]:
        return _YEAR
    count = (len(dates) - 1) * pd.Timedelta(days=365.25) / (dates[-1] - dates[0])
    return _YEAR if _BUSINESS_YEAR[0] <= count <= _BUSINESS_YEAR[1] else max(round(count), 1)


def stressed_risk(pnl: pd.Series, levels: tuple[float, ...], horizon: int) -> pd.DataFrame:
    """By level, the largest VaR and the largest ES of any 12 months, by historical simulation.

    Many windows share one VaR, because it is a single day's loss. Among those, the one with the largest ES is named,
    and among windows that are equal in that too, the latest.
    """
    length, q = min(rows_per_year(pnl.index), len(pnl)), 1 - np.array(levels)
    years = sliding_window_view(-pnl.to_numpy(), length)
    found: list[tuple[FloatArray, FloatArray]] = []
    for start in range(0, len(years), _YEARS_PER_BATCH):
        losses = Empirical.of(years[start : start + _YEARS_PER_BATCH])
        rows = np.arange(len(losses.size))[:, None]
        found.append((losses.isf(rows, q), losses.tail_mean(rows, q)))
    var, es = (np.vstack(each) + 0.0 for each in zip(*found, strict=True))
    for_var, for_es = np.lexsort((es, var), axis=0)[-1], np.lexsort((var, es), axis=0)[-1]
    table = pd.DataFrame({"var": var.max(axis=0), "es": es.max(axis=0)}, index=pd.Index(levels, name="level"))
    table[[f"var_{horizon}d", f"es_{horizon}d"]] = np.sqrt(horizon) * table
    spans = {"start": for_var, "end": for_var + length - 1, "es_start": for_es, "es_end": for_es + length - 1}
    return table.assign(**{name: pnl.index[at] for name, at in spans.items()})
