"""Tables that do not simply run down under one header, and JSON."""

import datetime as dt
import json

import pytest

from shared.basics.errors import InputError
from shared.basics.text import decode
from tests.support.tables import AUTUMN, DAY, PRICES, SPRING, table, times

HOURS = ",".join(map(str, range(1, 25)))
VALUES = ",".join(map(str, PRICES))
CLOCKS = ",".join(f"{hour:02}:00" for hour in range(24))
TWO = table("{t:%Y-%m-%d %H:%M},1,{v}", "")
DAILY = "time,mean\n2024-05-13,1\n2024-05-14,2\n"
ISO = [time.isoformat() for time in times()]
UNIX = [round(time.timestamp()) for time in times()]
PAIRS = list(zip(ISO, PRICES, strict=True))
RECORDS = [{"start": time, "price": price} for time, price in PAIRS]

TABLES = {
    "units in words": ("Date,Load,Price\n,Power (MW),Price in EUR" + TWO, {"column": "price"}),
    "types": ("Date,Load,Price\nDate,Number,Number" + TWO, {"column": "price"}),
    "units and types": ("TOA5,x,y\nTIMESTAMP,RECORD,Price\nTS,RN,Euro\n,,Avg" + TWO, {"column": "price"}),
    "types above Unix times": (
        "time,price\nint,float\n" + "".join(f"{t},{v}\n" for t, v in zip(UNIX, PRICES, strict=True)),
        {},
    ),
    "groups": (",DE,FR\ntime,price,price" + TWO, {"column": "FR"}),
    "a dated block above": ("Start date,Station,Height\n2024-05-01,X,12\n\n" + table(), {}),
    "a block above Unix times": (
        "latitude,utc_offset_seconds\n50,0\n\ntime,v\n"
        + "".join(f"{t},{v}\n" for t, v in zip(UNIX, PRICES, strict=True)),
        {},
    ),
    "a title in brackets, which is no JSON": ("[1] Day-ahead prices\n" + table(), {}),
    "a daily block below": (table() + "\n" + DAILY, {}),
    "downloads joined under new names": (table(day="2024-05-13") + table(head="Time,Price [EUR/MWh]"), {}),
    "across": (f"date,{HOURS}\n2024-05-13,{HOURS}\n{DAY},{VALUES}", {}),
    "across by the clock, with a total": (f"meter,date,{CLOCKS},total\n7,{DAY},{VALUES},9", {}),
    "across under a title's date": (
        f"Prices for 14.05.2024\n,{HOURS}\nload,{HOURS}\nDE,{VALUES}",
        {"column": "DE"},
    ),
    "across by node": (
        f"05/14/2024\nNode,Value,HE {HOURS.replace(',', ',HE ')}\nA,LMP,{VALUES}\nA,MCC,{HOURS}",
        {"where": {"Node": "A", "Value": "LMP"}},
    ),
    "across as a typical day": (f"{HOURS}\n{VALUES}", {}),
    "numbered columns that are no hours": (
        table("{t:%Y-%m-%d %H:%M}" + ",{v}" * 24, f"time,{HOURS}"),
        {"column": "3"},
    ),
    "full-width digits": (table().replace("664.75", "\uff16\uff16\uff14\uff0e\uff17\uff15"), {}),
    "a publisher's stamps in a later column": (table("{v},{utc:%Y%m%d:%H}10", "P,time"), {}),
    "a publisher's names above units": (
        "Time Stamp,PTID,LBMP\n-,-,-" + table("{t:%F %R},1,{v}", "", zone="America/New_York"),
        {"timezone": "Europe/Berlin"},
    ),
    "shift-jis": (
        table("{t.year}年{t.month}月{t.day}日 {t:%H:%M},{v}", "日時,価格").encode("cp932"),
        {"column": "価格"},
    ),
}
DOCUMENTS = {
    "records": (RECORDS, {}),
    "newest first in a wrapper": ({"count": 24, "next": None, "results": RECORDS[::-1]}, {}),
    "milliseconds": (
        {
            "data": [
                {"start_timestamp": t * 1000, "marketprice": v} for t, v in zip(UNIX, PRICES, strict=True)
            ]
        },
        {},
    ),
    "arrays": ({"unix_seconds": UNIX, "price": PRICES, "unit": "EUR / MWh", "deprecated": False}, {}),
    "named arrays": (
        {"unix_seconds": UNIX, "types": [{"name": "Sun", "data": PRICES}, {"name": "Wind", "data": UNIX}]},
        {"column": "sun"},
    ),
    "pairs": ({"series": [[t * 1000, v] for t, v in zip(UNIX, PRICES, strict=True)]}, {}),
    "by time": (dict(PAIRS), {}),
    "columns by time": ({"price": dict(PAIRS), "load": dict.fromkeys(ISO, 1)}, {"column": "price"}),
    "rows with names": ({"columns": ["price"], "index": ISO, "data": [[price] for price in PRICES]}, {}),
    "today and tomorrow": ({"home": {"today": RECORDS[:9], "tomorrow": RECORDS[9:]}}, {}),
    "areas within": (
        {
            "updatedAt": "2024-05-13T11:02:03Z",
            "entries": [{"deliveryStart": t, "perArea": {"SE3": v, "SE4": 0}} for t, v in PAIRS],
            "blocks": [{"deliveryStart": ISO[n], "perArea": {"SE3": {"average": 1}}} for n in (0, 8, 20)],
        },
        {"column": "SE3"},
    ),
    "areas around": (
        [{"area": "A", "prices": RECORDS}, {"area": "B", "prices": [{**r, "price": 0} for r in RECORDS]}],
        {"where": {"area": "A"}},
    ),
    "a zone beside": (
        {
            "timezone": "GMT",
            "hourly": {"time": [f"{t.astimezone(dt.UTC):%FT%R}" for t in times()], "v": PRICES},
        },
        {},
    ),
}
SAME = TABLES | {f"json {name}": (json.dumps(value), keys) for name, (value, keys) in DOCUMENTS.items()}
SAME["json lines"] = ("\n".join(map(json.dumps, RECORDS)), {})


