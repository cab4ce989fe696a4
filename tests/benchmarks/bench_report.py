"""The whole ``smtail report`` command on 100 desks of 250 days, against one desk.

    python tests/benchmarks/bench_report.py

Exits with 1 unless 100 desks cost at most 20 times one, in under 1 GB. Needs a Unix system.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd


def bank(desks):
    rng, tables = np.random.default_rng(0), []
    for number in range(desks):
        scale = 1e5 * np.exp(np.cumsum(rng.normal(0, 0.03, 250)))
        clean = scale * rng.standard_t(5, 250)
        actual, theoretical = clean + 0.2 * scale * rng.normal(size=(2, 250))
        columns = {"date": pd.bdate_range("2024-01-01", periods=250), "desk": f"Desk {number:03}"}
        columns |= {"actual": actual, "hypothetical": clean, "rtpl": theoretical}
        columns |= {"var_99": 3.365 * scale, "var_975": 2.571 * scale, "es_975": 3.522 * scale}
        tables.append(pd.DataFrame(columns).round(dict.fromkeys(list(columns)[2:], 2)))
    return pd.concat(tables)


def run(folder, desks):
    """Seconds and peak megabytes, with all three outputs."""
    bank(desks).to_csv(folder / "bank.csv", index=False)
    command = [sys.executable, "-m", "smtail", "report", "bank.csv", "--excel", "out.xlsx", "--json-file", "out.json"]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    start = time.perf_counter()
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit((folder / "log").read_text())
    return time.perf_counter() - start, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def main():
    with tempfile.TemporaryDirectory() as folder:
        one = min(run(Path(folder), 1)[0] for _ in range(3))
        hundred, memory = run(Path(folder), 100)
    print(f"1 desk: {one:.2f} s. 100 desks: {hundred:.1f} s and {memory:.0f} MB.")
    print(f"Ratio {hundred / one:.1f} (target: at most 20, in under 1,000 MB).")
    return int(hundred > 20 * one or memory >= 1000)


if __name__ == "__main__":
    sys.exit(main())
