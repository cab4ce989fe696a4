"""Whatever real data do, a forecast is sane, or flagged, or refused."""

import os
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
from arch import univariate
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

import smtail
from smtail import forecast
from tests import data, rough

TAILS = ("gpd", "gpd-shrunk", "bxp", "exgpd", "hill", "normal", "t", "empirical")


def basis_points(seed):
    return pd.Series(2 * np.random.default_rng(seed).standard_t(5, 1400))


@pytest.mark.parametrize("seed", range(8))
def test_changes_in_whole_basis_points_give_about_the_true_var(seed):
    fc = forecast(basis_points(seed).round())
    assert (fc.fits["status"] == "ok").all()
    assert fc.var[0.99].median() == pytest.approx(2 * stats.t.ppf(0.99, 5), rel=0.2)
    assert (fc.var / forecast(basis_points(seed)).var).stack().between(0.7, 1.4).all()


@pytest.mark.filterwarnings("ignore::smtail.SmtailWarning")
@pytest.mark.parametrize("tail", TAILS)
def test_no_tail_explodes_on_rounded_data(tail):
    rounded = basis_points(2).round()
    var = forecast(rounded, window=250, tail=tail).var[0.99]
    assert (var / (-rounded).rolling(250).max().shift()).dropna().between(0.1, 10).all()


@pytest.mark.filterwarnings("ignore::smtail.SmtailWarning")
def test_a_larger_gain_does_not_excuse_a_var_of_over_ten_times_the_largest_loss():
    rounded = data.log_returns((data.reference_table("euro_stocks.csv")["ENEL.MI"] / 10).round(2))
    rounded = rounded.loc[:"2005-08-31"].iloc[-280:]
    var = forecast(rounded, window=250, tail="exgpd").var[0.99]
    assert (var / (-rounded).rolling(250).max().shift()).max() <= 10


@given(
    values=rough.roughened(lambda rng: rng.standard_t(5, 420)),
    unit=rough.units,
    spelling=rough.spellings,
    tail=st.sampled_from(TAILS),
    vol=st.sampled_from(["gjr", "gjr", "garch", "ewma", "none"]),
    position=st.sampled_from(["long", "short"]),
    horizon=st.sampled_from([1, 1, 1, 3]),
)
def test_rough_data_give_a_sane_forecast_or_an_input_error(values, unit, spelling, tail, vol, position, horizon):
    series = pd.Series(values * unit, rough.DATE_SPELLINGS[spelling](pd.bdate_range("2021-01-04", periods=420)))
    options = {"window": 250, "tail": tail, "vol": vol, "position": position, "horizon": horizon, "simulations": 1000}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", smtail.SmtailWarning)
        try:
            fc = forecast(series, **options)
        except smtail.InputError:
            return
    var, es = fc.var.to_numpy(), fc.es.to_numpy()
    slack = 1e-8 * np.abs(var)
    assert np.isfinite(var).all()
    assert (es >= var - slack).all()
    assert (var[:, 1] >= var[:, 0] - slack[:, 0]).all()
    assert np.abs(var).max(initial=0) <= 10 * horizon * series.abs().max()
    assert fc.pit.between(0, 1).all()
    assert caught or (fc.fits["status"] == "ok").all()


@pytest.mark.parametrize("spelling", rough.DATE_SPELLINGS)
def test_every_spelling_of_weekly_dates_gives_the_same_forecast(returns, spelling):
    weeks = rough.DATE_SPELLINGS[spelling](pd.date_range("1990-01-05", periods=1300, freq="7D"))
    fc = forecast(returns.set_axis(weeks))
    assert_allclose(fc.var, forecast(returns).var)
    assert "Next 1 week:" in repr(fc)


def test_a_real_crash_is_not_taken_for_a_fault(returns):
    returns.iloc[1100] = -0.229
    fc = forecast(returns)
    assert (fc.fits["status"] == "ok").all()
    assert fc.var[0.99].iloc[101] > 3 * fc.var[0.99].iloc[100]


class Overflowing(univariate.ConstantVariance):
    """A sound fit whose forecasts are not."""

    def _analytic_forecast(self, *args, **kwargs):
        ahead = super()._analytic_forecast(*args, **kwargs)
        ahead.forecasts[:] *= 1e12
        return ahead


def test_an_implausible_forecast_gives_way_to_historical_simulation(returns):
    with pytest.warns(smtail.ImplausibleRiskWarning, match="historical simulation"):
        fc = forecast(returns.iloc[:1030], vol=Overflowing())
    assert (fc.fits["status"] == "implausible").all()
    assert_allclose(fc.var[0.99], [np.sort(-returns.iloc[day : day + 1000])[-11] for day in range(30)])
    assert "historical simulation" in str(fc.backtest().summary())
    with pytest.raises(smtail.FitError, match="implausible"):
        fc.next_interval()


