"""``smtail fit``: fit and rank the distributions."""

from pathlib import Path
from typing import Annotated, Any

import typer

from smtail._core.files import check_outputs
from smtail.cli.common import JsonOption, OutOption, parse_numbers, print_json, save, say
from smtail.cli.reading import SeriesFile, reads_file

_IN_DETAIL = 3


def _estimates(res: Any) -> Any:
    import pandas as pd

    free = pd.DataFrame({"estimate": res.params, "std_err": res.bse, "derived": False})
    return pd.concat([free, res.derived.assign(derived=True)] if len(res.derived) else [free]).rename_axis("Parameter")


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
    as_json: JsonOption = False,
) -> None:
    """Fit every distribution that suits the losses, and rank them."""
    from smtail._core.validation import check_levels, choice
    from smtail.backtesting.audit import SCHEMA_VERSION
    from smtail.models import goodness, intervals, ranking
    from smtail.reporting import fit_page

    wanted = check_levels(parse_numbers(levels, "--levels"), "--levels")
    by = choice(by.lower(), "--by", ranking.CRITERIA)
    check_outputs([out], [source.file])
    data = source.series()
    names = None if models is None else [name.strip() for name in models.split(",")]
    limits = {"truncation": truncation, "censoring": censoring}
    losses, fits, excluded = ranking.fit_all(data.losses, names, "raise", jobs, None, **limits)
    table = ranking.rank(losses, fits, wanted, by, truncation)
    estimates = {name: _estimates(res) for name, res in fits.items()}
    best = [
        {
            "name": name,
            "estimates": estimates[name].set_axis(["Estimate", "Std. error", "Derived"], axis=1),
            "curves": goodness.diagnostic_curves(fits[name]),
            "profile": fits[name].threshold_profile()["llf"] if fits[name].model.family.joins else None,
            "drop": intervals.drop(0.95),
        }
        for name in table.index[:_IN_DETAIL]
    ]
    described = {**data.audit(), "column": data.column, "kind": data.kind, "unit": data.unit}
    page = fit_page.fit_page(table, by, excluded, best, {**described, "account": data.account(), "doubts": data.doubts})
    save({out: page})
    if as_json:
        rows = table.assign(parameters=[estimates[name].to_dict("index") for name in table.index])
        found = {"ranking": rows, "excluded": excluded, "settings": {"by": by, **limits}, "source": described}
        print_json({"schema_version": SCHEMA_VERSION, **found})
    else:
        say(fit_page.fit_text(table, by, excluded))
