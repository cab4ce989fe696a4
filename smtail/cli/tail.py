"""``smtail tail``: tail index and threshold diagnostics."""

from pathlib import Path
from typing import Annotated

import typer

from smtail._core.files import check_outputs
from smtail.cli.common import JsonOption, OutOption, PdfOption, deliver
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
    pdf: PdfOption = None,
    as_json: JsonOption = False,
) -> None:
    """Estimate the tail index, and suggest a threshold."""
    from smtail._core.typing import POSITIONS
    from smtail._core.validation import choice
    from smtail.extremes import tail_report
    from smtail.extremes.threshold import METHODS

    chosen = choice(method.replace("-", "_"), "--method", METHODS)
    side = choice(position, "--position", POSITIONS)
    check_outputs([out, pdf], [source.file])
    deliver(tail_report(source.series(), method=chosen, position=side), out, pdf, as_json)
