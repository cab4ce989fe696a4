"""Speed and memory of portfolio_risk. Needs SMTAIL_REFERENCE_DATA and multiarch.

python -m tests.benchmarks.bench_portfolio
"""

from tests.benchmarks.measure import Targets, child, seconds  # isort: skip

import sys
import warnings

import multiarch
import numpy as np
import pandas as pd

import smtail
from tests.data import reference_table

WINDOW, DAYS, RIVAL_DAYS = 1000, 1000, 10
LARGE = """
import sys, numpy as np, pandas as pd, smtail
count, rng, dates = int(sys.argv[1]), np.random.default_rng(0), pd.bdate_range("2010-01-01", periods=2500)
returns = 0.01 * (rng.standard_t(5, (2500, 1)) + rng.standard_t(5, (2500, count)))
prices = pd.DataFrame(np.exp(returns.cumsum(axis=0)), dates)
positions = pd.DataFrame(rng.uniform(-1e5, 2e5, prices.shape), dates)
smtail.portfolio_risk(prices, positions).to_html()
"""


def main():
    warnings.simplefilter("ignore", smtail.SmtailWarning)
    targets, prices = Targets(), reference_table("euro_stocks.csv")
    prices = prices.loc[:, prices.iloc[0].notna()].iloc[:, :20]
    positions = pd.DataFrame(np.random.default_rng(0).uniform(0, 1e6, prices.shape), prices.index, prices.columns)
    returns = 100 * prices.ffill().pct_change().iloc[-WINDOW - RIVAL_DAYS :]
    rival = seconds(lambda: multiarch.rolling_forecast(returns, WINDOW, 1, dist="t"), 2) / RIVAL_DAYS
    print(f"multiarch takes {rival:.2f} s a day.")
    for dependence, target in (("history", 200), ("copula", 20)):
        ours = seconds(lambda kind=dependence: smtail.portfolio_risk(prices, positions[-DAYS:], dependence=kind), 2)
        targets.check(
            f"{dependence}, {1000 * ours / DAYS:.1f} ms a day: times faster", rival * DAYS / ours, at_least=target
        )

    runs = {count: child("-c", LARGE, str(count)) for count in (2, 2, 500, 2000)}
    print({count: f"{time:.1f} s" for count, (time, _) in runs.items()})
    targets.check("2,000 holdings, traded daily for 2,500 days, with the report: MB", runs[2000][1], at_most=2000)
    each = {count: (runs[count][0] - runs[2][0]) / count for count in (500, 2000)}
    targets.check("Cost of a holding among 2,000 over that among 500", each[2000] / each[500], at_most=1.5)
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
