import numpy as np
import pandas as pd
import pytest
from scipy import stats

import smtail
from smtail import backtesting
from smtail.backtesting.stattests import together
from smtail.backtesting.stattests.battery import Options
from smtail.backtesting.stattests.joint import ROWS, across_series, joint_test
from tests.backtesting.samples import desk, normal_model, with_exceptions


def columns(data):
    return {name: data[name] for name in ("pnl", "var", "es", "pit")}


def joint(days, seed=0, simulations=199, among=1):
    return joint_test(days, Options(0.05, "normal", simulations, seed, among))


def rejected(table):
    return set(table.index[table["reject"].fillna(False)]) - {"overall"}


def test_the_table_has_the_promised_shape_and_marks_what_was_not_tested():
    table = smtail.backtest(*with_exceptions(500, [10, 200, 333])).joint
    assert tuple(table.index) == ROWS == ("overall", "frequency", "timing", "severity", "distribution")
    assert list(table.columns) == ["pvalue", "reject"]
    assert table.loc[["severity", "distribution"]].isna().all(axis=None)
    assert table.loc[:"timing", "reject"].tolist() == [False] * 3
    assert table.at["overall", "pvalue"] == table["pvalue"].iloc[1:].min()


def test_the_overall_pvalue_is_uniform_under_a_correct_model_at_two_levels():
    pvalues = []
    for seed in range(300):
        days = {level: columns(normal_model(300, level, seed)) for level in (0.975, 0.99)}
        pvalues.append(joint(days, seed, 99).at["overall", "pvalue"])
    for size in (0.05, 0.25, 0.5):
        assert stats.binomtest(int((np.array(pvalues) <= size).sum()), 300, size).pvalue > 0.005


def test_the_observed_statistics_are_those_of_the_single_tests():
    data = normal_model(800, understated=0.9)
    given = {name: values.to_numpy() for name, values in columns(data).items()}
    found = together.statistics_together(given, 0.025, "normal", together.Draws(0.025, 99, 0))
    single = smtail.backtest(data["pnl"], data["var"], 0.975, data["es"], pit=data["pit"], simulations=99).tests
    for name in ("kupiec", "independence", "duration", "mcneil_frey", "nolde_ziegel", "berkowitz", "berkowitz_tail"):
        assert found[name][0] == pytest.approx(single.at[(0.975, name), "statistic"], rel=1e-8), name
    assert {len(each) for each in found.values()} == {100}


def test_the_shared_samples_give_each_test_its_own_null_law():
    data = normal_model(800, understated=0.94, seed=2)
    given = {name: values.to_numpy() for name, values in columns(data).items()}
    found = together.statistics_together(given, 0.025, "normal", together.Draws(0.05, 3999, 0))
    single = smtail.backtest(data["pnl"], data["var"], 0.975, data["es"], pit=data["pit"], tail="normal").tests
    names = ("kupiec", "acerbi_szekely_z1", "acerbi_szekely_z2", "du_escanciano", "berkowitz", "berkowitz_tail")
    for name in names:
        row = single.loc[0.975, name]
        expected = row["pvalue"] if name == "berkowitz" else row["pvalue_exact"]
        assert np.mean(found[name] >= found[name][0] - 1e-9) == pytest.approx(expected, abs=0.03), name


def test_overlapping_tests_cost_little():
    data = normal_model(1000, understated=0.9, seed=4)
    close = normal_model(1000, 0.97501, understated=0.9, seed=4)
    alone = joint({0.975: columns(data)}, simulations=3999).at["overall", "pvalue"]
    twice = joint({0.975: columns(data), 0.97501: columns(close)}, simulations=3999).at["overall", "pvalue"]
    assert 0.02 < alone < 0.5 and twice < 1.3 * alone


def test_too_many_exceptions_at_random_times_are_a_fault_of_frequency_alone():
    at = np.random.default_rng(1).choice(1000, 40, replace=False)
    assert rejected(smtail.backtest(*with_exceptions(1000, at)).joint) == {"frequency"}


def test_the_right_number_in_bursts_is_a_fault_of_timing_alone():
    assert rejected(smtail.backtest(*with_exceptions(1000, [*range(300, 305), *range(700, 705)])).joint) == {"timing"}


