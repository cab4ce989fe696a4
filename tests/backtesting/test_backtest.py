import json
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from pytest import approx
from scipy import stats

import smtail
from smtail import InputError, backtest, backtesting
from tests.backtesting.samples import normal_model, with_exceptions

DATA = normal_model(300)
PNL, VAR, ES, PIT = (DATA[name] for name in ("pnl", "var", "es", "pit"))


def test_each_row_equals_its_plain_function():
    tests = backtest(PNL, VAR, 0.975, ES, pit=PIT, rng=7).tests.loc[0.975]
    assert len(tests) == 18
    given = {"pnl": PNL, "var": VAR, "es": ES, "pit": PIT, "level": 0.975, "rng": 7}
    for name, row in tests.iterrows():
        function = getattr(backtesting, name)
        outcome = function(**{key: value for key, value in given.items() if key in function.__annotations__})
        assert tuple(row[["statistic", "pvalue", "pvalue_exact"]]) == approx(outcome[:3], nan_ok=True)


def test_reject_follows_the_exact_pvalue():
    row = backtest(*with_exceptions(250, [])).tests.loc[(0.99, "kupiec")]
    assert row["pvalue"] < 0.05 < row["pvalue_exact"]
    assert not row["reject"]


@pytest.mark.parametrize(("days", "at"), [(250, []), (250, range(250)), (2, [1]), (100_000, range(3, 100_000, 97))])
def test_extreme_samples_give_finite_statistics_or_a_reason(days, at):
    pnl, var = with_exceptions(days, at)
    tests = backtest(pnl, var, es=1.5 * var, pit=np.where(pnl < 0, 0.001, 0.5), simulations=99).tests.loc[0.99]
    assert np.isfinite(tests.loc[["kupiec", "independence", "conditional_coverage"]].iloc[:, :3]).all(axis=None)
    skipped = tests["reject"].isna()
    assert np.isfinite(tests.loc[~skipped, "statistic"]).all()
    assert (tests.loc[skipped, "note"] != "").all()


def test_a_test_that_was_not_computed_is_not_counted_as_a_pass():
    result = backtest(*with_exceptions(250, []))
    assert (result.tests["reject"].count(), result.tests["reject"].isna().sum()) == (5, 4)
    assert result.summary().count("not computed") == 4


def test_a_loss_equal_to_var_is_no_exception():
    result = backtest([-1.0, -1.0000001, 0.5], [1.0, 1.0, 1.0])
    assert result.exceptions[0.99].tolist() == [False, True, False]
    assert result.register["excess"].tolist() == approx([1e-7])


def test_units_do_not_matter_and_inputs_are_untouched():
    before = DATA.copy()
    small, large = (backtest(k * PNL, k * VAR, 0.975, k * ES).tests for k in (1e-6, 1e9))
    assert_frame_equal(small, large, rtol=1e-7)
    assert_frame_equal(DATA, before)


def test_the_recorded_seed_repeats_the_run():
    first = backtest(PNL, VAR, 0.975, ES, rng=np.random.default_rng(3))
    assert_frame_equal(first.tests, backtest(PNL, VAR, 0.975, ES, rng=first.settings["seed"]).tests)
    assert not first.tests.equals(backtest(PNL, VAR, 0.975, ES).tests)


