"""Out-of-sample quality of portfolio_risk, on random books of 20 stocks. Needs SMTAIL_REFERENCE_DATA and multiarch.

python -m tests.benchmarks.study_portfolio

The stocks are drawn from those priced throughout. The method has the constants that were set without them.
"""

import warnings

import multiarch
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import stats

import smtail
from smtail.backtesting import quantile_loss
from tests.benchmarks.study_auto_constants import LEVELS, held_out, using
from tests.data import reference_table

BOOKS, HOLDINGS, WINDOW, REFIT = 10, 20, 1000, 20
TEXTBOOK = "GARCH-GPD on the P&L"


def random_book(kind, seed, names):
    """Sizes from a flat Dirichlet distribution. A hedged book is short half its stocks, for as much as it is long."""
    rng = np.random.default_rng([seed, kind == "hedged"])
    chosen = rng.choice(names, HOLDINGS, replace=False)
    sides = [(1, HOLDINGS)] if kind == "long" else [(1, HOLDINGS // 2), (-1, HOLDINGS // 2)]
    return pd.Series(np.concatenate([1e6 * sign * rng.dirichlet(np.ones(size)) for sign, size in sides]), chosen)


def dcc_t(returns, book):
    rolled = multiarch.rolling_forecast(100 * returns, WINDOW, REFIT, dist="t")
    spread = np.sqrt(book.to_numpy() @ rolled.covariance @ book.to_numpy() * (1 - 2 / rolled.nu))
    var = {level: stats.t.ppf(level, rolled.nu) * spread - rolled.mean @ book.to_numpy() for level in LEVELS}
    return pd.DataFrame(var, rolled.index) / 100


def scores(prices, book, constants):
    warnings.simplefilter("ignore")
    prices = prices[book.index]
    returns = prices.ffill().pct_change().iloc[1:]
    pnl = returns @ book
    with using(*constants):
        history = smtail.portfolio_risk(prices, book, LEVELS)
        copula = smtail.portfolio_risk(prices, book, LEVELS, "copula", refit=REFIT)
        drawn = -np.quantile(copula.simulate(200_000) @ book, 0.01) / copula.next.at[0.99, "var"]
        gap = (history.contributions()["share"] - copula.contributions()["share"]).abs().mean()
    forecasts = {TEXTBOOK: smtail.forecast(pnl, LEVELS, vol="garch").var, "history": history.var, "copula": copula.var}
    forecasts["multiarch DCC-t"] = dcc_t(returns, book)
    var = pd.concat(forecasts, axis=1, join="inner", names=["method", "level"])
    pnl = pnl[var.index]
    loss = pd.Series({key: quantile_loss(pnl, column, key[1]).mean() for key, column in var.items()}).unstack()
    ratio = pd.Series({key: (-pnl > column).mean() / (1 - key[1]) for key, column in var.items()}).unstack()
    table = pd.DataFrame({"loss": (loss / loss.loc[TEXTBOOK] - 1).mean(axis=1), "ratio": ratio.mean(axis=1)})
    return table.assign(drawn=drawn, gap=gap)


if __name__ == "__main__":
    prices, constants = reference_table("euro_stocks.csv"), held_out("stocks")
    names = prices.columns[prices.iloc[[0, -1]].notna().all()]
    print(f"{len(names)} stocks\n\n| Books | Method | Loss | Its range | Ratio |\n|---|---|---|---|---|")
    for kind in ("long", "hedged"):
        jobs = (delayed(scores)(prices, random_book(kind, seed, names), constants) for seed in range(BOOKS))
        table = pd.concat(Parallel(n_jobs=-1)(jobs))
        for name, rows in table.groupby(level=0):
            span = f"{rows['loss'].min():+.1%} to {rows['loss'].max():+.1%}"
            print(f"| {kind} | {name} | {rows['loss'].mean():+.2%} | {span} | {rows['ratio'].mean():.3f} |")
        print(f"99% VaR from simulate over next: {table['drawn'].min():.2f} to {table['drawn'].max():.2f}.")
        print(f"The two kinds' shares differ by {table['gap'].mean():.2%} a holding.", flush=True)
