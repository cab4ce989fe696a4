"""How often do 95% profile intervals for 99% VaR and for the threshold cover the truth?

python -m tests.benchmarks.study_coverage [--samples 400] [--models NormalGPD ...]
"""

import argparse

import numpy as np

from tests.models.designs import DESIGNS, builder, quiet_fit, true_law

MODELS = ["NormalGPD", "SkewNormalGPD", "PowerLindleyGPD", "Composite", "ExponentiatedExponentialPareto"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=400)
    parser.add_argument("--size", type=int, default=2000)
    parser.add_argument("--models", nargs="+", default=MODELS)
    given = parser.parse_args()
    print("| Model | Tail mass | VaR, profile | VaR, delta | Threshold, profile | Threshold, Wald |")
    print("|---|---|---|---|---|---|")
    for name in given.models:
        law, covered = true_law(name), []
        truths = np.repeat([law.value_at_risk(0.99), DESIGNS[name]["threshold"]], 2)
        for sample in range(given.samples):
            res = quiet_fit(builder(name)(law.rvs(given.size, np.random.default_rng([1, sample]))))
            var = [res.risk_table(0.99, method).iloc[0][["var_lower", "var_upper"]] for method in ("profile", "delta")]
            ends = np.array([*var, res.profile_conf_int("threshold").iloc[0], res.conf_int().loc["threshold"]])
            covered.append((ends[:, 0] <= truths) & (truths <= ends[:, 1]))
        print(
            f"| {name} | {law.tail_mass:.0%} |",
            " | ".join(f"{c:.1%}" for c in np.mean(covered, axis=0)),
            "|",
            flush=True,
        )


if __name__ == "__main__":
    main()
