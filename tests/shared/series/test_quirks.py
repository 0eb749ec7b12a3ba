"""Small files of our own, one for each way in which a table may be saved."""

import datetime as dt
import json
import os
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from shared.basics.errors import InputError
from shared.case.horizon import local_day
from shared.series import SeriesFile, read_series
from tests.support.files import gridgas
from tests.support.tables import AUTUMN, BERLIN, DAY, PRICES, SPRING, newest_first, table, times

SAME = {
    "clean": table(),
    "bom": table().encode("utf-8-sig"),
    "utf-16": table("{t:%Y-%m-%d %H:%M}\t{v}", "time\tprice").encode("utf-16"),
    "utf-16 without a mark": table().encode("utf-16-be"),
    "windows-1252": table(head="Zeit,Börse [€/MWh]").encode("cp1252"),
    "crlf": table().replace("\n", "\r\n"),
    "german": table("{t:%d.%m.%Y %H:%M};{german}", "Zeit;Preis"),
    "quoted decimal commas": table('{t:%d.%m.%Y %H:%M},"{german}"'),
    "thousands commas": table('{t:%Y-%m-%d %H:%M},"${grouped}"'),
    "declared delimiter": "sep=|\n" + table("{t:%Y-%m-%d %H:%M}|{v}", "time|price"),
    "titles and a footer": "Prices\nExported,2024-06-01 10:00\n\n" + table() + "\nSource: the exchange\n",
    "units below the header": table(head="time,price\n,EUR/MWh"),
    "no header": table(head=""),
    "empty rows": table().replace("\n", "\n,\n\n"),
    "newest first": newest_first(table()),
    "every row twice": table() + table(),
    "12-hour clock": table("{t:%m/%d/%Y %I:%M:%S %p},{v}"),
    "day first": table("{t:%d/%m/%y %H:%M},{v}"),
    "month names": table('"{t:%B %d, %Y %I:%M %p}",{v}'),
    "weekday and german month": table("{t:%a} {t.day}. Mai {t.year} {t:%H:%M} Uhr,{v}"),
    "offsets": table("{t:%Y-%m-%dT%H:%M:%S%z},{v}"),
    "zulu": table("{utc:%Y-%m-%dT%H:%MZ},{v}"),
    "zone in the header": table("{utc:%Y-%m-%d %H:%M},{v}", "time (UTC),price"),
    "intervals": table("{t:%d.%m.%Y %H:%M} - {end:%d.%m.%Y %H:%M},{v}"),
    "date, start and end": table("{t:%d.%m.%Y};{t:%H:%M};{end:%H:%M};{v}", "Datum;Anfang;Ende;Preis"),
    "date and range of hours": table("{t:%Y-%m-%d},{t:%H:%M}-{end:%H:%M},{v}", "date,hours,price"),
    "ends only": table("{end:%Y-%m-%d %H:%M},{v}", "interval_end,price"),
    "hours to 24:00": table("{t:%m/%d/%Y},{n:02}:00,{v}", "date,time,price"),
    "hours from 1": table("{t:%Y-%m-%d},{n},{v}", "date,hour,price"),
    "hours from 0": table("{t:%Y%m%d},{t.hour},{v}", "date,hour,price"),
    "calendar columns": table("{t.year},{t.month},{t.day},{n},{v}", "Year,Month,Day,Period,price"),
    "compact": table("{t:%Y%m%d%H%M},{v}"),
    "typical day": table("{t:%H:%M},{v}"),
    "typical day by hour": table("{n},{v}", "hour,price"),
    "pandas index": table("{n},{t},{v}", ",time,price"),
    "smard in english": table(
        "{t:%b %d, %Y %I:%M %p};{end:%b %d, %Y %I:%M %p};{grouped}",
        "Start date;End date;Germany/Luxembourg [€/MWh] Original resolutions",
    ),
    "time of publication": table("2024-05-13 12:45,{t:%Y-%m-%d %H:%M},{v}", "published,time,price"),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_however_it_is_saved_the_values_are_the_same(read, content):
    assert read(content) == PRICES


@pytest.mark.parametrize(("day", "hours"), [(SPRING, 23), (AUTUMN, 25)])
@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize(
    ("row", "head"),
    [
        ("{t:%Y-%m-%d %H:%M},{v}", "time,price"),
        ("{t:%Y-%m-%d %H:%M %Z},{v}", "time,price"),
        ("{t:%Y-%m-%d %H:%M},{t:%Z},{v}", "time,Time Zone,price"),
        ("{t:%d.%m.%Y %H:%M} - {end:%d.%m.%Y %H:%M},{v}", "time,price"),
        ("{end:%Y-%m-%d %H:%M},{v}", "hour ending,price"),
        ("{t:%Y-%m-%d},{n},{v}", "date,period,price"),
    ],
)
def test_changes_of_the_clocks_keep_every_step(read, day, hours, minutes, row, head):
    values = list(range(hours * 60 // minutes))
    text = table(row, head, day, minutes, values)
    assert read(text, day, minutes) == read(newest_first(text), day, minutes) == values


def test_a_table_with_no_changes_of_the_clocks_follows_the_local_clock(read):
    rows = [f"{day},{hour + 1},{hour}" for day in (SPRING, AUTUMN) for hour in range(24)]
    text = "\n".join(["date,period,mw", *rows])
    assert read(text, SPRING) == [0, 1, *range(3, 24)]
    assert read(text, AUTUMN) == [0, 1, 2, *range(2, 24)]


def test_finer_steps_are_averaged_and_coarser_ones_held(read):
    assert read(table(minutes=15, values=range(96))) == [4 * hour + 1.5 for hour in range(24)]
    assert read(table(), minutes=15) == [price for price in PRICES for _ in range(4)]
    assert read(table(values=range(24)), minutes=90)[:2] == pytest.approx([1 / 3, 5 / 3])


def test_a_file_may_go_from_hours_to_quarter_hours(read):
    text = table() + table(head="", day="2024-05-15", minutes=15, values=range(96))
    assert read(text) == PRICES
    assert read(text, "2024-05-15", 15) == list(range(96))


def test_another_day_or_year_may_stand_in(read):
    assert read(table(), AUTUMN, date=DAY) == PRICES[:3] + PRICES[2:]
    assert read(table(), "2026-05-14", year=2024) == PRICES


GAS = "Date,Price\n2024-03-27,3\n2024-03-28,4\n2024-04-02,5\n2024-04-03,\n2024-04-15,6\n2024-04-19,7\n"


@pytest.mark.parametrize(("day", "price"), [("03-29", 4), ("03-31", 4), ("04-02", 5), ("04-21", 7)])
def test_daily_prices_carry_over_weekends_and_holidays(read, day, price):
    assert set(read(GAS, f"2024-{day}")) == {price}


@pytest.mark.parametrize("day", ["03-26", "04-03", "04-10", "04-22"])
def test_daily_prices_are_not_carried_further(read, day):
    with pytest.raises(InputError, match=f"no value for 2024-{day}"):
        read(GAS, f"2024-{day}")


@pytest.mark.parametrize(
    ("title", "options", "factor"),
    [
        ("Preis [ct/kWh]", {}, 10),
        ("price (EUR/kWh)", {}, 1000),
        ("price_usd_per_mmbtu", {}, 3.412142),
        ("price p/therm", {}, 0.3412142),
        ("price", {"unit": "USD/MMBtu"}, 3.412142),
        ("load_kwh", {}, 1),
    ],
)
def test_prices_convert_before_scale_and_offset(read, title, options, factor):
    values = read(table(head=f"time,{title}"), scale=2, offset=5, **options)
    assert values == pytest.approx([2 * factor * price + 5 for price in PRICES], rel=1e-6)


def test_a_unit_may_stand_in_a_title_and_a_monthly_value_holds_for_its_month(read):
    assert set(read("Gas prices in ct/kWh\nmonth,price\n2024-04,3\n2024-05,4\n")) == {40}


def test_days_that_begin_at_local_midnight_may_be_written_in_utc(read):
    assert set(read("time,price\n2024-05-12T22:00Z,1\n2024-05-13T22:00Z,2\n2024-05-14T22:00Z,3\n")) == {2}


def test_pjms_superseded_rows_are_passed_over(read):
    row = "{utc:%m/%d/%Y %I:%M:%S %p},1,0,False\n{utc:%m/%d/%Y %I:%M:%S %p},1,{v},True"
    assert (
        read(table(row, "datetime_beginning_utc,congestion_price_da,total_lmp_da,row_is_current")) == PRICES
    )


def test_columns_match_without_case_or_unit_and_rows_are_filtered(read):
    row = "{t:%Y-%m-%d %H:%M},North,1,{v}\n{t:%Y-%m-%d %H:%M},South,2,3"
    text = table(row, "time,Zone,Price cap [EUR/MWh],Price [EUR/MWh]")
    assert read(text, column="PRICE", where={"zone": "north"}) == PRICES


AMBIGUOUS_DATES = table("{t:%d/%m/%Y %H:%M},{v}", day="2024-02-01")
AMBIGUOUS_NUMBERS = table("{t:%Y-%m-%d %H:%M};1.234", "time;load")
NINE = "2024-05-14 09:00,664.75\n"
REFUSED = {
    "ambiguous date": (AMBIGUOUS_DATES, "2024-02-01", 'line 2: "01/02/2024 00:00" is ambiguous.*date_order'),
    "ambiguous number": (AMBIGUOUS_NUMBERS, DAY, 'line 2: .*"1.234" is ambiguous'),
    "both orders": ("t,v\n13/01/2024,1\n01/14/2024,2", DAY, "line 3: .*month first, but line 2"),
    "missing row": (
        table().replace(NINE, ""),
        DAY,
        "line 10: no value for 2024-05-14 09:00 CEST: rows are missing",
    ),
    "empty value": (table().replace("664.75", ""), DAY, "line 11: .*empty"),
    "unpublished": (table().replace("664.75", "n/e"), DAY, "line 11: .*not published"),
    "word": (table().replace("664.75", "high"), DAY, 'line 11: .*"high" is not a number'),
    "infinite": (table().replace("664.75", "1e999"), DAY, "line 11: .*too large"),
    "bare decimal comma": (table().replace("664.75", "664,75"), DAY, "line 11: .*3 fields"),
    "bad time": (table().replace("09:00", "09:61"), DAY, 'line 11: .*"2024-05-14 09:61" is not a date'),
    "two values": (table() + NINE.replace("664", "1"), DAY, "line 26: .*line 11 gives another value"),
    "other day": (table(), "2024-05-20", "the file runs from 2024-05-14 00:00 CEST to 2024-05-15 00:00"),
    "no repeated hour": (table().replace(DAY, AUTUMN), AUTUMN, "no value for 2025-10-26 02:00 CET"),
    "skipped hour": (table().replace(DAY, SPRING), SPRING, "line 4: .*does not exist in Europe/Berlin"),
    "two columns": (table("{t},1,2", "time,a,b"), DAY, 'line 1: several columns.*"a", "b"'),
    "cut off": (table('"{t}","{v}"')[:-4], DAY, "line 25: .*cut off"),
    "broken off": (table("{t},{v},A", "time,price,zone")[:-5], DAY, "line 25: .*missing"),
    "midnight alone": (table(values=[1]), DAY, "no value for 2024-05-14 01:00"),
    "web page": ("<html>Sign in</html>", DAY, "web page"),
    "old workbook": (b"\xd0\xcf\x11\xe0\0\0", DAY, "save it as xlsx"),
    "damaged workbook": (b"PK\x03\x04\0\0", DAY, "damaged"),
    "empty": ("", DAY, "empty"),
}


@pytest.mark.parametrize(("content", "day", "message"), REFUSED.values(), ids=REFUSED)
def test_what_is_ambiguous_or_missing_names_file_line_and_cause(read, content, day, message):
    with pytest.raises(InputError, match=rf"0\.csv: .*{message}"):
        read(content, day)


def test_options_settle_what_is_ambiguous(read):
    assert read(AMBIGUOUS_DATES, "2024-02-01", date_order="day_first") == PRICES
    assert read(AMBIGUOUS_DATES, "2024-01-02", date_order="month_first") == PRICES
    assert set(read(AMBIGUOUS_NUMBERS, decimal="comma")) == {1234}
    assert set(read(AMBIGUOUS_NUMBERS, decimal="point")) == {1.234}
    assert read(table("{utc:%Y-%m-%d %H:%M},{v}"), timezone="UTC") == PRICES


def test_a_fault_on_another_day_does_not_matter(read):
    assert read(table() + "2024-05-15 00:00,oops\n") == PRICES


def test_workbooks(read, tmp_path_factory):
    book, path = openpyxl.Workbook(), tmp_path_factory.mktemp("book") / "prices.xlsx"
    book.active.append(["Notes"])
    for title, values in (("Prices", PRICES), ("Load", [1.234] * 24)):
        sheet = book.create_sheet(title)
        sheet.append(["date", "time", "value"])
        for time, value in zip(times(), values, strict=True):
            sheet.append([time.date(), time.time(), value])
    book.save(path)
    assert read(path.read_bytes(), sheet="prices") == PRICES
    assert read(path.read_bytes(), sheet="Load") == [1.234] * 24
    with pytest.raises(InputError, match=r'"Prices", "Load".*sheet'):
        read(path.read_bytes())


def test_a_changed_file_is_read_again_and_its_name_may_hold_the_date(tmp_path):
    path, horizon = tmp_path / "20240514.csv", local_day(dt.date.fromisoformat(DAY), BERLIN, 60)
    for value in (1, 2):
        path.write_text(table(values=[value] * 24))
        os.utime(path, (value, value))
        assert read_series(SeriesFile(file="{date:%Y%m%d}.csv"), tmp_path, horizon) == [value] * 24


def test_the_command_shows_a_day_at_the_files_own_step(tmp_path, capsys):
    path = tmp_path / "prices.csv"
    path.write_text(table(day=AUTUMN, minutes=15, values=range(100)))
    status, out, _ = gridgas(capsys, "series", path, "--date", AUTUMN, "--timezone", BERLIN, "--json")
    start = dt.datetime(2025, 10, 26, tzinfo=ZoneInfo(BERLIN)).isoformat()
    assert (status, json.loads(out)) == (0, {"start": start, "step_minutes": 15, "values": list(range(100))})
    _, out, _ = gridgas(capsys, "series", path, "--date", AUTUMN, "--timezone", BERLIN, "--step-minutes", 60)
    assert "02:00+02:00" in out and "02:00+01:00" in out and "25 steps of 60 minutes: mean 49.5" in out
    status, out, error = gridgas(capsys, "series", path, "--date", DAY, "--timezone", BERLIN, "--json")
    assert (status, out) == (2, "") and "prices.csv: line 2" in error
