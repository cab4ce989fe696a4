"""The extremal index and declustering."""

import numpy as np
import pandas as pd
import pytest

import smtail


def moving_maximum(size, width, rng):
    """Its extremal index is 1 / width."""
    return np.lib.stride_tricks.sliding_window_view(rng.pareto(2, size), width).max(axis=1)


@pytest.mark.parametrize("width", [1, 2, 4])
def test_both_estimators_recover_a_known_index(width):
    x = moving_maximum(100_000, width, np.random.default_rng(0))
    row = smtail.extremal_index(x, np.quantile(x, 0.99), run=1, simulations=99).table.iloc[0]
    assert [row["theta"], row["theta_runs"]] == pytest.approx([1 / width] * 2, rel=0.15)
    assert (row["pvalue"] <= 0.01) == (width > 1)


def test_band_covers():
    """Each value repeats the last with probability 1/2, so the index is 1/2 and clusters vary in size."""
    rng = np.random.default_rng(1)
    samples = (rng.pareto(2, 40_000)[np.cumsum(rng.random(39_999) < 0.5)] for _ in range(200))
    rows = [smtail.extremal_index(x, 9.0, simulations=1).table.iloc[0] for x in samples]
    assert np.mean([row["lower"] <= 0.5 <= row["upper"] for row in rows]) == pytest.approx(0.95, abs=0.046)


def test_pvalue_has_its_size():
    rng = np.random.default_rng(2)
    rows = [smtail.extremal_index(x, 1.5, simulations=19, rng=rng).table for x in rng.normal(size=(300, 600))]
    assert np.mean([row["pvalue"].iloc[0] <= 0.2 for row in rows]) == pytest.approx(0.2, abs=0.07)


@pytest.mark.parametrize(("run", "peaks"), [(0, [5, 7, 6, 9]), (1, [7, 6, 9]), (2, [7, 9]), (3, [9])])
def test_a_cluster_ends_after_a_run_of_quiet_days(run, peaks):
    losses = pd.Series([0, 5, 7, 1, 6, 0, 1, 9], index=pd.date_range("2024-01-01", periods=8), dtype=float)
    clusters = smtail.decluster(losses, 1, run=run)
    assert clusters.peaks.tolist() == peaks == losses[clusters.peaks.index].tolist()
    assert clusters.table["exceedances"].sum() == 4


def test_the_automatic_run_leaves_nearly_independent_peaks():
    x = moving_maximum(50_000, 3, np.random.default_rng(3))
    peaks = smtail.decluster(x, 9.0).peaks
    assert len(peaks) == pytest.approx(np.sum(x > 9) / 3, rel=0.15)
    assert np.diff(peaks.index).min() >= 3


def test_unsorted_dates_are_refused(returns):
    with pytest.raises(smtail.InputError, match="not sorted"):
        smtail.extremal_index(returns.sort_values())
