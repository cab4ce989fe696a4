"""A workbook's cells, as openpyxl and calamine read them."""

import io
from datetime import date
from types import SimpleNamespace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from smtail.reporting.backtest.workbook import _days, with_dates
from smtail.reporting.formats import json_rows
from smtail.reporting.sheet_rows import rows_xml
from smtail.reporting.spreadsheets import workbook

TEXTS = ["=1+1", "#N/A", '<a b="c">&amp;', " padded ", "two\nlines", "€ 日本", "</sheetData>"]
OTHERS = [True, False, 0, -7, 0.1, -1.234567890123456e-300, date(1900, 1, 1), date(2024, 2, 29)]


def test_each_cell_is_read_back_with_its_value_and_type():
    values = TEXTS + OTHERS
    wide = {f"column {at}": at for at in range(30)}
    content = workbook({"Empty": [], "Cells": [{"blank": None, "value": each} for each in values], "Wide": [wide]})
    book = openpyxl.load_workbook(io.BytesIO(content))
    assert book.sheetnames == ["Empty", "Cells", "Wide"]
    assert list(book["Wide"].values) == [tuple(wide), tuple(wide.values())]
    cells = book["Cells"]["B"][1:]
    assert [cell.value.date() if cell.is_date else cell.value for cell in cells] == values
    assert "".join(cell.data_type for cell in cells) == "s" * len(TEXTS) + "bbnnnndd"
    rows = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name("Cells").to_python()
    assert rows[1:] == [["", each] for each in values]


def test_text_that_excel_cannot_hold_is_replaced_or_cut():
    content = workbook({"Cells": [{"text": "a\x07\ud800"}, {"text": "&" * 40_000}]})
    _, (first,), (second,) = openpyxl.load_workbook(io.BytesIO(content))["Cells"].values
    assert (first, second) == ("a" + 2 * "\N{REPLACEMENT CHARACTER}", "&" * 32_767)


@pytest.mark.parametrize("value", [float("nan"), [1]])
def test_a_value_that_no_cell_holds_is_refused(value):
    with pytest.raises(TypeError, match="A cell holds"):
        rows_xml([[value]], ["value"], date_style=1)


@pytest.mark.parametrize(
    "labels",
    [
        pd.bdate_range("2024-01-01", periods=3),
        pd.date_range("1899-12-30", periods=4),
        pd.date_range("2024-01-01", periods=3, freq="12h"),
        pd.date_range("2024-01-01", periods=3, tz="Asia/Tokyo"),
        pd.period_range("2024-01", periods=3, freq="M"),
        pd.RangeIndex(3),
    ],
)
def test_daily_rows_are_those_of_any_other_table(labels):
    pnl = pd.DataFrame({"actual": np.resize([0.5, np.nan], len(labels))}, labels)
    section = SimpleNamespace(name="A", pnl=pnl, var=pd.DataFrame({0.99: 2.0}, labels), es=pd.DataFrame(index=labels))
    section.es[0.99] = np.inf
    table = pnl.assign(**{"var_0.99": 2.0, "es_0.99": np.inf}).rename_axis("date")
    assert _days(section, "desk") == [{"desk": "A", **with_dates(row)} for row in json_rows(table)]
