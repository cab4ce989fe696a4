"""The AR(1)-GJR-GARCH(1,1) likelihood with its exact gradient and Hessian, for four parameter vectors at once.

    e[t] = y[t] - mu - phi y[t-1]
    h[t] = omega + (down if e[t-1] < 0 else up) e[t-1]**2 + beta h[t-1]

arch's alpha is ``up`` and its alpha + gamma is ``down``, which turns its constraint on their sum into a bound. In the
names below, a letter marks a derivative: m for mu, p for phi, w for omega, u, d and b for up, down and beta, n for the
degrees of freedom, and e and h for the residual and its variance.
"""

import math

from smtail._core.jit import kernel, summing_kernel
from smtail._core.typing import FloatArray
from smtail.volatility.garch.lanes import LANES, if_negative, load, splat, store

# The last parameter is the reciprocal of Student's degrees of freedom, and 0 for the Gaussian likelihood.
MU, PHI, OMEGA, UP, DOWN, BETA, INVERSE_DF = range(7)
SIZE = 7
# Rows of the output: the gradient, the upper triangle of the Hessian, the value, and room to work in.
HESSIAN = SIZE
VALUE = HESSIAN + SIZE * SIZE
_SPARE = VALUE + 1
ROWS = _SPARE + 3
_BLOCK = 25


@summing_kernel
def least_squares(y: FloatArray, constant: bool, lagged: bool) -> tuple[float, float, float, float]:
    """OLS mu and phi, the mean squared residual, and arch's backcast of the variance before the window."""
    now, before = (y[1:], y[:-1]) if lagged else (y, y)
    n = len(now)
    mu = phi = 0.0
    if constant:
        for t in range(n):
            mu += now[t]
        mu /= n
    if lagged:
        centre = mu + (y[0] - y[n]) / n
        cross = square = 0.0
        for t in range(n):
            cross += (before[t] - centre) * (now[t] - mu)
            square += (before[t] - centre) ** 2
        phi = cross / square
        mu -= phi * centre
    variance = backcast = total = 0.0
    for t in range(n):
        variance += (now[t] - mu - phi * before[t]) ** 2
    weight = 1.0
    for t in range(min(75, n)):
        backcast += weight * (now[t] - mu - phi * before[t]) ** 2
        total += weight
        weight *= 0.94
    return mu, phi, variance / n, backcast / total


@kernel
def _polygammas(x: float) -> tuple[float, float]:
    """Digamma and trigamma, by recurrence up to where their asymptotic series hold."""
    first = second = 0.0
    while x < 12:
        first, second, x = first - 1 / x, second + 1 / (x * x), x + 1
    r = 1 / (x * x)
    first += math.log(x) - 0.5 / x - r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r / 240)))
    return first, second + (1 + 0.5 / x + r * (1 / 6 - r * (1 / 30 - r * (1 / 42 - r / 30)))) / x


@kernel
def _finish_student(n: int, inverse_df: float, log_ratio: float, out: FloatArray, lane: int) -> None:
    """Add the terms in the degrees of freedom alone, then change variable to their reciprocal."""
    df = 1 / inverse_df
    k, half = df - 2, (df + 1) / 2
    (upper1, upper2), (lower1, lower2) = _polygammas(half), _polygammas(df / 2)
    corner = HESSIAN + INVERSE_DF * SIZE + INVERSE_DF
    out[VALUE, lane] += half * log_ratio + n * (math.lgamma(df / 2) - math.lgamma(half) + math.log(math.pi * k) / 2)
    first = out[INVERSE_DF, lane] + log_ratio / 2 + n * ((lower1 - upper1) / 2 - df / (2 * k))
    second = out[corner, lane] + n * ((lower2 - upper2) / 4 - 0.5 / k + 1 / (k * k))
    out[INVERSE_DF, lane] = -first * df**2
    out[corner, lane] = second * df**4 + 2 * first * df**3
    for i in range(INVERSE_DF):
        out[HESSIAN + i * SIZE + INVERSE_DF, lane] *= -(df**2)


