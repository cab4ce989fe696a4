"""A user's positions as the book that is held on each day."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from smtail._core.dates import as_dates
from smtail._core.errors import DataWarning, InputError, SmtailWarning
from smtail._core.typing import FloatArray, IntArray
from smtail._core.validation import as_series, counted, first_at, is_number, label, shown
from smtail.forecasting.book import check_table
from smtail.portfolio.market import LONGEST_CLOSURE, Market


def one_set(positions: object, name: str) -> pd.Series:
    """A mapping from holding to size, as finite numbers."""
    if not isinstance(positions, Mapping | pd.Series):
        raise InputError(
            f'{name} must give each holding a size, as in {{"DAX": 1e6, "SMI": -4e5}}, not {type(positions).__name__}.'
        )
    pairs = list(positions.items())
    for holding, size in pairs:
        if not (is_number(size) and np.isfinite(size)):
            raise InputError(f"The size of {holding!r} in {name} must be a finite number, not {shown(size)}.")
    holdings = pd.Index([holding for holding, _ in pairs], dtype=object, tupleize_cols=False)
    if holdings.has_duplicates:
        raise InputError(f"{name} lists {holdings[holdings.duplicated()][0]!r} twice. Add the two up.")
    return pd.Series([size for _, size in pairs], index=holdings, dtype=float)


def _rows_in_force(dated: pd.Index, priced: pd.Index) -> IntArray:
    """For each day and for tomorrow, the last row of positions that is known before it, or -1."""
    ours, theirs = as_dates(dated), as_dates(priced)
    if ours is not None and theirs is not None:
        # Positions dated on the weekend after the last price are still Friday's.
        late = ours[-1].normalize() >= theirs[-1].normalize() + pd.offsets.BDay()
        known, closes = ours.to_numpy(), theirs.to_numpy()
        if theirs.normalize().is_unique:
            known, closes = known.astype("datetime64[D]"), closes.astype("datetime64[D]")
    elif dated.dtype.kind in "iuf" and priced.dtype.kind in "iuf" and ours is theirs:
        late, known, closes = dated[-1] > priced[-1], dated.to_numpy(), priced.to_numpy()
    else:
        raise InputError(
            f"positions is labelled like {label(dated[0])} and prices like {label(priced[0])}. Label both with dates. "
            "For one set of positions, pass a mapping or a Series by holding."
        )
    if late:
        raise InputError(
            f"The prices end on {label(priced[-1])}, before the positions do, on {label(dated[-1])}. Add the later "
            "prices, or leave out the later positions."
        )
    return np.r_[np.searchsorted(known, closes[1:]), len(known)] - 1


def _without_blanks(table: pd.DataFrame) -> tuple[FloatArray, list[str | SmtailWarning]]:
    """The sizes by date and holding, where a blank is no position."""
    sizes = np.column_stack([as_series(column, f"Column {name!r} of positions") for name, column in table.items()])
    if (infinite := np.isinf(sizes)).any():
        at = int(infinite.any(axis=0).argmax())
        raise InputError(
            f"The position in {table.columns[at]!r} is infinite at {first_at(table.index, infinite[:, at])}."
        )
    blank = np.isnan(sizes)
    notes: list[str | SmtailWarning] = []
    # Someone who fills in only the changes would mean the opposite by these.
    if (closing := blank[1:] & (np.nan_to_num(sizes[:-1]) != 0)).any():
        row, at = np.argwhere(closing)[0]
        notes.append(
            DataWarning(
                f"A blank was taken as no position. That closes {counted(closing.sum(), 'position')}, first "
                f"{table.columns[at]!r} on {label(table.index[row + 1])}. Write 0, or repeat the size to keep it."
            )
        )
    return np.where(blank, 0.0, sizes), notes


@dataclass(frozen=True, eq=False)
class Positions:
    """Market values, with a row for each day from ``first`` to tomorrow and a column for each of ``assets``."""

    assets: IntArray
    values: FloatArray
    first: int
    dated: bool
    notes: list[str | SmtailWarning]

    def book(self, day: int, market: Market) -> FloatArray:
        """What is held during a day, for every asset of the market."""
        book = np.zeros(len(market.names))
        book[self.assets] = self.values[day - self.first]
        return book


def _check_priced(market: Market, assets: IntArray, sizes: FloatArray, first: int) -> None:
    """Raise if a holding outlives its prices."""
    held = sizes != 0
    last_held = first + len(sizes) - 1 - held[::-1].argmax(axis=0)
    last_quoted = market.days - 1 - market.quoted[assets, ::-1].argmax(axis=1)
    for at in np.flatnonzero(held.any(axis=0) & (last_held - last_quoted > LONGEST_CLOSURE)):
        market.check_priced(assets[at : at + 1], int(last_held[at]))


def daily_positions(positions: object, market: Market, quantities: bool) -> Positions:
    """Check the positions, and value them on every day from their first."""
    notes: list[str | SmtailWarning] = []
    if isinstance(positions, pd.DataFrame) and len(positions) == 1:
        # A single date has no history of its own, so it is taken as one set. It must still have prices.
        if as_dates(positions.index) is not None:
            _rows_in_force(positions.index, market.index)
        positions = positions.iloc[0]
    if isinstance(positions, pd.DataFrame) and not positions.empty:
        check_table(positions, "positions")
        names: list[Hashable] = list(positions.columns)
        rows = _rows_in_force(positions.index, market.index)
        assets = np.array([market.place(name) for name in names])
        table, notes = _without_blanks(positions)
        sizes, dated = table[rows[rows >= 0]], True
    else:
        given = one_set({} if isinstance(positions, pd.DataFrame) else positions, "positions")
        names, assets = list(given.index), np.array([market.place(name) for name in given.index])
        sizes, dated = np.broadcast_to(given.to_numpy(), (market.days + 1, len(given))), False
    if not names:
        raise InputError("positions is empty. Name at least one holding.")
    first = market.days + 1 - len(sizes)
    _check_priced(market, assets, sizes, first)
    prices = market.prices[assets, first:].T
    unlisted = np.isnan(prices)
    if dated and (early := unlisted & (sizes != 0)).any():
        row, at = np.argwhere(early)[0]
        notes.append(
            DataWarning(
                f"{counted(early.any(axis=0).sum(), 'holding')} had a position before any price, first {names[at]!r} "
                f"on {label(market.index[first + row])}. Each is left out of risk and P&L until its first price."
            )
        )
    return Positions(assets, np.where(unlisted, 0.0, sizes * prices if quantities else sizes), first, dated, notes)
