"""The sentences and amounts of a backtest, on samples whose faults are known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import smtail
from tests.backtesting.samples import desk, normal_model, with_exceptions


def finding(result, question):
    return next(row for row in result.to_dict()["joint"] if row["question"] == question)


def test_the_summary_leads_with_two_lines_and_folds_the_pvalues_away():
    result = smtail.backtest(*with_exceptions(1000, [*range(300, 305), *range(700, 705)]))
    brief = result.summary(verbose=False)
    assert brief.splitlines()[:2] == result.verdict[:2]
    assert result.verdict[0].startswith("Green zone") and result.verdict[1].startswith("Rejected at 5%")
    assert "on timing" in result.verdict[1] and "Not tested: severity, distribution." in brief
    assert "Kupiec" in result.summary() and "Kupiec" not in brief


def test_frequency_says_how_many_and_how_much_higher_var_had_to_be():
    pnl = -np.random.default_rng(0).permutation(np.linspace(-1, 1.25, 1001))
    found = finding(smtail.backtest(pnl, np.ones(1001), 0.96), "frequency")
    # The 96% quantile of the losses is 1.16.
    assert "112 exceptions against 40.0 expected, 180% more. VaR would have had to be 16% higher." in found["seen"]
    assert "heavier" in found["advice"]
    assert "too cautious" in finding(smtail.backtest(pnl, np.full(1001, 1.24), 0.96), "frequency")["advice"]


def test_severity_says_how_much_deeper_than_es_the_losses_were():
    at = np.random.default_rng(0).choice(1000, 25, replace=False)
    pnl, var = with_exceptions(1000, at)
    found = finding(smtail.backtest(pnl, var, 0.975, 1.25 * var), "severity")
    assert found["reject"] and "losses beyond VaR were 60% deeper than ES" in found["seen"]
    assert "ES would have had to be 60% higher" in found["seen"]


def test_timing_names_the_days_on_which_exceptions_gather():
    pairs = [day + step for day in range(50, 1000, 190) for step in (0, 1)]
    found = finding(smtail.backtest(*with_exceptions(1000, pairs)), "timing")
    assert "on 50.0% of the days right after an exception, and on 0.5% of the rest" in found["seen"]

    rng = np.random.default_rng(0)
    var = rng.uniform(1.2, 3.4, 3000)
    found = finding(smtail.backtest(rng.normal(size=3000), var, 0.975), "timing")
    assert "with VaR below its median" in found["seen"] and "calm" in found["advice"]


@pytest.mark.parametrize(
    ("shift", "spread", "words"), [(0.3, 1, "0.30 standard deviations above"), (0, 0.8, "20% less widely")]
)
def test_distribution_says_whether_the_centre_or_the_spread_is_wrong(shift, spread, words):
    z = np.random.default_rng(0).normal(size=1000)
    z = shift + spread * (z - z.mean()) / z.std()
    assert words in finding(smtail.backtest(z, np.full(1000, 2.33), pit=stats.norm.cdf(z)), "distribution")["seen"]


def test_a_desk_that_alone_would_be_rejected_is_not_among_many():
    good = [desk(actual=[40 + number, 170], desk=f"Desk {number}") for number in range(7)]
    doubtful = desk(actual=np.random.default_rng(3).choice(250, 8, replace=False), desk="Doubtful")
    table = pd.concat([*good, doubtful]).drop(columns=["hypothetical", "var_975"])
    report = smtail.regulatory_report(table)
    own, adjusted, reject = report.joint.loc["Doubtful"]
    assert own <= 0.05 and adjusted == pytest.approx(8 * own) and not reject
    assert report.overview.at["Doubtful", "adjusted_pvalue"] == adjusted
    assert report.summary().splitlines()[1] == "The tests reject none of 8 desks at 5%, allowing for their number."
    assert report.desks["Doubtful"].verdict[1].startswith("Rejected")
    assert "Taken alone it would be, on frequency" in report.to_dict()["desks"][-1]["verdict"][1]


@pytest.fixture(scope="module")
def model():
    return normal_model(300)


@pytest.mark.parametrize(("scale", "unit"), [(0.01, None), (0.01, "return"), (1, "per cent"), (1, "Percent")])
def test_returns_are_shown_in_per_cent_and_money_and_stored_as_they_are(model, scale, unit):
    result = smtail.backtest(scale * model["pnl"], scale * model["var"], 0.975, unit=unit, value=2e6, simulations=99)
    loss = result.register["loss"].iloc[-1]
    page = result.to_html()
    assert f">{loss / scale:.2f}%<" in page and f">{loss / scale * 2e4:,.0f}<" in page
    assert ("is the size of decimal returns" in page) == (unit is None)
    assert result.to_dict()["register"][-1]["loss"] == loss


@pytest.mark.parametrize(("scale", "unit"), [(1, None), (1e5, None), (0.01, "EUR millions")])
def test_what_is_no_return_is_shown_as_it_is_and_takes_no_value(model, scale, unit):
    arguments = scale * model["pnl"], scale * model["var"], 0.975
    register = smtail.backtest(*arguments, unit=unit, simulations=99).to_html().split("Exception register")[1]
    assert register.split("</table>")[0].count("%<") == register.split("</table>")[0].count("97.5%<") > 0
    with pytest.raises(smtail.InputError, match="turns returns into money"):
        smtail.backtest(*arguments, unit=unit, value=1e6, simulations=99)


@pytest.mark.parametrize("bad", [{"value": 0}, {"value": -1e6}, {"value": "1m"}, {"unit": 100}, {"among": 0}])
def test_a_bad_option_is_named(model, bad):
    with pytest.raises(smtail.InputError, match=next(iter(bad))):
        smtail.backtest(0.01 * model["pnl"], 0.01 * model["var"], 0.975, simulations=99, **bad)