@pytest.mark.parametrize(("content", "options"), SAME.values(), ids=SAME)
def test_however_it_is_laid_out_the_values_are_the_same(read, content, options):
    assert read(content, **options) == PRICES


def test_a_column_chooses_among_the_tables_of_a_file(read):
    assert set(read(table() + "\n" + DAILY, column="mean")) == {2}


def test_hours_across_keep_the_days_on_which_the_clocks_change(read):
    def cells(count):
        return ",".join(map(str, range(100, 100 + count)))

    text = f"date,{HOURS},25\n{SPRING},{cells(23)}\n{DAY},{cells(24)},\n{AUTUMN},{cells(25)}"
    for day, count in [(SPRING, 23), (DAY, 24), (AUTUMN, 25)]:
        assert read(text, day) == list(range(100, 100 + count))


def test_a_unit_in_json_converts_its_prices(read):
    assert read(json.dumps({"unit": "ct/kWh", "data": RECORDS})) == pytest.approx([10 * v for v in PRICES])


REFUSED = {
    "cut off": (json.dumps(RECORDS)[:-30], "line 1, column .*cut off"),
    "an error from the service": ('{"error": true, "reason": "No data"}', "no list in this JSON.*No data"),
    "values without times": (json.dumps({"prices": PRICES}), "no list in this JSON pairs times"),
    "deep": ("[" * 5000 + "]" * 5000, "nested deeper"),
    "a missing value": (json.dumps(RECORDS).replace("664.75", "null"), "entry 10: no value.*empty"),
    "two tables": (
        json.dumps({"price": dict(PAIRS), "load": dict(PAIRS)}),
        'several tables.*"price", "load"',
    ),
    "two days above hours across": (
        f"From 2024-05-13 to {DAY}\n,{HOURS}\nDE,{VALUES}",
        "each hour has a column.*several",
    ),
    "another day above hours across": (f"2024-05-13\n,{HOURS}\nDE,{VALUES}", "runs from 2024-05-13"),
}


@pytest.mark.parametrize(("content", "message"), REFUSED.values(), ids=REFUSED)
def test_a_refusal_names_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    "text", ["Börse März", "l\u2019heure d\u2019été", "Größe [€/MWh]", "°C", "España\u2013Año"]
)
def test_western_text_is_not_taken_for_japanese(text):
    assert decode(text.encode("cp1252"), "file") == text
