"""A tail model's warm fits against its own ``fit()``, on every seventh window. Needs SMTAIL_REFERENCE_DATA.

    python -m tests.benchmarks.study_warm_tails [MODEL ...]

Both get the same residuals of the default filter. The series are every third of euro_stocks.csv and world_markets.csv.
"""

import sys

import numpy as np

import smtail
from smtail.extremes.batches import Empirical
from smtail.forecasting.model_tails import ModelFits, Spacing, equals_gpd, needs_positive_data
from smtail.forecasting.warm_tails import example_of
from smtail.volatility.compiled_filter import CompiledFilter
from tests import data

WINDOW, EXCEEDANCES, DAYS, EVERY = 1000, 100, 260, 7


def losses(returns, first):
    garch, ends = CompiledFilter("constant", "gjr"), np.arange(DAYS) + first + WINDOW
    params = garch.estimate(returns, ends - WINDOW, ends, None).params
    return -garch.run(returns, ends - WINDOW, ends, params, 1).residuals


def shortfalls(windows, model):
    positive = needs_positive_data(model)

    def llf(rows, spacing):
        return ModelFits(model, positive, spacing)(Empirical.of(rows), np.full(len(rows), EXCEEDANCES)).params[
            "tail_llf"
        ]

    checked = slice(EVERY - 1, None, EVERY)
    return llf(windows[checked], None) - llf(windows, Spacing(1, EXCEEDANCES if positive else WINDOW))[checked]


def is_followed(model):
    return hasattr(model, "family") and not equals_gpd(model) and example_of(model, WINDOW) is not None


def main():
    series, passed = [each.to_numpy(copy=True) for each in data.stocks_and_markets().values()][::3], True
    spans = [losses(y, 250 * at % (len(y) - WINDOW - DAYS)) for at, y in enumerate(series)]
    print("| Model | Windows | No worse by 0.01 | Worst shortfall |")
    print("|---|---|---|---|")
    for name in sys.argv[1:] or [name for name in smtail.models.__all__ if is_followed(getattr(smtail, name))]:
        gaps = np.concatenate([shortfalls(windows, getattr(smtail, name)) for windows in spans])
        print(f"| `{name}` | {len(gaps)} | {(gaps <= 0.01).mean():.1%} | {gaps.max():.3f} |", flush=True)
        passed &= (gaps <= 0.01).mean() >= 0.99
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
