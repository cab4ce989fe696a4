"""arch as the yardstick of the filter and the plugin."""

import numpy as np
from arch import arch_model

import smtail
from tests import data


def shortfalls(percent, vol, window, every):
    """How far the forecaster's log-likelihood falls below arch's own fit, on every so-manieth window."""
    ours = smtail.forecast(percent, window=window, vol=vol, tail="normal").fits["llf"].to_numpy()[::every]
    windows = (percent.to_numpy()[end - window : end] for end in range(window, len(percent), every))
    fits = (arch_model(y, o=int(vol == "gjr"), rescale=False).fit(disp="off", show_warning=False) for y in windows)
    return np.array([fit.loglikelihood for fit in fits]) - ours


def market_windows(count):
    """Windows of 1,000 per-cent returns, spread evenly over the nine markets and their histories."""
    markets = list(data.world_markets().values())
    for at in range(count):
        returns = markets[at % len(markets)]
        start = (len(returns) - 1000) * at // count
        yield 100 * returns.iloc[start : start + 1000]
