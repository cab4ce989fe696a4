"""The backtests of ``smtail backtest --all-columns``, each made and drawn in a worker."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from smtail.backtesting import Backtest, BookBacktest
from smtail.forecasting.book import Book, BookTests, backtest_each, book_source
from smtail.reporting.backtest.figures import backtest_chart
from smtail.reporting.backtest.views import Dated, View, book_view
from smtail.reporting.charts.svg import chart_svg


@dataclass(frozen=True, eq=False, repr=False)
class _DrawnBook(BookBacktest):
    """Backtests that come with the charts of their page."""

    charts: Mapping[str, str] = field(default_factory=dict)

    def _make_view(self) -> View:
        return book_view(self, self.charts)


def _with_chart(result: Backtest) -> tuple[Backtest, str]:
    """The backtest without the daily columns that no output of a book shows, which are a third of its size."""
    fit = result.context.fit
    context = replace(result.context, fit=fit and replace(fit, history=fit.history.iloc[:0]))
    lean = replace(result, context=context, inputs=result.inputs[["pit"]])
    return lean, chart_svg(backtest_chart(Dated.of(result)))


def backtest_and_draw(book: Book, tests: BookTests, jobs: int | None, scheduler: str | None) -> BookBacktest:
    """As `Book.backtest`. The book is emptied on the way, so that it and its backtests are never both in memory."""
    found, errors = backtest_each(book, tests, _with_chart, jobs, scheduler, progress=None, release=True)
    backtests = {name: result for name, (result, _) in found.items()}
    return _DrawnBook(backtests, errors, book_source(book), {name: chart for name, (_, chart) in found.items()})
