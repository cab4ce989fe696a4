"""Install the committed project three ways outside the checkout, and test it on the oldest supported libraries.

    python -m tests.benchmarks.check_release [--skip-oldest]

Needs git, a Unix system and a package index.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
OLDEST = [floor.replace(">=", "==") for floor in PROJECT["dependencies"] + PROJECT["optional-dependencies"]["parquet"]]


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    if done.returncode:
        sys.exit(f"{command} failed:\n{done.stdout[-6000:]}{done.stderr[-3000:]}")
    return done.stdout


def run_commands_read_only(binaries, folder):
    package = Path(run(binaries / "python", "-c", "import smtail; print(smtail.__path__[0])", cwd=folder).strip())
    # Root ignores permissions, so a file takes the place of each cache folder as well.
    run("find", package, "-name", "__pycache__", "-prune", "-exec", "rm", "-r", "{}", "+")
    for directory in [package, *(path for path in package.iterdir() if path.is_dir())]:
        (directory / "__pycache__").touch()
    before = set(package.rglob("*"))
    run("chmod", "-R", "a-w", package)
    for command in ("backtest", "report", "fit", "tail"):
        run(binaries / "smtail", command, cwd=folder, env=os.environ | {"XDG_CACHE_HOME": str(folder / "cache")})
        (folder / f"smtail-{command}.html").unlink()
    run("chmod", "-R", "u+w", package)
    if set(package.rglob("*")) != before:
        sys.exit("A command wrote into the package folder.")
    run("find", package, "-name", "__pycache__", "-delete")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--skip-oldest", action="store_true")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, binaries = Path(name), Path(name) / "env" / "bin"
        run("git", "clone", ROOT, folder / "clone")
        run(sys.executable, "-m", "venv", folder / "env")
        run(binaries / "pip", "install", "build", *OLDEST)
        run(binaries / "python", "-m", "build", "--outdir", folder / "dist", folder / "clone")
        for source in (*sorted((folder / "dist").iterdir()), f"git+{(folder / 'clone').as_uri()}"):
            run(binaries / "pip", "install", source)
            run_commands_read_only(binaries, folder)
            run(binaries / "pip", "uninstall", "-y", "smtail")
            print(f"All four commands run from {Path(str(source)).name}", flush=True)
        if not given.skip_oldest:
            run(binaries / "pip", "install", "-e", f"{folder / 'clone'}[dev]", *OLDEST)
            print(*OLDEST, run(binaries / "pytest", "-q", "-n", "auto", cwd=folder / "clone").splitlines()[-1])


if __name__ == "__main__":
    main()
