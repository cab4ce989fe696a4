"""What the user gave, after its checks."""

import hashlib
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from smtail._core.errors import DataWarning, InputError, SmtailWarning
from smtail._core.source import ReadPositions, ReadPrices, SourceRecord
from smtail._core.typing import FloatArray, IntArray, JsonObject
from smtail._core.validation import counted
from smtail.backtesting.audit import AuditRecord, audit
from smtail.forecasting.book import check_table
from smtail.portfolio.contributions import Lines
from smtail.portfolio.market import Market
from smtail.portfolio.positions import Positions, daily_positions

_UNGROUPED = "(none)"


def _in_memory(what: str, values: FloatArray, rows: int) -> SourceRecord:
    digest = hashlib.sha256(np.ascontiguousarray(values).data).hexdigest()
    return SourceRecord(
        name=f"{what} in memory, hashed as doubles", sha256=digest, rows_read=rows, set_aside={}, notes=[]
    )


class Inputs(NamedTuple):
    """The prices, the positions on every day and today, and the files that they came from."""

    market: Market
    positions: Positions
    lines: Lines
    quantities: bool
    notes: list[str | SmtailWarning]
    prices_file: SourceRecord | None
    positions_file: SourceRecord | None

    def audit(self, settings: JsonObject) -> AuditRecord:
        """The record of the prices, with that of the positions among its settings."""
        rows, values = len(self.market.index), self.positions.values
        prices = self.prices_file or _in_memory("prices", self.market.prices, rows)
        held = self.positions_file or _in_memory("positions", values, len(values))
        notes = [*prices["notes"], *(f"{held['name']}: {note}" for note in held["notes"])]
        settings = settings | {"positions": held["name"], "positions_sha256": held["sha256"]}
        return audit({**prices, "notes": notes}, pd.DataFrame(), rows, {}, settings)


def _market(prices: object) -> Market:
    table = prices.prices if isinstance(prices, ReadPrices) else prices
    table = table.to_frame() if isinstance(table, pd.Series) else table
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"prices must be a DataFrame with a column per asset, not {type(prices).__name__}. For a file, pass "
            "smtail.read_prices(path)."
        )
    if table.columns.nlevels > 1:
        raise InputError('prices has several levels of columns. Pick one price for each asset, as in prices["Close"].')
    check_table(table, "prices")
    if len(table) < 2:
        raise InputError(f"prices needs a row for each date, and has {len(table)}.")
    return Market(table, prices.failures if isinstance(prices, ReadPrices) else {})


def _group_table(groups: object, market: Market, assets: IntArray) -> pd.DataFrame:
    """A row of ``groups`` for each of ``assets``."""
    if isinstance(groups, Mapping):
        groups = pd.Series(dict(groups), dtype=object)
    if isinstance(groups, pd.Series):
        groups = groups.to_frame("group" if groups.name is None else groups.name)
    if not isinstance(groups, pd.DataFrame) or groups.index.has_duplicates or groups.columns.has_duplicates:
        raise InputError("groups must give each holding one group: a mapping, or a DataFrame with a row per holding.")
    names = market.labels(assets)
    if len(names) and not names.isin(groups.index).any():
        raise InputError(f"groups names none of the holdings. Label it by holding, as in {{{names[0]!r}: 'Equity'}}.")
    return groups.reindex(names).reset_index(drop=True)


def _lines(given: object, groups: object, market: Market, positions: Positions, quantities: bool) -> Lines:
    """Today's positions. A file may have several lines for one asset, each in other groups."""
    if isinstance(given, ReadPositions) and not given.groups.columns.empty:
        assets = np.array([market.place(name) for name in given.lines.index], dtype=np.int64)
        values = given.lines.to_numpy() * (market.prices[assets, -1] if quantities else 1)
        table = given.groups.reset_index(drop=True)
    else:
        assets, values, table = positions.assets, positions.values[-1], pd.DataFrame(index=range(len(positions.assets)))
    if groups is not None:
        table = table.assign(**{str(name): each for name, each in _group_table(groups, market, assets).items()})
    # One set may list an asset at zero, so that the copula covers it. In a table by date, a zero is a closed position.
    kept = values != 0 if positions.dated else np.full(len(values), True)
    return Lines(assets[kept], values[kept], table[kept].astype(object).fillna(_UNGROUPED))


def _on_held(sentences: Mapping[str, str], held: pd.Index) -> list[DataWarning]:
    """One warning for all the holdings whose prices have the same kind of fault."""
    first, *others = [name for name in held if name in sentences] or [None]
    if first is None:
        return []
    named = ", ".join(map(repr, others[:10])) + ", ..." * (len(others) > 10)
    more = f" The like is found in {counted(len(others), 'other holding')}: {named}." if others else ""
    return [DataWarning(sentences[first] + more)]


def checked_inputs(prices: object, positions: object, quantities: bool, groups: object) -> Inputs:
    """Check the arguments of `smtail.portfolio_risk` that hold data."""
    market = _market(prices)
    file = positions if isinstance(positions, ReadPositions) else None
    if file and quantities and file.quantities is False:
        raise InputError(
            f"quantities is set, but {file.name} holds market values. Leave it out, or pick another column."
        )
    quantities = quantities or bool(file and file.quantities)
    daily = daily_positions(file.positions if file else positions, market, quantities)
    lines = _lines(positions, groups, market, daily, quantities)

    notes: list[str | SmtailWarning] = [DataWarning(each) for each in file.warnings] if file else []
    if isinstance(prices, ReadPrices):
        notes += [each for kind in prices.suspect.values() for each in _on_held(kind, market.labels(daily.assets))]
    files = prices.audit() if isinstance(prices, ReadPrices) else None, file.audit() if file else None
    return Inputs(market, daily, lines, quantities, [*notes, *daily.notes], *files)
