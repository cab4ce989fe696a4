"""Maximum likelihood for the GPD, compiled, for one sample or thousands.

With theta = xi / scale fixed, the best xi is the mean of log(1 + theta x). That leaves a search in theta alone, over
the profile -log(S) - theta S - 1 per point, where S = xi / theta is the scale. Excesses are divided by their maximum,
so theta lies above -1 and the result does not depend on units.
"""

import math
from typing import NamedTuple

import numpy as np

from smtail._core.jit import in_place_kernel, inner_kernel, inner_summing_kernel, step_of_kernel
from smtail._core.typing import BoolArray, FloatArray, IntArray

# At -1 and below the likelihood has no maximum.
XI_FLOOR = -0.999
FEWEST_EXCEEDANCES = 5

# Values of log(1 + theta) at which to look for sign changes of the profile's slope.
_GRID = np.array([-16, -11, -8, -6, -4.5, -3.5, -2.5, -1.5, -0.5, 0.7, 2, 3.5, 5, 7, 10, 14, 19, 26, 35, 50, 80, 140.0])
_XI, _SCALE, _LLF, _TRY_FLOOR = range(4)


class GPDFit(NamedTuple):
    """One estimate per sample. All are NaN where a sample has too few positive excesses, or no two that differ."""

    xi: FloatArray
    scale: FloatArray
    llf: FloatArray
    at_edge: BoolArray


@inner_summing_kernel
def _scale_and_derivatives(x: FloatArray, theta: float) -> tuple[float, float, float]:
    """S and its first two derivatives in theta."""
    logs = first = second = 0.0
    if abs(theta) < 1e-3:
        # The closed forms are 0 / 0 at theta = 0, the exponential case, so use their series.
        for i in range(len(x)):
            v = x[i]
            t = -theta * v
            logs += v * (1 + t * (1 / 2 + t * (1 / 3 + t * (1 / 4 + t / 5))))
            first -= v * v * (1 / 2 + t * (2 / 3 + t * (3 / 4 + t * (4 / 5 + t * 5 / 6))))
            second += v * v * v * (2 / 3 + t * (3 / 2 + t * 12 / 5))
        return logs / len(x), first / len(x), second / len(x)
    # One log per block of factors, with blocks short enough that the product stays within range.
    largest_log = abs(math.log1p(theta))
    block = np.int64(600 / largest_log) if largest_log > 1 else 600
    for start in range(0, len(x), block):
        product, part = 1.0, x[start : start + block]
        for i in range(len(part)):
            base = 1 + theta * part[i]
            ratio = part[i] / base
            product *= base
            first += ratio
            second += ratio * ratio
        logs += math.log(product)
    scale = logs / len(x) / theta
    slope = (first / len(x) - scale) / theta
    return scale, slope, (-second / len(x) - 2 * slope) / theta


@inner_kernel
def _profile(x: FloatArray, t: float) -> tuple[float, float, float]:
    """The scale, and the profile's slope and curvature in t = log(1 + theta)."""
    theta = math.expm1(t)
    s, s1, s2 = _scale_and_derivatives(x, theta)
    slope = (-s1 / s - s - theta * s1) * (1 + theta)
    return s, slope, (s1 / s * (s1 / s) - s2 / s - 2 * s1 - theta * s2) * ((1 + theta) * (1 + theta)) + slope


@step_of_kernel
def _peak(x: FloatArray, low: float, high: float) -> float:
    """The maximum between two values of t, by Newton's method kept inside the bracket."""
    t = (low + high) / 2
    for _ in range(100):
        _, slope, curvature = _profile(x, t)
        low, high = (t, high) if slope > 0 else (low, t)
        step = -slope / curvature
        if curvature < 0 and abs(step) < 1e-6:
            return t + step
        t = t + step if curvature < 0 and low < t + step < high else (low + high) / 2
    return t


@inner_kernel
def _over_top(row: FloatArray, work: FloatArray) -> tuple[int, float, float]:
    """Write a row's positive entries over their largest into ``work``. Returns their number, largest and smallest."""
    count, top, bottom = 0, 0.0, np.inf
    for i in range(len(row)):
        if row[i] > 0:
            work[count] = row[i]
            count, top, bottom = count + 1, max(top, row[i]), min(bottom, row[i])
    for i in range(count):
        work[i] /= top
    return count, top, bottom


@in_place_kernel
def _fit_peaks(excesses: FloatArray, work: FloatArray, out: FloatArray) -> None:
    """Write each row's highest peak into its column of ``out``, and whether the floor of xi could beat that."""
    for row in range(len(excesses)):
        count, top, bottom = _over_top(excesses[row], work)
        if count < FEWEST_EXCEEDANCES or top - bottom <= 1e-12 * top:
            continue
        x, best, xi, scale, rising = work[:count], -np.inf, np.nan, np.nan, False
        for i in range(len(_GRID)):
            s, slope, _ = _profile(x, _GRID[i])
            if rising and slope <= 0:
                t = _peak(x, _GRID[i - 1], _GRID[i])
                peak = _profile(x, t)[0]
                shape = math.expm1(t) * peak
                value = -math.log(peak) - shape - 1
                if shape > XI_FLOOR and value > best:
                    best, xi, scale = value, shape, peak
            rising = slope > 0
            # Once theta times the smallest excess passes xi, the profile only falls.
            if _GRID[i] > 0 and not rising and bottom / top > s:
                break
        out[_XI, row], out[_SCALE, row], out[_LLF, row] = xi, scale * top, count * (best - math.log(top))
        # The floor can win only against a peak worse than the uniform law, whose mean log-likelihood is 0 here.
        out[_TRY_FLOOR, row] = best < 0.01


@in_place_kernel
def _try_floor(excesses: FloatArray, rows: IntArray, work: FloatArray, out: FloatArray) -> None:
    """Put the best fit with xi held at its floor in the place of each of these rows' peaks that it beats."""
    for row in rows:
        count, top, _ = _over_top(excesses[row], work)
        low, high = -40.0, 0.0
        theta = s = 0.0
        for _ in range(45):
            middle = (low + high) / 2
            theta = math.expm1(middle)
            s, s1, _ = _scale_and_derivatives(work[:count], theta)
            low, high = (middle, high) if theta * (s + theta * s1) < XI_FLOOR / (1 + XI_FLOOR) else (low, middle)
        llf = count * (-math.log(XI_FLOOR / theta) - (1 + 1 / XI_FLOOR) * theta * s - math.log(top))
        if llf > out[_LLF, row]:
            out[_XI, row], out[_SCALE, row], out[_LLF, row] = XI_FLOOR, XI_FLOOR / theta * top, llf


def fit_gpd(excesses: FloatArray) -> GPDFit:
    """Fit a GPD to the positive entries of each row. Zeros and NaN serve as padding, so rows may differ in length."""
    rows = np.array(excesses, dtype=float, order="C", ndmin=2)
    work, out = np.empty(rows.shape[1]), np.full((_TRY_FLOOR + 1, len(rows)), np.nan)
    _fit_peaks(rows, work, out)
    # Few samples need this kernel, so most runs never compile it.
    if (doubtful := np.flatnonzero(out[_TRY_FLOOR] == 1)).size:
        _try_floor(rows, doubtful, work, out)
    return GPDFit(out[_XI], out[_SCALE], out[_LLF], out[_XI] == XI_FLOOR)
