"""A small price history, and ways of writing it down."""

import io

import numpy as np
import pandas as pd

DATES = pd.bdate_range("2021-01-04", periods=80)
PRICES = pd.Series(np.round(1000 * np.exp(np.cumsum(np.random.default_rng(3).normal(0, 0.01, 80))), 2), DATES)
RETURNS = np.log(PRICES).diff().dropna()


def file(text, encoding="utf-8"):
    return io.BytesIO(text.encode(encoding))


def written(row="{d:%Y-%m-%d},{p}", header="Date,Close", prices=PRICES):
    """``row`` may use the date d, the price p, the price with a decimal comma c, and the Excel serial s."""
    lines = [
        row.format(
            d=d, p=p, c=f"{p:,.2f}".translate(str.maketrans(",.", ".,")), s=(d - pd.Timestamp("1899-12-30")).days
        )
        for d, p in prices.items()
    ]
    return "\n".join([header, *lines] if header else lines) + "\n"


def with_line(number, text, original=None):
    lines = (original or written()).splitlines()
    lines[number - 1] = text
    return "\n".join(lines)


def assert_is_the_clean_series(data):
    assert data.kind == "prices"
    assert list(data.returns.index) == list(RETURNS.index)
    np.testing.assert_array_equal(data.returns, RETURNS)
