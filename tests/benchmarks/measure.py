"""Timing on one thread. Import this before numpy."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

RELEASE, ROOT = "6048ff4", Path(__file__).parents[2]


def seconds(function, repeats=1):
    """The shortest of several runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def child(*arguments, **environment):
    """Seconds and peak megabytes of a new Python process. Needs a Unix system."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        start, command = time.perf_counter(), [sys.executable, *arguments]
        process = subprocess.Popen(command, cwd=folder, env=os.environ | environment, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            log.seek(0)
            sys.exit(log.read())
    return time.perf_counter() - start, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def printed(code, **environment):
    """The numbers that a new Python process prints."""
    with tempfile.TemporaryDirectory() as folder:
        output = subprocess.check_output([sys.executable, "-c", code], cwd=folder, env=os.environ | environment)
    return list(map(float, output.split()))


@contextmanager
def both_trees():
    """Values of PYTHONPATH for the release and for this checkout."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE, "smtail"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield folder, str(ROOT)


class Targets:
    """Prints each figure beside its target, and remembers whether any was missed."""

    missed = False

    def check(self, what, value, at_least=None, at_most=None):
        met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
        target = f"at least {at_least}" if at_least else f"at most {at_most}" if at_most else "none"
        print(f"{what}: {value:,.2f} (target: {target}){'' if met else '  MISSED'}", flush=True)
        self.missed |= not met