def test_a_yield_that_crosses_zero_is_not_taken_for_returns():
    path = 0.75 + 1.25 * np.cos(np.linspace(0, 2 * np.pi, 1400)) + np.random.default_rng(0).normal(0, 0.01, 1400)
    with pytest.raises(smtail.InputError, match=r"looks like levels.*\.diff\(\)"):
        forecast(path)
    assert forecast(np.diff(path)).next["var"].max() < 0.1


def test_a_fixed_variance_is_refused(returns):
    with pytest.raises(smtail.InputError, match="FixedVariance"):
        forecast(returns, vol=univariate.FixedVariance(np.ones(1300)), refit=100)


PROCESSES = {
    "ConstantVariance": {},
    "GARCH": {"o": 1, "power": 1.3},
    "ARCH": {"p": 2},
    "HARCH": {"lags": [1, 5]},
    "MIDASHyperbolic": {"asym": True},
    "EWMAVariance": {"lam": None},
    "RiskMetrics2006": {},
    "EGARCH": {"o": 1, "q": 2},
    "APARCH": {"o": 1},
    "FIGARCH": {"power": 1.0, "truncation": 100},
    "FIAPARCH": {"truncation": 100},
    "NGARCH": {},
}


@pytest.mark.parametrize("name", [name for name in PROCESSES if hasattr(univariate, name)])
def test_archs_likelihood_at_the_reported_parameters_is_the_reported_one(returns, name):
    process = getattr(univariate, name)(**PROCESSES[name])
    fit = forecast(returns.iloc[:501], window=500, vol=process, refit=100).fits.iloc[0]
    model = univariate.ConstantMean(returns.iloc[:500], volatility=process, rescale=False)
    params = fit[["mu", *process.parameter_names()]].to_numpy(float)
    assert model.fix(params).loglikelihood == pytest.approx(fit["llf"], abs=1e-4)


class OwnNames(univariate.GARCH):
    def parameter_names(self):
        return ["intercept", "news", "decay"]


def test_parameters_that_cannot_be_converted_are_said_to_be_in_the_windows_unit(returns):
    with pytest.warns(smtail.DataWarning, match="OwnNames cannot be converted"):
        fc = forecast(returns, vol=OwnNames(), refit=300)
    assert_allclose(fc.var, forecast(returns, vol="garch", refit=300).var, rtol=5e-3)


def test_a_book_keeps_columns_of_several_levels(returns):
    flat = pd.DataFrame({"A": returns, "B": -returns})
    table = flat.set_axis(pd.MultiIndex.from_product([["Close"], ["A", "B"]]), axis=1)
    book = forecast(table.iloc[:-5]).update(table.iloc[-5:])
    assert_allclose(book.var["Close"], forecast(flat).var)
    assert_allclose(book.next.loc[("Close", "B")], forecast(-returns).next)
    assert "Close" in repr(book)
    assert_allclose(forecast(table, weights={("Close", "A"): 2.0}).var, 2 * forecast(returns).var, rtol=1e-6)


def test_legacy_generators_and_every_joblib_backend_work(returns):
    options = {"horizon": 2, "refit": 300, "simulations": 1000}
    first, again = (forecast(returns, rng=np.random.RandomState(0), **options) for _ in range(2))
    assert_frame_equal(first.var, again.var)
    table = pd.DataFrame({"A": returns, "B": -returns})
    with joblib.parallel_config(backend="multiprocessing"):
        assert_frame_equal(forecast(table, n_jobs=2).var, forecast(table).var)


def python(code, **variables):
    done = subprocess.run([sys.executable, "-c", code], env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_kernels_give_the_same_numbers_without_the_compiler():
    call = "smtail.forecast(np.random.default_rng(0).standard_t(5, 122), window=120, exceedances=25, dist='t').var"
    slow = python(f"import numpy as np, smtail; print({call}.to_numpy().tolist())", NUMBA_DISABLE_JIT="1")
    assert_allclose(eval(slow), eval(call), rtol=1e-5)


def test_the_cache_notices_a_change_to_a_kernel_in_another_file(tmp_path):
    package = tmp_path / "smtail"
    shutil.copytree(Path(smtail.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    head = "from smtail._core.jit import kernel\n"
    (package / "outer.py").write_text(f"{head}from smtail.inner import f\n@kernel\ndef g(): return f()")
    for value in (1, 22):
        (package / "inner.py").write_text(f"{head}@kernel\ndef f(): return {value}")
        code = f"import sys; sys.path.insert(0, {str(tmp_path)!r}); from smtail.outer import g; print(g())"
        assert int(python(code)) == value


def test_an_arch_fit_that_runs_away_and_reports_success_is_not_used(returns):
    returns.iloc[1150:] = 3 * returns.iloc[1150:].to_numpy()[::-1]
    fits = forecast(returns, vol=univariate.EGARCH(o=1), tail=smtail.GPDTails(), refit=120).fits
    assert fits["llf"].iloc[-1] > stats.norm.logpdf(returns.iloc[240:1240], scale=returns.iloc[240:1240].std()).sum()
