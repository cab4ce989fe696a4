"""A tail model's warm fits against its own ``fit()``, on every seventh window. Needs SMTAIL_REFERENCE_DATA.

python -m tests.benchmarks.study_warm_tails [MODEL ...]
"""

import sys
import warnings
from functools import partial

import numpy as np

import smtail
from tests import data
from tests.benchmarks.bench_methods import MODELS

SERIES = ("FTSE", "CAC", "HSI", "SSEC", "AI.PA", "DBK.DE", "NOKIA.HE", "SAN.MC")
TAILS = {name: getattr(smtail, name) for name in MODELS}
TAILS |= {f"Composite, {bulk}": partial(smtail.Composite, bulk=bulk) for bulk in ("lognormal", "gamma")}
DAYS, EVERY = 260, 7


def shortfalls(returns, model):
    warm = smtail.forecast(returns, tail=model).fits["tail_llf"]
    # With this many days between refits nothing is carried over, and each window gets the model's own fit.
    cold = [
        smtail.forecast(returns.iloc[first:], tail=model, refit=3 * EVERY).fits.iloc[:: 3 * EVERY]
        for first in range(0, 3 * EVERY, EVERY)
    ]
    return np.concatenate([(each["tail_llf"] - warm[each.index])[each["status"] == "ok"] for each in cold])


def main():
    warnings.simplefilter("ignore", smtail.SmtailWarning)
    series, passed = data.stocks_and_markets(), True
    print("| Model | Windows | No worse by 0.01 | Worst shortfall |")
    print("|---|---|---|---|")
    for name in sys.argv[1:] or TAILS:
        spans = (series[each].iloc[250 * at :][: 1000 + DAYS] for at, each in enumerate(SERIES))
        gaps = np.concatenate([shortfalls(returns, TAILS[name]) for returns in spans])
        print(f"| `{name}` | {len(gaps)} | {(gaps <= 0.01).mean():.1%} | {gaps.max():.3f} |", flush=True)
        passed &= (gaps <= 0.01).mean() >= 0.99
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
