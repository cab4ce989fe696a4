"""The package's shape: light imports, and layers that import only downward."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import smtail

LAYERS = [
    "_core",
    "distributions",
    "extremes",
    "models",
    "volatility",
    "backtesting",
    "forecasting",
    "reporting",
    "io",
    "cli",
]
NUMERICAL = {"numpy", "scipy", "pandas", "statsmodels", "arch", "numba", "matplotlib"}


def loaded_by(code):
    script = f"import sys\ntry:\n    {code}\nfinally:\n    print(*sys.modules, file=sys.stderr)"
    return set(
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stderr.split()
    )


@pytest.mark.parametrize("code", ["import smtail", "from smtail.cli.app import app; app(['--help'])"])
def test_import_and_help_load_no_numerical_library(code):
    assert not loaded_by(code) & NUMERICAL


def test_the_default_forecast_needs_neither_arch_nor_statsmodels():
    assert not loaded_by("import smtail; smtail.forecast") & {"arch", "statsmodels", "matplotlib"}


def test_every_export_exists_and_is_documented():
    assert all(getattr(smtail, name).__doc__ for name in smtail.__all__)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_those_above_it(layer):
    """A method may import reporting when it is called, and reporting never imports back."""
    allowed = {"_core", "reporting"} if layer == "reporting" else set(LAYERS[: LAYERS.index(layer) + 1])
    for path in (Path(smtail.__file__).parent / layer).rglob("*.py"):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("smtail."):
                used = node.module.split(".")[1]
                assert used in allowed or (used == "reporting" and node not in tree.body), f"{path.name}: {node.module}"
