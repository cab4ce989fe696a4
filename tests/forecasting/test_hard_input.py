"""Bad input is refused with its cause, and a window that cannot be fitted never stops a run."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import smtail
from smtail import forecast


def changed(returns, at, value):
    returns = returns.copy()
    returns.iloc[at] = value
    return returns


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: forecast(r[:500]), "too few observations: 500"),
        (lambda r: forecast(r * 0 - 0.01), "constant"),
        (lambda r: forecast(changed(r, 5, np.inf), missing="drop"), "1 infinite value, the first at 1999-01-12"),
        (lambda r: forecast(changed(r, 5, np.nan)), 'missing value.*1999-01-12.*missing="drop"'),
        (lambda r: forecast(r[::-1]), "not sorted"),
        (lambda r: forecast(pd.concat([r, r[-1:]])), "repeated"),
        (lambda r: forecast(100 * np.exp(r.cumsum())), "looks like prices"),
        (lambda r: forecast(1 + r), "no negative value"),
        (lambda r: forecast(r, levels=0.01), "write 0.99, not 0.01"),
        (lambda r: forecast(r, vol="figarch"), "vol must be one of"),
        (lambda r: forecast(r, vol=3), "arch volatility process"),
        (lambda r: forecast(r, tail="cauchy"), "tail must be one of"),
        (lambda r: forecast(r, exceedances=3), "Too few exceedances"),
        (lambda r: forecast(r, exceedances=1000), "threshold"),
        (lambda r: forecast(r, refit=0), "refit must be a whole number"),
        (lambda r: forecast(r, weights=[1]), "DataFrame"),
        (lambda r: forecast(r).update(r[-3:]), "only later dates"),
        (lambda r: forecast(r).update([0.01]), "needs dates"),
        (lambda r: forecast(r[:-1]).update(2500 + r[-1:]), "looks like prices"),
        (lambda r: forecast(r[:-30]).update(100 * r[-30:]), "another unit"),
        (lambda r: forecast(r[:1000]).backtest(), "nothing to backtest"),
    ],
)
def test_the_error_names_the_cause(returns, call, message):
    with pytest.raises(smtail.InputError, match=message):
        call(returns)


def test_dropped_rows_are_counted_and_inputs_left_alone(returns):
    gappy = changed(returns, [0, 700], np.nan)
    kept = gappy.copy()
    fc = forecast(gappy, missing="drop")
    assert_frame_equal(fc.var, forecast(gappy.dropna()).var)
    assert len(fc.notes) == 2
    assert gappy.equals(kept)


def test_lists_work_and_update_continues_their_positions(returns):
    values = list(returns)
    assert_allclose(forecast(values[:-1]).update(values[-1]).var, forecast(returns).var)
    assert forecast(values).var.index[0] == 1000


def test_a_halt_keeps_the_last_good_fit_and_leaves_no_trace(returns):
    halted = changed(returns, slice(400, 700), 0.0)
    with pytest.warns(smtail.DataWarning, match="281 forecasts.*trading halt"):
        fc = forecast(halted, window=250)
    frozen = fc.fits[fc.fits["status"] == "halt"]
    assert len(frozen) == 281
    assert (frozen.nunique() == 1).all()
    assert ((fc.var > 0) & np.isfinite(fc.es)).all(axis=None)
    assert_allclose(fc.var.iloc[-300:], forecast(returns, window=250).var.iloc[-300:], rtol=1e-4)
    assert "281 forecasts" in str(fc.backtest().summary())


def test_a_tail_that_cannot_be_fitted_keeps_the_last_good_one(returns):
    limited = returns.copy()
    limited.iloc[500:900] = limited.iloc[500:900].clip(-0.005, None)
    limited.iloc[:900] = limited.iloc[:900].where(np.arange(900) % 2 == 0, limited.iloc[:900].abs())
    with pytest.warns(smtail.SmtailWarning, match="kept the last good tail"):
        fc = forecast(limited, window=250, vol="none")
    failed = (fc.fits["status"] == "tail_failed").to_numpy()
    assert failed.sum() > 100
    assert (fc.fits["xi"] == fc.fits["xi"].shift())[failed].all()
    assert np.isfinite(fc.var).all(axis=None)
    assert fc.fits["status"].iloc[-1] == "ok"


@pytest.mark.filterwarnings("ignore::smtail.SmtailWarning")
@pytest.mark.parametrize("dist", ["normal", "t"])
def test_wild_series_give_finite_forecasts(returns, dist):
    rng = np.random.default_rng(1)
    wild = [
        changed(returns, 600, -30.0),
        changed(returns, slice(0, 300), 0.0),
        returns.where(rng.random(1300) < 0.4, 0.0),
        pd.Series(rng.standard_cauchy(800)),
        (returns * 100).round(),
        returns * 1e12,
        returns * np.exp(np.linspace(0, 12, 1300)),
    ]
    for series in wild:
        fc = forecast(series, window=250, dist=dist)
        assert np.isfinite(fc.var).all(axis=None)
        assert fc.pit.between(0, 1).all()
        assert fc.var.index[-1] == series.index[-1]
