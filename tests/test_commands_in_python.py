"""Whatever a command does, one line of Python does too."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import smtail
from smtail import read_book, read_series, read_table
from smtail.cli.app import app

MODEL = {"window": 500, "refit": 100}
FLAGS = ["--window", "500", "--refit", "100"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    returns = smtail.datasets.sp500().returns
    table = pd.DataFrame({"A": returns.iloc[:900], "B": returns.iloc[900:1800].to_numpy()})
    np.exp(table.cumsum()).mul(100).to_csv(folder / "book.csv")
    np.exp(table["A"].cumsum()).mul(100).rename("close").to_csv(folder / "one.csv")
    smtail.datasets.example_bank().to_csv(folder / "bank.csv", index=False)
    return folder


CASES = {
    "series": (["backtest", "one.csv", *FLAGS], lambda file: smtail.forecast(read_series(file), **MODEL).backtest()),
    "compare": (
        ["backtest", "one.csv", "--compare", *FLAGS],
        lambda file: smtail.forecast(read_series(file), **MODEL).backtest(compare=True),
    ),
    "book": (
        ["backtest", "book.csv", "--all-columns", *FLAGS],
        lambda file: smtail.forecast(read_book(file), **MODEL).backtest(),
    ),
    "weights": (
        ["backtest", "book.csv", "--weights", "A=1,B=2", *FLAGS],
        lambda file: smtail.forecast(read_book(file), weights={"A": 1, "B": 2}, **MODEL).backtest(),
    ),
    "report": (["report", "bank.csv"], lambda file: smtail.regulatory_report(read_table(file), tail=5.0)),
    "fit": (["fit", "one.csv", "--models", "Normal"], lambda file: smtail.fit_report(read_series(file), "Normal")),
    "tail": (["tail", "one.csv"], lambda file: smtail.tail_report(read_series(file))),
}


@pytest.mark.parametrize("name", CASES)
def test_python_gives_the_commands_json(folder, name):
    (command, file, *flags), call = CASES[name]
    ran = CliRunner().invoke(app, [command, str(folder / file), *flags, "--json", "--out", str(folder / "page.html")])
    assert json.loads(ran.stdout) == call(folder / file).to_dict()


def test_compare_ranks_the_benchmark_forecasts(folder):
    returns = read_series(folder / "one.csv").returns
    ours = smtail.forecast(returns, **MODEL)
    rivals = {"This model (gjr, gpd)": ours, **smtail.forecasting.benchmark_forecasts(returns, **MODEL)}
    expected = smtail.compare_forecasts(rivals).table
    pd.testing.assert_frame_equal(ours.backtest(compare=True).comparison.table, expected)


def test_a_book_in_memory_is_tested_series_by_series(folder):
    returns = read_book(folder / "book.csv").returns.set_axis([1, 2], axis=1)
    book = smtail.forecast(returns, **MODEL)
    tested = pickle.loads(pickle.dumps(book)).backtest()
    pd.testing.assert_frame_equal(tested.backtests["2"].tests, smtail.forecast(returns[2], **MODEL).backtest().tests)
    assert tested.audit.rows_used == len(returns) - 500
    assert "<html" in tested.to_html()
    pd.testing.assert_frame_equal(book.to_frame().loc[1], book[1].to_frame().rename_axis("date"), check_freq=False)


def test_an_updated_forecast_no_longer_claims_the_files_checksum(folder):
    data = read_series(folder / "one.csv")
    forecast = smtail.forecast(data, **MODEL)
    longer = forecast.update(pd.Series([0.01], [data.returns.index[-1] + pd.Timedelta(days=1)])).backtest()
    assert forecast.backtest().audit.sha256 == data.sha256 != longer.audit.sha256
    assert longer.settings["unit"] == "log return"


def test_reports_of_values_in_memory_name_no_file():
    losses = np.random.default_rng(0).pareto(3, 400)
    for report in (smtail.tail_report(losses), smtail.fit_report(losses, ["GPD", "Weibull"])):
        assert report.to_dict()["source"] is None
        assert "400 losses" in report.to_html()
    with pytest.raises(smtail.InputError, match="holds losses"):
        smtail.tail_report(losses, position="short")


def test_the_plain_names_and_the_released_ones_are_the_same_things():
    with pytest.warns(smtail.SmtailWarning):
        res = smtail.GPD(np.random.default_rng(0).uniform(size=200)).fit()
    assert isinstance(res, smtail.TailResults)
    assert res.warnings
    assert res.warnings is res.doubts
    assert smtail.distributions.Law is smtail.distributions.Distribution
    assert smtail.backtesting.Standing is smtail.backtesting.RegulatoryStatus
