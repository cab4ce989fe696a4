"""The cost of a backtest and of the whole command, against the release that had no joint verdict or extra charts.

    python -m tests.benchmarks.bench_backtest

Exits with 1 if any costs more than twice as much. Needs a Unix system and a clone with its history.
"""

from tests.benchmarks.measure import Targets, both_trees, child, printed  # isort: skip

import sys

REPEATS = 5
# The first backtest of a process imports and simulates what later ones share, so both are timed.
TIMED = """
import time
import numpy as np, smtail
from arch.data import sp500
returns = np.log(sp500.load()["Adj Close"]).diff().dropna()
forecast = smtail.forecast(returns.iloc[-1000 - {days}:])
for _ in range(2):
    start = time.perf_counter()
    {call}
    print(time.perf_counter() - start)
"""
CALLS = {"every test": "forecast.backtest()", "VaR alone": "smtail.backtest(forecast.pnl, forecast.var)"}


def main():
    targets = Targets()
    with both_trees() as trees:
        for name, call in CALLS.items():
            for days in (250, 1000, 4030):
                code = TIMED.format(days=days, call=call)
                runs = [[printed(code, PYTHONPATH=tree) for tree in trees] for _ in range(REPEATS)]
                for at, which in enumerate(("first", "second")):
                    then, now = (min(run[side][at] for run in runs) for side in (0, 1))
                    targets.check(f"{days:,} days, {name}, {which} call, {now:.3f} s", now / then, at_most=2)
        runs = [[child("-m", "smtail", "backtest", PYTHONPATH=tree)[0] for tree in trees] for _ in range(REPEATS)]
        then, now = map(min, zip(*runs, strict=True))
        targets.check(f"smtail backtest, {now:.1f} s", now / then, at_most=2)
    return int(targets.missed)


if __name__ == "__main__":
    sys.exit(main())
