"""The inputs of the pinned calls, and one result of each kind. They use the public interface alone."""

import io
import warnings
from functools import cache

import numpy as np
import pandas as pd
from arch.data import nasdaq, sp500

import smtail


def prices():
    return pd.DataFrame({"sp500": sp500.load()["Adj Close"], "nasdaq": nasdaq.load()["Adj Close"]}).iloc[2000:2801]


def returns():
    return np.log(prices()).diff().dropna()


def claims():
    """Lognormal claims times a Pareto factor."""
    rng = np.random.default_rng(7)
    return pd.Series(rng.lognormal(0, 0.5, 600) * (1 + rng.pareto(2.5, 600)), name="loss")


def bank():
    """Two invented desks with every kind of column, a missing day and a waiver."""
    rng, desks = np.random.default_rng(1), []
    for name, size in (("Rates", 1.0), ("Credit", 1.3)):
        clean = size * rng.standard_normal(300)
        noise = 0.2 * rng.standard_normal((2, 300))
        scale = 1 + 0.1 * np.sin(np.arange(300) / 20)
        columns = {"date": pd.bdate_range("2020-01-01", periods=300), "desk": name, "hypothetical": clean}
        columns |= {"actual": clean + noise[0], "risk_theoretical": clean + noise[1]}
        columns |= {"var_99": 2.33 * scale, "var_97.5": 1.96 * scale, "es_97.5": 2.34 * scale}
        desk = pd.DataFrame(columns).assign(explanation="", waiver="")
        desk.loc[100 + clean[100:].argmin(), ["explanation", "waiver"]] = "A jump.", "yes"
        desk.loc[200, "actual"] = np.nan
        desks.append(desk)
    return pd.concat(desks, ignore_index=True).round({"actual": 6, "hypothetical": 6, "risk_theoretical": 6})


@cache
def results():
    """One result of each kind that users receive."""
    x, losses, text = returns()["sp500"], claims(), prices().iloc[:40].to_csv()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", smtail.SmtailWarning)
        forecast, normal = (smtail.forecast(x, window=500, tail=tail) for tail in ("gpd", "normal"))
        backtest, report = forecast.backtest(), smtail.regulatory_report(bank())
        small, large = smtail.ExponentialPareto(losses).fit(), smtail.ExponentiatedExponentialPareto(losses).fit()
        diagnostics = ("hill", "log_variance", "mean_excess", "parameter_stability", "select_threshold")
        return {
            "forecast": forecast,
            "book": smtail.forecast(returns(), window=780),
            "backtest": backtest,
            "plain_backtest": smtail.backtest(forecast.pnl, 100 * forecast.var[0.99]),
            "standing": backtest.standing,
            "context": backtest.context,
            "report": report,
            "desk": report.desks["Credit"],
            "attribution": report.desks["Credit"].attribution,
            "comparison": smtail.compare_forecasts({"gpd": forecast, "normal": normal}),
            "outcome": smtail.backtesting.kupiec(forecast.pnl, forecast.var[0.99]),
            "traffic_light": smtail.backtesting.traffic_light(6),
            "fit": large,
            "law": large.dist,
            "order_statistic": large.dist.order_statistic(9, 10),
            "likelihood_ratio": smtail.likelihood_ratio_test(small, large),
            "vuong": smtail.vuong_test(large, smtail.Weibull(losses).fit()),
            "conditional_risk": smtail.conditional_risk(smtail.arch_model(100 * x, o=1).fit(disp="off")),
            "extremal_index": smtail.extremal_index(-x, 0.02),
            "decluster": smtail.decluster(-x, threshold=0.02),
            "table": smtail.read_table(io.StringIO(text)),
            "series_data": smtail.read_series(io.StringIO(text), column="sp500", kind="prices"),
            "book_data": smtail.read_book(io.StringIO(text), kind="prices"),
            **{name: getattr(smtail, name)(losses) for name in diagnostics},
        }
