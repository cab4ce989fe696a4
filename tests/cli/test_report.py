import hashlib
import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import smtail
from smtail.cli.app import app
from tests.backtesting.samples import desk


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    desk(actual=range(0, 60, 10), desk="[bold]=1+1").drop(columns="var_975").to_csv("bank.csv", index=False)


def run(*arguments):
    return CliRunner().invoke(app, ["report", *arguments], catch_exceptions=False)


def test_every_output_agrees_with_the_python_function():
    result = run("bank.csv", "--json", "--excel", "r.xlsx", "--json-file", "r.json", "--register", "r.csv")
    assert result.exit_code == 0
    found = json.loads(result.stdout)
    assert found == json.loads(Path("r.json").read_text())
    assert found["desks"] == smtail.regulatory_report(smtail.read_table("bank.csv").frame).to_dict()["desks"]
    assert found["audit"]["sha256"] == hashlib.sha256(Path("bank.csv").read_bytes()).hexdigest()
    assert found["audit"]["rows_read"] == found["audit"]["rows_used"] == 250
    assert pd.read_excel("r.xlsx")["multiplier"].tolist() == [1.76]
    assert len(pd.read_csv("r.csv")) == 6
    assert "1.76" in Path("smtail-report.html").read_text(encoding="utf-8")
    assert "var_0.99 = 'var_99'" in result.stderr and "A loss is negative" in result.stderr


@pytest.mark.parametrize(("zone", "code"), [("yellow", 1), ("red", 0)])
def test_fail_on_sets_the_exit_code_and_still_reports(zone, code):
    result = run("bank.csv", "--fail-on", zone)
    assert result.exit_code == code and "[bold]=1+1" in result.stdout
    assert Path("smtail-report.html").exists()


def test_a_european_export_with_unusual_names():
    table = desk(actual=range(6), loss=-200.5)[["date", "actual", "var_99"]].assign(var_99=-100.25)[::-1]
    table.columns = ["Stichtag", "Ergebnis", "Risiko"]
    table.to_csv("de.csv", sep=";", decimal=",", date_format="%d.%m.%Y", index=False, encoding="utf-16")
    result = run("de.csv", "--column", "actual=Ergebnis", "--column", "var_0.99=risiko", "--regime", "basel", "--json")
    assert json.loads(result.stdout)["desks"][0]["multiplier"] == 3.5
    assert "negated" in result.stderr


def test_the_example_is_labelled():
    result = run()
    assert result.stdout.splitlines()[3].startswith("EXAMPLE") and "not a bank" in Path("smtail-report.html").read_text(
        encoding="utf-8"
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nothing.csv"], "nothing.csv"),
        (["typo.csv"], "100.O"),
        (["bank.csv", "--column", "actual"], "ROLE=NAME"),
        (["bank.csv", "--fail-on", "blue"], "--fail-on"),
        (["bank.csv", "--as-of", "yesterday"], "not a date"),
        (["bank.csv", "--tail", "fat"], "normal"),
        (["bank.csv", "--excel", "missing/r.xlsx"], "does not exist"),
        (["bank.csv", "--register", "bank.csv"], "input file"),
    ],
)
def test_bad_input_exits_with_2_and_keeps_the_previous_report(arguments, message):
    Path("smtail-report.html").write_text("previous")
    Path("typo.csv").write_text(Path("bank.csv").read_text().replace(",100.0,", ",100.O,", 1))
    result = run(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr.splitlines()[-1].startswith("Error: ") and message in result.stderr.splitlines()[-1]
    assert Path("smtail-report.html").read_text() == "previous"


@pytest.mark.parametrize("arguments", ["--help", "--version", "report --help", "backtest --help"])
def test_help_loads_no_numerical_library(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "smtail", *arguments.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded and not loaded & {"numpy", "pandas", "scipy", "matplotlib"}
