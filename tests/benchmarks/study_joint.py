"""How often the joint verdict rejects a correct model and three wrong ones. Prints tables of docs/size-and-power.md.

    python -m tests.benchmarks.study_joint [--size-runs 4000] [--power-runs 1000] [--jobs 2]

Exits with 1 if the verdict rejects a correct model more than 6% of the time at the 5% level.
"""

from tests.benchmarks.measure import Targets  # isort: skip

import argparse
import sys

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import stats

from smtail import backtesting
from smtail.backtesting.stattests.battery import Options, run_tests
from smtail.backtesting.stattests.joint import QUESTIONS, joint_test
from smtail.backtesting.stattests.shortfall import DEFAULT_TAIL
from smtail.reporting.backtest.descriptions import DESCRIPTIONS
from tests.benchmarks.study_size_power import DAYS, DF, LEVELS, QUANTILE, SHOCK, SHORTFALL, garch_paths

STALE_DAYS, ES_SHARE = 20, 0.85
RUNS_PER_SEED, RIVAL_RUNS, REGRESSION_RUNS = 50, 1000, 400
CORRECT = ("Correct", "Correct, assumed tail", "Correct, VaR alone")
WRONG = ("Normal tails", "Stale volatility", "ES 15% too low")


def forecast(scenario, pnl, volatility):
    """The columns by level, and the tail that the ES tests simulate: the forecast's own, unless it is to be assumed."""
    scale = volatility[:-STALE_DAYS] if scenario == "Stale volatility" else volatility[STALE_DAYS:]
    z, tail = pnl / scale, DEFAULT_TAIL if scenario == "Correct, assumed tail" else DF
    risk, pit = {level: (QUANTILE[level], SHORTFALL[level]) for level in LEVELS}, SHOCK.cdf(z)
    if scenario == "Normal tails":
        risk = {level: (stats.norm.ppf(level), stats.norm.pdf(stats.norm.ppf(level)) / (1 - level)) for level in LEVELS}
        pit, tail = stats.norm.cdf(z), "normal"
    if scenario == "ES 15% too low":
        risk = {level: (QUANTILE[level], ES_SHARE * SHORTFALL[level]) for level in LEVELS}
    days = {
        level: pd.DataFrame({"pnl": pnl, "var": var * scale, "es": es * scale, "pit": pit, "volatility": scale})
        for level, (var, es) in risk.items()
    }
    # A wrong ES beside the true transforms is no one forecast, so that scenario has what a bank would give.
    kept = {"Correct, VaR alone": ["pnl", "var"], "ES 15% too low": ["pnl", "var", "es"]}
    kept["Correct, assumed tail"] = kept["ES 15% too low"]
    return {level: dict(table[kept.get(scenario, list(table))].items()) for level, table in days.items()}, tail


def single_tests(columns, options):
    found = {
        f"{DESCRIPTIONS[name].title}, {100 * level:g}%": outcome.deciding_pvalue
        for level in LEVELS
        for name, outcome in run_tests(columns[level], level, options).items()
    }
    pvalues = pd.Series(found)
    rules = {"any": pvalues.min() <= 0.05, "bonferroni": pvalues.min() <= 0.05 / pvalues.count()}
    return rules | dict(pvalues <= 0.05)


def rejections(scenario, days, seed):
    """A row per run: whether the verdict rejects, and in the first runs whether its slower rivals do."""
    rng, rows = np.random.default_rng([2026, days, (*CORRECT, *WRONG).index(scenario), seed]), []
    done = seed * RUNS_PER_SEED
    for pnl, volatility in zip(*garch_paths(RUNS_PER_SEED, days + STALE_DAYS, rng), strict=True):
        columns, tail = forecast(scenario, pnl[STALE_DAYS:], volatility)
        options = Options(0.05, tail, None, seed)
        rows.append(joint_test(columns, options)["reject"].astype(float).to_dict())
        if scenario not in CORRECT[1:]:
            rows[-1] |= single_tests(columns, options) if done < RIVAL_RUNS else {}
            rows[-1] |= regression_tests(columns[0.975], seed) if done < REGRESSION_RUNS else {}
    return pd.DataFrame(rows).astype(float)


def regression_tests(columns, seed):
    pnl, var, es = (columns[name].to_numpy() for name in ("pnl", "var", "es"))
    options = {"simulations": 99, "rng": seed}
    found = {
        "strict": backtesting.bayer_dimitriadis_strict(pnl, es, **options),
        "auxiliary": backtesting.bayer_dimitriadis_auxiliary(pnl, var, es, **options),
        "intercept": backtesting.bayer_dimitriadis_intercept(pnl, es, **options),
    }
    asymptotic = {f"{name} asymptotic": each.pvalue <= 0.05 for name, each in found.items()}
    return {name: each.rejects() for name, each in found.items()} | asymptotic


def rates(scenario, days, runs, jobs):
    seeds = range(runs // RUNS_PER_SEED)
    return 100 * pd.concat(Parallel(jobs)(delayed(rejections)(scenario, days, seed) for seed in seeds)).mean()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size-runs", type=int, default=4000)
    parser.add_argument("--power-runs", type=int, default=1000)
    parser.add_argument("--jobs", type=int, default=2)
    arguments, targets, found = parser.parse_args(), Targets(), {}

    print("| Forecast | Days | Verdict | Bonferroni | Any test | Best single test | " + " | ".join(QUESTIONS) + " |")
    for scenario in (*CORRECT, *WRONG):
        for days in DAYS:
            runs = arguments.size_runs if scenario in CORRECT else arguments.power_runs
            rate = found[scenario, days] = rates(scenario, days, runs, arguments.jobs)
            single = rate.filter(like="%")
            cells = [f"{rate.get(name, np.nan):.1f}" for name in ("overall", "bonferroni", "any")]
            cells.append(f"{single.max():.1f} ({single.idxmax()})" if len(single) else "")
            cells += [f"{rate[name]:.1f}" for name in QUESTIONS]
            print(f"| {scenario} | {days:,} | " + " | ".join(cells) + " |", flush=True)

    print("\n| Forecast | Days | Strict | Auxiliary | Intercept |")
    for (scenario, days), rate in found.items():
        if "strict" in rate:
            cells = [
                f"{rate[name]:.1f} ({rate[name + ' asymptotic']:.1f})" for name in ("strict", "auxiliary", "intercept")
            ]
            print(f"| {scenario} | {days:,} | " + " | ".join(cells) + " |")
    size = max(rate["overall"] for (scenario, _), rate in found.items() if scenario in CORRECT)
    targets.check("The verdict's largest size, %", size, at_most=6)
    return int(targets.missed)


if __name__ == "__main__":
    sys.exit(main())
