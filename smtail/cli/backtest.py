"""``smtail backtest``: prices or returns in; rolling VaR and ES, backtests and a report out."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from smtail._core.errors import InputError
from smtail._core.files import check_outputs
from smtail.cli.common import JsonOption, OutOption, note, parse_numbers
from smtail.cli.outputs import (
    ExcelOption,
    FailOnOption,
    JsonFileOption,
    SeedOption,
    SignificanceOption,
    check_fail_on,
    deliver,
    enforce,
)
from smtail.cli.reading import SeriesFile, reads_file

if TYPE_CHECKING:
    import pandas as pd

    from smtail.backtesting import Backtest
    from smtail.backtesting.league import League
    from smtail.forecasting import Forecast


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def _weights(text: str) -> dict[str, float] | tuple[float, ...]:
    if "=" not in text:
        return parse_numbers(text, "--weights")
    pairs = [part.rpartition("=") for part in text.split(",")]
    named = {name.strip(): parse_numbers(value, "--weights")[0] for name, _, value in pairs}
    if len(named) < len(pairs) or "" in named:
        raise InputError(f"--weights takes NAME=WEIGHT once for each series, such as DAX=0.6,SMI=0.4, not {text!r}.")
    return named


def _refuse_long_horizon(count: int, window: int, horizon: int) -> None:
    """Raise, before any path is simulated, unless two periods fit after the first window."""
    from smtail._core.limits import LONGEST_HORIZON
    from smtail._core.validation import whole

    longest = (count - window) // 2
    if whole(horizon, "--horizon", 1, LONGEST_HORIZON) > max(longest, 1) and 0 < window <= count:
        raise InputError(
            f"--horizon {horizon} leaves nothing to backtest: two periods after a window of {window:,} take "
            f"{window + 2 * horizon:,} returns, and there are {count:,}. Lower --horizon or --window, or use more data."
        )


def _tested(forecast: "Forecast", unit: str, testing: dict[str, Any], doubts: list[str]) -> "Backtest":
    """The backtest, with the file's unit among its settings and the reader's doubts among its notes."""
    result = forecast.backtest(**testing)
    return replace(result, settings={"unit": unit, **result.settings}, notes=[*doubts, *result.notes])


def _one_series(
    source: SeriesFile, weights: str | None, compare: bool, model: dict[str, Any], testing: dict[str, Any]
) -> tuple["Backtest", "pd.DataFrame"]:
    from smtail.backtesting import compare_forecasts
    from smtail.forecasting import benchmark_forecasts, forecast
    from smtail.forecasting.book import portfolio

    data: Any = source.series() if weights is None else source.book()
    if weights is None:
        returns, unit, doubts = data.returns.rename(f"{data.column} ({data.name})"), data.unit, data.doubts
    else:
        held = _weights(weights)
        if broken := [name for name in data.failures if not isinstance(held, dict) or name in held]:
            raise InputError(f"The portfolio cannot hold {broken[0]!r}. {data.failures[broken[0]]}")
        returns, said = portfolio(data.returns, held)
        units = {data.series[name].unit for name in (held if isinstance(held, dict) else data.series)}
        unit, doubts = f"weighted {' and '.join(sorted(units))}", [*said, *data.doubts]
    if source.file is None:
        returns = returns.rename("S&P 500")
    _refuse_long_horizon(len(returns), model["window"], model["horizon"])
    note(f"Forecasting from {len(returns):,} returns. The first run also compiles, which takes a few seconds.")
    ours = forecast(returns, **model)
    result = _tested(ours, unit, testing, doubts)
    if compare:
        note("Forecasting with five other methods.")
        shared = {name: model[name] for name in ("levels", "window", "refit", "position", "horizon")}
        rivals = {f"This model ({model['vol']}, {model['tail']})": ours, **benchmark_forecasts(returns, **shared)}
        result = replace(result, comparison=compare_forecasts(rivals, **testing))
    untested = {"in the first window, or between periods": len(returns) - len(result.pnl)}
    unused = data.rows_read - sum(data.set_aside.values()) - len(returns)
    aside = data.set_aside | {"without a return": unused} | untested
    table = ours.to_frame().rename_axis("date").reset_index()
    return replace(result, source=data.audit() | {"set_aside": aside}), table


def _whole_book(
    source: SeriesFile, model: dict[str, Any], testing: dict[str, Any], jobs: int | None, scheduler: str | None
) -> tuple["League", "pd.DataFrame"]:
    import pandas as pd

    from smtail._core.parallel import progress_bar
    from smtail.backtesting.league import League
    from smtail.forecasting import forecast

    data = source.book()
    _refuse_long_horizon(int(data.returns.count().max()), model["window"], model["horizon"])
    book = forecast(data.returns, **model, missing="drop", n_jobs=jobs, scheduler=scheduler)
    results, errors = {}, data.failures | book.errors
    with progress_bar(len(book), "Backtesting", None) as advance:
        for name, each in book.items():
            try:
                results[name] = _tested(each, data.series[name].unit, testing, data.series[name].doubts)
            except InputError as error:
                errors[name] = str(error)
            advance(1)
    if not results:
        raise InputError("No series could be tested. " + " ".join(f"{name}: {why}" for name, why in errors.items()))
    table = pd.concat({name: book[name].to_frame() for name in results}, names=["series", "date"]).reset_index()
    return League(results, errors, data.audit()), table


@reads_file
def command(
    source: SeriesFile,
    out: OutOption = Path("smtail-backtest.html"),
    forecasts: Annotated[Path | None, _option("PATH", "Also write the daily forecasts as CSV.")] = None,
    excel: ExcelOption = None,
    json_file: JsonFileOption = None,
    as_json: JsonOption = False,
    fail_on: FailOnOption = None,
    levels: Annotated[str, _option("P,P", "Confidence levels.")] = "0.975,0.99",
    window: Annotated[int, _option("DAYS", "Days in each fit.")] = 1000,
    expanding: Annotated[bool, typer.Option("--expanding", help="Let the window grow.")] = False,
    refit: Annotated[int, _option("DAYS", "Days between fits.")] = 1,
    mean: Annotated[str, _option("NAME", "zero, constant or ar1.")] = "constant",
    vol: Annotated[str, _option("NAME", "garch, gjr, ewma or none.")] = "gjr",
    dist: Annotated[str, _option("NAME", "The filter's likelihood: normal or t.")] = "normal",
    tail: Annotated[str, _option("NAME", "gpd, gpd-shrunk, bxp, exgpd, hill, normal, t, empirical or model.")] = "gpd",
    exceedances: Annotated[float, _option("N", "Points in the tail: a count, or a fraction of the window.")] = 0.1,
    position: Annotated[str, _option("long|short", "The side that is held.")] = "long",
    horizon: Annotated[int, _option("DAYS", "Days that each forecast covers.")] = 1,
    scaling: Annotated[str, _option("simulation|sqrt", "How to reach a horizon of several days.")] = "simulation",
    compare: Annotated[bool, typer.Option("--compare", help="Rank the model against five standard methods.")] = False,
    all_columns: Annotated[bool, typer.Option("--all-columns", help="Backtest every series in the file.")] = False,
    weights: Annotated[str | None, _option("NAME=W,...", "Backtest this portfolio of the file's series.")] = None,
    jobs: Annotated[int | None, _option("N", "Processes for --all-columns; -1 is one per core.")] = None,
    scheduler: Annotated[str | None, _option("ADDRESS", "A Dask scheduler for --all-columns.")] = None,
    significance: SignificanceOption = 0.05,
    seed: SeedOption = 0,
) -> None:
    """Forecast VaR and ES from prices or returns, and backtest them.

    Prints the verdict and the next VaR and ES, and writes a report. By default the model is a GJR-GARCH filter with a
    generalized Pareto tail, refitted daily.
    """
    from smtail.backtesting.battery import check_significance
    from smtail.reporting.spreadsheets import csv_text

    check_fail_on(fail_on)
    check_outputs([out, forecasts, excel, json_file], [source.file])
    many = all_columns and weights is None
    if many and compare:
        raise InputError("--compare ranks methods on one series. Pick it with --column, or leave out --compare.")
    if not many and (jobs is not None or scheduler is not None):
        raise InputError("--jobs and --scheduler spread the series of --all-columns. One series runs in one process.")
    model: dict[str, Any] = {"levels": parse_numbers(levels, "--levels"), "window": window, "expanding": expanding}
    model |= {"refit": refit, "mean": mean, "vol": vol, "dist": dist, "tail": tail, "exceedances": exceedances}
    model |= {"position": position, "horizon": horizon, "scaling": scaling, "rng": seed}
    testing = {"significance": check_significance(significance), "rng": seed}
    result: Any
    if many:
        result, table = _whole_book(source, model, testing, jobs, scheduler)
    else:
        result, table = _one_series(source, weights, compare, model, testing)
    source.protect([out, forecasts, excel, json_file], result.source["sha256"])
    deliver(result, out, excel, json_file, as_json, {} if forecasts is None else {forecasts: csv_text(table)})
    enforce(result.zone, fail_on, len(result.errors) if many else 0)
