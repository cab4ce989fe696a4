"""What an unattended run relies on: exit codes, limits, and files that are never harmed."""

import inspect
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import get_args

import joblib
import pandas as pd
import pytest
import typer
from typer.main import get_command
from typer.testing import CliRunner

from smtail.cli.app import app, main
from tests.backtesting.samples import desk
from tests.data import arch_returns

posix = pytest.mark.skipif(os.name != "posix", reason="needs Unix files and pipes")
QUICK = {
    "backtest": ["px.csv", "--window", "250", "--refit", "50", "--levels", "0.99"],
    "report": ["bank.csv"],
    "fit": ["px.csv", "--models", "Normal"],
    "tail": ["px.csv"],
    "risk": ["px.csv", "--positions", "Close=1e6", "--window", "250", "--refit", "50"],
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    (100 * (1 + arch_returns("sp500").iloc[:400]).cumprod()).rename("Close").to_csv("px.csv")
    desk().drop(columns=["var_975", "hypothetical"]).to_csv("bank.csv", index=False)


def run(*arguments, **options):
    return CliRunner().invoke(app, arguments, catch_exceptions=False, **options)


def process(*arguments, **streams):
    return subprocess.run([sys.executable, "-m", "smtail", *arguments], stderr=subprocess.PIPE, check=False, **streams)


# Options that hold numbers but are parsed from text, and those that are amounts in the data's own unit.
TEXTUAL = {"--levels", "--sheet", "--as-of", "--weights"}
AMOUNTS = {"--truncation", "--censoring", "--weights"}


def is_numeric(name, command, option):
    annotated = inspect.signature(command.callback).parameters[option.name].annotation
    kind = get_args(annotated)[0]
    flag = option.opts[0]
    return (
        not {int, float}.isdisjoint([kind, *get_args(kind)]) or flag in TEXTUAL or (name, flag) == ("report", "--tail")
    )


NUMERIC = [
    (name, option.opts[0])
    for name, command in get_command(app).commands.items()
    for option in command.params
    if is_numeric(name, command, option)
]


def test_the_sweep_finds_the_numeric_options():
    assert {("backtest", "--refit"), ("backtest", "--seed"), ("report", "--level"), ("fit", "--jobs")} <= set(NUMERIC)


@pytest.mark.parametrize(("command", "option"), NUMERIC)
def test_every_numeric_option_refuses_absurd_values(command, option):
    arguments = [*QUICK[command], *["--all-columns"] * ((command, option) == ("backtest", "--jobs"))]
    if option == "--sheet":
        pd.read_csv(arguments[0]).to_excel("sheet.xlsx", index=False)
        arguments[0] = "sheet.xlsx"
    for value in ["nan"] if option in AMOUNTS else ["nan", "inf", "9" * 40, "-" + "9" * 40, "9" * 5000]:
        result = run(command, *arguments, f"{option}={value}")
        assert result.exit_code == 2, (value[:50], result.stderr[-500:])
    assert not list(Path().glob("*.html"))


@pytest.mark.parametrize("more", [[], ["--all-columns"], ["--weights", "1"]])
def test_a_horizon_that_leaves_nothing_to_backtest_is_refused_before_forecasting(more, monkeypatch):
    monkeypatch.setattr("smtail.forecasting.forecast", None)
    for horizon, message in (("100000", "at most 2,520"), ("75", "take 400 returns, and there are 399")):
        result = run("backtest", *QUICK["backtest"], "--horizon", horizon, *more)
        assert result.exit_code == 2 and message in result.stderr


def test_the_longest_horizon_that_fits_is_backtested():
    result = run("backtest", *QUICK["backtest"], "--horizon", "74", "--scaling", "sqrt", "--json")
    assert json.loads(result.stdout)["days"] == 2


def test_a_book_runs_on_the_multiprocessing_backend():
    pd.read_csv("px.csv").assign(Other=lambda table: table["Close"] ** 2).to_csv("px.csv", index=False)
    arguments = ("backtest", *QUICK["backtest"], "--all-columns", "--json")
    alone = json.loads(run(*arguments).stdout)["league"]
    with joblib.parallel_config(backend="multiprocessing"):
        assert json.loads(run(*arguments, "--jobs", "2").stdout)["league"] == alone


def test_a_desk_that_is_not_assessed_fails_only_under_fail_on():
    pd.concat([desk(desk="Old"), desk(1, desk="New")]).to_csv("bank.csv", index=False)
    assert [run("report", "bank.csv", *more).exit_code for more in ([], ["--fail-on", "red"])] == [0, 1]


@pytest.mark.parametrize("command", QUICK)
def test_every_command_names_a_formula_without_a_result(command):
    table = desk().assign(hypothetical="=B2") if command == "report" else pd.read_csv("px.csv").assign(Close="=1+1")
    table.to_excel("book.xlsx", index=False)
    result = run(command, "book.xlsx", *QUICK[command][1:])
    assert result.exit_code == 2 and "recalculate and save" in result.stderr
    assert ("cell C2" if command == "report" else "cell B2") in result.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
@pytest.mark.parametrize("command", QUICK)
def test_file_names_need_not_be_utf8(command):
    name, *rest = QUICK[command]
    odd = Path(name).rename(os.fsdecode(b"caf\xe9.csv"))
    more = ["--excel", f"{odd}.xlsx", "--json-file", f"{odd}.json"] if command in ("backtest", "report") else []
    more += ["--title", str(odd)] if command == "report" else []
    assert run(command, str(odd), *rest, "--out", f"{odd}.html", *more).exit_code == 0
    assert "caf\\xe9.csv" in Path(f"{odd}.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("error", "code"),
    [
        (ZeroDivisionError(), 3),
        (MemoryError(), 3),
        (EOFError(), 3),
        (SystemExit(1), 3),
        (KeyboardInterrupt(), 130),
        (typer.Abort(), 130),
        (PermissionError(13, "Permission denied", "px.csv"), 2),
    ],
    ids=lambda each: type(each).__name__,
)
def test_no_error_takes_the_exit_code_of_fail_on(error, code, monkeypatch):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("smtail.io.read_table", fail)
    monkeypatch.setattr("gc.set_threshold", lambda *_: None)
    monkeypatch.setattr(sys, "argv", ["smtail", "report", "bank.csv", "--fail-on", "red"])
    with pytest.raises(SystemExit) as stop:
        main()
    assert stop.value.code == code


@posix
def test_a_closed_pipe_has_its_own_exit_code():
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as closed:
        assert process("--help", stdout=closed).returncode == 141
        assert process("report", "bank.csv", stdout=closed).returncode == 141


@posix
@pytest.mark.parametrize("command", QUICK)
@pytest.mark.parametrize(("source", "target"), [("~/in", "in"), ("in", "~/in"), ("soft", "in"), ("in", "hard")])
def test_the_input_is_not_overwritten_under_another_name(command, source, target):
    before = Path(QUICK[command][0]).rename("in").read_bytes()
    Path("soft").symlink_to("in")
    Path("hard").hardlink_to("in")
    result = run(command, source, *QUICK[command][1:], "--out", target)
    assert result.exit_code == 2 and "it is the input file" in result.stderr and Path("in").read_bytes() == before


@pytest.mark.parametrize(("command", "option"), [("backtest", "--forecasts"), ("report", "--register")])
def test_the_input_is_not_overwritten_through_a_pipe(command, option):
    name, *rest = QUICK[command]
    before = Path(name).read_bytes()
    result = run(command, "-", *rest, option, name, input=before)
    assert result.exit_code == 2 and "it is the input file" in result.stderr and Path(name).read_bytes() == before


@posix
def test_json_sent_to_standard_output_is_appended_to_a_log():
    Path("log.txt").write_text("earlier\n")
    with open("log.txt", "ab") as log:
        assert process("report", "bank.csv", "--json-file", "/dev/stdout", stdout=log).returncode == 0
    earlier, rest = Path("log.txt").read_text().split("\n", 1)
    found, end = json.JSONDecoder().raw_decode(rest)
    assert (earlier, found["zone"]) == ("earlier", "green") and "Green zone" in rest[end:]
