import os

import pytest

from smtail import InputError
from smtail._core.files import check_outputs, write_file, write_files


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.mark.parametrize(("step", "failing_call"), [("fsync", 1), ("fsync", 3), ("replace", 2), ("replace", 3)])
def test_a_failure_at_any_step_leaves_the_folder_as_it_was(tmp_path, monkeypatch, step, failing_call):
    write_files({tmp_path / "a": "old a", tmp_path / "c": "old c"})
    real, calls = getattr(os, step), []

    def flaky(*arguments):
        calls.append(arguments)
        if len(calls) == failing_call:
            raise OSError("No space left on device")
        return real(*arguments)

    monkeypatch.setattr(os, step, flaky)
    with pytest.raises(OSError, match="No space"):
        write_files({tmp_path / name: "new" for name in "abc"})
    assert contents(tmp_path) == {"a": "old a", "c": "old c"}


@pytest.mark.skipif(os.name != "posix", reason="needs symbolic links and Unix permissions")
def test_links_and_permissions_survive(tmp_path):
    write_file(tmp_path / "report", "old")
    (tmp_path / "report").chmod(0o600)
    (tmp_path / "latest").symlink_to("report")
    write_file(tmp_path / "latest", "new")
    assert contents(tmp_path) == {"report": "new", "latest": "new"}
    assert (tmp_path / "report").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("outputs", "message"),
    [(["in"], "input file"), (["a", "a"], "Two outputs"), (["no/a"], "not exist"), ([""], "folder")],
)
def test_harmful_outputs_are_refused(tmp_path, outputs, message):
    write_file(tmp_path / "in", "data")
    with pytest.raises(InputError, match=message):
        check_outputs([tmp_path / name for name in outputs], [tmp_path / "in"])
