"""A polars object gives what the pandas one does."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal

import smtail
from smtail import backtesting


def polars(table):
    table = table.reset_index() if not isinstance(table.index, pd.RangeIndex) else table
    return pl.DataFrame({str(name): column.tolist() for name, column in table.items()}, nan_to_null=True)


def same(left, right):
    np.testing.assert_array_equal(left.to_numpy(), right.to_numpy())
    assert list(left.index) == list(right.index)


@pytest.fixture
def claims():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"age": rng.normal(size=300), "region": rng.choice(list("abc"), 300)})
    return table.assign(loss=rng.lognormal(0.3 * table["age"]), count=rng.integers(1, 4, 300))


def test_models_take_polars_data_regressors_and_rows(claims):
    frame, rows = polars(claims), {"age": [0.0, 1.0], "region": ["a", "c"]}
    ours = smtail.Lognormal(frame["loss"], frame.select("age"), freq_weights=frame["count"]).fit()
    theirs = smtail.Lognormal(claims["loss"], claims[["age"]], freq_weights=claims["count"]).fit()
    assert str(ours.summary()) == str(theirs.summary())
    ours, theirs = (smtail.Weibull.from_formula("loss ~ age + region", each).fit() for each in (frame.lazy(), claims))
    assert_series_equal(ours.params, theirs.params)
    assert_frame_equal(ours.risk_table(0.99, exog=pl.DataFrame(rows)), theirs.risk_table(0.99, exog=rows))
    assert_frame_equal(
        smtail.compare(frame["loss"], ["Gamma", "Burr"]), smtail.compare(claims["loss"], ["Gamma", "Burr"])
    )
    assert_frame_equal(smtail.hill(frame.select("loss")).table, smtail.hill(claims["loss"]).table)


def test_an_enum_keeps_its_base_level_and_a_null_is_a_gap(claims):
    frame = polars(claims).with_columns(pl.col("region").cast(pl.Enum(["c", "a", "b"])))
    assert "region[T.a]" in smtail.Gamma.from_formula("loss ~ region", frame).fit().params
    with pytest.raises(smtail.InputError, match="1 missing value.*row 2"):
        smtail.Gamma(pl.Series([1, 2, None, *range(3, 30)]))


def test_forecasts_and_backtests_take_a_column_of_dates(returns):
    returns = returns.rename("sp500")
    frame, expected = polars(returns.to_frame()), smtail.forecast(returns, refit=100)
    same(smtail.forecast(frame[:-5], refit=100).update(frame[-5:]).var, expected.var)
    ours = smtail.backtest(
        polars(expected.pnl.to_frame()), polars(expected.var), es=polars(expected.es), simulations=99
    )
    assert_frame_equal(ours.tests, smtail.backtest(expected.pnl, expected.var, es=expected.es, simulations=99).tests)
    pnl, var = polars(expected.pnl.to_frame()), polars(expected.var[[0.975]])
    assert list(smtail.backtest(pnl, var, simulations=99).var) == [0.975]
    same(
        backtesting.quantile_loss(pnl, var[:, 1], 0.975),
        backtesting.quantile_loss(expected.pnl, expected.var[0.975], 0.975),
    )
    with pytest.raises(smtail.InputError, match="date"):
        backtesting.kupiec(pnl[1:], var[:-1], 0.975)


def test_books_portfolios_and_banks(returns):
    both = pd.DataFrame({"a": returns, "b": returns[::-1].to_numpy()})
    book = smtail.forecast(polars(both)[:-1], refit=100).update(polars(both)[-1:])
    same(book.var, smtail.forecast(both, refit=100).var)

    prices, held, groups = np.exp(both.cumsum()), {"a": 2e6, "b": -1e6}, {"a": "x", "b": "y"}
    ours = smtail.portfolio_risk(
        polars(prices),
        pl.DataFrame({"symbol": list(held), "value": list(held.values())}),
        groups=pl.DataFrame({"symbol": list(groups), "group": list(groups.values())}),
        refit=100,
    )
    theirs = smtail.portfolio_risk(prices, held, groups=groups, refit=100)
    same(ours.contributions(0.99, by="group"), theirs.contributions(0.99, by="group"))
    same(ours.what_if(pl.DataFrame({"symbol": ["b"], "value": [1e6]})), theirs.what_if({"b": 1e6}))

    bank = pd.DataFrame({"date": returns.index, "desk": "FX", "actual": returns.to_numpy(), "var_99": 0.03})[:300]
    assert_frame_equal(*(smtail.regulatory_report(each, simulations=99).overview for each in (polars(bank), bank)))


def test_arch_models_and_ranges(returns):
    ours, theirs = (smtail.arch_model(y).fit(disp="off") for y in (polars(100 * returns.to_frame("y")), 100 * returns))
    same(smtail.conditional_risk(ours).var, smtail.conditional_risk(theirs).var)
    bare = smtail.arch_model(pl.Series(100 * returns.to_numpy())).fit(disp="off")
    assert bare.loglikelihood == theirs.loglikelihood
    assert smtail.forecast(pl.Series(returns.to_numpy()), refit=400).update(pl.Series([0.01])).var.index[-1] == 1300
    close = np.exp(returns.cumsum())
    quotes = pd.DataFrame({"open": close, "high": 1.01 * close, "low": 0.98 * close, "close": close})
    same(smtail.range_variance(polars(quotes)), smtail.range_variance(quotes))
