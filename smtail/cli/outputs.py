"""The options and the last steps that the commands with a backtest share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from smtail._core.errors import InputError
from smtail._core.limits import LARGEST_SEED
from smtail.cli import exits
from smtail.cli.common import note

if TYPE_CHECKING:
    import pandas as pd

    from smtail.backtesting.outputs import Reportable
    from smtail.portfolio import PortfolioRisk


def _check_seed(seed: int) -> int:
    if seed > LARGEST_SEED:
        raise typer.BadParameter(f"it can be at most {LARGEST_SEED}. Lower it.")
    return seed


ExcelOption = Annotated[Path | None, typer.Option("--excel", metavar="PATH", help="Also write an Excel workbook.")]
JsonFileOption = Annotated[Path | None, typer.Option("--json-file", metavar="PATH", help="Also write the JSON here.")]
FailOnOption = Annotated[
    str | None,
    typer.Option(
        "--fail-on",
        metavar="yellow|red|reject",
        help="Exit with 1 if a zone is this bad or worse, or unknown; or if the tests reject. For both: red,reject.",
    ),
]
SeedOption = Annotated[
    int, typer.Option("--seed", min=0, callback=_check_seed, metavar="N", help="Seeds all simulation.")
]
SignificanceOption = Annotated[
    float, typer.Option("--significance", metavar="P", help="A test rejects at this p-value or less.")
]


def check_fail_on(fail_on: str | None) -> list[str]:
    """The conditions that ``--fail-on`` names."""
    conditions = [] if fail_on is None else fail_on.split(",")
    if set(conditions) - {"yellow", "amber", "red", "reject"}:
        raise InputError(
            f"--fail-on must be yellow (or amber), red or reject, or a pair such as red,reject, not {fail_on!r}."
        )
    return conditions


def other_formats(
    result: "Reportable | PortfolioRisk", excel: Path | None, json_file: Path | None
) -> dict[Path, str | bytes]:
    """The contents of the workbook and the JSON file, for those that were asked for."""
    contents: dict[Path, str | bytes] = {} if excel is None else {excel: result.to_excel()}
    return contents if json_file is None else contents | {json_file: result.to_json()}


def enforce(
    zone: str | None,
    joint: "pd.DataFrame | None",
    fail_on: str | None,
    untested: int = 0,
    what: str = "series went untested",
) -> None:
    """Exit with 1 if a condition of ``--fail-on`` holds. A series or desk that was not tested must not pass."""
    from smtail.backtesting.regulation.rules import reaches

    reasons = []
    for condition in check_fail_on(fail_on):
        if condition != "reject" and (untested or reaches(zone or "red", condition)):
            reasons.append(f"the worst zone is {zone or 'unknown'}")
        if condition == "reject" and joint is not None and joint["reject"].any():
            reasons.append("the tests reject")
    if fail_on is not None and untested:
        reasons.append(f"{untested:d} {what}")
    if reasons:
        note(f"Failing: {', and '.join(reasons)}.")
        raise typer.Exit(exits.FAILED)
