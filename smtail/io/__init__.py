"""Reading users' files."""

from smtail.io.book import BookData, read_book
from smtail.io.series import SeriesData, read_series
from smtail.io.table import Table, read_table

__all__ = ["BookData", "SeriesData", "Table", "read_book", "read_series", "read_table"]
