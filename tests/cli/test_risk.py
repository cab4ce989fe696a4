"""``smtail risk``."""

import json

import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import smtail
from smtail.cli.app import app
from tests.portfolio.markets import BOOK, student_prices

PRICES = student_prices(600).rename_axis("date")
HELD = "symbol,desk,value\nDAX,<b>cash</b>,7e5\nDAX,=hedge,3e5\nSMI,=hedge,-4e5\nCAC,<b>cash</b>,5e5\n"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PRICES.to_csv("prices.csv")
    (tmp_path / "held.csv").write_text(HELD)
    return lambda *arguments: CliRunner().invoke(app, ["risk", *arguments, "--window", "300"])


def test_without_a_file_it_runs_the_example(run, tmp_path):
    result = run()
    assert result.exit_code == 0 and result.stdout.startswith("Tomorrow's 99% VaR is ")
    page = (tmp_path / "smtail-risk.html").read_text()
    assert page.index("The largest sources are S&amp;P 500") < page.index("<table")
    assert "one currency" in page and "one currency" in result.stdout


@pytest.mark.parametrize("positions", ["held.csv", "DAX=1e6, SMI=-4e5,CAC=500000"])
@pytest.mark.parametrize("dependence", ["history", "copula"])
def test_the_command_gives_pythons_numbers(run, positions, dependence):
    found = json.loads(
        run("prices.csv", "--positions", positions, "--dependence", dependence, "--refit", "100", "--json").stdout
    )
    pf = smtail.portfolio_risk(PRICES, BOOK, dependence=dependence, window=300, refit=100)
    assert [row["es"] for row in found["next"]] == pytest.approx(list(pf.next["es"]), rel=1e-4)
    assert [row["var"] for row in found["contributions"][3:]] == pytest.approx(
        list(pf.contributions()["var"]), rel=1e-4
    )
    assert (found["copula"] is None) == (dependence == "history") and found["schema_version"] == 1


def test_every_output_agrees_and_smtail_report_reads_the_daily_table(run, tmp_path):
    result = run("prices.csv", "--positions", "held.csv", "--json", "--excel", "r.xlsx", "--forecasts", "daily.csv")
    found, book = json.loads(result.stdout), openpyxl.load_workbook("r.xlsx")
    desks = pd.DataFrame(found["groups"]).query("level == 0.99").set_index("group")["var"]
    holdings = pd.DataFrame(found["contributions"]).query("level == 0.99").set_index("holding")["var"]
    assert desks["=hedge"] == pytest.approx(0.3 * holdings["DAX"] + holdings["SMI"])
    assert list(book["Next"].values)[2] == pytest.approx(tuple(found["next"][1].values()))
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    assert "<b>cash" not in (tmp_path / "smtail-risk.html").read_text()
    report = json.loads(CliRunner().invoke(app, ["report", "daily.csv", "--json"]).stdout)
    assert report["desks"][0]["exceptions"] == found["backtest"]["exceptions"]


def test_a_split_in_a_held_column_is_a_warning(run):
    PRICES.assign(SMI=PRICES["SMI"].where(PRICES.index < "2002", PRICES["SMI"] / 2)).to_csv("split.csv")
    assert "share split" in run("split.csv", "--positions", "held.csv").stderr
    assert "share split" not in run("split.csv", "--positions", "DAX=1").stderr


def test_one_warning_serves_all_holdings_with_the_same_fault(run):
    PRICES.drop(PRICES.index[100:130]).to_csv("gap.csv")
    said = run("gap.csv", "--positions", "held.csv").stderr
    assert said.count("long gap") == 1 and "2 other holdings: 'SMI', 'CAC'" in said


def test_a_portfolio_without_a_backtest_does_not_pass_for_green(run):
    PRICES.iloc[:301].to_csv("short.csv")
    assert run("short.csv", "--positions", "held.csv").exit_code == 0
    assert run("short.csv", "--positions", "held.csv", "--fail-on", "red").exit_code == 1
    assert run("prices.csv", "--positions", "held.csv", "--fail-on", "red").exit_code == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Say what is held"),
        (["--positions", "DAX=1,000,000"], "thousands separators"),
        (["--positions", "DAX=1,DAX=2"], "once for each holding"),
        (["--positions", "DAXX=1"], "Did you mean 'DAX'"),
        (["--positions", "nowhere.csv"], "nowhere.csv"),
        (["--positions", "held.csv", "--quantities"], "holds market values"),
        (["--positions", "held.csv", "--forecasts", "held.csv"], "held.csv"),
        (["--positions", "DAX=1", "--size-column", "x"], "need a file"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(run, tmp_path, arguments, message):
    result = run("prices.csv", *arguments)
    assert result.exit_code == 2 and message in result.stderr.splitlines()[-1]
    assert not (tmp_path / "smtail-risk.html").exists() and (tmp_path / "held.csv").read_text() == HELD
