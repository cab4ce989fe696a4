"""How often the interval for xi covers the truth when the threshold is chosen. Prints a table of docs/inference.md.

    python -m tests.benchmarks.study_auto_threshold [--samples 400] [--jobs 2]

Exits with 1 if the 95% interval covers less than 90% of the time on any Student tail.
"""

from tests.benchmarks.measure import Targets  # isort: skip

import argparse
import sys
import warnings

import numpy as np
from joblib import Parallel, delayed
from scipy import stats

import smtail

LAWS = {f"Student t({df})": (stats.t(df), 1 / df) for df in (3, 4, 6)} | {"GPD": (stats.genpareto(0.3), 0.3)}
SIZES = (500, 2000, 10_000)


def one(name, size, seed):
    (law, xi), rng = LAWS[name], np.random.default_rng([size, seed])
    x = law.rvs(size, random_state=rng)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", smtail.SmtailWarning)
        auto = smtail.GPD(x, threshold="auto").fit()
        given = smtail.GPD(x, threshold=auto.model.threshold).fit()
        ends = [given.conf_int().loc["xi"], auto.conf_int().loc["xi"], auto.profile_conf_int("xi").iloc[0]]
    return [*(low <= xi <= high for low, high in ends), auto.model.widening]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=400)
    parser.add_argument("--jobs", type=int, default=2)
    given, targets, least = parser.parse_args(), Targets(), 100.0
    print("| Losses | Size | Threshold taken as given | Wald | Profile | Widening |")
    for name in LAWS:
        for size in SIZES:
            found = np.mean(
                Parallel(given.jobs)(delayed(one)(name, size, seed) for seed in range(given.samples)), axis=0
            )
            print(
                f"| {name} | {size:,} | " + " | ".join(f"{x:.0%}" for x in found[:3]) + f" | {found[3]:.1f} |",
                flush=True,
            )
            least = min(least, 100 * found[1]) if name != "GPD" else least
    targets.check("The least coverage on a Student tail, %", least, at_least=90)
    return int(targets.missed)


if __name__ == "__main__":
    sys.exit(main())
