"""The loss and its gradient, in three sweeps over a window's stretches.

The derivative of the whole loss in each day's variance obeys the variance's own recursion, backward in time. Given
that, every term of the gradient is a plain sum over days. Derivatives in a variance are held doubled, which spares
halving each day's.
"""

import math

from smtail._core.jit import inlined_kernel, inner_kernel
from smtail._core.typing import FloatArray
from smtail.volatility.garch.lanes import LANES, Lanes, if_negative, lane, load, negative_part, splat, store, total
from smtail.volatility.garch.likelihood import BETA, DOWN, INVERSE_DF, MU, OMEGA, PHI, UP, VALUE
from smtail.volatility.garch.stretches import (
    LATER,
    LIVE,
    RESIDUAL,
    RETURN,
    VARIANCE,
    carried_back,
    carried_forward,
    fading,
)
from smtail.volatility.garch.student import student_terms

# Logs are dear, so variances are multiplied. A product within a factor _LARGE of 1 has room for another _BLOCK of them.
_BLOCK, _LARGE = 32, 1e40
# A power of beta under this counts as 0, before it becomes a subnormal number, on which some processors are very slow.
_FADED = 1e-100
_LOG_2PI = math.log(2 * math.pi)


@inlined_kernel
def _times(log: float, product: float, factors: Lanes) -> tuple[float, float]:
    """Multiply ``exp(log) * product`` by all the ``factors``."""
    for i in range(LANES):
        product *= lane(factors, i)
        if not 1 / _LARGE < product < _LARGE:
            log, product = log + math.log(product), 1.0
    return log, product


@inner_kernel
def evaluate_gradient(
    days: FloatArray, nobs: int, backcast: float, student: bool, params: FloatArray, out: FloatArray
) -> None:
    """Update the loss and gradient in ``out``, and leave its Hessian. Fills in the rest of the fields of ``days``."""
    mu, phi, omega, up, down, beta = params[MU], params[PHI], params[OMEGA], params[UP], params[DOWN], params[BETA]
    df, fade, zero, one = 1 / params[INVERSE_DF], fading(days, beta), splat(0.0), splat(1.0)

    # The residuals, and the variances as if each stretch started from 0.
    h = zero
    for t in range(1, len(days)):
        e = load(days, t, RETURN) - mu - phi * load(days, t - 1, RETURN)
        store(days, t, RESIDUAL, e)
        store(days, t, VARIANCE, h)
        h = beta * h + (omega + if_negative(e, splat(down), splat(up)) * (e * e))
    start = carried_forward(omega + ((up + down) / 2 + beta) * backcast, h, fade)

    # The true variances, and each day's own term with its derivatives. For now, LATER holds that in the day's variance.
    squares = shares = by_mu = by_phi = by_start = zero
    power, log_variances, log_ratios, variance, ratio = one, 0.0, 0.0, 1.0, 1.0
    for first in range(1, len(days), _BLOCK):
        variances = ratios = one
        for t in range(first, first + _BLOCK if first + _BLOCK < len(days) else len(days)):
            e, live, h = load(days, t, RESIDUAL), load(days, t, LIVE), load(days, t, VARIANCE) + power * start
            variances *= live * h + (1.0 - live)
            inverse = live / h
            by_e = scaled = e * inverse
            if student:
                share = live / (df - 2 + e * scaled)
                ratios *= 1.0 + e * scaled * (1 / (df - 2))
                shares += share
                by_e = (df + 1) * share * scaled
            by_h = inverse - by_e * scaled
            store(days, t, VARIANCE, h)
            store(days, t, LATER, by_h)
            squares += e * scaled
            by_mu += by_e
            by_phi += by_e * load(days, t - 1, RETURN)
            by_start += power * by_h
            power *= beta
        power = if_negative(power - _FADED, zero, power)
        log_variances, variance = _times(log_variances, variance, variances)
        if student:
            log_ratios, ratio = _times(log_ratios, ratio, ratios)

    # What each day does to the loss through the variances after it.
    later = carried_back(by_start, fade)
    by_omega = by_both = by_down = by_beta = zero
    for t in range(len(days) - 1, 0, -1):
        e, by_h = load(days, t, RESIDUAL), load(days, t, LATER)
        store(days, t, LATER, later)
        pull = later * e
        by_e = if_negative(e, splat(down), splat(up)) * pull
        by_mu += by_e
        by_phi += by_e * load(days, t - 1, RETURN)
        by_omega += later
        by_both += pull * e
        by_down += pull * negative_part(e)
        by_beta += later * load(days, t, VARIANCE)
        later = beta * later + by_h

    by_backcast = lane(later, 0) * backcast
    out[MU], out[PHI], out[OMEGA] = -total(by_mu), -total(by_phi), (total(by_omega) + lane(later, 0)) / 2
    out[UP], out[DOWN] = total(by_both - by_down) / 2 + by_backcast / 4, total(by_down) / 2 + by_backcast / 4
    out[BETA] = (total(by_beta) + by_backcast) / 2
    rest, by_inverse_df = (total(squares) + nobs * _LOG_2PI) / 2, 0.0
    if student:
        log_ratios, terms = log_ratios + math.log(ratio), student_terms(df)
        rest = (df + 1) / 2 * log_ratios + nobs * terms[0]
        by_inverse_df = -df * df * (((df + 1) * total(shares) + log_ratios) / 2 + nobs * terms[1])
    out[VALUE], out[INVERSE_DF] = (log_variances + math.log(variance)) / 2 + rest, by_inverse_df
