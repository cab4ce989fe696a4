"""The measure of variance from highs and lows."""

import numpy as np
import pandas as pd
import pytest
from arch.data import sp500
from numpy.testing import assert_allclose
from pandas.testing import assert_series_equal

from smtail import InputError, range_variance

DAYS = pd.bdate_range("2024-01-01", periods=3)
QUOTES = pd.DataFrame({"Open": [100, 90, 93], "High": [102, 95, 93], "Low": [99, 89, 93], "Close": [100, 93, 93]}, DAYS)


def test_a_day_by_hand():
    expected = [np.log(102 / 99) ** 2, np.log(95 / 89) ** 2 + np.log(90 / 100) ** 2, np.nan]
    assert_allclose(range_variance(QUOTES) * 4 * np.log(2), expected)
    without_open = range_variance(QUOTES.drop(columns="Open")) * 4 * np.log(2)
    assert without_open.iloc[1] == pytest.approx(np.log(95 / 89) ** 2 + np.log(95 / 100) ** 2)


def test_it_is_the_variance_of_a_brownian_motion():
    steps = np.random.default_rng(0).normal(0, 0.01 / np.sqrt(2000), (2000, 2000))
    prices = np.exp(steps.cumsum()).reshape(steps.shape)
    quotes = pd.DataFrame({"open": prices[:, 0], "high": prices.max(1), "low": prices.min(1), "close": prices[:, -1]})
    assert range_variance(quotes).mean() == pytest.approx(1e-4, rel=0.06)


def test_a_split_is_no_gap_when_the_adjusted_close_shows_it():
    plain = sp500.load().iloc[:400]
    split = plain.copy()
    split.loc[: plain.index[200], ["Open", "High", "Low", "Close"]] *= 2
    assert_series_equal(range_variance(split), range_variance(plain))
    # With the adjusted close alone, the gaps before the split are lost and nothing more.
    ratio = range_variance(split.drop(columns="Close")) / range_variance(plain)
    assert ratio.between(0.5, 1.5).all()


@pytest.mark.parametrize(
    ("quotes", "words"),
    [
        (QUOTES.assign(Low=[99, 96, 93]), "high is below the low at 2024-01-02"),
        (QUOTES.assign(Low=[99, 0, 93]), "low is 0 at 2024-01-02"),
        (QUOTES.assign(High=[102, 95, np.inf]), "high is inf at 2024-01-03"),
        (QUOTES.drop(columns="High"), "named high, low and close"),
        (QUOTES.iloc[::-1], "quotes"),
        (QUOTES["Close"], "DataFrame"),
    ],
)
def test_bad_quotes_are_refused(quotes, words):
    with pytest.raises(InputError, match=words):
        range_variance(quotes)
