"""Simulated markets whose risk is known."""

import numpy as np
import pandas as pd
from scipy import stats

NAMES = ["DAX", "SMI", "CAC"]
BOOK = {"DAX": 1e6, "SMI": -4e5, "CAC": 5e5}
VOLATILITY = np.array([0.012, 0.008, 0.015])
CORRELATION = np.array([[1, 0.7, 0.3], [0.7, 1, 0.2], [0.3, 0.2, 1]])


def as_prices(returns, names=NAMES):
    growth = np.vstack([np.ones(returns.shape[1]), 1 + returns])
    return pd.DataFrame(100 * growth.cumprod(axis=0), pd.bdate_range("2001-01-01", periods=len(growth)), names)


def student_prices(days=700, seed=0, nu=6):
    """Independent days of multivariate t returns, whose standard deviations are `VOLATILITY`."""
    draws = stats.multivariate_t(shape=CORRELATION, df=nu).rvs(days, random_state=np.random.default_rng(seed))
    return as_prices(draws * np.sqrt(1 - 2 / nu) * VOLATILITY)


def dcc_step(q, target, a, b, nu, rng):
    """Draw unit-variance t shocks from each of a stack of Q, by factorising it, and return them with the next Q."""
    size = np.sqrt(np.einsum("pii->pi", q))
    normal = np.einsum("pij,pj->pi", np.linalg.cholesky(q), rng.standard_normal(size.shape)) / size
    x = normal * np.sqrt((nu - 2) / rng.chisquare(nu, (len(q), 1)))
    return x, (1 - a - b) * target + a * x[:, :, None] * x[:, None] + b * q


def dcc_shocks(days, target, a, b, nu, seed):
    """A path of shocks, and the correlation of the day after it."""
    rng, q, path = np.random.default_rng(seed), target[None], []
    for _ in range(days):
        x, q = dcc_step(q, target, a, b, nu, rng)
        path.append(x[0])
    return np.array(path), q[0] / np.sqrt(np.outer(np.diag(q[0]), np.diag(q[0])))
