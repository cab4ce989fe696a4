"""Reading users' files."""

from smtail.io.book import Book, read_book
from smtail.io.series import SeriesData, read_series
from smtail.io.table import Table, read_table

__all__ = ["Book", "SeriesData", "Table", "read_book", "read_series", "read_table"]
