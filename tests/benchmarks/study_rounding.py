"""Forecasts from rounded prices against those from the unrounded ones. Needs SMTAIL_REFERENCE_DATA.

python -m tests.benchmarks.study_rounding [--tails gpd hill ...]

Treasury yields are rounded to basis points, and Euro Stoxx closes divided by ten and rounded to cents. A day is fine
if its tick is under half the unrounded forecast's volatility. The error is the median over a series' fine days. The
worst is given for the series that are fine on most days, which is the check, and for all, with the count of such days.
"""

import argparse
import sys
import warnings

import pandas as pd

import smtail
from smtail.forecasting.series import trading
from tests import data

TAILS = ("gpd", "gpd-shrunk", "bxp", "exgpd", "hill", "normal", "t", "empirical", "model")


def cases():
    """Each series unrounded and rounded, with its tick by date."""
    for name, percent in data.reference_table("treasury_yields.csv").items():
        points = 100 * percent.dropna()
        yield name, points.diff().dropna(), points.round().diff().dropna(), pd.Series(1.0, points.index)
    for name, closes in data.reference_table("euro_stocks.csv").items():
        low = closes.dropna() / 10
        yield name, data.log_returns(low), data.log_returns(low.round(2)), 0.01 / low.shift()


def measure(exact, rounded, tick, window, tail):
    options = {"window": window, "tail": tail} | ({"dist": "t"} if tail == "model" else {})
    fc = smtail.forecast(rounded, **options)
    # A window passes over the days of a trading halt, and so reaches further back.
    seen = rounded[trading(rounded.to_numpy())]
    largest_loss = (-seen).rolling(window).max().reindex(rounded.index).ffill().shift().loc[fc.var.index]
    found = {"multiple": (fc.var[0.99] / largest_loss).max(), "days": len(fc.var)}
    found["flagged"] = fc.fits["status"].isin(["tail_failed", "implausible"]).sum()
    if tail == "gpd":
        truth = smtail.forecast(exact, **options)
        fine = (tick < truth.volatility.reindex(tick.index) / 2).reindex(fc.var.index)
        errors = (fc.var / truth.var - 1).loc[fc.var.index][fine].abs()
        found |= {"error": errors.median().max(), "fine": fine.sum()}
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tails", nargs="+", default=TAILS)
    warnings.simplefilter("ignore", smtail.SmtailWarning)
    passed = True
    print("| Tail | Window | Largest VaR over the window's largest loss | Days flagged | Error | Error, any series |")
    print("|---|---|---|---|---|---|")
    for tail in parser.parse_args().tails:
        for window in (250, 1000):
            table = pd.DataFrame({name: measure(*series, window, tail) for name, *series in cases()}).T
            errors = " | "
            if "error" in table:
                usual = table["error"][2 * table["fine"] > table["days"]].max()
                worst = table.loc[table["error"].idxmax()]
                errors = f"{usual:.1%} | {worst['error']:.1%} on {worst['fine']:.0f} days"
                passed &= usual <= 0.1
            multiple, flagged = table["multiple"].max(), table["flagged"].sum() / table["days"].sum()
            print(f"| {tail} | {window:,} | {multiple:.1f} | {flagged:.2%} | {errors} |", flush=True)
            passed &= multiple <= 10
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
