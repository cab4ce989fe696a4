"""How often each backtest rejects a correct model, and two wrong ones. Prints the tables of docs/size-and-power.md.

    python tests/benchmarks/study_size_power.py [--size-runs 4000] [--power-runs 1000]

Exits with 1 if a test rejects a correct model more than 6.5% of the time at the 5% level.
"""

import argparse
import sys

import numpy as np
import pandas as pd
from scipy import stats

from smtail.backtesting.stattests.battery import Options, run_tests
from smtail.backtesting.stattests.shortfall import DEFAULT_TAIL, simulated_tests
from smtail.reporting.backtest.descriptions import DESCRIPTIONS

DF, ALPHA, BETA, BURN = 6.0, 0.10, 0.88, 500
LEVELS, DAYS, LIMIT = (0.975, 0.99), (250, 1000), 0.065
SHOCK = stats.t(DF, scale=np.sqrt((DF - 2) / DF))
QUANTILE = {level: SHOCK.ppf(level) for level in LEVELS}
SHORTFALL = {level: SHOCK.expect(lb=QUANTILE[level], conditional=True) for level in LEVELS}


def garch_paths(runs, days, rng):
    """Returns and their true volatility, runs x days, with unconditional variance 1."""
    shocks, variance = SHOCK.rvs((BURN + days, runs), random_state=rng), np.ones((BURN + days, runs))
    for day in range(1, BURN + days):
        variance[day] = 1 - ALPHA - BETA + (ALPHA * shocks[day - 1] ** 2 + BETA) * variance[day - 1]
    return (shocks * np.sqrt(variance))[BURN:].T, np.sqrt(variance[BURN:].T)


def scaled(pnl, volatility):
    forecasts = {level: (volatility * QUANTILE[level], volatility * SHORTFALL[level]) for level in LEVELS}
    return forecasts, SHOCK.cdf(pnl / volatility), volatility


def unconditional(pnl, population):
    """The true unconditional law: right on average, and blind to clustering."""
    tails = {level: -population[: round(len(population) * (1 - level))] for level in LEVELS}
    forecasts = {level: (np.full(len(pnl), tail[-1]), np.full(len(pnl), tail.mean())) for level, tail in tails.items()}
    return forecasts, (np.searchsorted(population, pnl) + 0.5) / (len(population) + 1), np.ones(len(pnl))


def experiment(scenario, runs, days):
    """A row per run, level and test: whether it was computed, and whether each p-value rejects."""
    rng = np.random.default_rng([2024, days, len(scenario)])
    population = np.sort(garch_paths(2000, 1000, rng)[0].ravel())
    rows = []
    for pnl, volatility in zip(*garch_paths(runs, days, rng), strict=True):
        if scenario == "clustering":
            forecasts, pit, scale = unconditional(pnl, population)
        else:
            forecasts, pit, scale = scaled(pnl, volatility * (0.8 if scenario == "low" else 1))
        for level, (var, es) in forecasts.items():
            columns = pd.DataFrame({"pnl": pnl, "var": var, "es": es, "pit": pit, "volatility": scale})
            # A t tail with the shocks' degrees of freedom, matched to VaR and ES, is a scaled forecast's own law.
            tail = DEFAULT_TAIL if scenario == "clustering" else DF
            found = run_tests(columns, level, Options(0.05, tail, None, 0))
            outcomes = {DESCRIPTIONS[name].title: outcome for name, outcome in found.items()}
            if scenario == "correct":
                assumed = simulated_tests(pnl, var, es, level, DEFAULT_TAIL, None, 0)
                outcomes |= {f"{DESCRIPTIONS[name].title}, assumed tail": each for name, each in assumed.items()}
            for title, outcome in outcomes.items():
                rejects = outcome.rejects()
                asymptotic = np.nan if np.isnan(outcome.pvalue) else outcome.pvalue <= 0.05
                rows.append((title, days, level, np.nan if rejects is None else rejects, asymptotic))
    return pd.DataFrame(rows, columns=["test", "days", "level", "rejects", "asymptotic"]).astype(
        {"rejects": float, "asymptotic": float}
    )


def rates(results, column):
    return results.pivot_table(column, "test", ["days", "level"], sort=False, dropna=False)


def show(title, cells):
    print(f"\n{title}\n\n| Test | " + " | ".join(f"{days:,} days, {100 * level:g}%" for days, level in cells) + " |")
    print("|---" + "|--:" * cells.shape[1] + "|")
    for test, row in cells.iterrows():
        print(f"| {test} | " + " | ".join(row) + " |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size-runs", type=int, default=4000)
    parser.add_argument("--power-runs", type=int, default=1000)
    arguments = parser.parse_args()

    correct = pd.concat(experiment("correct", arguments.size_runs, days) for days in DAYS)
    size, asymptotic = rates(correct, "rejects"), rates(correct, "asymptotic")
    brackets = asymptotic.reindex_like(size).map(lambda rate: "" if np.isnan(rate) else f" ({100 * rate:.1f})")
    show("Size, % of the runs that could be computed (asymptotic)", size.map(lambda x: f"{100 * x:.1f}") + brackets)
    computed = rates(correct.assign(computed=correct["rejects"].notna()), "computed")
    show("Computed, % of runs", computed[(computed < 0.99).any(axis=1)].map(lambda x: f"{100 * x:.0f}"))

    low, clustering = (
        rates(pd.concat(experiment(name, arguments.power_runs, days) for days in DAYS).fillna(0), "rejects")
        for name in ("low", "clustering")
    )
    show(
        "Power, % of all runs: VaR 20% too low / clustering ignored",
        low.map(lambda x: f"{100 * x:.0f} / ") + clustering.map(lambda x: f"{100 * x:.0f}"),
    )
    print(f"\nLargest size: {size.max().max():.2%}, against a limit of {LIMIT:.1%}.")
    return int(size.max().max() > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
