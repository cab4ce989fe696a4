"""The variance recursion at given parameters: residuals inside each window, and forecasts after it."""

import math

import numpy as np

from smtail._core.jit import kernel
from smtail._core.typing import FloatArray, IntArray
from smtail.volatility.garch.likelihood import BETA, DOWN, MU, OMEGA, PHI, UP, least_squares


@kernel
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
) -> None:
    """Fill in each window's standardised residuals, and the one-day forecasts for the days that follow it."""
    path = np.empty(residuals.shape[1])
    for window in range(len(begins)):
        begin, end = begins[window] + int(lagged), ends[window]
        mu, phi, omega = params[window, MU], params[window, PHI], params[window, OMEGA]
        up, down, beta = params[window, UP], params[window, DOWN], params[window, BETA]
        h = omega + ((up + down) / 2 + beta) * least_squares(series[begins[window] : end], constant, lagged)[3]
        now, before, z = series[begin:end], series[begins[window] : end], residuals[window]
        for t in range(len(now)):
            e = now[t] - mu - phi * before[t]
            z[t] = e
            path[t] = omega + (down if e < 0 else up) * e * e
        for t in range(len(now)):
            h, path[t] = beta * h + path[t], h
        for t in range(len(now)):
            z[t] /= math.sqrt(path[t])
        for t in range(len(now), len(z)):
            z[t] = np.nan
        for ahead in range(min(mean.shape[1], len(series) + 1 - end)):
            mean[window, ahead], variance[window, ahead] = mu + phi * series[end + ahead - 1], h
            if end + ahead < len(series):
                e = series[end + ahead] - mean[window, ahead]
                h = beta * h + omega + (down if e < 0 else up) * e * e
