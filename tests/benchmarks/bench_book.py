"""``smtail backtest --all-columns``: against the release, on one core against two, and on a book of 500 series.

    python -m tests.benchmarks.bench_book [release] [cores] [large] [update] [--series N] [--days N] [--repeats 3]

Without a name it runs all four parts. Needs a Unix system, a clone with its history, and Chromium on the path.
"""

from tests.benchmarks.measure import ROOT, Targets, both_trees, child, seconds  # isort: skip

import argparse
import os
import shutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
import psutil

import smtail
from tests.cluster import loopback_cluster

PAINTED = "performance.getEntriesByName('first-contentful-paint')[0]?.startTime"
LOADED = "performance.getEntriesByType('navigation')[0].loadEventStart"


def simulated(count, days=5000):
    """GJR-GARCH returns with t(6) shocks and parameters typical of equities."""
    rng = np.random.default_rng(0)
    alpha, gamma = rng.uniform(0.01, 0.05, count), rng.uniform(0.04, 0.12, count)
    returns, variance = rng.standard_t(6, (days, count)) / np.sqrt(1.5), np.ones(count)
    for day in returns:
        day *= np.sqrt(variance)
        variance = 0.015 + (alpha + gamma * (day < 0)) * day**2 + (0.985 - alpha - gamma / 2) * variance
    return pd.DataFrame(returns)


def book_file(folder, count, days):
    path, dates = folder / f"{count}x{days}.csv", pd.bdate_range("2000-01-03", periods=days, name="date")
    (simulated(count, days) / 100).add_prefix("S").set_axis(dates).to_csv(path, float_format="%.6f")
    return path


def command(path, *options, tree=ROOT):
    """The seconds that it takes."""
    arguments = ("backtest", path, "--all-columns", "--kind", "returns", *options)
    return child("-m", "smtail", *arguments, PYTHONPATH=str(tree))[0]


def warm_up(folder, tree=ROOT):
    """Compile, and bring the libraries into the disk's cache."""
    command(book_file(folder, 2, 1300), tree=tree)


def check_ratio(targets, what, runs, at_least):
    """Each run holds the slower side's seconds and then the faster's."""
    slow, fast = np.transpose(runs)
    ratios = slow / fast
    spread = f"{median(slow):.1f} s over {median(fast):.1f} s, from {min(ratios):.2f} to {max(ratios):.2f}"
    targets.check(f"{what}, {spread}", median(ratios), at_least=at_least)


def release(folder, targets, repeats, series=20, days=6000):
    path = book_file(folder, series, days)
    with both_trees() as trees:
        for tree in trees:
            warm_up(folder, tree)
        runs = [[command(path, tree=tree) for tree in trees] for _ in range(repeats)]
    check_ratio(targets, f"{series} series of {days:,} days, times faster than the release", runs, 3)


def cores(folder, targets, repeats, series=200, days=5000):
    """The whole command, so that reading, starting the workers and writing the page all count."""
    path = book_file(folder, series, days)
    warm_up(folder)
    runs = [[command(path, "--jobs", jobs) for jobs in "12"] for _ in range(repeats)]
    check_ratio(targets, f"{series} series of {days:,} days, two cores against one", runs, 1.6)
    # Virtual cores can be two threads of one, and then even separate commands slow each other down.
    with ThreadPoolExecutor(2) as both:
        together = max(both.map(lambda _: command(path, "--jobs", "1"), range(2)))
    targets.check(
        "  The machine's own limit, from two commands side by side", 2 * median(one for one, _ in runs) / together
    )


def megabytes():
    """The memory of all the processes that this one started: the sum of their resident sizes, and the true total.

    The first counts a shared library once in each process. Only Linux reports the second.
    """
    total = np.zeros(2)
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            memory = process.memory_full_info()
            total += memory.rss, getattr(memory, "pss", memory.rss)
    return total / 1e6


def watched(path, *options):
    """The command's seconds, and the peaks of `megabytes`."""
    with ThreadPoolExecutor(1) as background:
        running, peak = background.submit(command, path, *options), 0
        while wait([running], timeout=0.5).not_done:
            peak = np.maximum(peak, megabytes())
    return running.result(), peak


def opening(page):
    """Seconds until Chromium first paints the page, and until it has read all of it."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        with playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags) as browser:
            tab = browser.new_page()
            tab.goto(page.as_uri(), timeout=120_000)
            return tab.wait_for_function(PAINTED).json_value() / 1000, tab.evaluate(LOADED) / 1000


def large(folder, targets, repeats, series=500, days=5000):
    path, local, remote = book_file(folder, series, days), folder / "local.html", folder / "dask.html"
    warm_up(folder)

    def run(workers, *options):
        taken, (resident, total) = watched(path, *options)
        print(f"{series} series on {workers}: {taken:.0f} s, and {resident:,.0f} MB as the sum of resident sizes")
        targets.check("  Megabytes of all processes", total, at_most=2000)

    run("two local processes", "--jobs", "2", "--out", local)
    with loopback_cluster(os.environ | {"PYTHONPATH": str(ROOT)}) as (address, _):
        run("two Dask workers", "--scheduler", address, "--out", remote)
    targets.check("The two pages are the same", local.read_bytes() == remote.read_bytes(), at_least=1)
    painted, loaded = np.median([opening(local) for _ in range(repeats)], axis=0)
    what = f"A page of {local.stat().st_size / 1e6:.0f} MB, loaded in {loaded:.1f} s, seconds to its first screen"
    targets.check(what, painted, at_most=1)


def update(folder, targets, repeats, series=5, days=5000):
    table = simulated(series, days)
    book = smtail.forecast(table.iloc[:-1])
    targets.check("One more day, ms a series", 1000 * seconds(lambda: book.update(table.iloc[-1:]), repeats) / series)


def main():
    parts = {part.__name__: part for part in (release, cores, large, update)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--series", type=int)
    parser.add_argument("--days", type=int)
    parser.add_argument("--repeats", type=int, default=3)
    given, targets = parser.parse_args(), Targets()
    size = {name: value for name in ("series", "days") if (value := getattr(given, name))}
    with tempfile.TemporaryDirectory() as folder:
        for part in [parts[name] for name in given.parts or parts]:
            part(Path(folder), targets, given.repeats, **size)
    return int(targets.missed)


if __name__ == "__main__":
    sys.exit(main())
