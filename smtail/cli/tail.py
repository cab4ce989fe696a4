"""``smtail tail``: tail index and threshold diagnostics."""

from pathlib import Path
from typing import Annotated

import typer

from smtail._core.errors import InputError
from smtail._core.files import check_outputs
from smtail.cli.common import JsonOption, OutOption, print_json, save, say
from smtail.cli.reading import SeriesFile, reads_file

MethodOption = Annotated[
    str, typer.Option("--method", metavar="forward_stop|quantile_distance", help="How to choose the threshold.")
]
PositionOption = Annotated[
    str, typer.Option("--position", metavar="long|short", help="A short position loses when the price rises.")
]


@reads_file
def command(
    source: SeriesFile,
    method: MethodOption = "forward_stop",
    position: PositionOption = "long",
    out: OutOption = Path("smtail-tail.html"),
    as_json: JsonOption = False,
) -> None:
    """Estimate the tail index, and suggest a threshold."""
    from smtail._core.validation import choice
    from smtail.backtesting.audit import SCHEMA_VERSION
    from smtail.extremes.diagnosis import diagnose
    from smtail.extremes.threshold import METHODS
    from smtail.reporting.tail_page import tail_page
    from smtail.reporting.tail_reading import reading

    method = choice(method.replace("-", "_"), "--method", METHODS)
    short = choice(position, "--position", ("long", "short")) == "short"
    check_outputs([out], [source.file])
    data = source.series()
    if short and data.kind == "losses":
        raise InputError("--position short applies to prices and returns, but this column holds losses. Leave it out.")
    findings, curves = diagnose(data.returns if short else data.losses, method=method)
    described = {
        **data.audit(),
        "column": data.column,
        "kind": data.kind,
        "unit": data.unit,
        "tail": "the largest losses" if data.kind == "losses" else f"the losses of a {position} position",
    }
    save({out: tail_page(findings, curves, {**described, "account": data.account(), "doubts": data.doubts})})
    if as_json:
        print_json({"schema_version": SCHEMA_VERSION, "reading": reading(findings), **findings, "source": described})
    else:
        say("\n".join(reading(findings)))
