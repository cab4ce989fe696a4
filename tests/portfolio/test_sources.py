"""Contributions, trades and stress."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import smtail
from smtail import portfolio_risk
from tests.portfolio.markets import BOOK, as_prices, student_prices

both = pytest.mark.parametrize("dependence", ["history", "copula"])


@both
def test_parts_add_up_and_stand_alone_as_their_own_portfolios(dependence):
    prices, options = student_prices(510), {"dependence": dependence, "window": 500}
    pf = portfolio_risk(prices, BOOK, groups={"DAX": "euro", "CAC": "euro"}, **options)
    for level in pf.levels:
        holdings, groups = pf.contributions(level), pf.contributions(level, by="group")
        assert_allclose(holdings[["var", "es"]].sum(), pf.next.loc[level])
        assert_allclose(
            groups.loc["euro", ["position", "var"]], holdings.loc[["DAX", "CAC"], ["position", "var"]].sum()
        )
        assert_allclose(pf.diversification.at[level, "es"], holdings["standalone_es"].sum() - pf.next.at[level, "es"])
    alone = portfolio_risk(prices, {"SMI": BOOK["SMI"]}, window=500).next.at[0.99, "var"]
    assert_allclose([holdings.at["SMI", "standalone_var"], groups.at["(none)", "standalone_var"]], alone)
    assert holdings.at["SMI", "var"] < 0


@both
def test_a_trade_gives_the_risk_of_the_new_portfolio(dependence):
    prices, options = student_prices(510), {"dependence": dependence, "window": 500}
    pf = portfolio_risk(prices, {"DAX": 1e6}, **options)
    after = portfolio_risk(prices, {"DAX": 6e5, "CAC": 3e5}, **options).next
    pf.what_if({"SMI": 1e6})
    found = pf.what_if({"DAX": -4e5, "CAC": 3e5})
    assert_allclose(found, np.hstack([after, after - pf.next]), atol=0.005 * after.iat[0, 0])
    assert_allclose(pf.what_if({})["var_change"], 0, atol=1e-6)
    assert (pf.what_if({"DAX": -1e6})[["var", "es"]] == 0).all(axis=None)


@both
def test_no_share_hangs_on_one_scenario(dependence):
    returns = student_prices(1001).pct_change().to_numpy()[1:]
    options = {"dependence": dependence, "refit": 10}
    shares = portfolio_risk(as_prices(returns), BOOK, **options).contributions()["share"]
    worst = np.argsort(returns[:800] @ list(BOOK.values()))
    for day, scenario in [(worst[0], [0, 0, -0.3]), (worst[7], [0, 0.09, 0]), (worst[8], [0, 0, 0])]:
        changed = returns.copy()
        changed[day] = scenario
        assert_allclose(portfolio_risk(as_prices(changed), BOOK, **options).contributions()["share"], shares, atol=0.04)


def test_shares_follow_todays_volatility():
    returns = 0.01 * np.random.default_rng(0).standard_normal((1001, 2))
    returns[-150:, 0] *= 3
    shares = portfolio_risk(as_prices(returns, ["a", "b"]), {"a": 1, "b": 1}).contributions()["share"]
    assert shares["a"] == pytest.approx(9 / 10, abs=0.08)


def test_stressed_risk_is_the_largest_of_any_250_days():
    prices = student_prices(900)
    pf, losses = portfolio_risk(prices, BOOK, window=800), -prices.pct_change().iloc[1:] @ pd.Series(BOOK)
    ranked = np.array([np.sort(losses.iloc[start : start + 250])[::-1] for start in range(651)])
    row = pf.stressed.loc[0.99]
    assert row["var"] == pytest.approx(ranked[:, 2].max())
    assert row["var_10d"] == pytest.approx(np.sqrt(10) * row["var"])
    assert len(year := losses[row["start"] : row["end"]]) == 250 and np.sort(year)[-3] == pytest.approx(row["var"])
    row, weights = pf.stressed.loc[0.975], np.r_[np.ones(6), 0.25] / 6.25
    assert row["es"] == pytest.approx((ranked[:, :7] @ weights).max())
    assert np.sort(losses[row["es_start"] : row["es_end"]])[::-1][:7] @ weights == pytest.approx(row["es"])

    worst = pf.worst_days(5)
    assert list(worst.index) == list(losses.nlargest(5).index)
    parts = (prices.pct_change() * pd.Series(BOOK)).loc[worst.index]
    assert list(worst["worst_holding"]) == list(parts.idxmin(axis=1))
    assert_allclose(worst[["pnl", "worst_holding_pnl"]], np.column_stack([parts.sum(axis=1), parts.min(axis=1)]))


def test_stress_says_how_much_of_it_rests_on_stand_ins():
    returns = student_prices(900).pct_change().to_numpy()[1:].copy()
    returns[:250] *= 4
    prices = as_prices(returns)
    prices.iloc[:500, 2] = np.nan
    pf = portfolio_risk(prices, BOOK, window=300)
    assert_allclose(pf.stressed[["stand_ins", "es_stand_ins"]], 5 / 19)
    assert_allclose(pf.worst_days()["stand_ins"], 5 / 19)
    assert "26.3% of the gross position has stand-ins" in pf.to_html()


def test_twelve_months_of_a_market_that_never_closes_are_365_days():
    prices = student_prices(900).set_axis(pd.date_range("2015-01-01", periods=901))
    row = portfolio_risk(prices, BOOK, window=800).stressed.iloc[0]
    assert (row["end"] - row["start"]).days == 364


def test_the_example_is_stressed_by_2008():
    pf = portfolio_risk(smtail.datasets.example_prices(), {"S&P 500": 1e6})
    assert pf.worst_days(1)["pnl"].to_dict() == {
        pd.Timestamp("2008-10-15"): pytest.approx(1e6 * (907.84 / 998.01 - 1), rel=1e-5)
    }
    assert pf.stressed.at[0.99, "start"] < pd.Timestamp("2008-10-15") < pf.stressed.at[0.99, "end"]
