"""Files of positions and prices."""

from io import StringIO

import pandas as pd
import pytest

from smtail import InputError, read_positions, read_prices


def read(text, **options):
    return read_positions(StringIO(text.replace("|", "\n") + "\n"), **options)


@pytest.mark.parametrize(
    "text",
    [
        "DAX,SMI|1e6,-4e5",
        "DAX,1000000|SMI,-400000",
        "sector,Ticker,price,Market Value|x,DAX,5,1e6|x,SMI,7,-4e5",
        "Land;Titel;Betrag|EU;DAX;1.000.000,00|EU;SMI;-400.000,00",
        "symbol,side,value|DAX,Long,1e6|SMI,Short,4e5",
        "symbol,side,value|DAX,Long,1e6|SMI,Short,-4e5",
        "symbol,B/S,value|DAX,B,1e6|SMI,S,4e5",
        "symbol,cap,value|DAX,S,1e6|SMI,L,-4e5",
        "symbol,desk,value|DAX,a,7e5|SMI,a,-4e5|DAX,b,3e5",
        "My fund|symbol,sector,value|DAX,a,1e6|SMI,b,-4e5",
        "symbol,quantity,value|DAX,3,1e6|SMI,-2,-4e5",
    ],
)
def test_one_set_in_any_layout(text):
    data = read(text)
    assert data.positions.to_dict() == {"DAX": 1e6, "SMI": -4e5}
    assert not data.quantities and not data.warnings


def test_long_and_wide_files_by_date_agree():
    wide = read("date,DAX,SMI|2020-01-03,3,0|2020-01-02,1,-2")
    long = read("date,symbol,desk,value|2020-01-03,DAX,b,3|2020-01-02,DAX,a,1|2020-01-02,SMI,a,-2")
    pd.testing.assert_frame_equal(long.positions, wide.positions)
    assert wide.positions.to_numpy().tolist() == [[1, -2], [3, 0]]
    assert long.groups["desk"].to_dict() == {"DAX": "b"}


def test_units_are_taken_by_name_or_on_request():
    assert read("symbol,Shares|DAX,3").quantities
    assert read("symbol,quantity,value|DAX,3,1e6", quantities=True).positions["DAX"] == 3
    assert read("code,x,y|7203,3,4|6758,5,6", size_column="Y").positions.to_dict() == {"7203": 4, "6758": 6}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("symbol,value|DAX,1|SMI,2|Total,3", "no position is among them"),
        ("symbol,value|DAX,1|SMI,2|Deutsche Bank,", "1 row after line 3"),
        ("date,DAX,SMI,note|2020-01-02,1,2,a|2020-01-03,1,2,b", "hold text: 'note'"),
        ("symbol,value|DAX,1|DAX,2", "added up"),
        ("symbol,ccy,value|DAX,EUR,1|SMI,CHF,2", "several currencies"),
    ],
)
def test_what_may_be_a_mistake_is_a_warning(text, message):
    assert message in read(text).warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("symbol,a,b|DAX,1,2|SMI,3,4", "--size-column.*'a', 'b'"),
        ("symbol,value|DAX,1|SMI,|CAC,3", "Line 3 .* no value"),
        ("symbol,value|DAX,1|,2|CAC,3", "Line 3 .* no holding"),
        ("symbol,value|DAX,1|SMI,lots|CAC,3", "'lots' on line 3"),
        ("symbol,side,value|DAX,long,-1|SMI,short,2", "disagrees"),
        ("symbol,sector,value|DAX,a,#DIV/0!|SMI,b,2|CAC,a,3", "If that is a position, correct its size"),
        ("DAX,SMI|1,2|3,4", "no column of dates or names"),
        ("date,DAX|2020-01-02,1|,2|2020-01-06,3", "Line 3 .* no date"),
    ],
)
def test_bad_files_name_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_prices_keep_every_column_oldest_first():
    text = "date,LOW,OPEN,bad\n2020-01-06,3,,1\n2020-01-03,2,5,oops\n2020-01-02,1,4,2\n"
    data = read_prices(StringIO(text))
    assert data.prices.fillna(-1).to_dict("list") == {"LOW": [1, 2, 3], "OPEN": [4, 5, -1]}
    assert "'oops' on line 3" in data.failures["bad"]
