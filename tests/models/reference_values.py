"""Maxima computed with independent NumPy and SciPy code, as (model, data, log-likelihood, some estimates)."""

FITS = [
    ("NormalGPD", "sp500 1990s", -3756.348, {"threshold": 1.7060, "xi": 0.1462}),
    (
        "SkewNormalGPD",
        "sp500 1990s",
        -3668.935,
        {"loc": 0.7306, "scale": 1.1720, "shape": -3.536, "threshold": 0.6267, "xi": 0.0383},
    ),
    ("NormalGPD", "negated sp500 1990s", -3713.184, {}),
    ("SkewNormalGPD", "negated sp500 1990s", -3638.991, {}),
    (
        "PowerLindleyGPD",
        "absolute sp500 1990s",
        -1682.256,
        {"alpha": 1.02, "beta": 2.0338, "threshold": 1.9576, "xi": 0.126},
    ),
    ("PowerLindleyGPD", "danish", -3823.375, {"alpha": 15.060, "beta": 2.2830, "threshold": 0.9694, "xi": 0.6049}),
    ("NormalGPD", "sp500", 15252.651, {}),
    ("SkewNormalGPD", "sp500", 15533.792, {"shape": -4.37, "xi": 0.177}),
    ("SkewNormalLomax", "sp500", 15533.792, {"xi": 0.177}),
    ("SkewNormalPareto", "sp500", 15510.528, {}),
    ("InverseGammaPareto", "danish", -6983.816, {}),
    ("InverseGammaPareto", "norwegian", -1503.705, {}),
    ("InverseGammaPareto", "soa", -277440.853, {}),
    ("ExponentiatedInverseGammaPareto", "danish", -4287.680, {"theta": 2.8045, "eta": 4.9511}),
    ("ExponentiatedInverseGammaPareto", "norwegian", -755.574, {"theta": 0.13220, "eta": 7.1281}),
    ("ExponentiatedInverseGammaPareto", "soa", -160836.556, {"theta": 215959, "eta": 10.637}),
    ("ExponentialPareto", "danish", -5875.995, {}),
    ("ExponentialPareto", "norwegian", -1225.123, {}),
    ("ExponentialPareto", "soa", -242256.876, {}),
    ("ExponentiatedExponentialPareto", "danish", -3959.005, {"theta": 5.2223, "eta": 4.4716}),
    ("ExponentiatedExponentialPareto", "norwegian", -771.695, {"theta": 0.95728, "eta": 4.1892}),
    ("ExponentiatedExponentialPareto", "soa", -168622.262, {"theta": 1601.2, "eta": 5.7224}),
    ("WeibullInverseWeibull", "danish", -3820.010, {}),
    ("Weibull", "danish", -5270.471, {}),
    ("Weibull", "norwegian", -1054.423, {}),
    ("Weibull", "soa", -204233.943, {}),
    ("InverseGamma", "danish", -4097.877, {}),
    ("InverseGamma", "norwegian", -773.858, {}),
    ("InverseGamma", "soa", -173619.556, {}),
]

# Survival times in weeks (Feigl and Zelen, 1965).
LEUKAEMIA = [65, 156, 100, 134, 16, 108, 121, 4, 39, 143, 56, 26, 22, 1, 1, 5, 65]
LEUKAEMIA += [56, 65, 17, 7, 16, 22, 3, 4, 2, 3, 8, 4, 3, 30, 4, 43]
LEUKAEMIA_FITS = [
    ("BurrXPareto", 295.0115, {"delta": 0.8506, "alpha": 0.19008}),
    ("WeibullPareto", 295.2830, {"delta": 1.8278, "alpha": 0.19940}),
    ("ExponentiatedPareto", 300.9643, {"delta": 4.3635, "alpha": 0.70918}),
    ("ParetoArcTan", 301.1477, {"delta": 0.8605, "alpha": 12.619}),
    ("Pareto", 319.1294, {"alpha": 0.33197}),
]
