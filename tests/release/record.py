"""Pin a release. Run it once, on the released code, and commit what it writes.

python -m tests.release.record COMMIT
"""

import json
import sys
from pathlib import Path

from tests.release import calls, samples, surface


def _lines(pins):
    """JSON with a line for each pin, so that a correction is a one-line diff."""
    sections = (
        f'"{title}": {{\n' + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in section.items()) + "\n}"
        for title, section in pins.items()
    )
    return "{\n" + ",\n".join(sections) + "\n}\n"


def main(commit):
    pins = {
        "exports": surface.exports(),
        "attributes": {name: surface.attributes(result) for name, result in samples.results().items()},
        "options": surface.command_options(),
        "json_keys": {name: sorted(surface.key_paths(surface.command_json(name))) for name in surface.COMMANDS},
        "numbers": {name: [float(f"{value:.9g}") for value in calls.numbers(name)] for name in calls.CALLS},
    }
    with (Path(__file__).parent / f"{commit}.json").open("x", encoding="utf-8") as file:
        file.write(_lines(pins))


if __name__ == "__main__":
    main(sys.argv[1])
