"""Rough and bad input."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import smtail
from smtail import DataWarning, InputError, portfolio_risk
from tests.portfolio.markets import BOOK, as_prices, student_prices

both = pytest.mark.parametrize("dependence", ["history", "copula"])
PRICES = student_prices(400)
DATES = PRICES.index


def with_cells(rows, value, column=1):
    prices = PRICES.copy()
    prices.iloc[rows, column] = value
    return prices


def one_factor(days=1010):
    shocks = np.random.default_rng(3).standard_t(6, (days, 9))
    returns = 0.008 * (shocks[:, :1] + 0.7 * shocks[:, 1:])
    returns[:, 0] *= 2
    return as_prices(returns, list("abcdefgh"))


@pytest.mark.parametrize(
    ("prices", "positions", "options", "message"),
    [
        (PRICES, {"dax": 1}, {}, "'dax' has no prices. Did you mean 'DAX'"),
        (PRICES, {"Gold": 1}, {}, "There are prices for 'DAX', 'SMI', 'CAC'"),
        (with_cells(slice(None), np.nan), BOOK, {}, "'SMI' has no prices"),
        (with_cells(slice(-30, None), np.nan), BOOK, {}, f"prices of 'SMI' end on {DATES[-31]:%Y-%m-%d}"),
        (with_cells(7, 0), BOOK, {}, f"'SMI' is 0 at {DATES[7]:%Y-%m-%d}"),
        (with_cells(7, np.inf), BOOK, {}, "'SMI' is inf"),
        (PRICES.pct_change(), BOOK, {}, "Pass prices, not returns"),
        (PRICES.iloc[::-1], BOOK, {}, "prices"),
        (PRICES.set_axis(["DAX", "DAX", "CAC"], axis=1), BOOK, {}, "two columns named 'DAX'"),
        (PRICES.to_numpy(), BOOK, {}, "must be a DataFrame"),
        (pd.concat({"Close": PRICES}, axis=1), BOOK, {}, "several levels of columns"),
        (PRICES.iloc[:0], BOOK, {}, "a row for each date"),
        (PRICES.iloc[:200], BOOK, {}, "199 returns.*window=300"),
        (PRICES, {}, {}, "positions is empty"),
        (PRICES, pd.DataFrame(), {}, "positions is empty"),
        (PRICES, [1, 2, 3], {}, "give each holding a size"),
        (PRICES, {"DAX": np.nan}, {}, "size of 'DAX'.*finite"),
        (PRICES, {"DAX": "1e6"}, {}, "size of 'DAX'"),
        (PRICES, pd.Series([1, 2], ["DAX", "DAX"]), {}, "'DAX' twice"),
        (PRICES, pd.DataFrame({"DAX": [1, np.inf]}, DATES[:2]), {}, "'DAX' is infinite"),
        (PRICES, pd.DataFrame({"DAX": [1, 2]}), {}, "Label both with dates"),
        (PRICES[:-5], pd.DataFrame({"DAX": 1}, DATES), {}, "prices end on .* before the positions"),
        (PRICES[:-5], pd.DataFrame({"DAX": 1}, DATES[-1:]), {}, "prices end on .* before the positions"),
        (PRICES, BOOK, {"dependence": "dcc"}, "dependence"),
        (PRICES, BOOK, {"dependence": "copula", "method": None}, "Leave out method"),
        (PRICES, BOOK, {"quantities": "yes"}, "True or False"),
        (PRICES, BOOK, {"levels": 99}, "0.99"),
        (PRICES, BOOK, {"groups": {"Equity": "DAX"}}, "names none of the holdings"),
        (PRICES, BOOK, {"groups": ["a", "b", "c"]}, "each holding one group"),
    ],
)
def test_bad_input_names_its_cause(prices, positions, options, message):
    with pytest.raises(InputError, match=message):
        portfolio_risk(prices, positions, window=300, **options)


def test_bad_questions_name_their_cause():
    prices = with_cells(slice(-30, None), np.nan)
    history, copula = (
        portfolio_risk(prices, {"DAX": 1}, dependence=each, window=399) for each in ("history", "copula")
    )
    for ask, message in [
        (lambda: history.correlation, 'dependence="copula"'),
        (lambda: history.simulate(), 'dependence="copula"'),
        (lambda: history.contributions(0.95), "one of"),
        (lambda: history.contributions(by="sector"), "no group called 'sector'"),
        (lambda: history.what_if({"CAX": 1}), "Did you mean"),
        (lambda: history.what_if({"SMI": 1}), "prices of 'SMI' end"),
        (lambda: history.backtest(), "nothing to backtest"),
        (lambda: copula.simulate(10**6, 250), "at most 50,000,000"),
        (lambda: copula.simulate(0), "n must"),
        (lambda: copula.simulate(1, 261), "260"),
    ]:
        with pytest.raises(InputError, match=message):
            ask()


def test_the_copula_refuses_too_many_holdings():
    prices = as_prices(0.01 * np.random.default_rng(0).standard_normal((300, 251)), range(251))
    with pytest.raises(InputError, match="at most 250 holdings"):
        portfolio_risk(prices, dict.fromkeys(prices, 1), dependence="copula", window=300)


def test_columns_that_are_not_held_do_not_matter():
    rough = PRICES.assign(text="x", negative=-1.0, gone=with_cells(slice(50, None), np.nan)["SMI"])
    assert_allclose(portfolio_risk(rough, BOOK, window=300).var, portfolio_risk(PRICES, BOOK, window=300).var)


def test_a_position_closed_before_its_prices_end_is_fine():
    positions = pd.DataFrame({"DAX": 1e6, "SMI": [1e6, 0]}, DATES[[0, 350]])
    pf = portfolio_risk(with_cells(slice(351, None), np.nan), positions, window=300)
    assert_allclose(pf.var, portfolio_risk(PRICES, positions, window=300).var)


def test_a_blank_position_is_none_and_says_so():
    with pytest.warns(DataWarning, match=f"closes 1 position, first 'SMI' on {DATES[350]:%Y-%m-%d}"):
        pf = portfolio_risk(PRICES, pd.DataFrame({"DAX": 1e6, "SMI": [1e6, np.nan]}, DATES[[0, 350]]), window=300)
    assert pf.positions.to_dict() == {"DAX": 1e6}


@both
@pytest.mark.parametrize("hedge", [1e6, -2e6])
def test_a_young_holding_keeps_its_risk(dependence, hedge):
    prices, book, options = one_factor(), {"a": 1e6, "b": hedge}, {"dependence": dependence, "refit": 20}
    whole = portfolio_risk(prices, book, **options)
    prices.iloc[:-200, 0] = np.nan
    with pytest.warns(
        DataWarning, match=rf"Younger than the window: 'a' \({1e6 / (1e6 + abs(hedge)):.1%} of the gross"
    ):
        young = portfolio_risk(prices, book, **options)
    assert young.data_quality.at["a", "days_before_first_price"] == 801
    assert_allclose(young.next, whole.next, rtol=0.2)
    columns = ["var", "standalone_var"]
    assert_allclose(young.contributions().loc["a", columns], whole.contributions().loc["a", columns], rtol=0.3)


@both
def test_a_stale_holding_keeps_its_risk(dependence):
    prices, book, options = one_factor(), {"a": 3e6, "b": 1e6}, {"dependence": dependence, "refit": 20}
    whole = portfolio_risk(prices, book, **options)
    prices.iloc[-200:, 0] = prices.iloc[-201, 0]
    with pytest.warns(DataWarning, match=r"Stale prices in the window: 'a' \(75.0% .*up to 200 days"):
        stale = portfolio_risk(prices, book, **options)
    assert_allclose(stale.next, whole.next, rtol=0.3)
    assert "Stale prices" in stale.to_html()


def test_a_position_before_any_price_is_reported():
    with pytest.warns(DataWarning) as caught:
        pf = portfolio_risk(with_cells(slice(350), np.nan), pd.DataFrame(BOOK, DATES), window=300)
    assert any("position before any price, first 'SMI'" in str(each.message) for each in caught)
    assert [str(each.message) for each in caught] == [str(each) for each in pf.warnings]


def test_a_trade_in_a_young_asset_warns():
    pf = portfolio_risk(with_cells(slice(350), np.nan), {"DAX": 1e6}, window=300)
    with pytest.warns(DataWarning, match="Younger than the window: 'SMI'"):
        assert (pf.what_if({"SMI": 1e6})["var_change"] > 0).all()


@both
@pytest.mark.filterwarnings("ignore::smtail.SmtailWarning")
@pytest.mark.parametrize("seed", range(12))
def test_rough_prices_give_a_sane_report(dependence, seed):
    rng, prices = np.random.default_rng(seed), student_prices(320, seed)
    prices = prices.round(rng.integers(0, 3)).mask(rng.random(prices.shape) < 0.1 * rng.random())
    prices.iloc[: rng.integers(320), 1] = np.nan
    start = rng.integers(300)
    prices.iloc[start : start + rng.integers(150), 2] = 100.0
    prices.iloc[rng.integers(320) :, 0] *= rng.choice([0.05, 1, 8])
    pf = portfolio_risk(
        prices.assign(cash=1.0), BOOK | {"cash": 1e5 * (seed % 2)}, dependence=dependence, window=250, refit=30
    )
    for table in (pf.next, pf.next_ten_days):
        assert (table["var"] > 0).all() and (table["es"] >= table["var"]).all() and (table["var"] < 2e7).all()
    assert (pf.es >= pf.var).all(axis=None) and np.isfinite(pf.contributions()).all(axis=None)
    assert pf.contributions()["share"].sum() == pytest.approx(1)
    assert len(smtail.regulatory_report(pf.to_frame()).desks) == 1
