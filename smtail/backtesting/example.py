"""An invented bank, to show what the regulatory report takes and gives."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtri

from smtail.backtesting.rules import WINDOW

_POSITION = 10_000_000
_DAYS = 3 * WINDOW


def _historical(pnl: pd.Series) -> dict[str, np.ndarray]:
    losses = np.sort(sliding_window_view(-pnl.to_numpy()[:-1], WINDOW)[-_DAYS:])
    return {"var_99": losses[:, -3], "var_97.5": losses[:, -7], "es_97.5": losses[:, -6:].mean(axis=1)}


def _normal(pnl: pd.Series) -> dict[str, np.ndarray]:
    sigma = np.sqrt((pnl**2).ewm(alpha=0.06).mean().shift().to_numpy()[-_DAYS:])
    es = np.exp(-(ndtri(0.975) ** 2) / 2) / np.sqrt(2 * np.pi) / 0.025
    return {"var_99": ndtri(0.99) * sigma, "var_97.5": ndtri(0.975) * sigma, "es_97.5": es * sigma}


def example_table(returns: pd.Series) -> pd.DataFrame:
    """Three desks that each hold ten million of an index, from at least 1,001 of its daily log returns.

    Hypothetical P&L is real. Actual and risk-theoretical P&L add seeded noise to it.
    """
    rng, desks = np.random.default_rng(0), []
    for name, side, model, noise in (
        ("Example long, historical VaR", 1, _historical, 0.1),
        ("Example long, RiskMetrics VaR", 1, _normal, 0.85),
        ("Example short, RiskMetrics VaR", -1, _normal, 0.1),
    ):
        pnl = side * _POSITION * np.expm1(returns)
        clean, forecasts = pnl.iloc[-_DAYS:], model(pnl)
        actual, theoretical = clean.to_numpy() + clean.std() * np.array([[0.1], [noise]]) * rng.normal(size=(2, _DAYS))
        table = pd.DataFrame({"actual": actual, "hypothetical": clean, "risk_theoretical": theoretical, **forecasts})
        moves = np.expm1(returns.iloc[-_DAYS:]).map("Example: the index moved {:+.1%}.".format)
        desks.append(table.round().assign(desk=name, explanation=moves.where(-clean > forecasts["var_99"], "")))
    return pd.concat(desks).rename_axis("date").reset_index()
