"""Reading users' files."""

from smtail.io.book import BookData, read_book
from smtail.io.positions import PositionsData, read_positions
from smtail.io.prices import PricesData, read_prices
from smtail.io.series import SeriesData, read_series
from smtail.io.table import Table, read_table

__all__ = [
    "BookData",
    "PositionsData",
    "PricesData",
    "SeriesData",
    "Table",
    "read_book",
    "read_positions",
    "read_prices",
    "read_series",
    "read_table",
]
