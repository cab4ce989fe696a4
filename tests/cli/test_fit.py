"""``smtail fit``."""

import json

import pytest
from typer.testing import CliRunner

import smtail
from smtail.cli.app import app
from tests import data


def test_fit_ranks_a_file_and_writes_its_page(danish, tmp_path):
    danish.rename("loss").to_csv(tmp_path / "claims.csv", index=False)
    page = tmp_path / "fit.html"
    arguments = [
        "fit",
        str(tmp_path / "claims.csv"),
        "--out",
        str(page),
        "--models",
        "Weibull,lognormal+gpd,ExponentiatedGPD",
    ]
    result = CliRunner().invoke(app, [*arguments, "--json"])
    found = json.loads(result.stdout)
    assert [row["model"] for row in found["ranking"]] == ["lognormal+gpd", "Weibull"]
    assert found["ranking"][1]["llf"] == pytest.approx(smtail.Weibull(danish).fit().llf)
    assert "logarithms" in found["excluded"]["ExponentiatedGPD"]
    assert page.read_text().count("<img") == 4


def test_fit_runs_on_the_example_and_folds_the_lesser_models_away(tmp_path):
    result = CliRunner().invoke(app, ["fit", "--out", str(tmp_path / "fit.html")])
    assert result.exit_code == 0
    assert result.stdout.startswith("TwoTailedGPD ranks first")
    assert "Not ranked" not in result.stdout and "The 5 other models" in result.stdout
    shown, folded = (tmp_path / "fit.html").read_text(encoding="utf-8").split("<details", 1)
    assert "<td>Normal</td>" not in shown and "<td>Normal</td>" in folded


def test_verbose_lists_every_model(tmp_path):
    models = "Normal,StudentT,TwoTailedGPD,SkewNormalGPD,Weibull"
    result = CliRunner().invoke(app, ["fit", "--models", models, "--verbose", "--out", str(tmp_path / "fit.html")])
    assert "\nNormal " in result.stdout and "Not ranked: Weibull" in result.stdout


def test_an_unknown_model_is_bad_input(tmp_path):
    result = CliRunner().invoke(app, ["fit", "--models", "Cauchy", "--out", str(tmp_path / "fit.html")])
    assert result.exit_code == 2
    assert "'Cauchy'" in result.stderr
    assert not list(tmp_path.iterdir())


def test_a_doubt_on_the_winner_is_in_the_headline(danish, tmp_path):
    danish.rename("loss").to_csv(tmp_path / "claims.csv", index=False)
    arguments = ["fit", str(tmp_path / "claims.csv"), "--models", "WeibullInverseWeibull,Weibull", "--out"]
    assert "--truncation" in CliRunner().invoke(app, [*arguments, str(tmp_path / "fit.html")]).stdout.split("\n\n")[0]
    refused = CliRunner().invoke(app, [*arguments, str(tmp_path / "fit.pdf")])
    assert (refused.exit_code, "writes HTML" in refused.stderr) == (2, True)


def test_a_point_mass_is_named_and_numpy_stays_silent(tmp_path):
    arguments = ["fit", str(data.reference_path("car_claims.csv")), "--models", "BetaPareto,NormalGPD,gamma+gpd"]
    # The suite turns warnings into errors, so one from numpy would end the command.
    result = CliRunner().invoke(app, [*arguments, "--out", str(tmp_path / "fit.html")])
    assert (result.exit_code, "overflow" in result.stderr) == (0, False)
    text = " ".join(result.stdout.split())
    assert "But its fit is in doubt. The data contradict its 99% VaR" in text
    assert "Not ranked: BetaPareto. Its density has a spike on the point mass at 200" in text
