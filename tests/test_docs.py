"""The code in the README and the manual, and every example, runs as printed."""

import re
import runpy
import shlex
import sys
from pathlib import Path

import pytest
from matplotlib import pyplot
from typer.main import get_command

import smtail
from smtail.cli.app import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), flags=re.M | re.S)


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    pyplot.close("all")


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python_blocks_run_without_error_or_warning(page, tmp_path):
    script = tmp_path / "page.py"
    script.write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    assert "smtail" in runpy.run_path(str(script), run_name="__main__")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_parse_and_links_lead_somewhere(page):
    commands = get_command(app).commands
    for line in "\n".join(blocks(page, "(?:sh|bash|console)")).replace("\\\n", " ").splitlines():
        if found := re.search(r"(?:^|[/ ])smtail (backtest|risk|report|fit|tail)\b(.*)", line):
            arguments = shlex.split(re.split(r" [<>|] ", found[2])[0], comments=True)
            assert commands[found[1]].make_context(found[1], arguments).params
    for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target


def test_the_api_page_lists_every_export():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    names = [*smtail.__all__, *smtail.distributions.__all__, *smtail.backtesting.__all__]
    assert [name for name in names if not re.search(rf"\b{name}\b", text)] == []


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda script: script.name)
def test_examples_print_the_papers_figures_beside_ours(script, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")
    printed = capsys.readouterr().out
    assert "paper" in printed.lower()
    if script.stem == "exponentiated_composites":
        assert float(re.search(r"Largest gap: ([\d.]+)", printed)[1]) < 3.3
