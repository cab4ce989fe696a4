"""Does fit() reach the global maximum? Compares it with the truth and with a slow 50-start search.

python -m tests.benchmarks.study_global_maximum [--samples 100] [--sizes 200 2000] [--models NormalGPD ...]
"""

import argparse
import sys

import numpy as np

from tests.models.designs import COMPOSITES, PLAIN_RIVALS, VARIANTS, builder, quiet_fit, slow_search, true_law


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=100, help="for each model and size")
    parser.add_argument("--sizes", type=int, nargs="+", default=[200, 2000])
    parser.add_argument("--models", nargs="+", default=[*COMPOSITES, *VARIANTS, *PLAIN_RIVALS])
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    passed = True
    print("| Model | Samples | At least the truth | Within 0.01 of the slow search | Worst shortfall |")
    print("|---|---|---|---|---|")
    for name in given.models:
        law, gaps = true_law(name), []
        for size in given.sizes:
            for sample in range(given.samples):
                rng = np.random.default_rng([given.seed, size, sample])
                model = builder(name)(law.rvs(size, rng))
                llf = quiet_fit(model).llf
                gaps.append((law.logpdf(model.endog).sum() - llf, slow_search(model, rng) - llf))
                if max(gaps[-1]) > 0.01:
                    print(f"{name}, n = {size}, sample {sample}: short by {max(gaps[-1]):.3f}", file=sys.stderr)
        truth, slow = np.array(gaps).T
        print(
            f"| {name} | {len(gaps)} | {(truth <= 0).sum()} | {(slow <= 0.01).sum()} | {max(slow.max(), 0):.3f} |",
            flush=True,
        )
        passed &= (truth <= 0).all() and (slow <= 0.01).mean() >= 0.99
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
