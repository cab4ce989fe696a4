"""What a program can be written against: names, signatures, command options and JSON keys."""

import inspect
import json
import tempfile
from importlib import import_module
from pathlib import Path

from typer.main import get_command
from typer.testing import CliRunner

from smtail.cli.app import app
from tests.release import samples

PACKAGES = [
    "smtail",
    *(f"smtail.{name}" for name in ["distributions", "extremes", "models", "backtesting", "forecasting", "io"]),
]
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def parameters(function):
    """Each parameter as [name, kind, default]. A required one has no default."""
    return [
        [each.name, each.kind.name, *([] if each.default is each.empty else [_plain(each.default)])]
        for each in inspect.signature(function).parameters.values()
    ]


def _plain(default):
    return default.__name__ if isinstance(default, type) else repr(default)


def _is_ours(thing):
    return getattr(thing, "__module__", "").startswith("smtail")


def _members(cls):
    """The public names that smtail's own classes define, with the parameters of those that are methods."""
    names = {name for base in cls.__mro__ if _is_ours(base) for name in vars(base) if not name.startswith("_")}
    found = {name: inspect.getattr_static(cls, name) for name in sorted(names)}
    return {
        name: parameters(getattr(cls, name)) if inspect.isfunction(getattr(value, "__func__", value)) else None
        for name, value in found.items()
    }


def exports():
    """Every exported function and class, and every public member of those classes, by dotted name."""
    found, seen = {}, set()
    for package in PACKAGES:
        module = import_module(package)
        for name in module.__all__:
            value, path = getattr(module, name), f"{package}:{name}"
            is_error = isinstance(value, type) and issubclass(value, BaseException)
            found[path] = parameters(value) if callable(value) and not is_error and value not in seen else None
            if isinstance(value, type) and value not in seen:
                found |= {f"{path}.{member}": signature for member, signature in _members(value).items()}
            seen.add(value)
    return found


def attributes(result):
    """The public attributes of a result that users receive, with the parameters of those that are methods."""
    inner = getattr(result, "_results", result)
    stored = [name for name in getattr(inner, "__dict__", ()) if not name.startswith("_")]
    return dict.fromkeys(sorted(stored)) | _members(type(inner))


def command_options():
    """For each command, the default of each flag and whether it takes a value."""
    return {
        name: {
            flag: [str(option.default), bool(getattr(option, "is_flag", False))]
            for option in command.params
            for flag in (*option.opts, *option.secondary_opts)
        }
        for name, command in get_command(app).commands.items()
    }


def key_paths(value, path=""):
    """The path to every key of a JSON document. The items of a list share one path."""
    if isinstance(value, list):
        return {each for item in value for each in key_paths(item, f"{path}[]")}
    if isinstance(value, dict):
        return {each for key, item in value.items() for each in (f"{path}/{key}", *key_paths(item, f"{path}/{key}"))}
    return set()


COMMANDS = {
    "backtest": ["backtest", "prices.csv", "--column", "sp500", "--window", "500", "--compare"],
    "book": ["backtest", "prices.csv", "--all-columns", "--window", "500"],
    "portfolio": ["backtest", "prices.csv", "--weights", "sp500=0.6,nasdaq=0.4", "--window", "500"],
    "report": ["report", "bank.csv"],
    "fit": ["fit", "prices.csv", "--column", "sp500", "--models", "Normal,StudentT,NormalGPD,Weibull"],
    "tail": ["tail", "prices.csv", "--column", "sp500"],
}


def command_json(name):
    """What a command prints with --json."""
    with tempfile.TemporaryDirectory() as folder:
        samples.prices().to_csv(Path(folder, "prices.csv"))
        samples.bank().to_csv(Path(folder, "bank.csv"), index=False)
        command, file, *options = COMMANDS[name]
        paths = [str(Path(folder, file)), "--out", str(Path(folder, "out.html"))]
        done = CliRunner().invoke(app, [command, *paths, *options, "--json"], catch_exceptions=False)
    assert done.exit_code == 0, done.stderr
    return json.loads(done.stdout)
