"""The exact Hessian of the loss, from what `evaluate_gradient` leaves in a window's stretches.

The first derivatives of the variance run forward in time. Its second derivatives need no recursion: what a day adds to
them reaches the loss through LATER. In the names below, f is one day's term, x the return of the day before, and a
further letter marks a derivative: m for mu, p for phi, o for omega, u for up, d for down, b for beta, n for the degrees
of freedom, and e and h for the residual and its variance.
"""

from smtail._core.jit import inner_kernel
from smtail._core.typing import FloatArray
from smtail.volatility.garch.lanes import add, if_negative, load, negative_part, splat, store, total
from smtail.volatility.garch.likelihood import BETA, DOWN, HESSIAN, INVERSE_DF, MU, OMEGA, PHI, SIZE, UP
from smtail.volatility.garch.stretches import LATER, LIVE, RESIDUAL, RETURN, VARIANCE, carried_forward, fading
from smtail.volatility.garch.student import student_terms


@inner_kernel
def evaluate_hessian(
    days: FloatArray,
    nobs: int,
    backcast: float,
    lagged: bool,
    student: bool,
    params: FloatArray,
    sums: FloatArray,
    out: FloatArray,
) -> None:
    """Add the Hessian to the gradient in ``out``. ``sums`` has lanes for each entry, and holds zeros between calls."""
    up, down, beta, df = params[UP], params[DOWN], params[BETA], 1 / params[INVERSE_DF]
    zero, fade = splat(0.0), fading(days, beta)

    # A first sweep finds the derivatives with which each stretch starts.
    hm = hp = ho = hu = hd = hb = zero
    for t in range(1, len(days)):
        e = load(days, t, RESIDUAL)
        fall, slope = negative_part(e), if_negative(e, splat(2 * down), splat(2 * up)) * e
        hm, hp, ho = beta * hm - slope, beta * hp - slope * load(days, t - 1, RETURN), beta * ho + 1.0
        hu, hd, hb = beta * hu + (e - fall) * e, beta * hd + fall * e, beta * hb + load(days, t, VARIANCE)
    hm, hp, ho = carried_forward(0.0, hm, fade), carried_forward(0.0, hp, fade), carried_forward(1.0, ho, fade)
    hu, hd = carried_forward(backcast / 2, hu, fade), carried_forward(backcast / 2, hd, fade)
    hb = carried_forward(backcast, hb, fade)

    for t in range(1, len(days)):
        e, h, later, x = (
            load(days, t, RESIDUAL),
            load(days, t, VARIANCE),
            load(days, t, LATER),
            load(days, t - 1, RETURN),
        )
        inverse = load(days, t, LIVE) / h
        scaled = e * inverse
        z2 = e * scaled
        fee, fhe, fhh = inverse, scaled * inverse, (z2 - 0.5) * (inverse * inverse)
        if student:
            share = load(days, t, LIVE) / (df - 2 + z2)
            weight = (df + 1) * share
            bend = weight * share * z2
            fee, fhe = (weight - 2.0 * bend) * inverse, (weight - bend) * fhe
            fhh = ((weight - 0.5 * bend) * z2 - 0.5) * (inverse * inverse)
            fne = (1.0 - weight) * share * scaled
            fnh = -0.5 * fne * scaled
            add(sums, MU, INVERSE_DF, fnh * hm - fne)
            add(sums, PHI, INVERSE_DF, fnh * hp - fne * x)
            add(sums, OMEGA, INVERSE_DF, fnh * ho)
            add(sums, UP, INVERSE_DF, fnh * hu)
            add(sums, DOWN, INVERSE_DF, fnh * hd)
            add(sums, BETA, INVERSE_DF, fnh * hb)
            add(sums, INVERSE_DF, INVERSE_DF, share * (1.0 - 0.5 * weight))
        fall, reaction = negative_part(e), if_negative(e, splat(down), splat(up))
        rise, by_ee, half_later = e - fall, fee + later * reaction, 0.5 * later

        # Total derivatives of fh, which multiply those of h in each row. fhe is held negated, as e falls with mu.
        by_m, by_o, by_u, by_b = fhh * hm + fhe, fhh * ho, fhh * hu, fhh * hb + half_later
        add(sums, MU, MU, (by_m + fhe) * hm + by_ee)
        add(sums, MU, OMEGA, by_m * ho)
        add(sums, MU, UP, by_m * hu - later * rise)
        add(sums, MU, DOWN, by_m * hd - later * fall)
        add(sums, MU, BETA, by_b * hm + fhe * hb)
        add(sums, OMEGA, OMEGA, by_o * ho)
        add(sums, OMEGA, UP, by_o * hu)
        add(sums, OMEGA, DOWN, by_o * hd)
        add(sums, OMEGA, BETA, by_b * ho)
        add(sums, UP, UP, by_u * hu)
        add(sums, UP, DOWN, by_u * hd)
        add(sums, UP, BETA, by_b * hu)
        add(sums, DOWN, DOWN, fhh * hd * hd)
        add(sums, DOWN, BETA, by_b * hd)
        add(sums, BETA, BETA, (by_b + half_later) * hb)
        slope = reaction * (e + e)
        if lagged:
            by_p = fhh * hp + fhe * x
            add(sums, MU, PHI, by_m * hp + (by_ee + fhe * hm) * x)
            add(sums, PHI, PHI, (by_p + fhe * x) * hp + by_ee * x * x)
            add(sums, PHI, OMEGA, by_p * ho)
            add(sums, PHI, UP, by_p * hu - later * x * rise)
            add(sums, PHI, DOWN, by_p * hd - later * x * fall)
            add(sums, PHI, BETA, by_b * hp + fhe * x * hb)
            hp = beta * hp - slope * x
        hm, ho, hu, hd, hb = (
            beta * hm - slope,
            beta * ho + 1.0,
            beta * hu + rise * e,
            beta * hd + fall * e,
            beta * hb + h,
        )

    # The last parameter is the reciprocal of the degrees of freedom.
    by_inverse_df = -df * df if student else 0.0
    for i in range(SIZE):
        for j in range(i, SIZE):
            out[HESSIAN + i * SIZE + j] = total(load(sums, i, j)) * (by_inverse_df if j == INVERSE_DF else 1.0)
            store(sums, i, j, zero)
    if student:
        corner = HESSIAN + INVERSE_DF * SIZE + INVERSE_DF
        by_df = out[corner] + by_inverse_df * nobs * student_terms(df)[2]
        out[corner] = by_inverse_df * by_df - 2 * df * out[INVERSE_DF]
