import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from pytest import approx

from smtail import InputError, regulatory_report
from smtail.backtesting import traffic_light
from smtail.backtesting.regulation.columns import recognise
from smtail.datasets import example_table
from tests.backtesting.samples import desk
from tests.data import arch_returns


def report(table, **options):
    return regulatory_report(table, simulations=99, **options)


def only(table, **options):
    (found,) = report(table, **options).desks.values()
    return found


def test_a_column_named_like_losses_needs_its_sign_stated():
    table = pd.DataFrame(
        {"Loss": np.r_[2.0, 2.0, -2.0, np.zeros(247)], "VaR": 1.0}, pd.bdate_range("2024", periods=250)
    )
    with pytest.raises(InputError, match="--loss-sign"):
        report(table, columns={"actual": "Loss"})
    assert only(table, columns={"actual": "Loss"}, loss_sign="positive").standing.exceptions == 2


def test_a_doubt_about_units_is_part_of_the_verdict():
    table = pd.DataFrame({"PnL": np.tile([1.0, -1.0], 125), "VaR": 2500.0}, pd.bdate_range("2024", periods=250))
    assert "2,500 times" in only(table).verdict[2]


def test_the_greater_count_is_taken_not_the_union():
    standing = only(desk(actual=range(4), hypothetical=range(10, 13))).standing
    assert (standing.exceptions, standing.zone, standing.multiplier) == (4, "green", 1.5)
    assert only(desk(actual=range(4), hypothetical=range(10, 15))).standing.multiplier == 1.7


def test_a_missing_day_is_an_exception_under_frtb_only():
    table = desk(actual=range(3))
    table.loc[20, "actual"] = table.loc[30, "var_99"] = np.nan
    frtb, basel = only(table), only(table, regime="basel")
    assert (frtb.standing.exceptions, frtb.standing.zone) == (5, "amber")
    assert (basel.standing.exceptions, basel.standing.zone, basel.standing.multiplier) == (3, "green", 3)
    assert set(frtb.standing.register["cause"]) == {"loss", "no P&L", "no VaR"}
    assert any("missing on 2 days" in sentence for sentence in basel.verdict)
    assert frtb.coverage.at[("actual", 0.99), "days"] == 248


@pytest.mark.parametrize("pnl", ["actual", "hypothetical"])
@pytest.mark.parametrize(
    ("loss", "count", "status"),
    [(-200, 12, "within"), (-200, 13, "breached"), (-90, 30, "within"), (-90, 31, "breached")],
)
def test_desk_limits(pnl, loss, count, status):
    assert only(desk(loss=loss, **{pnl: range(count)})).standing.desk_limits == status


def test_desk_limits_are_never_met_on_partial_evidence():
    assert only(desk().drop(columns="var_975")).standing.desk_limits == "not assessed"
    short = only(desk(249))
    assert (short.standing.desk_limits, short.standing.multiplier, short.capital["charge"]) == (
        "not assessed",
        None,
        None,
    )


def test_history_equals_a_fresh_count_on_every_date():
    rng = np.random.default_rng(0)
    table = desk(700, rng.choice(700, 22), rng.choice(700, 18))
    standing = only(table, regime="basel").standing
    for end in range(1, 701):
        window = table.iloc[max(end - 250, 0) : end]
        count = int(max((window[name] < -100).sum() for name in ("actual", "hypothetical")))
        light, row = traffic_light(count, len(window)), standing.history.iloc[end - 1]
        assert (row["basel_exceptions"], row["basel_zone"]) == (count, light.zone)
        assert row["basel_multiplier"] == approx(light.multiplier or np.nan, nan_ok=True)
    assert standing.quarters.index[:4].strftime("%m-%d").tolist() == ["03-31", "06-30", "09-30", "12-30"]
    earlier = report(table, regime="basel", as_of="2023-12-31")
    assert earlier.overview["exceptions"].item() == standing.quarters.at["2023-12-29", "basel_exceptions"]
    assert earlier.to_dict()["audit"]["set_aside"] == {"after the report's date": 180}


def test_waivers_lower_the_frtb_count_and_are_always_shown():
    table = desk(actual=range(6), waiver="", explanation="")
    table.loc[[0, 1, 2, 3, 50], "waiver"] = "NMRF: illiquid basis", "Yes", "waiver refused", "no", "yes"
    table.loc[0, "explanation"] = "Basis moved"
    found = only(table)
    assert (found.standing.exceptions, only(table, regime="basel").standing.exceptions) == (4, 6)
    assert "Without waivers the FRTB count would be 6, in the amber zone." in found.verdict
    register = found.standing.register.query("level == 0.99")
    assert register["waived"].tolist() == [True, True, False, False, False, False]
    assert register["unexplained"].tolist() == [False, *[True] * 5]
    assert register.iloc[0][["loss", "var", "excess", "ratio"]].tolist() == [200, 100, 100, 2]
    assert len([note for note in found.notes if "was not applied" in note]) == 2


def test_a_missing_day_cannot_be_waived():
    table = desk(waiver="yes")
    table.loc[5, "actual"] = np.nan
    assert only(table).standing.exceptions == 1


