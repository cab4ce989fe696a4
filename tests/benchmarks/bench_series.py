"""The default forecast against the loop of arch and scipy, on every series of euro_stocks.csv and world_markets.csv.

    python -m tests.benchmarks.bench_series [--windows N]

Needs SMTAIL_REFERENCE_DATA. The loop is timed on N evenly spaced windows of each series, in turns with smtail, and its
time is scaled to all of them.
"""

from tests.benchmarks.measure import Targets, seconds  # isort: skip

import argparse
import sys
import warnings
from functools import partial
from itertools import islice

import numba
import numpy as np

import smtail
from smtail.volatility.garch.gradient import evaluate_gradient
from smtail.volatility.garch.likelihood import OUTPUTS
from smtail.volatility.garch.stretches import fold, room_for
from tests import data
from tests.benchmarks.bench_forecast import plain_loop

TURNS = 3


@numba.njit
def passes(y, room, count):
    """The least that any refit costs: the likelihood and its gradient, once."""
    params, out = np.array([0.0, 0.0, 0.03, 0.03, 0.1, 0.9, 0.0]), np.zeros(OUTPUTS)
    days = room[: fold(y, len(y), 1.0, room)]
    for _ in range(count):
        evaluate_gradient(days, len(y), 1.0, False, params, out)
    return out


def timed(returns, windows):
    """Seconds a window: of the loop, of smtail with windows of 1,000 and of 250 days, and of one pass."""
    percent = 100 * returns.to_numpy()
    loop, share = plain_loop(percent, (len(percent) - 1000) // windows), windows // TURNS
    turns = [
        (
            seconds(lambda: list(islice(loop, share))) / share,
            *(seconds(partial(smtail.forecast, returns, window=w)) / (len(returns) - w + 1) for w in (1000, 250)),
            seconds(lambda: passes(percent[:1000].copy(), room_for(1000), 2000)) / 2000,
        )
        for _ in range(TURNS)
    ]
    return np.mean(turns, axis=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--windows", type=int, default=30)
    windows, targets = parser.parse_args().windows, Targets()
    series = data.stocks_and_markets()
    warnings.simplefilter("ignore")
    timed(data.arch_returns("sp500"), TURNS)
    each = np.array([timed(returns, windows) for returns in series.values()])
    loop, ours, short, one_pass = np.average(each, axis=0, weights=[len(y) - 999 for y in series.values()])
    ratios = each[:, 0] / each[:, 1]
    print(f"{len(series)} series: the loop {loop * 1e3:.1f} ms a window, smtail {ours * 1e6:.0f} microseconds")
    targets.check("Times faster than the loop, in total", loop / ours, at_least=1000)
    targets.check(f"On the worst series, {list(series)[ratios.argmin()]}", ratios.min(), at_least=500)
    targets.check("On the best", ratios.max())
    targets.check("Cost of window=250 over window=1000", short / ours, at_most=1)
    targets.check("Cost over one pass", ours / one_pass)
    return int(targets.missed)


if __name__ == "__main__":
    sys.exit(main())
