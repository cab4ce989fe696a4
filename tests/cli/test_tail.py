"""``smtail tail``."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

from smtail.cli.app import app
from tests import data


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments, **options: CliRunner().invoke(app, ["tail", *arguments], **options)


def column(name, values):
    return "\n".join([name, *map(str, values)])


def test_without_a_file_it_reads_the_sp500(run, tmp_path):
    result = run("--json")
    found, losses = json.loads(result.stdout), -data.arch_returns("sp500")
    assert found["observations"] == len(losses)
    assert found["threshold"]["exceedances"] == np.sum(losses > found["threshold"]["value"] + 1e-12)
    assert found["clustering"]["clustered"]
    assert "S&P 500" in result.stderr
    page = (tmp_path / "smtail-tail.html").read_text(encoding="utf-8")
    assert found["reading"][0] in page
    assert page.count('src="data:image/png') == 4


def test_claims_on_standard_input(run, tmp_path, danish):
    result = run("-", "--out", "claims.html", input=column("<b>loss</b>", danish))
    assert result.stdout.startswith("The tail is heavy")
    assert "The mean looks finite." in result.stdout
    assert "no clear sign that large losses cluster" in result.stdout
    assert "&lt;b&gt;loss" in (tmp_path / "claims.html").read_text(encoding="utf-8")


def test_a_short_position_takes_the_other_tail(run):
    rng = np.random.default_rng(0)
    text = column("return", rng.pareto(1.5, 2000) - 20 * rng.beta(1, 2, 2000))
    long, short = (json.loads(run("-", "--json", "--position", side, input=text).stdout) for side in ("long", "short"))
    assert long["xi"]["high"] < 0 < short["xi"]["low"]


def test_a_bounded_sample_below_zero_goes_without_hill(run):
    result = run("-", "--json", "--kind", "losses", input=column("x", -np.random.default_rng(0).uniform(size=50)))
    assert "hill" not in [row["estimator"] for row in json.loads(result.stdout)["estimates"]]


@pytest.mark.parametrize(
    ("arguments", "text", "message"),
    [
        (["absent.csv"], "", "Cannot read"),
        (["-"], column("loss", range(5, 25)), "too few observations"),
        (["-"], column("loss", np.minimum(np.arange(5, 500), 300)), "tied"),
        (["-", "--position", "short"], column("loss", range(5, 99)), "holds losses"),
        (["--method", "eye"], "", "--method must be one of"),
    ],
    ids=range(5),
)
def test_bad_input_exits_with_2_and_writes_nothing(run, tmp_path, arguments, text, message):
    result = run(*arguments, input=text)
    assert (result.exit_code, result.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert message in result.stderr


def test_rows_sorted_by_size_are_not_read_as_clusters(danish, tmp_path):
    danish.sort_values().rename("loss").to_csv(tmp_path / "claims.csv", index=False)
    result = CliRunner().invoke(app, ["tail", str(tmp_path / "claims.csv"), "--out", str(tmp_path / "tail.html")])
    assert "clustering was not assessed" in result.stdout
