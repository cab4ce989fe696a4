"""The compiled filter's log-likelihood against arch's own fit, on every tenth window. Needs SMTAIL_REFERENCE_DATA.

python -m tests.benchmarks.study_filter_accuracy
"""

import sys

import numpy as np

from tests import data
from tests.volatility.oracles import shortfalls


def main():
    series = [data.arch_returns(name) for name in ("sp500", "nasdaq", "wti")]
    series += [data.r_dataset("evir", "bmw"), *data.world_markets().values()]
    passed = True
    print("| Filter | Window | Windows | No worse by 0.001 | Worst shortfall | Better by 0.01 |")
    print("|---|---|---|---|---|---|")
    for vol in ("garch", "gjr"):
        for window in (250, 1000):
            gaps = np.concatenate([shortfalls(100 * returns, vol, window, 10) for returns in series])
            close, better = (gaps <= 1e-3).mean(), (gaps < -0.01).mean()
            print(
                f"| {vol.upper()} | {window:,} | {len(gaps):,} | {close:.2%} | {gaps.max():.3f} | {better:.1%} |",
                flush=True,
            )
            passed &= close >= 0.995 and gaps.max() <= 0.5
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
