"""A program written against a release keeps working, with the same numbers. Additions pass, and removals fail.

A pinned number may change only where it was wrong. The commit then says why, and docs/upgrading.md tells users.
"""

import json
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest

from tests.release import calls, samples, surface

RELEASES = {path.stem: json.loads(path.read_text()) for path in sorted(Path(__file__).parent.glob("*.json"))}


def pinned(section):
    pins = [(release, *pin) for release, sections in RELEASES.items() for pin in sections[section].items()]
    return pytest.mark.parametrize(("name", "pin"), [pytest.param(*pin[1:], id=f"{pin[0]}-{pin[1]}") for pin in pins])


def breaks(old, new):
    """The ways in which a call that fitted the old parameters could fail, or mean something else, under the new."""
    now, before = {name: rest for name, *rest in new}, {name for name, *_ in old}
    found = [
        f"{name} is new and required"
        for name, kind, *default in new
        if not (default or name in before or "VAR" in kind)
    ]
    for at, (name, kind, *default) in enumerate(old):
        if "VAR" in kind:
            found += [] if kind in [each[1] for each in new] else [f"{name} is gone"]
        elif name not in now:
            found.append(f"{name} is gone")
        elif kind in surface.POSITIONAL and (at >= len(new) or new[at][:2] != [name, kind]):
            found.append(f"{name} has moved")
        elif default and now[name][1:] != default:
            found.append(f"{name} has another default")
    return found


def test_the_check_on_signatures_passes_additions_alone():
    old = surface.parameters(lambda a, b=1, *, c=2: None)
    assert not breaks(old, surface.parameters(lambda a, b=1, d=0, *, c=2, e=3: None))
    assert breaks(old, surface.parameters(lambda a, b=1: None)) == ["c is gone"]
    assert breaks(old, surface.parameters(lambda a, d=0, b=1, *, c=2: None)) == ["b has moved"]
    assert breaks(old, surface.parameters(lambda a, b=2, *, c=2: None)) == ["b has another default"]
    assert breaks(old, surface.parameters(lambda a, b=1, *, c=2, d: None)) == ["d is new and required"]


@pytest.mark.parametrize("release", RELEASES)
def test_exported_names_and_signatures_remain(release):
    broken = {}
    for path, old in RELEASES[release]["exports"].items():
        package, name = path.split(":")
        value = reduce(getattr, name.split("."), import_module(package))
        assert name.split(".")[0] in import_module(package).__all__
        if old is not None and (found := breaks(old, surface.parameters(value))):
            broken[path] = found
    assert broken == {}


@pinned("attributes")
def test_results_keep_their_attributes(name, pin):
    result = samples.results()[name]
    inner = getattr(result, "_results", result)
    assert [each for each in pin if not hasattr(result, each)] == []
    signatures = {each: surface.parameters(getattr(type(inner), each)) for each, old in pin.items() if old is not None}
    assert {each: found for each, new in signatures.items() if (found := breaks(pin[each], new))} == {}


@pinned("options")
def test_commands_keep_their_options_and_defaults(name, pin):
    now = surface.command_options()[name]
    assert {flag: now.get(flag) for flag in pin} == pin


@pinned("json_keys")
def test_json_keeps_its_keys(name, pin):
    found = surface.command_json(name)
    assert found["schema_version"] == 1
    assert set(pin) - surface.key_paths(found) == set()


@pinned("numbers")
def test_numbers_stay(name, pin):
    assert calls.numbers(name) == pytest.approx(pin, rel=calls.tolerance(name), abs=1e-12, nan_ok=True)
