"""Daily refits of each method against release 6048ff4: their time, and the log-likelihoods that they reach.

    python -m tests.benchmarks.bench_methods [default] [compile] [PART_OF_A_NAME ...]

Needs SMTAIL_REFERENCE_DATA. The two trees take turns, one series at a time. The model tails are cold in the release,
so it runs only the first eighth of their windows.
"""

from tests.benchmarks.measure import Targets, both_trees, printed  # isort: skip

import sys
import tempfile
from pathlib import Path

import numpy as np

from tests import data

SERIES = ("DAX", "NIKKEI", "OIL_Brent", "BMW.DE")
# The release's models, but for those that it fits as tail="gpd" and those whose fits are often implausible.
MODELS = (
    "SkewNormalGPD",
    "SkewNormalLomax",
    "SkewNormalPareto",
    "NormalGPD",
    "TwoTailedGPD",
    "PowerLindleyGPD",
    "WeibullInverseWeibull",
    "ExponentiatedExponentialPareto",
    "BurrXPareto",
    "WeibullPareto",
    "ExponentiatedPareto",
    "KumaraswamyPareto",
    "BetaPareto",
    "ParetoArcTan",
    "Normal",
    "StudentT",
    "Weibull",
)
# The arguments of `forecast`, the number of windows of each series, and the least gain in speed.
METHODS = {
    **{f"tail=smtail.{name}": (256, 20) for name in MODELS},
    "tail=smtail.GPDTails()": (100, 5),
    "vol=univariate.EGARCH(o=1)": (100, 5),
    "vol=univariate.APARCH(o=1)": (100, 5),
    "horizon=10": (500, 3),
}
CODE = """
import time, warnings
import numpy as np, smtail
from arch import univariate
warnings.simplefilter("ignore")
for y in np.load({file!r}).values():
    smtail.forecast(y[:1001], {arguments})
    start = time.perf_counter()
    fits = smtail.forecast(y[:{days}], {arguments}).fits
    print(time.perf_counter() - start, *fits.get("tail_llf", fits["llf"]).reindex(range(1000, len(y[:{days}]))))
"""
FIRST_RUN = """
import time, numpy as np
from smtail import forecast
start = time.perf_counter()
forecast(np.random.default_rng(0).normal(size=1100))
print(time.perf_counter() - start)
"""


def run(tree, arguments, series, days):
    with tempfile.TemporaryDirectory() as folder:
        np.savez(file := str(Path(folder) / "returns.npz"), *series)
        numbers = np.array(printed(CODE.format(file=file, arguments=arguments, days=days), PYTHONPATH=tree))
    parts = np.split(numbers, np.cumsum([len(y[:days]) - 999 for y in series])[:-1])
    llf = np.concatenate([part[1:] for part in parts])
    return sum(part[0] for part in parts) / len(llf), llf


def compare(targets, trees, arguments, turns, days, at_least):
    """Each turn is a list of series."""
    is_cold = arguments.startswith("tail=") and not arguments.endswith(")")
    times, gains = [], []
    for series in turns:
        old, before = run(trees[0], arguments, series, 1000 + (days - 1000) // 8 if is_cold else days)
        new, after = run(trees[1], arguments, series, days)
        times.append((old, new))
        gains.append(after[: len(before)] - before)
    (old, new), ratios, gain = np.mean(times, axis=0), [old / new for old, new in times], np.concatenate(gains)
    targets.check(f"{arguments or 'The default'}: {old * 1e3:.2f} ms to {new * 1e3:.2f} ms", old / new, at_least)
    print(
        f"    from {min(ratios):.1f} to {max(ratios):.1f}; of {len(gain):,} windows, {(gain < -0.01).mean():.2%} are "
        f"lower by 0.01 (at most {-np.nanmin(gain):.3f}) and {(gain > 0.01).mean():.2%} higher"
    )


def compiling(tree):
    """Seconds for a first forecast, with an empty cache."""
    with tempfile.TemporaryDirectory() as cache:
        return printed(FIRST_RUN, PYTHONPATH=tree, NUMBA_CACHE_DIR=cache)[0]


def main():
    targets, series = Targets(), {name: y.to_numpy() for name, y in data.stocks_and_markets().items()}
    with both_trees() as trees:
        for arguments, (windows, at_least) in METHODS.items():
            if not sys.argv[1:] or any(part in arguments for part in sys.argv[1:]):
                compare(
                    targets, trees, arguments, [[series[name][-2000:]] for name in SERIES], 1000 + windows, at_least
                )
        if not sys.argv[1:] or "default" in sys.argv[1:]:
            compare(targets, trees, "", [list(series.values())[turn::3] for turn in range(3)], 10**6, None)
        if not sys.argv[1:] or "compile" in sys.argv[1:]:
            old, new = np.mean([[compiling(tree) for tree in trees] for _ in range(3)], axis=0)
            targets.check(f"Compiling, {old:.1f} s to {new:.1f} s", new / old, at_most=1)
    return int(targets.missed)


if __name__ == "__main__":
    sys.exit(main())
