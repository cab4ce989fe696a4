"""Whatever real data have, a ranking is sane, or says why not, or is refused."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import smtail
from smtail.models.inference.ranking import _MODELS
from tests import rough

LEVELS = (0.95, 0.99)
FLAGS = "is implausible|data contradict"
returns = rough.roughened(lambda rng: rng.standard_t(4, 400))
claims = rough.roughened(lambda rng: rng.lognormal(0, 1, 250)).map(lambda x: np.abs(x[x != 0]))
some_models = st.lists(st.sampled_from(list(_MODELS)), min_size=3, max_size=3, unique=True)


def dated(x, spelling):
    return pd.Series(x, rough.DATE_SPELLINGS[spelling](pd.bdate_range("2020-01-01", periods=len(x))))


def assert_sane(var, es, losses):
    assert np.isfinite(var).all()
    assert (es >= var - 1e-9 * np.abs(var)).all()
    assert var[1] >= var[0] - 1e-9 * abs(var[0])
    # Where a sample is too short to show a level, VaR may lie further beyond it.
    assert np.abs(var).max() <= 10 * np.abs(losses).max() * max(100 / len(losses), 1) ** 2


@given(returns | claims, rough.units, rough.spellings, some_models)
def test_a_ranked_model_is_sane_or_flagged(x, unit, spelling, models):
    losses = dated(x * unit, spelling)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", smtail.ConvergenceWarning)
        try:
            table = smtail.compare(losses, [*models, "StudentT"], LEVELS)
        except smtail.InputError:
            return
    assert {*table.index, *table.attrs["excluded"]} == {*models, "StudentT"}
    assert np.isfinite(table["llf"]).all()
    for _, row in table[~table["doubts"].str.contains(FLAGS)].iterrows():
        var, es = (np.array([row[f"{measure}_{level}"] for level in LEVELS]) for measure in ("var", "es"))
        assert_sane(var, es, losses)
        assert stats.binom.sf((losses > var[1]).sum() - 1, len(losses), 0.01) > 1e-7


@settings(max_examples=3 * settings.default.max_examples)
@given(returns | claims, rough.units, rough.spellings)
def test_peaks_over_a_threshold_are_sane_or_flagged_in_any_unit(x, unit, spelling):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", smtail.SmtailWarning)
        try:
            res = smtail.GPD(dated(x * unit, spelling)).fit()
        except smtail.InputError:
            return
        table, plain = res.risk_table(LEVELS, None), smtail.GPD(x).fit()
        assert table["var"].to_numpy() / unit == pytest.approx(plain.value_at_risk(LEVELS), rel=1e-3, abs=1e-9)
    if smtail.ImplausibleRiskWarning not in {warning.category for warning in caught}:
        assert_sane(table["var"].to_numpy(), table["es"].to_numpy(), x * unit)
