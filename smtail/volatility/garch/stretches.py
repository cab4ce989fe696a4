"""A window cut into four stretches of consecutive days, which the four lanes walk through side by side.

A recursion ``x[t + 1] = beta x[t] + input[t]`` cannot be vectorised over time. But it is linear, so each stretch can be
run from 0 first, and what they all end with then tells what each really starts with.

``days[step, field]`` holds a value for each stretch. Step 0 is the day before the stretch. Up to three days at the end
of the last stretch are padding, whose LIVE is 0.
"""

import math

from smtail._core.jit import inlined_kernel, inner_kernel
from smtail._core.typing import FloatArray
from smtail.volatility.garch.lanes import LANES, Lanes, aligned, gather, if_negative, lane, splat, store, vector

# LATER is twice the derivative of the loss in the next day's variance, through that day and all that follow it.
RETURN, LIVE, RESIDUAL, VARIANCE, LATER = range(5)


def room_for(nobs: int) -> FloatArray:
    """An array that can hold a window of up to ``nobs`` days."""
    return aligned(-(-nobs // LANES) + 1, LATER + 1)


@inner_kernel
def fold(y: FloatArray, nobs: int, factor: float, room: FloatArray) -> int:
    """Write the last ``nobs`` values of ``y``, times ``factor``, into ``room``. Returns how many rows they take."""
    steps = (nobs + LANES - 1) // LANES
    until_end = vector(0.0, 1.0, 2.0, 3.0) * (1.0 * steps) - (nobs + 1.0)
    for step in range(steps + 1):
        store(room, step, RETURN, factor * gather(y, len(y) - nobs + step - 1, steps))
        store(room, step, LIVE, if_negative(until_end, splat(1.0), splat(0.0)))
        until_end += 1.0
    return steps + 1


@inlined_kernel
def fading(days: FloatArray, beta: float) -> float:
    """The share of its starting value that a recursion still has at the end of a stretch."""
    return math.pow(beta, len(days) - 1.0)


@inlined_kernel
def carried_forward(first: float, ends: Lanes, fade: float) -> Lanes:
    """What each stretch starts with, if the window starts with ``first`` and the stretches give ``ends`` from 0."""
    second = fade * first + lane(ends, 0)
    third = fade * second + lane(ends, 1)
    return vector(first, second, third, fade * third + lane(ends, 2))


@inlined_kernel
def carried_back(ends: Lanes, fade: float) -> Lanes:
    """The same for a recursion that runs backward in time, from 0 after the window."""
    second = fade * lane(ends, 3) + lane(ends, 2)
    return vector(fade * second + lane(ends, 1), second, lane(ends, 3), 0.0)
