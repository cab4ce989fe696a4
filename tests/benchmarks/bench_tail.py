"""Time and memory of the tail diagnostics, as ratios from one run. Exits with 1 if a target is missed.

SMTAIL_REFERENCE_DATA=FOLDER python tests/benchmarks/bench_tail.py
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
import time
import timeit
import tracemalloc
from pathlib import Path

import numpy as np
from scipy import optimize, special

import smtail


def seconds(function, repeat=5):
    return min(timeit.repeat(function, number=1, repeat=repeat, timer=time.process_time))


def root_finder_loop(losses, max_k):
    ordered, raw = np.sort(losses)[::-1], []
    for k in range(3, max_k + 1):
        excess = ordered[: k - 1] - ordered[k - 1]
        gap = np.log(excess[excess > 0]).var(ddof=1) - np.pi**2 / 6
        root = optimize.brentq(lambda xi, gap=gap: special.polygamma(1, 1 / xi) - gap, 1e-12, 50) if gap > 0 else 0
        raw.append(root)
    return np.cumsum(raw) / np.arange(1, len(raw) + 1)


def main():
    folder = os.environ.get("SMTAIL_REFERENCE_DATA") or sys.exit("Set SMTAIL_REFERENCE_DATA to the data folder.")
    claims = smtail.read_series(Path(folder) / "soa_medical_1991.csv").losses.to_numpy()
    max_k, checks = len(claims) // 5, []

    # One sort and a few passes grow as a sort does; a pass per k would grow ten times faster.
    large = np.random.default_rng(0).pareto(2, 10 * len(claims))
    sorts = [seconds(lambda x=x: np.sort(x), 20) for x in (claims, large)]
    for function in (smtail.hill, smtail.mean_excess):
        ratios = [seconds(lambda x=x, f=function: f(x), 20) / t for x, t in zip((claims, large), sorts, strict=True)]
        text = f"{function.__name__}: {ratios[0]:.1f} times numpy's sort, and {ratios[1]:.1f} on ten times the data"
        checks.append((f"{text} (target: no more than doubled)", ratios[1] <= 2 * ratios[0]))

    estimates = smtail.log_variance(claims, max_k=max_k).table["xi"]
    start = time.process_time()
    expected = root_finder_loop(claims, max_k)
    speedup = (time.process_time() - start) / seconds(lambda: smtail.log_variance(claims, max_k=max_k))
    error = np.abs(estimates - expected).max()
    tracemalloc.start()
    smtail.log_variance(claims, max_k=max_k)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    checks += [
        (f"log_variance to k = {max_k:,}: {speedup:.1f} times the root-finder loop (target: 10)", speedup >= 10),
        (f"log_variance: differs from the loop by {error:.1e} (target: 1e-9)", error <= 1e-9),
        (f"log_variance: allocates {peak:.1f} MB at its peak (target: 300)", peak < 300),
    ]
    for text, met in checks:
        print("ok    " if met else "MISSED", text)
    return int(not all(met for _, met in checks))


if __name__ == "__main__":
    sys.exit(main())
