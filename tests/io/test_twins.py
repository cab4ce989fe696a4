"""Each way of saving the same prices gives the same returns."""

import gzip
import hashlib
import io

import openpyxl
import pandas as pd
import pytest

from smtail import InputError, read_series
from tests.io.files import DATES, PRICES, assert_is_the_clean_series, file, written

TWINS = {
    "clean": written(),
    "tabs": written("{d:%Y-%m-%d}\t{p}", "DATE\tCLOSE"),
    "bars": written("{d:%Y-%m-%d} | {p}", "date | close"),
    "spaces": written("{d:%Y-%m-%d}    {p}", "date   close"),
    "german": written("{d:%d.%m.%Y};{c} €", "Datum;Schlusskurs"),
    "declared separator": "sep=;\n" + written("{d:%Y-%m-%d};{p}", "Date;Close"),
    "quoted decimal commas": written('{d:%Y-%m-%d},"{c}"'),
    "dollars": written('{d:%m/%d/%Y},"${p:,.2f}"'),
    "swiss": written("{d:%d/%m/%y},CHF {p:,.2f}").replace("CHF 1,", "CHF 1'"),
    "narrow spaces": written("{d:%Y-%m-%d};{c}", "Date;Close").replace(".", "\u202f"),
    "month names": written("{d:%d-%b-%y},{p}"),
    "long dates": written('"{d:%A, %B %d, %Y}",{p}'),
    "french months": written("{d:%d %b %Y},{p}").replace("Feb", "févr.").replace("Apr", "avr."),
    "compact dates": written("{d:%Y%m%d},{p}"),
    "serials": written("{s},{p}"),
    "east of Greenwich": written("{d:%Y-%m-%d} 00:00:00+09:00,{p}"),
    "summer time": written("{d:%Y-%m-%d}T23:00:00-05:00,{p}").replace("-05:00", "-04:00", 30),
    "twelve hours": written("{d:%m/%d/%Y} 4:00 PM,{p}"),
    "newest first": written(prices=PRICES[::-1]),
    "titles": "Price history, daily\nExported,2021-05-01\n\n" + written(),
    "footer": written() + "\nTotal,81234.5\nSource: the exchange\n",
    "empty rows": written().replace("\n", "\n,\n\n"),
    "old line ends": written().replace("\n", "\r"),
    "trailing separators": written("{d:%Y-%m-%d},{p},,", "Date,Close,,"),
    "no header": written(header=""),
    "units": written(header="Date,Close\n,USD"),
    "two exports": written(prices=PRICES[:40]) + written(prices=PRICES[40:]),
    "row numbers": PRICES.rename("close").rename_axis("date").reset_index().to_csv(),
    "yahoo": written("{d:%Y-%m-%d},1,2,0.5,{s},{p},100", "Date,Open,High,Low,Close,Adj Close,Volume"),
    "yfinance": written(
        "{d:%Y-%m-%d},{p},2,1,1.5,100", "Price,Close,High,Low,Open,Volume\nTicker,SPY,SPY,SPY,SPY,SPY\nDate,,,,,"
    ),
    "fred": written(header="DATE,DCOILWTICO").replace("2021-01-11,", "2021-01-09,.\n2021-01-11,"),
    "new fred": written(header="observation_date,SP500").replace("2021-01-11,", "2021-01-09,\n2021-01-11,"),
    "yahoo holiday": written("{d:%Y-%m-%d},1,{p}", "Date,Open,Close").replace(
        "2021-01-11,", "2021-01-09,null,null\n2021-01-11,"
    ),
    "stooq": written("{d:%Y-%m-%d},1,2,0.5,{p},7", "Data,Otwarcie,Najwyzszy,Najnizszy,Zamkniecie,Wolumen"),
    "stooq bulk": written(
        "X.US,D,{d:%Y%m%d},000000,1,2,0.5,{p},7,0",
        "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>,<OPENINT>",
    ),
    "investing": written(
        '"{d:%m/%d/%Y}","{p:,.2f}","1,001.00","1,002.00","999.00","1.2M","-0.31%"',
        '\ufeff"Date","Price","Open","High","Low","Vol.","Change %"',
        PRICES[::-1],
    ),
}


@pytest.mark.parametrize("name", TWINS)
def test_twin(name):
    data = read_series(file(TWINS[name]))
    assert_is_the_clean_series(data)
    assert data.rows_read == len(PRICES) + sum(data.set_aside.values())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encoding(encoding):
    data = read_series(file(written("{d:%Y-%m-%d},£{p}", "Date,Clôture"), encoding))
    assert_is_the_clean_series(data)
    assert data.column == "Clôture"
    assert any("read as cp1252" in note for note in data.notes) == (encoding == "cp1252")


@pytest.mark.parametrize("option", [None, "cp1251"])
def test_cyrillic_code_page(option):
    data = read_series(file(written(header="Дата торгов,Цена закрытия"), "cp1251"), encoding=option)
    assert data.column == "Цена закрытия"


def test_path_gzip_text_object_and_standard_input(tmp_path, monkeypatch):
    packed = gzip.compress(written().encode())
    (tmp_path / "prices.csv.gz").write_bytes(packed)
    data = read_series(tmp_path / "prices.csv.gz")
    assert (data.name, data.sha256) == ("prices.csv.gz", hashlib.sha256(packed).hexdigest())
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(file(written(), "utf-16")))
    for each in (data, read_series("-"), read_series(io.StringIO(written()))):
        assert_is_the_clean_series(each)


def workbook(*sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["About this workbook"])
    for title in sheets:
        sheet = book.create_sheet(title)
        for row in [["History"], [], [None, "Date", "Close"], *([None, d, p] for d, p in PRICES.items())]:
            sheet.append(row)
    book.save(saved)
    return io.BytesIO(saved.getvalue())


def test_excel_takes_the_only_sheet_with_numbers():
    assert_is_the_clean_series(read_series(workbook("Data")))


def test_excel_with_two_tables_needs_the_sheet():
    with pytest.raises(InputError, match="--sheet.*'One', 'Two'"):
        read_series(workbook("One", "Two"))
    for sheet in ("two", 3):
        assert "Used the sheet 'Two'." in read_series(workbook("One", "Two"), sheet=sheet).notes


def test_parquet_with_a_zoned_index():
    frame = pd.DataFrame({"close": PRICES.to_numpy()}, index=DATES.tz_localize("Asia/Tokyo"))
    assert_is_the_clean_series(read_series(io.BytesIO(frame.to_parquet())))
