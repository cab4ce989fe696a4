import numpy as np
import pytest
from pytest import approx
from scipy import stats

from smtail import InputError
from smtail.backtesting import capital_charge, pnl_attribution, traffic_light
from smtail.backtesting.regulation.rules import zone_starts

TABLE = [
    *((count, percent, "green", 0, 1.50) for count, percent in enumerate([8.11, 28.58, 54.32, 75.81, 89.22])),
    (5, 95.88, "yellow", 0.40, 1.70),
    (6, 98.63, "yellow", 0.50, 1.76),
    (7, 99.60, "yellow", 0.65, 1.83),
    (8, 99.89, "yellow", 0.75, 1.88),
    (9, 99.97, "yellow", 0.85, 1.92),
    (10, 99.99, "red", 1.00, 2.00),
    (250, 100, "red", 1.00, 2.00),
]


@pytest.mark.parametrize(("count", "percent", "zone", "plus", "frtb"), TABLE)
def test_published_table(count, percent, zone, plus, frtb):
    assert traffic_light(count) == (zone, approx(percent / 100, abs=5e-5), approx(3 + plus), plus)
    light = traffic_light(count, regime="frtb")
    assert (light.zone, light.multiplier) == (zone.replace("yellow", "amber"), frtb)


@pytest.mark.parametrize(("days", "yellow", "red"), [(500, 9, 15), (1000, 15, 24)])
def test_other_sample_sizes_have_zones_but_no_multiplier(days, yellow, red):
    lights = [traffic_light(count, days) for count in (yellow - 1, yellow, red - 1, red)]
    assert [light.zone for light in lights] == ["green", "yellow", "yellow", "red"]
    assert {light.multiplier for light in lights} == {None}
    assert zone_starts(days, 0.99) == (yellow, red)


def test_no_exception_is_green_however_short_the_sample():
    assert traffic_light(0, 2).probability > 0.95
    assert traffic_light(0, 2).zone == "green"


def test_capital_is_the_larger_of_the_latest_and_the_multiplied_average():
    calm = np.r_[1000, np.full(60, 10.0)]
    assert capital_charge(calm, 3.4) == approx(34)
    assert capital_charge(np.r_[calm, 70], 3) == approx(70)
    assert capital_charge(calm, 3, stressed_var=2 * calm) == approx(90)
    with pytest.raises(InputError, match="needs 60"):
        capital_charge(calm[:59], 3)


@pytest.mark.parametrize(("gap", "zone"), [(22, "green"), (23, "amber"), (30, "amber"), (31, "red")])
def test_kolmogorov_smirnov_limits(gap, zone):
    values = np.arange(250.0)
    found = pnl_attribution(values, values + gap)
    assert (found.ks, found.spearman, found.zone) == (gap / 250, 1, zone)


def ranks_with(squares):
    """A permutation of 250 ranks, made of swaps, whose squared differences sum to ``squares``."""
    order, free = np.arange(250.0), set(range(250))
    while squares:
        low, step = next(
            (low, step)
            for step in range(min(int((squares / 2) ** 0.5), 200), 0, -1)
            for low in free
            if low + step in free
        )
        order[[low, low + step]] = order[[low + step, low]]
        free -= {low, low + step}
        squares -= 2 * step**2
    return order


@pytest.mark.parametrize(
    ("squares", "zone"), [(520_824, "green"), (520_826, "amber"), (781_236, "amber"), (781_238, "red")]
)
def test_spearman_limits(squares, zone):
    # 0.80 and 0.70 correspond to sums of 520,825 and 781,237.5.
    found = pnl_attribution(np.arange(250.0), ranks_with(squares))
    assert (found.spearman, found.zone) == (approx(1 - 6 * squares / (250**3 - 250), abs=1e-12), zone)


def test_spearman_of_exactly_080_is_not_green():
    # With 100 and 150 of each value, Spearman is (100 * 150 - 250 * swapped) / (100 * 150).
    first = np.repeat([0.0, 1.0], [100, 150])
    for swapped, spearman in ((12, 0.8), (18, 0.7)):
        second = first.copy()
        second[:swapped], second[-swapped:] = 1, 0
        assert pnl_attribution(first, second)[1:4] == (approx(spearman), 0, "amber")


def test_attribution_equals_scipy_with_ties_over_the_latest_250_days():
    rng = np.random.default_rng(0)
    first = rng.normal(size=300).round(1)
    second = (first + rng.normal(size=300)).round(1)
    found = pnl_attribution(first, second)
    assert found.spearman == approx(stats.spearmanr(first[50:], second[50:]).statistic)
    assert found.ks == approx(stats.ks_2samp(first[50:], second[50:]).statistic)


def test_eu_colours_and_short_samples():
    values = np.arange(250.0)
    assert pnl_attribution(values, values + 25).eu_zone == "yellow"
    assert pnl_attribution(values, values + 25, standardised=True).eu_zone == "orange"
    assert pnl_attribution(values, values, standardised=True).eu_zone == "green"
    assert pnl_attribution(values, values[::-1]).zone == "red"
    assert pnl_attribution(values[1:], values[1:]).zone is None
