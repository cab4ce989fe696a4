"""What a reader must know of a portfolio's result: gaps in its prices, and days without a sound forecast."""

import numpy as np
import pandas as pd

from smtail._core.errors import ConvergenceWarning, DataWarning, ImplausibleRiskWarning, SmtailWarning
from smtail._core.typing import FloatArray, IntArray
from smtail._core.validation import counted, label
from smtail.forecasting.series import HALT_DAYS
from smtail.portfolio.market import LONGEST_CLOSURE, Market
from smtail.portfolio.positions import Positions
from smtail.portfolio.rolling import Risk, open_days

_NAMED = 5
_ONE_CURRENCY = "Prices and positions are taken to be in one currency, which is that of every figure."


def _longest_run(flags: np.ndarray) -> int:
    edges = np.flatnonzero(np.diff(np.r_[False, flags, False]))
    return int(np.diff(edges)[::2].max(initial=0))


def data_quality(market: Market, book: FloatArray, days: IntArray, window: int) -> pd.DataFrame:
    """A row per holding, over ``days``, the last ``window`` of which are the window."""
    rows, recent = {}, days[-window:]
    for asset in np.flatnonzero(book).tolist():
        listed, quoted = ~np.isnan(market.prices[asset, :-1]), np.flatnonzero(market.quoted[asset])
        rows[asset] = {
            "gross_share": abs(book[asset]) / np.abs(book).sum(),
            "days_before_first_price": int((~listed[recent]).sum()),
            "longest_unchanged": _longest_run((listed & (market.returns[asset] == 0))[recent[0] :]),
            "days_since_last_price": int(market.days - 1 - quoted[-1]),
            "stand_ins": int(market.unseen[asset, days].sum()),
        }
    columns = ["gross_share", "days_before_first_price", "longest_unchanged", "days_since_last_price", "stand_ins"]
    return pd.DataFrame(list(rows.values()), market.labels(list(rows)), columns)


def _touching(table: pd.DataFrame) -> str:
    names = [repr(name) for name in table["gross_share"].nlargest(_NAMED).index]
    more = f" and {len(table) - _NAMED:,} more" if len(table) > _NAMED else ""
    return f"{', '.join(names)}{more} ({table['gross_share'].sum():.1%} of the gross position)"


def data_notes(table: pd.DataFrame) -> list[str | SmtailWarning]:
    """What was done about each kind of gap in `data_quality`, and how much of the book it touches."""
    stand_in = "a stand-in made from the other prices, with the holding's own beta and volatility"
    young, stale = table["days_before_first_price"] > 0, table["longest_unchanged"] >= LONGEST_CLOSURE
    late, earlier = table["days_since_last_price"] > 0, (table["stand_ins"] > 0) & ~young & ~stale
    notes: list[str | SmtailWarning] = []
    if young.any():
        most = counted(table["days_before_first_price"].max(), "day")
        notes.append(
            DataWarning(
                f"Younger than the window: {_touching(table[young])}. Up to {most} before the first price have "
                f"{stand_in}. With one set of positions, such a holding joins the backtest at its first price."
            )
        )
    if stale.any():
        most = counted(table["longest_unchanged"].max(), "day")
        notes.append(
            DataWarning(
                f"Stale prices in the window: {_touching(table[stale])}, unchanged for up to {most}. From its "
                f"{HALT_DAYS}th day such a stretch has {stand_in}, or is left out if nothing else is held. The days "
                "before that count as calm, which understates risk. Leave cash out of the positions."
            )
        )
    if late.any():
        most = counted(table["days_since_last_price"].max(), "day")
        notes.append(f"No price on the last date: {_touching(table[late])}. The latest is used, up to {most} old.")
    if earlier.any():
        notes.append(
            f"Not priced throughout the history before the window: {_touching(table[earlier])}. Those days have "
            f"{stand_in}. This bears on the stressed figures and the worst days."
        )
    return notes


def failure_warnings(risk: Risk, market: Market) -> list[SmtailWarning]:
    """The forecasts that are not the model's own."""
    what = "fell back on historical simulation, because the model's could not be fitted or was implausible"
    days, found = risk.days[risk.status == "historical"], []
    if len(past := days[days < market.days]):
        found.append(f"{counted(len(past), 'forecast')}, from {label(market.index[past[0] + 1])} on, {what}.")
    if len(past) < len(days):
        found.append(f"The forecast for the day after the data {what}.")
    return [ImplausibleRiskWarning(each) for each in found]


def run_notes(risk: Risk, market: Market, positions: Positions, unconverged: int) -> list[str | SmtailWarning]:
    """What happened in the daily loop."""
    notes: list[str | SmtailWarning] = [*failure_warnings(risk, market)]
    days = open_days(market, positions)
    if len(missed := np.setdiff1d(days[days > risk.days[0]], risk.days)):
        when = f"{counted(len(missed), 'day')}, from {label(market.index[missed[0] + 1])} on"
        notes.append(DataWarning(f"No forecast on {when}: what was held had less than a window of prices."))
    if unconverged:
        often = counted(unconverged, "day")
        notes.append(ConvergenceWarning(f"The copula's fit stopped short on {often}, and its best point was used."))
    if risk.status[-1] == "no_risk":
        notes.append("Today's risk is zero: nothing is held, or the holdings cancel on every day of the window.")
    return [*notes, _ONE_CURRENCY]
