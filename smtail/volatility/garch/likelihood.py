"""The AR(1)-GJR-GARCH(1,1) model: the order of its parameters, and the variance that its likelihood starts from.

    e[t] = y[t] - mu - phi y[t-1]
    h[t] = omega + (down if e[t-1] < 0 else up) e[t-1]**2 + beta h[t-1]

arch's alpha is ``up`` and its alpha + gamma is ``down``, which turns its constraint on their sum into a bound. The loss
is the negative log-likelihood. `gradient` and `hessian` compute it and its exact derivatives.
"""

from smtail._core.jit import inner_summing_kernel
from smtail._core.typing import FloatArray

# The last parameter is the reciprocal of Student's degrees of freedom, and 0 for the Gaussian likelihood.
MU, PHI, OMEGA, UP, DOWN, BETA, INVERSE_DF = range(7)
SIZE = 7
# The output holds the gradient, the upper triangle of the Hessian, and the value.
HESSIAN = SIZE
VALUE = HESSIAN + SIZE * SIZE
OUTPUTS = VALUE + 1
_BACKCAST_DAYS, _BACKCAST_DECAY = 75, 0.94


@inner_summing_kernel
def least_squares(y: FloatArray, constant: bool, lagged: bool) -> tuple[float, float, float, float]:
    """OLS mu and phi, the mean squared residual, and arch's backcast of the variance before the window."""
    now = y[1:] if lagged else y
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
            before = y[t] - centre
            cross += before * (now[t] - mu)
            square += before * before
        phi = cross / square
        mu -= phi * centre
    variance = backcast = total = 0.0
    for t in range(n):
        e = now[t] - mu - phi * y[t]
        variance += e * e
    weight = 1.0
    for t in range(n if n < _BACKCAST_DAYS else _BACKCAST_DAYS):
        e = now[t] - mu - phi * y[t]
        backcast += weight * e * e
        total += weight
        weight *= _BACKCAST_DECAY
    return mu, phi, variance / n, backcast / total
