"""``smtail fit``: fit and rank the distributions."""

from pathlib import Path
from typing import Annotated

import typer

from smtail._core.files import check_outputs
from smtail.cli.common import JsonOption, OutOption, PdfOption, VerboseOption, deliver, parse_numbers
from smtail.cli.reading import SeriesFile, reads_file


@reads_file
def command(
    source: SeriesFile,
    models: Annotated[str | None, typer.Option(metavar="A,B", help="Models to fit, by name. Default: all.")] = None,
    levels: Annotated[str, typer.Option(metavar="P,Q", help="Confidence levels of VaR and ES.")] = "0.975,0.99",
    by: Annotated[str, typer.Option(metavar="aic|aicc|bic|hqic", help="The criterion to rank by.")] = "aic",
    truncation: Annotated[float | None, typer.Option(help="Losses below this limit were not recorded.")] = None,
    censoring: Annotated[float | None, typer.Option(help="Losses were capped at this limit.")] = None,
    jobs: Annotated[int, typer.Option(metavar="N", help="Processes to use; -1 for one per core.")] = 1,
    out: OutOption = Path("smtail-fit.html"),
    pdf: PdfOption = None,
    as_json: JsonOption = False,
    verbose: VerboseOption = False,
) -> None:
    """Fit every distribution that suits the losses, and rank them."""
    from smtail._core.validation import check_levels, choice
    from smtail.models import fit_report
    from smtail.models.inference.ranking import CRITERIA

    wanted = check_levels(parse_numbers(levels, "--levels"), "--levels")
    criterion = choice(by.lower(), "--by", CRITERIA)
    check_outputs([out, pdf], [source.file])
    names = None if models is None else [name.strip() for name in models.split(",")]
    report = fit_report(
        source.series(), names, wanted, criterion, truncation=truncation, censoring=censoring, n_jobs=jobs
    )
    deliver(report, out, pdf, as_json, verbose)
