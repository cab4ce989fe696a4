"""Out-of-sample quality of VaR methods on nine markets. Needs SMTAIL_REFERENCE_DATA.

python -m tests.benchmarks.study_forecast_quality

The winner is the method with the lowest quantile loss on the first half of each series' forecasts, among those whose
exception ratio there is within 3% of one. The second half plays no part in the choice.
"""

import warnings

import numpy as np
import pandas as pd
from scipy import stats

import smtail
from smtail.backtesting import conditional_coverage, quantile_loss
from smtail.forecasting import benchmark_forecasts
from tests.data import world_markets

LEVELS = (0.975, 0.99, 0.995)
TEXTBOOK = "Textbook: GARCH, GPD"
SETTINGS = {
    TEXTBOOK: {"vol": "garch"},
    "Textbook, refit every 100 days": {"vol": "garch", "refit": 100},
    "Default: GJR, GPD": {},
    "GJR, shrunk GPD": {"tail": "gpd-shrunk"},
    "GJR-t, GPD": {"dist": "t"},
    "GJR-t, shrunk GPD": {"dist": "t", "tail": "gpd-shrunk"},
    **{f"GJR, {tail} tail": {"tail": tail} for tail in ("bxp", "exgpd", "hill", "t")},
}


def allowing_for_uncertainty(forecast):
    """The predictive quantile to second order: half the estimate's variance times the slope of the log density."""
    xi, scale, volatility = forecast.fits["xi"], forecast.fits["tail_scale"], forecast.volatility
    var = forecast.var
    for level in LEVELS:
        depth = np.log(0.1 / (1 - level))
        by_scale = np.expm1(xi * depth) / xi
        by_xi = (depth * np.exp(xi * depth) - by_scale) / xi
        variance = (1 + xi) * (2 * by_scale**2 - 2 * by_scale * by_xi + (1 + xi) * by_xi**2) + np.exp(2 * xi * depth)
        var[level] += volatility * scale * variance / 100 * (1 + xi) * np.exp(-xi * depth) / 2
    return var


def candidates(returns):
    forecasts = {name: smtail.forecast(returns, LEVELS, **settings) for name, settings in SETTINGS.items()}
    var = {name: forecast.var for name, forecast in forecasts.items()}
    var["GJR, GPD, allowing for uncertainty"] = allowing_for_uncertainty(forecasts["Default: GJR, GPD"])
    ewma, short = (
        smtail.forecast(returns, LEVELS, **how).var for how in ({"vol": "ewma"}, {"dist": "t", "window": 500})
    )
    var["Average of GJR-t (3/4) and EWMA"] = 0.75 * var["GJR-t, GPD"] + 0.25 * ewma
    var["Average of GJR-t on 1,000 and 500 days"] = (var["GJR-t, GPD"] + short) / 2
    var |= {name: forecast.var for name, forecast in benchmark_forecasts(returns, LEVELS).items()}
    return {name: table.loc[returns.index[1000:]] for name, table in var.items()}


def scores(returns):
    pnl, rows = returns.iloc[1000:], []
    for name, table in candidates(returns).items():
        for half, days in (("first", slice(len(pnl) // 2)), ("second", slice(len(pnl) // 2, None))):
            for level in LEVELS:
                x, var = pnl.iloc[days], table[level].iloc[days]
                passes = conditional_coverage(x, var, level).pvalue_exact > 0.05
                loss = np.mean(quantile_loss(x, var, level))
                rows.append((half, name, level, (-x > var).mean() / (1 - level), passes, loss))
    return pd.DataFrame(rows, columns=["half", "method", "level", "ratio", "passes", "loss"])


def main():
    warnings.simplefilter("ignore", smtail.SmtailWarning)
    cases = pd.concat({name: scores(returns) for name, returns in world_markets().items()}, names=["series", None])
    cases = cases.droplevel(1).set_index(["half", "method", "level"], append=True)
    cases["loss"] = 100 * (cases["loss"] / cases["loss"].xs(TEXTBOOK, level="method") - 1)
    means = cases.groupby(["half", "method"], sort=False).mean()
    first, second = means.loc["first"], means.loc["second"]
    ratios = cases["ratio"].xs("second", level="half").groupby(["method", "level"]).mean().unstack()
    print("| Method | First half: ratio | Loss | Second half: ratio | At 0.975, 0.99, 0.995 | Passing | Loss |")
    print("|---|---|---|---|---|---|---|")
    for name, row in second.iterrows():
        by_level = ", ".join(f"{ratio:.2f}" for ratio in ratios.loc[name])
        chosen = f"{first.loc[name, 'ratio']:.3f} | {first.loc[name, 'loss']:+.1f}%"
        print(f"| {name} | {chosen} | {row['ratio']:.3f} | {by_level} | {row['passes']:.0%} | {row['loss']:+.1f}% |")
    winner = first.loc[(first["ratio"] - 1).abs() <= 0.03, "loss"].idxmin()
    gains = cases["loss"].xs(("second", winner), level=("half", "method")).groupby("series").mean()
    print(f"\nWinner on the first half: {winner}. On the second, its loss is lower on {(gains < 0).sum()} of 9 series,")
    print(f"by {-gains.mean():.2f}% on average, with a standard error across series of {stats.sem(gains):.2f}.")


if __name__ == "__main__":
    main()
