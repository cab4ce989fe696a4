"""VaR, ES and P&L of a portfolio."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

import smtail
from smtail import portfolio_risk
from tests.portfolio.markets import BOOK, CORRELATION, VOLATILITY, student_prices

both = pytest.mark.parametrize("dependence", ["history", "copula"])


def trades(prices, seed=1):
    return pd.DataFrame(np.random.default_rng(seed).uniform(-5e5, 1e6, prices.shape), prices.index, prices.columns)


@pytest.mark.parametrize(
    ("dependence", "options"),
    [("history", {}), ("history", {"refit": 7}), ("history", {"method": None}), ("copula", {})],
)
@pytest.mark.parametrize("size", [2e6, -3.0])
def test_one_holding_is_the_forecast_of_its_pnl_on_its_own_days(dependence, options, size):
    prices = student_prices()
    prices.iloc[::17, 0] = prices.iloc[:30, 0] = np.nan
    pnl, options = size * prices["DAX"].dropna().pct_change().iloc[1:], {"method": "auto", "window": 400, **options}
    pf, fc = portfolio_risk(prices, {"DAX": size}, dependence=dependence, **options), smtail.forecast(pnl, **options)
    for name in ("var", "es", "next"):
        assert_frame_equal(getattr(pf, name), getattr(fc, name), rtol=1e-4, check_freq=False)
    assert_allclose(pf.pnl, fc.pnl)
    assert_allclose(pf.pit, fc.pit, rtol=1e-3)
    assert_allclose(pf.contributions()[["var", "standalone_var"]], pf.next.at[0.99, "var"], rtol=1e-4)
    ten = smtail.forecast(pnl, horizon=10, **options | {"refit": len(pnl) - 400}).next
    assert_allclose(pf.next_ten_days, ten, rtol=0.08 if dependence == "copula" or "refit" in options else 1e-3)
    assert_allclose(pf.backtest().tests["pvalue_exact"], fc.backtest().tests["pvalue_exact"], atol=0.01)


def test_one_holding_treats_a_halt_as_forecast_does():
    prices = student_prices()
    prices.iloc[500:560, 0] = prices.iloc[500, 0]
    with pytest.warns(smtail.DataWarning):
        pf = portfolio_risk(prices, {"DAX": 1.0}, window=300)
        fc = smtail.forecast(prices["DAX"].pct_change().iloc[1:], method="auto", window=300)
    assert_frame_equal(pf.var, fc.var, check_freq=False)


@both
def test_risk_and_contributions_match_the_multivariate_t(dependence):
    nu, sizes, levels = 6, np.array(list(BOOK.values())), np.array([0.975, 0.99])
    with_book = VOLATILITY * (CORRELATION @ (VOLATILITY * sizes))
    scale, quantile = np.sqrt(sizes @ with_book * (1 - 2 / nu)), stats.t.ppf(levels, nu)
    shortfall = stats.t.pdf(quantile, nu) / (1 - levels) * (nu + quantile**2) / (nu - 1)
    found, shares = [], []
    for seed in range(24):
        prices = student_prices(2010, seed)
        pf = portfolio_risk(prices, BOOK, dependence=dependence, window=2000, refit=20)
        found.append(pf.next)
        shares.append(pf.contributions()["share"])
    assert_allclose(np.mean(found, axis=0), scale * np.column_stack([quantile, shortfall]), rtol=0.05)
    assert_allclose(np.mean(shares, axis=0), sizes * with_book / (sizes @ with_book), atol=0.03)


@both
@pytest.mark.filterwarnings("ignore:Younger")
def test_each_day_is_the_next_forecast_of_the_evening_before(dependence):
    prices = student_prices(340)
    prices.iloc[:150, 2] = prices.iloc[5::13, 1] = np.nan
    positions = trades(prices)
    positions.iloc[:325, 2] = 0
    pf = portfolio_risk(prices, positions, dependence=dependence, window=300)
    for end in (310, 326, 339):
        known = portfolio_risk(prices.iloc[:end], positions.iloc[:end], dependence=dependence, window=300)
        assert_allclose(pf.var.loc[prices.index[end]], known.next["var"], rtol=1e-9)
        assert_frame_equal(pf.es.loc[: prices.index[end - 1]], known.es, rtol=1e-9)


@both
@pytest.mark.filterwarnings("ignore::smtail.DataWarning", "ignore::smtail.FewTailPointsWarning")
def test_later_prices_and_positions_change_no_forecast(dependence):
    prices = student_prices(170)
    prices.iloc[:60, 2] = prices.iloc[::5, 1] = np.nan
    positions, cut = trades(prices), 103
    other_prices, other_positions = prices.copy(), positions.copy()
    other_prices.iloc[cut:] *= student_prices(170, seed=5).iloc[cut:] / 70
    other_prices.iloc[130:, 0] = 50.0
    other_positions.iloc[cut:] = [3e6, 0, -1e6]
    first, second = (
        portfolio_risk(*each, dependence=dependence, window=100).var
        for each in ((prices, positions), (other_prices, other_positions))
    )
    assert_frame_equal(first.loc[: prices.index[cut]], second.loc[: prices.index[cut]], rtol=1e-10)
    assert (first.loc[prices.index[cut + 1]] != second.loc[prices.index[cut + 1]]).all()


def test_a_trade_acts_from_the_next_day_and_pnl_is_exact():
    prices = student_prices(400)
    friday = prices.index[prices.index.dayofweek == 4][-5]
    dates = [prices.index[0], prices.index[350], friday + pd.Timedelta(days=1)]
    pf = portfolio_risk(prices, pd.DataFrame({"DAX": [1e6, 2e6, 3e6]}, dates), window=300)
    unit = portfolio_risk(prices, {"DAX": 1e6}, window=300)
    multiple = 1 + (unit.pnl.index > dates[1]) * 1 + (unit.pnl.index > friday)
    assert_allclose(pf.var, unit.var * multiple[:, None])
    assert_allclose(pf.pnl, 1e6 * multiple * (prices["DAX"] / prices["DAX"].shift() - 1)[pf.pnl.index])


def test_units_gain_their_change_in_price_across_holidays():
    prices, units = student_prices(400), pd.Series({"DAX": 100.0, "SMI": -70.0})
    prices.iloc[[320, 321, 360], 0] = prices.iloc[[330, 360], 1] = np.nan
    pf = portfolio_risk(prices, units, quantities=True, window=300)
    expected = prices[units.index].dropna(how="all").ffill().diff() @ units
    assert list(pf.pnl.index) == list(expected.index[301:])
    assert_allclose(pf.pnl, expected.iloc[301:])
    values = (prices.iloc[-1] * units).dropna()
    assert_frame_equal(pf.next, portfolio_risk(prices, values, window=300).next)
    assert_allclose(pf.what_if(units)[["var", "es"]], 2 * pf.next)


@both
def test_a_perfect_hedge_has_no_risk(dependence):
    prices = student_prices(400).assign(twin=lambda table: 3.7 * table["DAX"])
    pf = portfolio_risk(prices, {"DAX": 1e6, "twin": -1e6}, dependence=dependence, window=300)
    for table in (pf.next, pf.next_ten_days, pf.var, pf.es, pf.pnl, pf.stressed["var"], pf.contributions()["es"]):
        assert len(table) and (table.to_numpy() == 0).all()
    assert (pf.contributions()["standalone_var"] > 1e4).all()
    assert "risk is zero" in pf.summary() and "risk is zero" in pf.to_html() and pf.to_excel()
    assert pf.to_dict()["backtest"] is None and pf.zone is None
    assert_allclose(pf.what_if({"twin": 1e6})["var"], portfolio_risk(prices, {"DAX": 1e6}, window=300).next["var"])


@both
def test_days_with_nothing_held_are_left_out_of_the_backtest(dependence):
    prices = student_prices(400)
    positions = pd.DataFrame([BOOK], prices.index[:1]).reindex(prices.index).ffill()
    positions.iloc[320:340] = positions.iloc[-1] = 0
    pf = portfolio_risk(prices, positions, dependence=dependence, window=300, refit=50)
    assert (pf.status == "no_risk").sum() == 20 and len(pf.backtest().pnl) == len(pf.to_frame()) == 80
    assert "Left out 20 days without risk or P&L." in pf.backtest().notes
    assert pf.contributions().empty and "Nothing is held." in pf.to_html() and pf.to_excel() and pf.to_json()


def test_a_hedge_that_breaks_is_an_exception():
    prices = student_prices(400).assign(twin=lambda table: table["DAX"])
    prices.iloc[380:, 3] *= 1.1
    positions = pd.DataFrame({"DAX": 1e6, "twin": [-1e6, 0]}, prices.index[[0, 390]])
    with pytest.warns(smtail.DataWarning, match="No forecast on 10 days"):
        pf = portfolio_risk(prices, positions, window=300)
    assert pf.backtest().exceptions.loc[prices.index[380]].all()


@both
def test_units_and_column_order_do_not_matter_and_inputs_are_kept(dependence):
    prices = student_prices(330)
    before, options = prices.copy(), {"dependence": dependence, "window": 300}
    pf = portfolio_risk(prices, BOOK, **options)
    other = portfolio_risk(1e4 * prices.iloc[:, ::-1], 1e-9 * pd.Series(BOOK).iloc[::-1], **options)
    assert_frame_equal(pf.var, 1e9 * other.var, rtol=1e-4)
    assert_frame_equal(prices, before)
    assert pickle.loads(pickle.dumps(pf)).to_json() == pf.to_json()


def test_a_failed_fit_is_replaced_and_reported():
    prices = student_prices(400)
    # Two values alone have no tail.
    prices["DAX"] = 100 * np.cumprod(np.where(np.arange(401) % 2, 1.01, 1 / 1.01))
    with pytest.warns(smtail.ImplausibleRiskWarning, match="historical simulation"):
        pf = portfolio_risk(prices, {"DAX": 1e6}, window=300, method=None)
    assert_allclose(pf.var[pf.status == "historical"], 1e6 * (1 - 1 / 1.01))


@pytest.mark.parametrize(
    "spell",
    [
        lambda i: i.strftime("%Y-%m-%d"),
        lambda i: i.date,
        lambda i: i.tz_localize("Asia/Tokyo"),
        lambda i: i.to_period("D"),
    ],
)
def test_any_spelling_of_the_dates_gives_the_same_result(spell):
    prices = student_prices(330)
    positions = trades(prices).iloc[::7]
    pf = portfolio_risk(prices.set_axis(spell(prices.index)), positions, window=300)
    plain = portfolio_risk(prices, positions, window=300)
    assert_allclose(pf.var, plain.var)
    assert pf.to_dict()["stressed"] == plain.to_dict()["stressed"]
