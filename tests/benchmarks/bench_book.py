"""A book of 500 series of 5,000 days with daily refits, on one core and on two.

python -m tests.benchmarks.bench_book [--series 500]
"""

from tests.benchmarks.measure import Targets, seconds  # isort: skip

import argparse
import sys
import threading
import time

import numpy as np
import pandas as pd
import psutil

import smtail


def simulated(count, days=5000):
    """GJR-GARCH returns with t(6) shocks and parameters typical of equities."""
    rng = np.random.default_rng(0)
    alpha, gamma = rng.uniform(0.01, 0.05, count), rng.uniform(0.04, 0.12, count)
    returns, variance = rng.standard_t(6, (days, count)) / np.sqrt(1.5), np.ones(count)
    for day in returns:
        day *= np.sqrt(variance)
        variance = 0.015 + (alpha + gamma * (day < 0)) * day**2 + (0.985 - alpha - gamma / 2) * variance
    return pd.DataFrame(returns)


def watch(peak):
    """Keep the highest total memory of this process and its workers."""
    while True:
        processes = [psutil.Process(), *psutil.Process().children()]
        peak[0] = max(peak[0], sum(process.memory_info().rss for process in processes) / 2**20)
        time.sleep(0.5)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=500)
    table, targets, peak = simulated(parser.parse_args().series), Targets(), [0.0]
    smtail.forecast(table[0])
    one = seconds(lambda: smtail.forecast(table, n_jobs=1))
    # The watcher would compete with a run in this process, and the run with workers needs more memory anyway.
    threading.Thread(target=watch, args=(peak,), daemon=True).start()
    two = seconds(lambda: smtail.forecast(table, n_jobs=2))
    print(f"{table.shape[1]} series: {one:.1f} s on one core, {two:.1f} s on two, starting the workers included")
    targets.check("Speed-up on two cores", one / two, at_least=1.7)
    targets.check("Peak megabytes of all processes", peak[0], at_most=2000)
    book = smtail.forecast(table.iloc[:-1, :5])
    print(f"One more day: {1000 * seconds(lambda: book.update(table.iloc[-1:, :5]), 2) / 5:.1f} ms a series")
    return int(targets.missed)


if __name__ == "__main__":
    sys.exit(main())
