"""Results and JSON that the release wrote from `tests.release.samples`. The files here are never written again."""

import gzip
import json
import pickle
from pathlib import Path

import pandas as pd
import pytest

from tests.release import samples, surface

HERE = Path(__file__).parent
PINS = json.loads((HERE.parent / "release" / "6048ff4.json").read_text())["attributes"]
# Wording may improve, and the audit names the installed versions.
FREE_TEXT = {"verdict", "notes", "note", "basis", "versions", "sha256", "test_descriptions"}


@pytest.fixture(scope="module")
def stored():
    return pickle.loads(gzip.decompress((HERE / "version_1_results.pickle.gz").read_bytes()))


def differences(old, new, path=""):
    """Where a value of the old document is missing from the new one, or differs. The new one may hold more keys."""
    if isinstance(old, dict):
        kept = [key for key in old if key not in FREE_TEXT]
        return [each for key in kept for each in differences(old[key], new.get(key, "gone"), f"{path}/{key}")]
    if isinstance(old, list) and len(old) == len(new):
        return [
            each for at, pair in enumerate(zip(old, new, strict=True)) for each in differences(*pair, f"{path}/{at}")
        ]
    same = new == pytest.approx(old, rel=1e-4, abs=1e-9) if isinstance(old, float) else new == old
    return [] if same else [f"{path}: {old} is now {new}"]


def released_json(name):
    """The release called the desk limits met on one P&L, which was wrong: the rule needs actual and hypothetical."""
    written = json.loads((HERE / f"version_1_{name}.json").read_text())
    return written | {"desk_limits": "not assessed"} if name == "backtest" else written


@pytest.mark.parametrize("name", PINS)
def test_a_stored_result_has_every_attribute_and_todays_class(stored, name):
    old, new = stored[name], samples.results()[name]
    assert type(old) is type(new)
    assert [each for each in {*PINS[name], *surface.attributes(new)} if not hasattr(old, each)] == []
    assert repr(old)
    if hasattr(new, "table"):
        pd.testing.assert_frame_equal(old.table, new.table, rtol=1e-4, check_index_type=False, check_dtype=False)


@pytest.mark.parametrize("name", ["backtest", "report"])
def test_a_stored_result_gives_the_json_that_the_release_wrote(stored, name):
    assert differences(released_json(name), stored[name].to_dict()) == []


@pytest.mark.parametrize("name", ["backtest", "report"])
def test_a_new_run_gives_the_json_that_the_release_wrote(name):
    """But for Berkowitz's tests, which were wrong where a transform was below 1e-8."""
    documents = [released_json(name), samples.results()[name].to_dict()]
    for document in documents:
        for section in document.get("desks", [document]):
            section["tests"] = [row for row in section["tests"] if not row["test"].startswith("berkowitz")]
    assert differences(*documents) == []


@pytest.mark.parametrize("name", ["backtest", "plain_backtest", "report"])
def test_a_stored_result_writes_every_output(stored, name):
    old = stored[name]
    assert old.zone in old.summary().lower()
    assert old.zone in old.to_html()
    assert old.to_excel().startswith(b"PK")


def test_a_stored_backtest_still_puts_its_warning_on_units_in_the_verdict(stored):
    assert "same units" in stored["plain_backtest"].verdict[2]