def test_a_low_es_is_a_fault_of_severity_alone():
    data = normal_model(2000, seed=3)
    low = data["var"] + 0.3 * (data["es"] - data["var"])
    assert rejected(smtail.backtest(data["pnl"], data["var"], 0.975, low).joint) == {"severity"}


def test_a_wrong_centre_is_a_fault_of_the_distribution_alone():
    data = normal_model(2000, seed=3)
    pit = data["pit"].where(data["pit"] < 0.1, 0.1 + 0.9 * ((data["pit"] - 0.1).abs() / 0.9) ** 0.7)
    result = smtail.backtest(data["pnl"], data["var"], 0.975, data["es"], pit=pit, tail="normal")
    assert rejected(result.joint) == {"distribution"}


def test_an_absurd_count_gets_a_pvalue_below_what_simulation_can_give():
    pnl, var = with_exceptions(500, range(0, 500, 10))
    result = smtail.backtest(pnl, var)
    assert result.tests.at[(0.99, "kupiec"), "pvalue_exact"] < result.joint.at["frequency", "pvalue"] < 1e-20


def test_among_many_series_a_clear_fault_can_still_be_rejected():
    pnl, var = with_exceptions(1000, range(300, 310))
    alone, among = (smtail.backtest(pnl, var, among=count).joint.at["overall", "pvalue"] for count in (1, 400))
    assert among <= 0.05 / 400 < alone


def test_holms_rule_allows_for_the_number_of_series():
    own = {"a": 0.01, "b": 0.04, "c": 0.03}
    table = across_series({name: pd.DataFrame({"pvalue": [p]}, ["overall"]) for name, p in own.items()}, 0.05)
    assert table["adjusted_pvalue"].tolist() == pytest.approx([0.03, 0.06, 0.06])
    assert table["reject"].tolist() == [True, False, False]


def test_a_desk_allows_for_its_two_kinds_of_pnl():
    table = desk(400, actual=[5, 90, 92, 200, 310], hypothetical=[50, 150, 250, 350])
    found = smtail.regulatory_report(table).desks.popitem()[1]
    var = pd.DataFrame({0.975: table["var_975"], 0.99: table["var_99"]})
    each = [smtail.backtest(table[kind], var).joint["pvalue"] for kind in ("actual", "hypothetical")]
    pd.testing.assert_series_equal(found.joint["pvalue"], (2 * np.minimum(*each)).clip(upper=1))


def test_the_verdict_follows_the_seed_and_the_significance_and_not_the_units():
    data = normal_model(600, understated=0.9)

    def run(scale=1, **options):
        return smtail.backtest(scale * data["pnl"], scale * data["var"], 0.975, scale * data["es"], **options).joint

    pd.testing.assert_frame_equal(run(), run(1e6))
    assert not run().equals(run(rng=1))
    pvalue = run().at["overall", "pvalue"]
    assert [run(significance=pvalue * each).at["overall", "reject"] for each in (0.99, 1)] == [False, True]


@pytest.mark.parametrize(("days", "at"), [(2, []), (2, [0]), (2, [0, 1]), (3, [1]), (13, range(13)), (60, [59])])
def test_the_smallest_samples_get_a_verdict_and_a_page(days, at):
    pnl, var = with_exceptions(days, at)
    pit = np.where(pnl < 0, 0.0, np.linspace(0.2, 1, days))
    result = smtail.backtest(pnl, var, es=1.5 * var, pit=pit, simulations=99)
    assert 0 < result.joint.at["overall", "pvalue"] <= 1
    assert result.verdict[1] in result.to_html().replace("&lt;", "<") and "nan" not in " ".join(result.verdict)


def test_a_result_prints_its_name_and_null_hypothesis():
    data = normal_model(300)
    for name in backtesting.__all__:
        test = getattr(backtesting, name)
        if getattr(test, "__annotations__", {}).get("return") is backtesting.Outcome:
            inputs = [data[each] for each in ("pnl", "var", "es", "pit") if each in test.__annotations__]
            outcome = test(*inputs, **{"simulations": 99} if "simulations" in test.__annotations__ else {})
            title, null, result, *_ = repr(outcome).splitlines()
            assert outcome.name == name and title.endswith(" test") and null.startswith("Null hypothesis: ")
            assert len(outcome) == 5 and (result.startswith("Not computed") or "p-value" in result)
