"""The package's shape: light imports, and layers that import only downward."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import smtail

ROOT = Path(smtail.__file__).parent
LAYERS = [
    "_core",
    "distributions",
    "extremes",
    "models",
    "volatility",
    "backtesting",
    "forecasting",
    "portfolio",
    "reporting",
    "io",
    "datasets",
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


def test_what_the_stub_declares_exists_at_run_time():
    stub = ast.parse((ROOT / "__init__.pyi").read_text(encoding="utf-8"))
    declared = {alias.name for node in stub.body if isinstance(node, ast.ImportFrom) for alias in node.names}
    listed = ast.literal_eval(stub.body[-1].value)
    assert declared == set(listed) == set(smtail.__all__)


def modules():
    for path in ROOT.rglob("*.py"):
        parts = path.relative_to(ROOT.parent).with_suffix("").parts
        yield ".".join(parts), ast.parse(path.read_text(encoding="utf-8"))


def imports(name, node, when="import"):
    """Each dotted name that a module imports, and when: at "import", in a "call", or for "types" only."""
    if isinstance(node, ast.Import):
        yield from ((alias.name, when) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        base = resolve_name("." * node.level + (node.module or ""), name.rpartition(".")[0])
        yield from ((f"{base}.{alias.name}", when) for alias in node.names)
    elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("import_module", "__import__")):
        yield from ((each.value, when) for each in node.args[:1] if isinstance(each, ast.Constant))
    elif isinstance(node, ast.FunctionDef) and when == "import":
        when = "call"
    elif isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        when = "types"
    for child in ast.iter_child_nodes(node):
        yield from imports(name, child, when)


def layer_breaches(name, tree):
    """A method may import reporting when it is called. Otherwise a layer sees only those above it."""
    own = name.split(".")[1]
    for target, when in imports(name, tree):
        package, used = [*target.split("."), ""][:2]
        if package != "smtail" or own not in LAYERS or used == "__version__":
            continue
        if used not in LAYERS[: LAYERS.index(own) + 1] and (used != "reporting" or when == "import"):
            yield f"{name} imports {target}"


def test_a_layer_imports_only_those_above_it():
    assert not [breach for module in modules() for breach in layer_breaches(*module)]


@pytest.mark.parametrize(
    "code",
    [
        "import smtail.cli.app",
        "import smtail",
        "from smtail import cli",
        "from smtail import forecast",
        "from ..cli import app",
        "def f():\n from smtail.io import read_table",
        "importlib.import_module('smtail.cli')",
        "try:\n from smtail.reporting import page\nfinally: pass",
    ],
)
def test_the_layer_check_sees_every_form_of_import(code):
    assert list(layer_breaches("smtail.models.base", ast.parse(code)))


def test_the_distributions_import_each_other_in_no_cycle():
    trees = {name: tree for name, tree in modules() if name.startswith("smtail.distributions.")}
    graph = {
        name: {other for target, _ in imports(name, tree) for other in trees if f"{target}.".startswith(f"{other}.")}
        for name, tree in trees.items()
    }
    assert set(TopologicalSorter(graph).static_order()) == set(trees)


def private_names_used(name, tree):
    """Private names that a module imports, or reads from an object without defining them itself."""
    nodes = list(ast.walk(tree))
    defined = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    defined |= {node.id for node in nodes if isinstance(node, ast.Name)}
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    own = [node for node in attributes if ast.unparse(node.value) in ("self", "cls", "super()")]
    defined |= {node.attr for node in own}
    used = {node.attr for node in attributes} - defined
    used |= {target.rpartition(".")[2] for target, _ in imports(name, tree) if target.count(".") > 1}
    return {each for each in used if each.startswith("_") and not each.endswith("__")}


def test_no_module_reaches_into_the_private_names_of_another():
    # The underscores of a named tuple's methods, of sys and of openpyxl's reader are not ours to drop.
    allowed = {"_asdict", "_replace", "_fields", "_getframe", "_get_source"}
    # A distribution that is built from others calls the hooks that they share, as scipy's do.
    hooks = {name for name in dir(smtail.distributions.Distribution) if name.startswith("_")}
    found = {
        name: private_names_used(name, tree) - allowed - (hooks if name.startswith("smtail.distributions.") else set())
        for name, tree in modules()
    }
    assert not {name: used for name, used in found.items() if used}
