"""Diagnostics of rounded data do not depend on floating-point noise in their ties."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import smtail

CENTS = np.round(8 * np.random.default_rng(0).standard_t(4, 3000))
NOISY = np.diff(np.r_[0, CENTS.cumsum()] / 100 + 50)


@pytest.mark.filterwarnings("ignore::smtail.DataWarning")
@pytest.mark.parametrize(
    "diagnostic",
    [
        smtail.mean_excess,
        smtail.pickands,
        smtail.parameter_stability,
        lambda losses: smtail.parameter_stability(losses, [0.1, 0.15, 0.2]),
        lambda losses: smtail.select_threshold(losses, simulations=49),
        lambda losses: smtail.extremal_index(losses, simulations=19),
    ],
)
def test_differences_of_rounded_levels_give_the_table_of_exact_ties(diagnostic):
    assert len(np.unique(NOISY)) > len(np.unique(CENTS))
    assert_allclose(diagnostic(NOISY).table.astype(float), diagnostic(CENTS / 100).table.astype(float), atol=1e-6)


def test_dates_written_as_text_must_be_sorted_too():
    dates = pd.date_range("2001-01-01", periods=3000).strftime("%Y-%m-%d")
    with pytest.raises(smtail.InputError, match="not sorted"):
        smtail.extremal_index(pd.Series(NOISY, dates[::-1]))
