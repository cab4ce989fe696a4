"""Tables 1 and 3 of Liu and Ananda's paper on exponentiated composites, beside smtail's.

    python examples/exponentiated_composites.py [REPLICATIONS]

With 2,000 replications, as in the paper, all of Table 1's designs are run; with fewer, the first three. Table 3 needs
danish_fire_2492.csv, the data set SMPracticals::danish, in the folder named by SMTAIL_REFERENCE_DATA.
"""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import smtail

# (eta, theta): the printed mean and standard deviation of the estimates of eta, then of theta, for n = 50 and n = 500.
TABLE_1 = {
    (0.8, 1): ((0.828, 0.119, 1.046, 0.354), (0.803, 0.034, 1.005, 0.098)),
    (5, 5): ((5.140, 0.714, 5.503, 1.997), (5.023, 0.208, 5.064, 0.517)),
    (10, 20): ((10.324, 1.406, 24.183, 13.175), (10.023, 0.430, 20.261, 2.848)),
    (5, 1): ((5.158, 0.749, 1.046, 0.347), (5.011, 0.210, 1.002, 0.099)),
    (0.8, 5): ((0.828, 0.117, 5.551, 2.043), (0.803, 0.035, 5.058, 0.532)),
    (10, 5): ((10.312, 1.461, 5.527, 2.006), (10.029, 0.433, 5.049, 0.532)),
    (0.4, 2): ((0.414, 0.058, 2.112, 0.670), (0.401, 0.017, 2.011, 0.189)),
    (0.4, 1): ((0.415, 0.059, 1.033, 0.353), (0.402, 0.018, 1.001, 0.097)),
    (4, 5): ((4.141, 0.578, 5.515, 2.080), (4.012, 0.173, 5.038, 0.530)),
    (4, 1): ((4.125, 0.576, 1.042, 0.339), (4.016, 0.171, 1.000, 0.098)),
}
TABLE_3 = {
    "InverseGammaPareto": 6983.8,
    "ExponentiatedInverseGammaPareto": 4287.7,
    "ExponentialPareto": 5878.0,
    "ExponentiatedExponentialPareto": 3961.0,
    "WeibullInverseWeibull": 3820.0,
    "Weibull": 5270.5,
    "InverseGamma": 4097.9,
}

replications, rows = int(sys.argv[1]) if len(sys.argv) > 1 else 100, {}
for seed, ((eta, theta), printed) in enumerate(list(TABLE_1.items())[: None if replications >= 2000 else 3]):
    truth = {"threshold": theta ** (1 / eta), "eta": eta}
    study = smtail.monte_carlo(
        smtail.ExponentiatedExponentialPareto, truth, [50, 500], replications, method="theta-step", rng=seed
    )
    for size, values in zip((50, 500), printed, strict=True):
        for name, (mean, sd) in (("eta", values[:2]), ("theta", values[2:])):
            ours = study.loc[(size, name)]
            gap = (ours["mean"] - mean) / (sd * np.sqrt(1 / replications + 1 / 2000))
            rows[eta, theta, size, name] = mean, ours["mean"], gap, sd, ours["sd"], ours["coverage"]
table = pd.DataFrame(rows, index=["paper mean", "mean", "gap in MC errors", "paper sd", "sd", "coverage"]).T
print(table.rename_axis(["eta", "theta", "n", ""]).round(3).to_string())
print(f"Largest gap: {table['gap in MC errors'].abs().max():.2f} Monte Carlo standard errors\n")

if folder := os.environ.get("SMTAIL_REFERENCE_DATA"):
    ranking = smtail.compare(pd.read_csv(Path(folder) / "danish_fire_2492.csv")["loss"], list(TABLE_3), levels=0.95)
    print(pd.DataFrame({"paper NLL": TABLE_3, "smtail NLL": -ranking["llf"], "KS": ranking["ks"]}).round(3))
else:
    print("Table 3 is left out, because SMTAIL_REFERENCE_DATA is not set.")
