"""Every column of prices in a file."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from smtail._core.errors import InputError
from smtail._core.source import ReadPrices
from smtail.io.audit import Audit, Log
from smtail.io.checks import calendar_gaps, likely_splits
from smtail.io.series import as_table, oldest_first, refuse_disorder
from smtail.io.source import Source
from smtail.io.table import Table


@dataclass(frozen=True, eq=False, repr=False)
class PricesData(Audit, ReadPrices):
    """The prices in a file, with the record of how they were read.

    Attributes
    ----------
    prices : DataFrame
        Oldest first, with NaN where a cell is blank.
    failures : dict
        For each column that could not be read, the reason. It is an error to hold one.
    suspect : dict
        Under ``"splits"`` and ``"gaps"``, a sentence for each column that has them. It is a warning to hold one.
    """

    prices: pd.DataFrame
    failures: dict[str, str]
    suspect: dict[str, dict[str, str]]

    @property
    def _values(self) -> pd.Series | pd.DataFrame:
        return self.prices


def read_prices(source: Source | Table, **options: Any) -> PricesData:
    """Read a column of prices for each asset, for `smtail.portfolio_risk`.

    Parameters
    ----------
    source
        A path, an open file, or what `read_table` gave.
    **options
        ``dayfirst``, ``decimal``, ``encoding``, ``sheet`` and ``date_column``, as in `read_table`.
    """
    table = as_table(source, options)
    log, columns, failures = Log(list(table.notes), dict(table.set_aside)), {}, {}
    for name in table.frame.columns.drop(table.date_column or []):
        try:
            columns[name] = table.numbers(name).to_numpy()
        except InputError as error:
            failures[name] = str(error)
    if not columns:
        raise InputError(f"{table.name} has no column of prices. {next(iter(failures.values()), '')}".strip())
    frame = pd.DataFrame(columns)
    rows = oldest_first(table, frame.notna().any(axis=1).to_numpy(), log)
    labels = table.frame[table.date_column].to_numpy() if table.date_column else np.arange(1, len(frame) + 1)
    refuse_disorder(table, rows, labels[rows])
    prices = frame.iloc[rows].set_axis(pd.Index(labels[rows], name="date" if table.date_column else "row"))
    suspect: dict[str, dict[str, str]] = {"splits": {}, "gaps": {}}
    for name in columns:
        quoted = prices[name][prices[name].between(0, np.inf, "neither")]
        if len(quoted) > 2:
            found = {"splits": likely_splits(quoted.transform(np.log).diff().iloc[1:]), "gaps": calendar_gaps(quoted)}
            for kind, sentences in found.items():
                suspect[kind].update((name, sentence) for sentence in sentences)
    return PricesData(table.name, table.sha256, table.rows_read, log.set_aside, log.notes, prices, failures, suspect)