def test_capital_term():
    assert only(desk(actual=range(5))).capital["charge"] == approx(3.4 * 100 * 10**0.5)
    assert only(desk(**{"VaR 10d": 300.0, "SVaR 10-day": 500.0})).capital["charge"] == approx(3 * 800)


def test_attribution_uses_the_desks_last_approach():
    table = desk(desk="Rates").assign(hypothetical=np.random.default_rng(0).permutation(250) - 60.0)
    table["rtpl"] = table["hypothetical"] + 25
    assert only(table, standardised=["Rates"]).attribution[3:5] == ("amber", "orange")


def test_order_signs_and_spelling_do_not_matter():
    table = pd.concat([desk(actual=[3, 9], desk="A"), desk(hypothetical=range(11), desk="B")]).assign(es_975=120.0)
    clean = report(table)
    assert clean.overview["zone"].tolist() == ["green", "red"] and clean.zone == "red"
    other = table.sample(frac=1, random_state=0).assign(date=lambda t: t["date"].dt.strftime("%Y-%m-%d"))
    other[["actual", "hypothetical", "var_99", "var_975", "es_975"]] *= -1
    other.columns = ["COB Date", "Actual P&L", "X", "VaR (99%)", "1-day VaR 97.5", "Trading Desk", "ES_0.975"]
    found = report(other, loss_sign="positive", columns={"hypothetical": "x"})
    assert_frame_equal(found.tests, clean.tests)
    assert "negated" in found.signs and found.columns["hypothetical"] == "X"


@pytest.mark.parametrize(
    ("name", "role"),
    [
        ("PnL", "actual"),
        ("Hypo P/L (EUR)", "hypothetical"),
        ("pnl_clean", "hypothetical"),
        ("RTPL", "risk_theoretical"),
        ("Risk-theoretical P&L", "risk_theoretical"),
        ("VaR99", "var_0.99"),
        ("var_97_5", "var_0.975"),
        ("97,5% VaR", "var_0.975"),
        ("var_99_1d", "var_0.99"),
        ("var_1d_99", "var_0.99"),
        ("var_99_10d", "var_10d"),
        ("VaR 99% 10-day", "var_10d"),
        ("Stressed VaR 99", "stressed_var"),
        ("Expected Shortfall", "es"),
        ("VaR limit", "None"),
        ("var_2019", "None"),
        ("ES 10d", "None"),
        ("Cumulative P&L", "None"),
    ],
)
def test_usual_column_names(name, role):
    assert str(recognise(name)) == role


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (desk().drop(columns=["actual", "hypothetical"]), {}, "No column of P&L"),
        (desk().drop(columns=["var_99", "var_975"]), {}, "No column of one-day VaR"),
        (desk(pnl=1.0), {}, "Both 'actual' and 'pnl'"),
        (desk(), {"columns": {"var_99": "var_99"}}, "write 0.99"),
        (desk(), {"columns": {"actual": "nothing"}}, "no column 'nothing'"),
        (desk(), {"columns": {"profit": "actual"}}, "not a role"),
        (pd.concat([desk(desk="A")] * 2), {}, "Desk 'A': There are repeated"),
        (desk(desk=["A", None] * 125), {}, "Name the desk"),
        (desk().assign(var_99=[-100.0] + [100.0] * 249), {}, "mixes signs.*2022-01-03"),
        (desk(), {"var_sign": "negative"}, "wrong sign"),
        (desk().assign(actual="n/a"), {}, "must hold numbers"),
        (desk().assign(actual=np.inf), {}, "infinite"),
        (desk().assign(date="01/02/2024"), {}, "not a date"),
        (desk().iloc[::5], {}, "daily rows"),
        (desk(es_975=70.0), {}, "below VaR"),
        (desk(), {"as_of": "2001-01-01"}, "before the first date"),
        (desk(), {"as_of": "2023-12"}, "write 2023-12-31"),
        (desk(), {"standardised": ["Nobody"]}, "standardised"),
        (desk().iloc[:0], {}, "too few"),
    ],
)
def test_bad_tables_name_their_cause(table, options, message):
    with pytest.raises(InputError, match=message):
        report(table, **options)


def test_absent_and_stale_rows_reach_the_verdict():
    table = pd.concat([desk(260, desk="A"), desk(260, desk="B").drop(index=[100, 258, 259])])
    verdicts = {name: " ".join(found.verdict) for name, found in report(table).desks.items()}
    assert "absent: 1" in verdicts["B"] and "before the report's date" in verdicts["B"]
    assert "absent" not in verdicts["A"] and "before the report's date" not in verdicts["A"]


def test_the_example_forecasts_do_not_see_their_own_day():
    returns = arch_returns("sp500")
    shocked = returns.mask(returns.index == returns.index[-1], -0.2)
    assert_frame_equal(
        example_table(returns).filter(regex="^(var|es)_"), example_table(shocked).filter(regex="^(var|es)_")
    )


def test_the_plainest_name_wins_among_columns_of_text():
    found = report(desk(Remarks="a", Explanation="b"))
    assert found.columns["explanation"] == "Explanation" and "Columns not used: 'Remarks'." in found.notes