@kernel
def evaluate(y: FloatArray, backcast: float, lagged: bool, student: bool, params: FloatArray, out: FloatArray) -> None:
    """Fill a column of ``out`` with the negative log-likelihood and its derivatives for each column of ``params``."""
    mu, phi, omega = load(params, MU), load(params, PHI), load(params, OMEGA)
    up, down, beta = load(params, UP), load(params, DOWN), load(params, BETA)
    zero, one = splat(0.0), splat(1.0)
    df = 1.0 / load(params, INVERSE_DF)
    k, half = df - 2.0, 0.5 * (df + 1.0)

    h = omega + (0.5 * (up + down) + beta) * backcast
    hw, hu, hd, hb = one, splat(backcast / 2), splat(backcast / 2), splat(backcast)
    hm = hp = hmm = hmp = hpp = hmu = hmd = hpu = hpd = hmb = hpb = hwb = hub = hdb = hbb = zero
    squares = gm = gp = gw = gu = gd = gb = gn = zero
    mm = mp = mw = m_u = md = mb = mn = pp = pw = pu = pd = pb = pn = zero
    ww = wu = wd = wb = wn = uu = ud = ub = un = dd = db = dn = bb = bn = nn = zero
    store(out, VALUE, zero)
    store(out, _SPARE + 2, zero)

    for first in range(int(lagged), len(y), _BLOCK):
        # Logs are the dearest step, so take one of each block's product.
        variances = ratios = one
        for t in range(first, min(first + _BLOCK, len(y))):
            x = y[t - 1] if lagged else 0.0
            e = y[t] - mu - phi * x if lagged else y[t] - mu
            e2, inverse = e * e, 1.0 / h
            variances *= h
            if student:
                spread = k * h + e2
                r = 1.0 / spread
                ratios *= spread * inverse / k
                fh = half * k * r - 0.5 * df * inverse
                fhh = 0.5 * df * inverse * inverse - half * k * k * r * r
                fe = 2.0 * half * e * r
                fhe = zero - fe * k * r
                fee = 2.0 * half * r * (1.0 - 2.0 * e2 * r)
                fnh = (0.5 * k + half - half * k * h * r) * r - 0.5 * inverse
                fne = e * r - fe * h * r
                gn += half * h * r
                nn += h * r * (1.0 - half * h * r)
                mn += fnh * hm - fne
                pn += fnh * hp - fne * x
                wn += fnh * hw
                un += fnh * hu
                dn += fnh * hd
                bn += fnh * hb
            else:
                z2 = e2 * inverse
                squares += z2
                fh = (0.5 - 0.5 * z2) * inverse
                fhh = (z2 - 0.5) * inverse * inverse
                fe = e * inverse
                fhe = zero - fe * inverse
                fee = inverse

            gm += fh * hm - fe
            gw += fh * hw
            gu += fh * hu
            gd += fh * hd
            gb += fh * hb
            # Total derivatives of fh, which multiply the first derivatives of h in each row of the Hessian.
            by_m, by_w, by_u, by_d = fhh * hm - fhe, fhh * hw, fhh * hu, fhh * hd
            mm += (by_m - fhe) * hm + fh * hmm + fee
            mw += by_m * hw
            m_u += by_m * hu + fh * hmu
            md += by_m * hd + fh * hmd
            mb += by_m * hb + fh * hmb
            ww += by_w * hw
            wu += by_w * hu
            wd += by_w * hd
            wb += by_w * hb + fh * hwb
            uu += by_u * hu
            ud += by_u * hd
            ub += by_u * hb + fh * hub
            dd += by_d * hd
            db += by_d * hb + fh * hdb
            bb += fhh * hb * hb + fh * hbb

            loss = if_negative(e, e, zero)
            gain, twice = e - loss, 2.0 * if_negative(e, down, up)
            if lagged:
                by_p = fhh * hp - fhe * x
                gp += fh * hp - fe * x
                mp += by_m * hp + (fee - fhe * hm) * x + fh * hmp
                pp += (by_p - fhe * x) * hp + fee * (x * x) + fh * hpp
                pw += by_p * hw
                pu += by_p * hu + fh * hpu
                pd += by_p * hd + fh * hpd
                pb += by_p * hb + fh * hpb
                hmp = beta * hmp + twice * x
                hpp = beta * hpp + twice * (x * x)
                hpu = beta * hpu - gain * (2.0 * x)
                hpd = beta * hpd - loss * (2.0 * x)
                hpb = beta * hpb + hp
                hp = beta * hp - twice * e * x
            hmm = beta * hmm + twice
            hmu = beta * hmu - 2.0 * gain
            hmd = beta * hmd - 2.0 * loss
            hmb = beta * hmb + hm
            hwb = beta * hwb + hw
            hub = beta * hub + hu
            hdb = beta * hdb + hd
            hbb = beta * hbb + 2.0 * hb
            hm = beta * hm - twice * e
            hw = beta * hw + 1.0
            hu = beta * hu + gain * gain
            hd = beta * hd + loss * loss
            hb = beta * hb + h
            h = beta * h + (omega + 0.5 * twice * e2)
        store(out, _SPARE, variances)
        store(out, _SPARE + 1, ratios)
        for lane in range(LANES):
            out[VALUE, lane] += math.log(out[_SPARE, lane]) / 2
            if student:
                out[_SPARE + 2, lane] += math.log(out[_SPARE + 1, lane])

    gradient = (gm, gp, gw, gu, gd, gb, gn)
    # fmt: off
    triangle = (mm, mp, mw, m_u, md, mb, mn,
                    pp, pw, pu,  pd, pb, pn,
                        ww, wu,  wd, wb, wn,
                            uu,  ud, ub, un,
                                 dd, db, dn,
                                     bb, bn,
                                         nn)
    # fmt: on
    at = 0
    for i in range(SIZE):
        store(out, i, gradient[i])
        for j in range(i, SIZE):
            store(out, HESSIAN + i * SIZE + j, triangle[at])
            at += 1
    n = len(y) - int(lagged)
    if student:
        for lane in range(LANES):
            _finish_student(n, params[INVERSE_DF, lane], out[_SPARE + 2, lane], out, lane)
    else:
        store(out, VALUE, load(out, VALUE) + 0.5 * (squares + n * math.log(2 * math.pi)))
