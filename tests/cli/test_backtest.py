import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

import smtail
from smtail.cli.app import app
from tests.data import arch_returns

QUICK = ("--window", "500", "--levels", "0.99")


@pytest.fixture(autouse=True)
def book(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    returns = pd.concat([arch_returns("sp500"), arch_returns("nasdaq")], axis=1).iloc[:800]
    prices = 100 * np.exp(returns.cumsum())
    prices.assign(**{"<b>young": prices["sp500"].iloc[-50:]}).to_csv("book.csv")
    return returns.iloc[1:]


def run(*arguments):
    return CliRunner().invoke(app, ["backtest", *arguments], catch_exceptions=False)


def page():
    return Path("smtail-backtest.html").read_text(encoding="utf-8")


def test_the_default_run_reports_on_the_sp500():
    result, forecast = run("--forecasts", "f.csv"), smtail.forecast(arch_returns("sp500"))
    assert result.exit_code == 0
    count = (-forecast.pnl > forecast.var[0.99]).iloc[-250:].sum()
    for text in (result.stdout, page()):
        assert f"{count} exceptions at 99% in the 250 days to 2018-12-31" in text
        assert f"{forecast.next.at[0.99, 'var']:.4g}" in text
    written = pd.read_csv("f.csv", index_col="date", parse_dates=True)
    assert written.index.tolist() == forecast.var.index.tolist()
    assert written["var_0.99"].tolist() == approx(forecast.var[0.99].tolist(), rel=1e-6)


def test_settings_reach_the_forecast_and_every_row_is_accounted_for(book):
    options = {"vol": "ewma", "tail": "normal", "mean": "zero", "position": "short", "horizon": 5, "scaling": "sqrt"}
    flags = [f"--{name}={value}" for name, value in options.items()]
    found = json.loads(run("book.csv", "--column", "nasdaq", *QUICK, *flags, "--json").stdout)
    expected = smtail.forecast(book["nasdaq"], 0.99, 500, **options).next
    assert found["tomorrow"][0]["var"] == approx(expected.at[0.99, "var"])
    assert found["multiplier"] is None and "capital term is <strong>" not in page()
    audit = found["audit"]
    assert (audit["rows_read"], audit["rows_used"], sum(audit["set_aside"].values())) == (800, 59, 741)


def test_compare_ranks_six_methods():
    found = json.loads(run("book.csv", "--column", "sp500", *QUICK, "--refit", "50", "--compare", "--json").stdout)
    table = found["comparison"]["table"]
    assert len(table) == 6 and all(row["model"] in page() for row in table)
    assert (
        next(row for row in table if row["model"].startswith("This"))["exceptions"]
        == found["coverage"][0]["exceptions"]
    )


def test_a_bad_series_is_named_and_fails_a_scheduled_run_but_stops_no_other():
    result = run(
        "book.csv", "--all-columns", *QUICK, "--json", "--fail-on", "red", "--forecasts", "f.csv", "--excel", "b.xlsx"
    )
    found = json.loads(result.stdout)
    assert result.exit_code == 1 and found["zone"] != "red"
    assert {row["name"] for row in found["league"]} == {"sp500", "nasdaq"} and list(found["errors"]) == ["<b>young"]
    assert page().index("League table") < page().index("&lt;b&gt;young was not tested") < page().index("<img")
    assert pd.read_csv("f.csv")["series"].value_counts().tolist() == [299, 299]
    assert len(pd.read_excel("b.xlsx")) == 2


def test_weights_backtest_the_portfolio(book):
    found = json.loads(run("book.csv", "--weights", "sp500=1,nasdaq=-0.5", *QUICK, "--json").stdout)
    expected = smtail.forecast(book["sp500"] - 0.5 * book["nasdaq"], 0.99, 500).next
    assert found["tomorrow"][0]["es"] == approx(expected.at[0.99, "es"], rel=1e-5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["book.csv"], "--column"),
        (["book.csv", "--column", "sp500"], "too few"),
        (["book.csv", "--column", "sp500", "--levels", "99"], "write 0.99"),
        (["book.csv", "--weights", "dax=1"], "dax"),
        (["--levels", "high"], "--levels"),
        (["--all-columns", "--compare"], "one series"),
        (["--jobs", "2"], "--all-columns"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(arguments, message):
    result = run(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr.splitlines()[-1]
    assert not Path("smtail-backtest.html").exists()
