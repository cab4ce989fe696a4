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
    return pd.concat([free, res.derived.assign(derived=True)] if len(res.derived) else [free]).rename_axis("parameter")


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
    from smtail.models import goodness, intervals, ranking
    from smtail.reporting import fit_page

    wanted, by = (
        check_levels(parse_numbers(levels, "--levels"), "--levels"),
        choice(by.lower(), "--by", ranking.CRITERIA),
    )
    check_outputs([out], [source.file])
    data = source.series()
    names = None if models is None else [name.strip() for name in models.split(",")]
    limits = {"truncation": truncation, "censoring": censoring}
    losses, fits, excluded = ranking.fit_all(data.losses, names, "raise", jobs, None, **limits)
    table = ranking.rank(losses, fits, wanted, by, truncation)
    best = [
        {
            "name": name,
            "estimates": _estimates(fits[name]).set_axis(["Estimate", "Std. error", "Derived"], axis=1),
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
        rows = [
            {"model": name, **row, "parameters": _estimates(fits[name]).to_dict("index")}
            for name, row in table.to_dict("index").items()
        ]
        print_json(
            {
                "schema_version": 1,
                "ranking": rows,
                "excluded": excluded,
                "settings": {"by": by, **limits},
                "source": described,
            }
        )
        return
    criteria, risk = fit_page.criteria_table(table, by), fit_page.risk_table(table)
    shown = criteria.iloc[:, :3].map("{:.1f}".format).assign(k=criteria["k"], KS=criteria["KS"].map("{:.4f}".format))
    shown = risk.map("{:.4g}".format).join(shown.astype(str)).fillna("")[[*shown, *risk]]
    say(f"{fit_page.headline(table, by)}\n\n{shown.rename_axis(None).to_string()}\n")
    for name, text in table["doubts"].items():
        if text:
            say(f"Doubt on {name}: {text}")
    reasons: dict[str, list[str]] = {}
    for name, reason in excluded.items():
        reasons.setdefault(reason.replace(name, "It", 1), []).append(name)
    for reason, group in reasons.items():
        say(f"Not ranked: {', '.join(group)}. {reason}")
