"""Sums of log excesses over every threshold, in n log n time.

Done directly, they take a logarithm for each pair of loss and threshold. But over a block of thresholds, the share of
the losses that lie at least the block's width above it is a smooth function, which a short Chebyshev series gives to
rounding error. The nearer losses pass to the two halves of the block, and so on down.
"""

import numpy as np
from numpy.polynomial import chebyshev

from smtail._core.typing import FloatArray

# The nearest singularity is three half-widths from the centre, so each term gains a factor 3 + sqrt(8) = 5.8.
_TERMS = 20
_NODES = chebyshev.chebpts1(_TERMS)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _TERMS - 1))
_SMALL_BLOCK = 128
_CHUNK = 2048


def _direct(heights: FloatArray, weights: FloatArray, depths: FloatArray) -> FloatArray:
    """Sums of log(depth + height) and of its square, for each depth, over the terms where that exists."""
    sums = np.zeros((2, len(depths)))
    for start in range(0, len(heights), _CHUNK):
        logs = depths[:, None] + heights[start : start + _CHUNK]
        logs[logs <= 0] = 1.0
        sums[0] += np.log(logs, out=logs) @ weights[start : start + _CHUNK]
        sums[1] += np.square(logs, out=logs) @ weights[start : start + _CHUNK]
    return sums


def log_excess_sums(values: FloatArray, weights: FloatArray) -> FloatArray:
    """For each of the strictly decreasing values, the weighted sums of log(excess) and its square over those above."""
    sums = np.zeros((2, len(values)))
    blocks = [(0, 0, len(values))]
    while blocks:
        first, start, stop = blocks.pop()
        if stop - start <= _SMALL_BLOCK:
            sums[:, start:stop] += _direct(values[first:stop], weights[first:stop], -values[start:stop])
            continue
        heights, depths = values[first:start] - values[start], values[start] - values[start:stop]
        far = int(np.count_nonzero(heights >= depths[-1]))
        if far:
            at_nodes = _direct(heights[:far], weights[first : first + far], (_NODES + 1) / 2 * depths[-1])
            sums[:, start:stop] += chebyshev.chebval(2 * depths / depths[-1] - 1, _TO_SERIES @ at_nodes.T)
        middle = (start + stop) // 2
        blocks += [(first + far, start, middle), (first + far, middle, stop)]
    return sums
