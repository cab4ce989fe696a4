import io
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import smtail
from smtail.cli.app import app
from tests.backtesting.samples import desk


def pdf_pages(content):
    return [page.extract_text() for page in pytest.importorskip("pypdf").PdfReader(io.BytesIO(content)).pages]


@pytest.fixture
def weasyprint():
    try:
        from smtail.reporting.pdf import load_weasyprint

        load_weasyprint()
    except smtail.InputError as error:
        pytest.skip(str(error))


@pytest.mark.parametrize("exceptions", [0, 14, 30])
def test_pages_are_numbered_and_the_last_is_not_nearly_empty(weasyprint, exceptions, tmp_path):
    table = desk(actual=range(5, 5 + 7 * exceptions, 7)).drop(columns="var_975")
    report = smtail.regulatory_report(table, simulations=99)
    content = report.to_pdf(tmp_path / "report.pdf")
    pages = pdf_pages(content)
    assert (tmp_path / "report.pdf").read_bytes() == content and repr(content).startswith("<PDF")
    assert all(f"{number} / {len(pages)}" in text for number, text in enumerate(pages, 1))
    assert "zone:" in pages[0] and "by the tests together" in pages[0]
    assert "Kupiec" in " ".join(pages) and "Asymptotic p" not in " ".join(pages)
    assert all(words in pages[-1] for words in ("Columns used", "Settings and audit", "Made with smtail"))


def test_the_command_writes_a_pdf_and_never_over_its_input(weasyprint, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    desk().to_csv("bank.csv", index=False)
    assert CliRunner().invoke(app, ["report", "bank.csv", "--pdf", "bank.csv"]).exit_code == 2
    assert CliRunner().invoke(app, ["report", "bank.csv", "--pdf", "bank.pdf"]).exit_code == 0
    assert "Green zone" in pdf_pages(Path("bank.pdf").read_bytes())[0]


@pytest.mark.parametrize("command", ["backtest", "risk", "report", "fit", "tail"])
def test_without_the_extra_a_command_stops_before_it_starts(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "weasyprint", None)
    result = CliRunner().invoke(app, [command, "--pdf", "out.pdf"])
    assert result.exit_code == 2 and "WeasyPrint" in result.stderr and "Read " not in result.stderr
    assert not list(tmp_path.iterdir())
