"""Untidy tables must not change a regulatory verdict."""

import numpy as np
import pandas as pd
import pytest

import smtail
from smtail import DataWarning, InputError
from smtail.backtesting.context import ForecastContext
from tests.backtesting.samples import desk, normal_model
from tests.rough import DATE_SPELLINGS

TEN = range(5, 250, 25)


def report(table, **options):
    return smtail.regulatory_report(table, simulations=99, **options)


def only_desk(table, **options):
    (found,) = report(table, **options).desks.values()
    return found


@pytest.mark.parametrize("other", ["EM RATES", "em_rates", "EM-Rates ", "EM\u00a0Rat\u200bes", "ÉM Rates"])
def test_spellings_of_one_desk_are_counted_together(other):
    found = report(desk(actual=TEN, desk=["EM Rates"] * 126 + [other] * 124))
    assert found.overview[["exceptions", "zone"]].to_dict("index") == {"EM Rates": {"exceptions": 10, "zone": "red"}}
    assert any("taken as one desk" in note and repr(other.strip()) in note for note in found.notes)


def test_spellings_that_share_a_date_are_both_named():
    with pytest.raises(InputError, match="'Rates' and 'RATES' differ only in spelling"):
        report(pd.concat([desk(desk="Rates"), desk(desk="RATES")]))


def test_numbered_desks_stay_apart():
    assert list(report(pd.concat([desk(desk="1.1"), desk(desk="11")])).desks) == ["1.1", "11"]


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        (desk(1), "too few observations"),
        (desk().assign(var_99=np.nan, var_975=np.nan), "Every VaR is blank"),
        (desk().assign(actual=np.nan, hypothetical=np.nan), "Every P&L is blank"),
        (desk().assign(var_99=0.0, var_975=0.0), "0 on every day"),
        (desk().iloc[::5], "not a business day apart"),
    ],
    ids=["one row", "no VaR", "no P&L", "dormant", "weekly"],
)
def test_a_desk_with_too_little_data_is_listed_and_stops_no_other(rows, reason, tmp_path):
    found = report(pd.concat([desk(desk="Old"), rows.assign(desk="New")]))
    assert found.overview["zone"].to_dict() == {"Old": "green", "New": "not assessed"}
    (listed,) = found.to_dict()["not_assessed"]
    assert (listed["name"], listed["rows"]) == ("New", len(rows)) and reason in listed["reason"]
    assert "New was not assessed" in str(found.summary())
    found.to_html(tmp_path / "r.html")
    assert "1 green, 1 not assessed" in (tmp_path / "r.html").read_text(encoding="utf-8")
    found.to_excel(tmp_path / "r.xlsx")
    assert pd.read_excel(tmp_path / "r.xlsx")["zone"].tolist() == ["green", "not assessed"]


@pytest.mark.parametrize("absent", ["actual", "hypothetical", "var_99", "var_975"])
def test_meeting_the_desk_limits_takes_all_four_counts_and_breaching_them_one(absent):
    assert only_desk(desk()).standing.desk_limits == "within"
    calm = only_desk(desk().drop(columns=absent))
    assert calm.standing.desk_limits == "not assessed" and "limits are met" not in " ".join(calm.verdict)
    many = range(0, 248, 8)
    assert only_desk(desk(actual=many, hypothetical=many).drop(columns=absent)).standing.desk_limits == "breached"


def test_counting_starts_at_the_first_var_and_later_gaps_count():
    table = desk(300)
    table.loc[:59, ["var_99", "var_975"]] = np.nan
    late = only_desk(table)
    assert (late.standing.days, late.standing.exceptions, late.standing.zone) == (240, 0, "green")
    assert late.standing.multiplier is None and late.standing.register.empty
    assert "starts on 2022-03-28" in " ".join(late.verdict) and "60 earlier rows" in " ".join(late.verdict)
    table.loc[[100, 200], "var_99"] = np.nan
    table.loc[60:62, ["actual", "hypothetical"]] = np.nan
    assert only_desk(table).standing.exceptions == 5


def test_a_level_that_starts_late_is_neither_breached_nor_met():
    table = desk()
    table.loc[:59, "var_975"] = np.nan
    found = only_desk(table)
    assert (found.standing.days, found.standing.desk_limits) == (250, "not assessed")
    assert "VaR at 97.5% starts on 2022-03-28" in " ".join(found.verdict)


