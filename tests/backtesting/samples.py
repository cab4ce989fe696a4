"""Small inputs whose answers are known."""

import numpy as np
import pandas as pd
from scipy import stats


def with_exceptions(days, at):
    """P&L and a VaR of 1, with a loss of 2 on the given rows."""
    pnl = np.zeros(days)
    pnl[list(at)] = -2.0
    return pnl, np.ones(days)


def normal_model(days=500, level=0.975, seed=0, understated=1.0):
    """Normal P&L with changing volatility, and forecasts that are right unless ``understated`` is below 1."""
    rng = np.random.default_rng(seed)
    sigma = np.exp(0.3 * rng.normal(size=days))
    pnl, sigma, z = sigma * rng.normal(size=days), understated * sigma, stats.norm.ppf(level)
    columns = {"pnl": pnl, "var": sigma * z, "es": sigma * stats.norm.pdf(z) / (1 - level)}
    columns |= {"pit": stats.norm.cdf(pnl / sigma), "sigma": sigma}
    return pd.DataFrame(columns, index=pd.bdate_range("2020-01-01", periods=days))


def desk(days=250, actual=(), hypothetical=(), loss=-200.0, **columns):
    """A bank's table with VaR of 100 at 99% and 80 at 97.5%, and this loss on the given rows."""
    calm = 60 * np.sin(np.arange(days) * 2.3)
    table = pd.DataFrame({"date": pd.bdate_range("2022-01-03", periods=days), "actual": calm, "hypothetical": calm})
    table.loc[list(actual), "actual"] = loss
    table.loc[list(hypothetical), "hypothetical"] = loss
    return table.assign(var_99=100.0, var_975=80.0, **columns)
