"""Out-of-sample quality of method="auto" and its rivals. Needs SMTAIL_REFERENCE_DATA.

python -m tests.benchmarks.study_forecast_quality [TABLE ...]

Each panel is scored with constants that were set without it. A case is a series at a level, and a figure is the mean
over a panel's cases, or the mean of three such means.
"""

import sys
import time
import warnings
from functools import cache

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import smtail
from smtail.backtesting import fissler_ziegel_loss, quantile_loss
from tests.benchmarks import study_auto_constants
from tests.benchmarks.study_auto_constants import CLOSES, LEVELS, MEASURED, using
from tests.data import panels

TEXTBOOK, DEFAULT, AUTO, WITH_MEASURE = "Textbook: GARCH, GPD", "Default: GJR, GPD", "auto", "auto with `realized`"
METHODS = {
    TEXTBOOK: {"vol": "garch"},
    DEFAULT: {},
    AUTO: {"method": "auto"},
    WITH_MEASURE: {"method": "auto"},
    "GJR, shrunk GPD": {"tail": "gpd-shrunk"},
    **{f'GJR, `tail="{tail}"`': {"tail": tail} for tail in ("t", "exgpd", "hill", "bxp")},
    "Filtered historical simulation": {"vol": "garch", "tail": "empirical"},
    "GARCH-t": {"vol": "garch", "dist": "t", "tail": "model"},
    "RiskMetrics": {"mean": "zero", "vol": "ewma", "tail": "normal"},
    "Historical simulation": {"mean": "zero", "vol": "none", "tail": "empirical"},
}
MAIN = (TEXTBOOK, DEFAULT, AUTO)
held_out = cache(study_auto_constants.held_out)


def cases(returns, measure, constants, methods, tested, options):
    warnings.simplefilter("ignore", smtail.SmtailWarning)
    with using(*constants):
        forecasts = {
            name: smtail.forecast(
                returns, LEVELS, realized=measure if name == WITH_MEASURE else None, **METHODS[name], **options
            )
            for name in methods
        }
    rows = {}
    for name, fc in forecasts.items():
        pnl, tests = fc.pnl, fc.backtest(simulations=999).tests if tested else None
        for level in LEVELS:
            var, es = fc.var[level], fc.es[level]
            rows[name, level] = {
                "loss": quantile_loss(pnl, var, level).mean(),
                "fz": fissler_ziegel_loss(pnl, var, es, level).mean()
                if es.between(0, np.inf, "neither").all()
                else np.nan,
                "ratio": (-pnl > var).mean() / (1 - level),
                "zero": (fc.pit == 0).any(),
                "passes": not tests.at[(level, "conditional_coverage"), "reject"] if tested else np.nan,
                "rejects": tests.loc[level, "reject"].mean() if tested else np.nan,
            }
    table = pd.DataFrame(rows).T.astype(float).rename_axis(["method", "level"])
    textbook = table.loc[TEXTBOOK]
    return table.assign(loss=table["loss"].div(textbook["loss"], level="level") - 1).assign(
        fz=table["fz"].sub(textbook["fz"], level="level")
    )


def scores(names, methods, tested=False, **options):
    series = [(panel, name) for panel in names for name in panels()[panel]]
    jobs = (delayed(cases)(*panels()[p][name], held_out(p), methods, tested, options) for p, name in series)
    return pd.concat(Parallel(n_jobs=-1)(jobs), keys=series, names=["panel", "series"])


def show(table):
    by_panel = table.groupby(["method", "panel"], sort=False).mean()
    print("| Method | Loss | By panel | FZ | Ratio | Passing | Rejections | Series with a PIT of 0 |")
    print("|---|---|---|---|---|---|---|---|")
    for name, row in by_panel.groupby("method", sort=False).mean().iterrows():
        each = ", ".join(f"{100 * loss:+.1f}" for loss in by_panel.loc[name, "loss"])
        rest = " | ".join(f"{row[key]:.1%}" for key in ("passes", "rejects", "zero")).replace("nan%", "")
        print(f"| {name} | {row['loss']:+.2%} | {each} | {row['fz']:+.3f} | {row['ratio']:.3f} | {rest} |")
    best = WITH_MEASURE if WITH_MEASURE in by_panel.index else AUTO
    losses = table["loss"].groupby(["series", "method"]).mean().unstack()
    for rival in (TEXTBOOK, DEFAULT):
        gaps = (losses[best] - losses[rival]).sort_values(ascending=False)
        worse = ", ".join(f"{name} {gap:+.1%}" for name, gap in gaps[gaps > 0].items())
        print(f"Worse than {rival} on {(gaps > 0).sum()} of {len(gaps)}: {worse}", flush=True)


def timing():
    warnings.simplefilter("ignore", smtail.SmtailWarning)
    totals = dict.fromkeys((DEFAULT, AUTO), 0.0)
    for returns, _ in [*panels()["markets"].values(), *list(panels()["stocks"].values())[:9]]:
        for name in totals:
            times = []
            for _ in range(3):
                start = time.perf_counter()
                smtail.forecast(returns, **METHODS[name])
                times.append(time.perf_counter() - start)
            totals[name] += min(times)
    print(f"auto takes {totals[AUTO] / totals[DEFAULT]:.2f} times as long as the default.")


TABLES = {
    "long": lambda: show(scores(CLOSES, MAIN, tested=True)),
    "short": lambda: show(scores(CLOSES, MAIN, position="short")),
    "rivals": lambda: show(scores(CLOSES, [name for name in METHODS if name != WITH_MEASURE])),
    **{panel: lambda panel=panel: show(scores([panel], (*MAIN, WITH_MEASURE), tested=True)) for panel in MEASURED},
    "window-250": lambda: show(scores(CLOSES, MAIN, window=250)),
    "ten-days": lambda: show(scores(CLOSES, MAIN, horizon=10, refit=10, simulations=2000)),
    "time": timing,
}

if __name__ == "__main__":
    for table in sys.argv[1:] or TABLES:
        print(f"\n{table}\n")
        TABLES[table]()
