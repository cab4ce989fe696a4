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
        assert f"{forecast.next.at[0.99, 'var']:.2%}" in text
    assert result.stdout.splitlines()[1].startswith("Rejected at 5%") and "Kupiec" not in result.stdout
    assert sum("Adj Close" in line for line in result.stderr.splitlines()) == 1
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


def test_verbose_prints_the_single_tests_and_value_gives_money(book):
    result = run("book.csv", "--column", "sp500", *QUICK, "--verbose", "--value", "5e6", "--json-file", "out.json")
    var = json.loads(Path("out.json").read_text())["tomorrow"][0]["var"]
    assert var == approx(smtail.forecast(book["sp500"], 0.99, window=500).next.at[0.99, "var"], rel=1e-4)
    assert all(words in result.stdout for words in ("Kupiec", "ARCH-LM", f"{var:.2%}", f"{5e6 * var:,.0f}"))


def test_unit_says_what_a_file_of_returns_is_in_and_cannot_contradict_prices(book):
    (100 * book["sp500"]).rename("return").to_csv("returns.csv")
    assert run("returns.csv", *QUICK, "--value", "1e6").exit_code == 2
    told = run("returns.csv", *QUICK, "--value", "1e6", "--unit", "percent", "--json-file", "out.json").stdout
    var = json.loads(Path("out.json").read_text())["tomorrow"][0]["var"]
    assert var > 1 and f"{var:.2f}%" in told and f"{1e4 * var:,.0f}" in told
    refused = run("book.csv", "--column", "sp500", *QUICK, "--unit", "percent")
    assert refused.exit_code == 2 and "is a log return" in refused.stderr


def test_fail_on_reject_follows_the_verdict_and_not_the_zone():
    # Over the last 400 days the spread is a fifth of what the model has learnt: no exception, and a wrong forecast.
    returns = np.random.default_rng(0).normal(size=1000) * np.repeat([0.01, 0.002], [600, 400])
    pd.DataFrame({"return": returns}).to_csv("calm.csv", index=False)
    pd.DataFrame({"return": returns[:600]}).to_csv("steady.csv", index=False)
    fixed = (*QUICK, "--vol", "none", "--tail", "normal", "--refit", "1000", "--fail-on")
    assert [run("calm.csv", *fixed, each).exit_code for each in ("yellow", "reject", "red,reject", "pink")] == [
        0,
        1,
        1,
        2,
    ]
    assert run("steady.csv", *fixed, "reject").exit_code == 0
    assert run("book.csv", "--all-columns", *QUICK, "--fail-on", "reject").stderr.endswith("1 series went untested.\n")