def test_dropped_days_are_counted_and_keep_their_own_distributions():
    gappy, sigma = PNL.mask(np.arange(300) % 3 == 0), DATA["sigma"].to_numpy()
    kept = gappy.notna()

    def run(pnl, rows, **options):
        law = lambda days, q: sigma[rows][days] * stats.norm.isf(q)  # noqa: E731
        return backtest(pnl[rows], VAR[rows], 0.975, ES[rows], loss_quantile=law, **options)

    dropped = run(gappy, np.ones(300, bool), missing="drop")
    assert_frame_equal(dropped.tests, run(gappy, kept).tests)
    assert dropped.to_dict()["audit"]["set_aside"] == {"missing values": 100}


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((PNL, -VAR), {}, "wrong sign"),
        ((PNL, 0 * VAR), {}, "never positive"),
        ((PNL, VAR, 0.975, -ES), {}, "es has the wrong sign"),
        ((PNL, VAR, 0.975, 0.9 * VAR), {}, "below VaR"),
        ((PNL.iloc[1:], VAR.iloc[:-1]), {}, "do not match: 1 date only in pnl"),
        ((PNL, VAR.to_numpy()[1:]), {}, "lengths do not match"),
        ((PNL[::-1], VAR[::-1]), {}, "not sorted"),
        ((PNL.iloc[[0, 1, 1]], VAR.iloc[[0, 1, 1]]), {}, "repeated"),
        ((PNL.shift(), VAR), {}, 'missing="drop"'),
        ((PNL.shift(fill_value=np.inf), VAR), {"missing": "drop"}, "infinite"),
        ((PNL.iloc[:1], VAR.iloc[:1]), {}, "too few"),
        (([], []), {}, "too few"),
        ((100 + PNL.cumsum(), VAR), {}, "looks like prices"),
        ((PNL, VAR, 0.01), {}, "write 0.99"),
        ((PNL, VAR, 99), {}, "write 0.99"),
        ((PNL, pd.DataFrame({"a": VAR, "b": ES})), {}, "must be levels"),
        ((PNL, pd.DataFrame({0.975: ES, 0.99: VAR})), {}, "Check the labels"),
        ((PNL, pd.DataFrame({0.975: VAR, 0.99: ES})), {"es": ES}, "several levels"),
        ((PNL, VAR), {"es": ES.to_frame(0.975)}, "no VaR at that level"),
        ((PNL, VAR), {"pit": 100 * PIT}, "between 0 and 1"),
        ((PNL, VAR), {"significance": 0.95}, "write 0.05"),
        ((PNL, VAR), {"tail": 2}, "above 2"),
        ((PNL, VAR), {"rng": -1}, "rng must"),
    ],
)
def test_bad_input_names_its_cause(arguments, options, message):
    with pytest.raises(InputError, match=message):
        backtest(*arguments, **options)


def test_doubtful_input_is_pointed_out():
    with pytest.warns(smtail.DataWarning, match="negative on 1 day"):
        backtest(PNL, VAR.shift(fill_value=-1.0))
    with pytest.warns(smtail.DataWarning, match="level=0.975"):
        backtest(PNL, VAR.rename(0.975))
    assert any("same units" in note for note in backtest(PNL, 100 * VAR).notes)


def test_only_daily_forecasts_get_multipliers():
    pnl, var = with_exceptions(300, [100])
    assert backtest(pnl, var).traffic_light.at[0.99, "multiplier"] == 3
    weekly = pd.Series(pnl, index=pd.date_range("2010-01-01", periods=300, freq="W"))
    for result in (backtest(weekly, var), backtest(pnl, var, context=backtesting.ForecastContext(horizon=10))):
        assert result.traffic_light["multiplier"].isna().all()
        assert result.standing.history.filter(like="multiplier").isna().all(axis=None)
        assert result.to_dict()["capital"] is None


def test_the_verdict_recalls_a_red_past():
    assert "peaked at 12, in the red zone" in backtest(*with_exceptions(600, range(100, 220, 10))).verdict[-2]


def test_results_pickle_and_are_strict_json():
    result = pickle.loads(pickle.dumps(backtest(PNL, VAR, 0.975, ES)))
    found = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert found == json.loads(result.to_json())
    assert found["schema_version"] == 1
    assert [row["statistic"] for row in found["tests"]] == result.tests["statistic"].tolist()


def test_importing_the_package_loads_nothing_slow():
    slow = "{'arch', 'numba', 'matplotlib', 'statsmodels', 'scipy.stats'}"
    code = f"import sys, smtail.backtesting; print({slow} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"
