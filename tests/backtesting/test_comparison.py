from types import SimpleNamespace

import numpy as np
import pytest
from arch.bootstrap import MCS
from pandas.testing import assert_frame_equal
from pytest import approx
from scipy import optimize, stats

from smtail import InputError, compare_forecasts
from smtail.backtesting import fissler_ziegel_loss, quantile_loss
from tests.backtesting.samples import normal_model

DATA = normal_model(1500)


def model(scale=1.0, rows=slice(None), horizon=1, units=1.0, level=0.975):
    days = DATA.iloc[rows] * units
    var, es = (scale * days[name].to_frame(level) for name in ("var", "es"))
    return SimpleNamespace(pnl=days["pnl"], var=var, es=es, horizon=horizon)


def test_the_true_var_and_es_have_the_lowest_scores():
    pnl, one = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000), np.ones(20_000)
    var = optimize.minimize_scalar(lambda v: quantile_loss(pnl, v * one, 0.975).mean(), bounds=(1, 3)).x
    joint = optimize.minimize(
        lambda x: fissler_ziegel_loss(pnl, x[0] * one, (x[0] + abs(x[1])) * one).mean(), [1.5, 1], method="Nelder-Mead"
    ).x
    assert [var, joint[0], joint[0] + abs(joint[1])] == approx([1.960, 1.960, 2.338], abs=0.005)


def test_scores_by_hand():
    assert quantile_loss([-3, 1], [2, 2], 0.9) == approx([0.9, 0.3])
    assert fissler_ziegel_loss([-3, 1], [2, 2], [4, np.inf], 0.9) == approx([2.5 + 0.5 + np.log(4) - 1, np.inf])
    assert quantile_loss(DATA["pnl"], DATA["var"]).index.equals(DATA.index)


@pytest.mark.parametrize("loss", ["quantile", "fissler_ziegel"])
def test_ranking_diebold_mariano_and_confidence_set(loss):
    result = compare_forecasts({"low": model(0.55), "true": model(), "near": model(1.03), "high": model(2)}, loss=loss)
    table, losses = result.table.loc[0.975], result.losses[0.975]
    assert set(table.index[table["in_mcs"]]) <= {"true", "near"} == set(table.index[:2])
    gap = (losses["true"] - losses["low"]).to_numpy()
    lags, centred = result.settings["hac_lags"], gap - gap.mean()
    variance = centred @ centred + 2 * sum(
        (1 - j / (lags + 1)) * centred[j:] @ centred[:-j] for j in range(1, lags + 1)
    )
    assert table.at["true", "dm_statistic"] == approx(gap.sum() / np.sqrt(variance))
    oracle = MCS(losses, size=0.05, reps=1000, seed=0)
    oracle.compute()
    assert table["mcs_pvalue"].to_dict() == oracle.pvalues["Pvalue"].to_dict()
    assert "near" in result.summary()


def test_units_do_not_change_the_tests():
    tables = [compare_forecasts({"a": model(units=k), "b": model(0.8, units=k)}, reps=200).table for k in (1e-4, 1e6)]
    assert_frame_equal(*(table.drop(columns=["quantile_loss", "fissler_ziegel_loss"]) for table in tables))


def test_common_days_and_horizons():
    result = compare_forecasts({"a": model(rows=slice(100, None)), "b": model(0.9, slice(1400))}, reps=100)
    assert result.losses.index.equals(DATA.index[100:1400]) and len(result.notes) == 2
    thinned = compare_forecasts({"a": model(horizon=10), "b": model(0.9, horizon=10)}, reps=100)
    assert thinned.losses.index.equals(DATA.index[::10])


def test_twins_and_infinite_es():
    endless = model()
    endless.es.iloc[5] = np.inf
    table = compare_forecasts({"a": model(), "b": model(), "c": endless}, loss="fissler_ziegel").table.loc[0.975]
    assert table["mcs_pvalue"].to_dict() == {"a": 1, "b": 1, "c": 0}


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (model(units=100), "different P&L"),
        (model(horizon=5), "different horizons"),
        (model(level=0.99), "same levels"),
        (model(rows=slice(10)), "too few"),
        (DATA, "not a forecast"),
    ],
)
def test_forecasts_that_cannot_be_compared(other, message):
    with pytest.raises(InputError, match=message):
        compare_forecasts({"a": model(), "b": other})
