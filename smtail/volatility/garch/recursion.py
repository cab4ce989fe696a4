"""The variance recursion at given parameters: residuals inside each window, and forecasts after it."""

import math

import numpy as np

from smtail._core.jit import in_place_kernel, inner_summing_kernel, kernel
from smtail._core.typing import FloatArray, IntArray
from smtail.volatility.garch.likelihood import BETA, DOWN, MU, OMEGA, PHI, UP, least_squares


@inner_summing_kernel
def _accumulate(h: float, beta: float, path: FloatArray) -> float:
    """Turn what each day adds to the next variance into its own variance, from ``h`` on. Returns the next day's."""
    # Two days at a time, so that only every other one waits for the one before it.
    for pair in range(len(path) // 2):
        first, second = path[2 * pair], path[2 * pair + 1]
        path[2 * pair], path[2 * pair + 1] = h, beta * h + first
        h = beta * beta * h + (beta * first + second)
    if len(path) % 2:
        path[-1], h = h, beta * h + path[-1]
    return h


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
        # Three loops, so that the compiler can vectorise all but the recursion itself.
        for t in range(len(now)):
            e = z[t] = now[t] - mu - phi * y[t]
            path[t] = omega + (down if e < 0 else up) * e * e
        h = _accumulate(
            omega + ((up + down) / 2 + beta) * least_squares(y, constant, lagged)[3], beta, path[: len(now)]
        )
        for t in range(len(now)):
            z[t] /= math.sqrt(path[t])
        for t in range(len(now), len(z)):
            z[t] = np.nan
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