@pytest.mark.parametrize(("count", "after"), [(13, "within"), (18, "breached")])
def test_a_breach_is_stated_before_and_after_waivers(count, after):
    table = desk(actual=range(0, 10 * count, 10), waiver="")
    table.loc[range(0, 50, 10), "waiver"] = "yes"
    found = only_desk(table)
    assert (found.standing.desk_limits, found.standing.desk_limits_after_waivers) == ("breached", after)
    assert f"{count} exceptions before waivers and {count - 5} after" in " ".join(found.verdict)


@pytest.mark.parametrize("spelling", DATE_SPELLINGS)
def test_only_daily_rows_get_a_multiplier_however_the_dates_are_spelled(spelling):
    table = desk(actual=range(0, 90, 10)).drop(columns="date")

    def spelled(freq):
        return table.set_axis(DATE_SPELLINGS[spelling](pd.date_range("2015-01-02", periods=250, freq=freq)))

    def tested(rows):
        return smtail.backtest(rows["actual"], rows["var_99"], simulations=99)

    daily, weekly = tested(spelled("B")), tested(spelled("W-FRI"))
    assert daily.standing.multiplier == 3.85 and "250 days to 2015-12-17," in daily.verdict[0]
    assert len(daily.standing.quarters) == 4
    assert weekly.standing.multiplier is None and weekly.to_dict()["period"] == "week"
    with pytest.raises(InputError, match="not a business day apart"):
        report(spelled("W-FRI"))


def test_labels_that_are_not_read_as_dates_get_no_multiplier():
    table = desk(actual=range(9)).set_axis([f"week {number:03}" for number in range(250)])
    found = smtail.backtest(table["actual"], table["var_99"], simulations=99)
    assert found.standing.multiplier is None and any("not read as dates" in note for note in found.notes)


@pytest.mark.parametrize("hour", [0, 23])
def test_iso_times_keep_their_local_date_across_a_clock_change(hour):
    table = desk(actual=TEN)
    times = (table["date"] + pd.Timedelta(hours=hour)).dt.tz_localize("Europe/Berlin")
    assert only_desk(table.assign(date=[time.isoformat() for time in times])).pnl.equals(only_desk(table).pnl)


@pytest.mark.parametrize(
    ("freq", "horizon", "heading"),
    [
        ("B", 1, "Tomorrow"),
        ("W", 1, "next week"),
        ("MS", 1, "next month"),
        ("QS", 1, "next quarter"),
        ("5min", 1, "next period"),
        ("10B", 10, "next 10 days"),
        ("3MS", 3, "next 3 months"),
    ],
)
def test_the_next_forecast_is_headed_with_its_own_period(freq, horizon, heading, tmp_path):
    days = normal_model(100).set_axis(pd.date_range("1990-01-01", periods=100, freq=freq))
    context = ForecastContext(tomorrow=pd.DataFrame({"var": [2.0], "es": [2.5]}, [0.99]), horizon=horizon)
    found = smtail.backtest(days["pnl"], days["var"], context=context, simulations=99)
    found.to_html(tmp_path / "b.html")
    for text in (str(found.summary()), (tmp_path / "b.html").read_text(encoding="utf-8")):
        assert heading.lower() in text.lower() and ("Tomorrow" in text) == (heading == "Tomorrow")
        assert ("time of day is not modelled" in " ".join(text.split())) == (freq == "5min")


@pytest.mark.parametrize("days", [100, 250, 2000])
@pytest.mark.parametrize("tick", [1e-9, 1.0])
def test_cumulative_pnl_is_pointed_out_in_the_verdict(days, tick):
    model = normal_model(days, 0.99)
    walk = model["pnl"].cumsum()
    walk = ((walk - walk.median()) / tick).round() * tick
    with pytest.warns(DataWarning, match=r"cumulative P&L.*\.diff\(\)"):
        assert ".diff()" in smtail.backtest(walk, model["var"], simulations=99).verdict[2]
    assert ".diff()" in only_desk(pd.DataFrame({"actual": walk, "var": model["var"]})).verdict[2]


def test_a_long_run_of_losses_is_not_taken_for_a_level():
    model = normal_model(250, 0.99)
    pnl = model["pnl"].mask(np.arange(250) >= 230, model["pnl"] - 30)
    found = smtail.backtest(pnl, model["var"], simulations=99)
    assert found.zone == "red" and ".diff()" not in " ".join(found.verdict + found.notes)
