"""What users pickled with a release must open in every later one. The files here are never written again.

Version 1 holds fits to seeded samples and forecasts of the first 320 Nasdaq returns in arch.
"""

import gzip
import pickle
from pathlib import Path

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import smtail
from tests import data
from tests.models.designs import DESIGNS, PLAIN_RIVALS, builder, quiet_fit, true_law


@pytest.fixture(scope="module")
def stored():
    return pickle.loads(gzip.decompress((Path(__file__).parent / "version_1.pickle.gz").read_bytes()))


@pytest.mark.parametrize("name", [name for name in DESIGNS if name not in PLAIN_RIVALS])
def test_a_stored_fit_equals_a_new_one_and_can_be_refitted(stored, name):
    old, new = stored["fits"][name], quiet_fit(builder(name)(true_law(name).rvs(150, rng=0)))
    assert old.llf == pytest.approx(new.llf, abs=1e-4)
    assert old.value_at_risk(0.99) == pytest.approx(new.value_at_risk(0.99), rel=1e-3)
    assert quiet_fit(old.model).llf == pytest.approx(new.llf, abs=1e-4)
    assert "Log-Likelihood" in str(old.summary())


def test_a_stored_regression_predicts_from_its_formula(stored):
    res = stored["regression"]
    low, high = res.value_at_risk(0.99, {"vix": [10, 20]})
    assert high / low == pytest.approx(2 ** res.params["np.log(vix)"])


def test_stored_forecasts_update_to_a_full_run(stored):
    returns = data.arch_returns("nasdaq").iloc[:330]
    for settings, old in stored["forecasts"]:
        full = smtail.forecast(returns, window=300, **settings)
        # A fit through arch depends on that release's optimiser.
        tolerance = 1e-2 if settings.get("dist") == "skewt" else 1e-6
        assert_frame_equal(old.update(returns.iloc[320:]).var, full.var, rtol=tolerance, check_index_type=False)
    assert np.allclose(stored["book"]["nasdaq"].var, stored["forecasts"][0][1].var)


def test_stored_arch_distributions_work(stored):
    for dist, params in stored["distributions"]:
        assert dist.moment(2, params) == pytest.approx(1)
