"""What a forecaster tells a backtest about itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from smtail._core.source import SourceRecord
from smtail.backtesting.comparison import Comparison


@dataclass(frozen=True, eq=False)
class ForecastContext:
    """The facts about a forecast that its report should show.

    Attributes
    ----------
    name : str
        The series that was forecast.
    settings : mapping
        The model's settings, as plain values.
    notes : sequence of str
        Sentences that a reader should see, such as the count of windows that could not be fitted.
    tomorrow : DataFrame, optional
        The forecast for the period after the data: level x ("var", "es").
    horizon : int
        Rows of the data that each forecast covers. The regulatory multipliers and limits apply only when it is 1.
    unit : str, optional
        The unit of the P&L, as a phrase such as "log return".
    source : dict, optional
        The record of the file that was read. Without one, the audit block hashes the tested table.
    comparison : Comparison, optional
        The forecast beside its rivals.
    """

    name: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)
    notes: Sequence[str] = ()
    tomorrow: pd.DataFrame | None = None
    horizon: int = 1
    unit: str | None = None
    source: SourceRecord | None = None
    comparison: Comparison | None = None
