"""The variance recursion at given parameters: residuals inside each window, and forecasts after it."""

import math

import numpy as np

from smtail._core.jit import in_place_kernel, kernel
from smtail._core.typing import FloatArray, IntArray
from smtail.volatility.garch.likelihood import BETA, DOWN, MU, OMEGA, PHI, UP, least_squares


@in_place_kernel
def filter_windows(
    series: FloatArray,
    begins: IntArray,
    ends: IntArray,
    constant: bool,
    lagged: bool,
    params: FloatArray,
    residuals: FloatArray,
    mean: FloatArray,
    variance: FloatArray,
    path: FloatArray,
) -> None:
    """Fill in each window's standardised residuals, and the one-day forecasts for the days that follow it.

    ``path`` is room for the variances of one window.
    """
    for window in range(len(begins)):
        end, z, row = ends[window], residuals[window], params[window]
        mu, phi, omega, up, down, beta = row[MU], row[PHI], row[OMEGA], row[UP], row[DOWN], row[BETA]
        y = series[begins[window] : end]
        now = y[1:] if lagged else y
        h = omega + ((up + down) / 2 + beta) * least_squares(y, constant, lagged)[3]
        for t in range(len(now)):
            e = now[t] - mu - phi * y[t]
            z[t], path[t] = e, h
            h = beta * h + (omega + (down if e < 0 else up) * e * e)
        # A loop of its own, which the compiler vectorises.
        for t in range(len(z)):
            z[t] = z[t] / math.sqrt(path[t]) if t < len(now) else np.nan
        for ahead in range(mean.shape[1]):
            expected = mu + phi * series[end + ahead - 1]
            mean[window, ahead], variance[window, ahead] = expected, h
            if end + ahead == len(series):
                break
            e = series[end + ahead] - expected
            h = beta * h + (omega + (down if e < 0 else up) * e * e)


@kernel
def simulate_paths(params: FloatArray, first_mean: float, first_variance: float, shocks: FloatArray) -> FloatArray:
    """The returns that standardised ``shocks`` of shape (days, paths) give."""
    mu, phi, omega, up, down, beta = params[MU], params[PHI], params[OMEGA], params[UP], params[DOWN], params[BETA]
    returns, paths = np.empty(shocks.shape), shocks.shape[1]
    mean, variance = np.full(paths, first_mean), np.full(paths, first_variance)
    for day in range(len(shocks)):
        z, today = shocks[day], returns[day]
        for i in range(paths):
            today[i] = mean[i] + math.sqrt(variance[i]) * z[i]
            mean[i] = mu + phi * today[i]
            variance[i] = omega + variance[i] * (beta + (down if z[i] < 0 else up) * z[i] * z[i])
    return returns
