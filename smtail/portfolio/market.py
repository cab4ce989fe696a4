"""Prices as daily returns, with stand-ins for the returns that were never seen.

Day ``t`` is the move from row ``t`` of the prices to row ``t + 1``, and day ``market.days`` is tomorrow. A book is a
market value for every asset, most of which may be zero. Arrays have a row per asset and a column per day.
"""

import zlib
from collections.abc import Hashable, Mapping
from difflib import get_close_matches
from typing import NamedTuple

import numpy as np
import pandas as pd

from smtail._core.errors import InputError
from smtail._core.typing import BoolArray, FloatArray, IntArray
from smtail._core.validation import as_series, first_at, label
from smtail.forecasting.series import trading

# Holidays close a market for up to this many days in a row.
LONGEST_CLOSURE = 10
# A stand-in is estimated anew after this many days, once the asset has moved on as many.
PROXY_DAYS = 20
# What is left of a perfect hedge by rounding, as a share of the gross position.
_ROUNDING = 1e-12


class Scenarios(NamedTuple):
    """What a book would have made or lost on some past ``days``. ``fresh`` are all the days on which it had prices."""

    pnl: FloatArray
    days: IntArray
    fresh: IntArray
    # The days on which its P&L was not zero.
    moved: IntArray


def _prices(column: pd.Series, name: Hashable) -> FloatArray:
    values = as_series(column, f"Column {name!r} of prices").to_numpy()
    if (bad := (values <= 0) | np.isinf(values)).any():
        raise InputError(
            f"The price of {name!r} is {values[bad][0]:g} at {first_at(column.index, bad)}, but it must be positive "
            "and finite. Pass prices, not returns, and leave a day without a price blank."
        )
    if np.isnan(values).sum() > len(values) - 2:
        raise InputError(f"{name!r} has no prices, or only one. Add them, or leave the holding out.")
    return values


def without_rounding(pnl: FloatArray, gross: FloatArray | float) -> FloatArray:
    """The P&L, which is exactly zero where the positions cancel."""
    return np.where(np.abs(pnl) > _ROUNDING * gross, pnl, 0.0)


def _weighted_sum(weights: FloatArray, rows: FloatArray) -> FloatArray:
    """``weights @ rows``, which reads only the rows in use if those are few."""
    used = np.flatnonzero(weights)
    return weights[used] @ rows[used] if 4 * len(used) < len(weights) else weights @ rows


class _Proxies:
    """Stand-ins for an asset's returns before its first price, and while its price is stale.

    The market's return is the mean of the other assets'. A stand-in is the asset's beta times that, plus noise that no
    hedge cancels: the market's return of the day before, with a random sign, scaled to give the asset's variance.
    """

    def __init__(self, names: list[Hashable], returns: FloatArray, fresh: BoolArray, unseen: BoolArray) -> None:
        self.assets = np.flatnonzero(unseen.any(axis=1))
        count, days = len(self.assets), returns.shape[1]
        self._common, self._own = np.zeros((2, count, days))
        self._beta, self._spread = np.ones((2, count, days // PROXY_DAYS + 1))
        total, quoted = returns.sum(axis=0, where=fresh), fresh.sum(axis=0)
        for row, asset in enumerate(self.assets):
            seen = returns[asset] * fresh[asset]
            others = (total - seen) / np.maximum(quoted - fresh[asset], 1)
            signs = np.random.default_rng(zlib.crc32(str(names[asset]).encode(errors="replace"))).random(days) < 0.5
            self._common[row] = others * unseen[asset]
            self._own[row] = np.where(signs, 1, -1) * np.r_[0, others[:-1]] * unseen[asset]
            terms = [seen != 0, seen * seen, seen * others, others * others * fresh[asset]]
            moves, own, joint, common = (np.r_[0, np.cumsum(term)][::PROXY_DAYS] for term in terms)
            known = (moves >= PROXY_DAYS) & (common > 0)
            beta = self._beta[row, known] = joint[known] / common[known]
            self._spread[row, known] = np.sqrt(np.maximum(own[known] / common[known] - beta**2, 0))

    def pnl(self, book: FloatArray, today: int) -> FloatArray:
        """What the stand-ins add to a book's P&L on each day before ``today``, as estimated by then."""
        held, block = book[self.assets], today // PROXY_DAYS
        common = _weighted_sum(held * self._beta[:, block], self._common[:, :today])
        return common + _weighted_sum(held * self._spread[:, block], self._own[:, :today])

    def of(self, asset: int, today: int) -> FloatArray | float:
        """One asset's stand-ins."""
        row, block = np.searchsorted(self.assets, asset), today // PROXY_DAYS
        if row == len(self.assets) or self.assets[row] != asset:
            return 0.0
        return self._beta[row, block] * self._common[row, :today] + self._spread[row, block] * self._own[row, :today]


class Market:
    """Every column of a table of prices that can be used. The others raise only if they are held.

    Attributes
    ----------
    returns
        Simple returns. They are zero on a day without a price, and the next one spans the gap.
    quoted, fresh, unseen
        Whether a day has a return; has one that is not stale; and needs a stand-in.
    """

    def __init__(self, prices: pd.DataFrame, failures: Mapping[str, str]) -> None:
        self.index, self.days = prices.index, len(prices) - 1
        self._failures: dict[Hashable, str] = dict(failures.items())
        usable = {}
        for name, column in prices.items():
            try:
                usable[name] = _prices(column, name)
            except InputError as error:
                self._failures[name] = str(error)
        self.names = list(usable)
        self._places = {name: place for place, name in enumerate(self.names)}
        given = np.array(list(usable.values())).reshape(len(usable), len(prices))
        # Each day's latest price, which is NaN before the first.
        self.prices = np.ascontiguousarray(pd.DataFrame(given).ffill(axis=1))
        listed = ~np.isnan(self.prices[:, :-1])
        self.returns = np.where(listed, self.prices[:, 1:] / self.prices[:, :-1] - 1, 0.0)
        self.quoted = listed & ~np.isnan(given[:, 1:])
        self.unseen = ~listed
        for asset, first in enumerate(self.unseen.sum(axis=1)):
            self.unseen[asset, first:] = ~trading(self.returns[asset, first:]) & (self.returns[asset, first:] == 0)
        self.fresh = self.quoted & ~self.unseen
        self._proxies = _Proxies(self.names, self.returns, self.fresh, self.unseen)

    def place(self, name: Hashable) -> int:
        """The row of a holding."""
        if name in self._places:
            return self._places[name]
        if name in self._failures:
            raise InputError(f"The portfolio cannot hold {name!r}. {self._failures[name]}")
        spellings = {str(each).casefold(): each for each in self.names}
        close = [repr(spellings[each]) for each in get_close_matches(str(name).casefold(), spellings, cutoff=0.5)]
        known = ", ".join(map(repr, self.names[:10])) + ", ..." * (len(self.names) > 10)
        hint = f"Did you mean {' or '.join(close)}?" if close else f"There are prices for {known or 'nothing'}."
        raise InputError(f"The holding {name!r} has no prices. {hint}")

    def labels(self, assets: IntArray | list[int]) -> pd.Index:
        """The names of some assets."""
        return pd.Index([self.names[asset] for asset in assets], name="holding", tupleize_cols=False)

    def check_priced(self, assets: IntArray, day: int) -> None:
        """Raise if the prices of one of these assets ended more than a holiday before ``day``."""
        for asset in assets[~self.quoted[assets, max(day - LONGEST_CLOSURE - 1, 0) :].any(axis=1)]:
            last = self.index[np.flatnonzero(self.quoted[asset])[-1] + 1]
            raise InputError(
                f"The prices of {self.names[asset]!r} end on {label(last)}, but it is still held on "
                f"{label(self.index[day])}. Add its prices, or close the position."
            )

    def has_proxies(self, book: FloatArray) -> bool:
        """Whether the book's scenarios can change every `PROXY_DAYS` days."""
        return bool(book[self._proxies.assets].any())

    def history(self, asset: int, today: int) -> FloatArray:
        """An asset's returns before ``today``, with its stand-ins."""
        return self.returns[asset, :today] + self._proxies.of(asset, today)

    def pnl(self, book: FloatArray, today: int) -> FloatArray:
        """The book's P&L on each day before ``today``, with stand-ins."""
        pnl = _weighted_sum(book, self.returns[:, :today])
        if self.has_proxies(book):
            pnl += self._proxies.pnl(book, today)
        return without_rounding(pnl, np.abs(book).sum())

    def scenarios(self, book: FloatArray, today: int, calendar: IntArray | None = None) -> Scenarios:
        """The book's P&L on each day before ``today`` on which some of it had a fresh price.

        As in `smtail.forecast`, identical values are left out from the day on which they become a halt. For a part of a
        portfolio, ``calendar`` has the days of the whole, on which the part's stand-ins count as prices.
        """
        held = np.flatnonzero(book)
        priced = self.fresh[held, :today].any(axis=0)
        if calendar is not None:
            priced[calendar] |= self.unseen[held][:, calendar].any(axis=0)
        fresh = np.flatnonzero(priced)
        pnl = self.pnl(book, today)[fresh]
        live = trading(pnl)
        return Scenarios(pnl[live], fresh[live], fresh, fresh[pnl != 0])
