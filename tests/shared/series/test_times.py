"""What the times of a table mean: their zone, their column, and whether they start or end a step."""

import datetime as dt
import logging

import pytest

from shared.basics.errors import InputError
from tests.support.files import gridgas
from tests.support.tables import AUTUMN, BERLIN, DAY, PRICES, SPRING, newest_first, table, times

IN_UTC = table("{utc:%Y-%m-%d %H:%M},{v}")
IN_WINTER_TIME = "time,price\n" + "".join(
    f"{time.astimezone(dt.UTC) + dt.timedelta(hours=1):%Y-%m-%d %H:%M},{price}\n"
    for time, price in zip(times(), PRICES, strict=True)
)
BLOCK = "latitude,utc_offset_seconds,timezone\n50.0,{},Europe/Berlin\n\n"
ENDS = table("{end:%Y-%m-%d %H:%M},{v}")

SAME = {
    "a sentence": "All times are in UTC\n" + IN_UTC,
    "a key": "Time zone: GMT\n" + IN_UTC,
    "a key in its own cell": "Timezone,UTC\n" + IN_UTC,
    "a key above a unit": "Time zone,UTC\n" + IN_UTC.replace("price", "MW"),
    "an offset": "# times in UTC+01:00\n" + IN_WINTER_TIME,
    "hours as a number": "Source,Time Zone,Elevation\nmeter,1,90\n" + IN_WINTER_TIME,
    "one offset all year": BLOCK.format(3600) + IN_WINTER_TIME,
    "standard time": IN_WINTER_TIME.replace("time,", "Date/Time (LST),"),
    "a note below": IN_UTC + "All times are UTC.\n",
    "a row of units": IN_UTC.replace("price\n", "price\nUTC,EUR per MWh\n"),
    "a column of zones": table("{utc:%Y-%m-%d %H:%M},Etc/UTC,{v}", "time,timezone,price"),
    "a zone for each end": table("{utc:%d.%m.%Y;%H:%M};UTC;{v}", "Datum;von;Zeitzone von;Preis"),
    "the hour's zone": table("{utc:%Y-%m-%d},{utc.hour},{v}", "date,Hour (UTC),price"),
    "the zone of the export": "Exported 2024-06-01 10:00 UTC\nAs of 10:00 GMT\n" + table(),
    "words that are no zones": "Eastern hub, wet season, PJM EUR\n" + table(),
    "a local column": table("{utc:%Y-%m-%d %H:%M},{t:%Y-%m-%d %H:%M},{v}", "time,local_time,price"),
    "ends by a title": "Prices by hour ending\n" + ENDS,
    "ends twice": table("{end:%Y-%m-%d %H:%M},{end:%Y-%m-%d %H:%M},{v}", "Interval,IntervalEnd,price"),
    "last minutes": table("{t:%Y-%m-%d %H}:59,{v}"),
    "Hr_End": table("{t:%Y-%m-%d},{n:02},{v}", "Date,Hr_End,price"),
    "HE labels": table("{t:%Y-%m-%d},HE{n:02},{v}", "Date,HourEnding,price"),
    "hours ending at 0": table("{end:%Y-%m-%d},{end.hour},{v}", "Date,Hour Ending,price"),
    "an unknown word for hour": table("{t:%Y-%m-%d};{n};{v}", "Päivä;Tunti;Hinta"),
    "ranges of hours": table("{t:%Y-%m-%d},{t:%H} - {end:%H},{v}", ",Hours,price"),
    "tight ranges": table("{t:%d.%m.%Y} {t.hour}-{n};{v}", "Zeit;Preis"),
    "a bare hour": table("{t:%m/%d/%Y} {n:02},{v}", "Date [HE],price"),
    "calendar with no header": table("{t.year};{t.month};{t.day};{n};{v}", ""),
    "calendar in Spanish": table("{t.year};{t.month};{t.day};{n};{v}", "Año;Mes;Día;Hora;Precio"),
    "hour 24 and minute 60": table("{t.year},{t.month},{t.day},{n},60,{v}", "Year,Month,Day,Hour,Minute,v"),
    "the middle of each hour": "Source,Time Zone\nNSRDB,0\n"
    + table("{utc.year},{utc.month},{utc.day},{utc.hour},30,{v}", "Year,Month,Day,Hour,Minute,GHI"),
    "radiation of the hour before": BLOCK.format(7200) + ENDS.replace("price", "shortwave_radiation (W/m²)"),
    "sunrise beside hours": table("{t:%Y-%m-%d},{n},{t:%Y-%m-%d} 05:31,{v}", "date,hour,sunrise,price"),
    "each row's publication": table(
        "{utc:%Y-%m-%dT%H:%M}Z,{t:%Y-%m-%d %H:%M},{v}".replace("%d", "01", 1), "publishTime,startTime,price"
    ),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_however_the_times_are_given_the_values_are_the_same(read, content):
    assert read(content) == PRICES


@pytest.mark.parametrize(("day", "hours"), [(DAY, 24), (SPRING, 23), (AUTUMN, 25)])
@pytest.mark.parametrize(
    ("minutes", "row", "head"),
    [
        (60, "{true_end:%Y-%m-%d %H:%M},{v}", "interval end,price"),
        (15, "{true_end:%Y-%m-%d %H:%M},{v}", "interval end,price"),
        (60, "{t:%Y-%m-%d},{he},{v}", "date,hour ending,price"),
        (60, "{t:%Y-%m-%d},{t:%H} - {end:%H},{v}", "date,hours,price"),
        (15, "{t:%Y-%m-%d},{he},{quarter},{v}", "DeliveryDate,Hour,DeliveryInterval,price"),
        (15, "{t:%Y-%m-%d},{he:02}:00,{quarter},{v}", "date,hour ending,quarter,price"),
        (5, "{t:%Y-%m-%d},{he},{quarter},{v}", "date,hour,interval,price"),
        (15, "{t:%Y-%m-%d},{he},{n},{v}", "date,hour,period,price"),
        (15, "{t:%Y-%m-%d},H{he}Q{quarter},{v}", "date,period,price"),
    ],
)
def test_ends_and_parts_of_hours_keep_every_step(read, day, hours, minutes, row, head):
    values = list(range(1000, 1000 + hours * 60 // minutes))
    text = table(row, head, day, minutes, values)
    assert read(text, day, minutes) == read(newest_first(text), day, minutes) == values


@pytest.mark.parametrize("repeated", ["03X", "3*", "3B", "03:00 DST", "03B:00"])
def test_the_repeated_hour_may_carry_a_mark(read, repeated):
    hours = [f"{hour:02}:00" if ":" in repeated else str(hour) for hour in range(1, 25)]
    rows = [f"{AUTUMN},{hour},{n}" for n, hour in enumerate([*hours[:3], repeated, *hours[3:]])]
    assert read("\n".join(["date,hour ending,price", *rows]), AUTUMN) == list(range(25))


def test_a_short_days_hours_may_be_named_by_the_clock_at_their_ends(read):
    rows = [f"{SPRING},{hour},{n}" for n, hour in enumerate([1, *range(3, 25)])]
    assert read("\n".join(["date,hour,price", *rows]), SPRING) == list(range(23))


OPEN = {
    "half-hours": (table("{end:%Y-%m-%d %H:%M},{v}", minutes=30, values=range(48)), 30),
    "hours": (table("{end:%Y-%m-%d %H:%M},{v}", values=range(24)), 60),
    "midnight under its own date": (table("{t:%Y-%m-%d} {end:%H:%M},{v}", values=range(24)), 60),
    "a typical day": (table("{end:%H:%M},{v}", minutes=15, values=range(96)), 15),
    "hours 1 to 0": (table("{t:%Y-%m-%d},{end.hour},{v}", "date,hour,v", values=range(24)), 60),
}


@pytest.mark.parametrize(("content", "minutes"), OPEN.values(), ids=OPEN)
def test_where_start_or_end_is_open_the_user_is_asked(read, content, minutes):
    with pytest.raises(InputError, match=r"line 2: .*to 00:00.*`stamps: end` \(--stamps end\) or"):
        read(content, minutes=minutes)
    assert read(content, minutes=minutes, stamps="end") == list(range(1440 // minutes))


def test_the_answer_may_be_start_and_may_be_a_flag(read, tmp_path, capsys):
    two_days = ENDS + table("{end:%Y-%m-%d %H:%M},{v}", "", day="2024-05-15")
    assert read(two_days, "2024-05-15", stamps="start") == PRICES[-1:] + PRICES[:-1]
    (tmp_path / "ends.csv").write_text(ENDS)
    words = ["series", tmp_path / "ends.csv", "--date", DAY, "--timezone", BERLIN]
    assert gridgas(capsys, *words)[0] == 2
    assert "end their step: given by" in gridgas(capsys, *words, "--stamps", "end")[1]


def test_another_zones_day_in_utc_is_no_open_question(read):
    text = table("{utc:%Y-%m-%dT%H:%MZ},{v}", day="2024-01-15", zone="Atlantic/Azores")
    assert read(text, "2024-01-15", zone="Atlantic/Azores") == PRICES


def test_a_daily_table_is_read_by_its_dates_whatever_other_times_it_has(read):
    rows = [f"2024-05-{day},{day},2024-05-{day} 17:{day}" for day in range(12, 17)]
    assert set(read("\n".join(["Times in UTC", "date,load,time of highest load", *rows]))) == {14}


def test_the_users_zone_comes_before_a_title_and_titles_that_disagree_are_refused(read):
    assert read("Times in CET\n" + IN_UTC, timezone="UTC") == PRICES
    with pytest.raises(InputError, match=r"the titles name the zones.*--file-timezone"):
        read("Times in CET\nTimes in UTC\n" + IN_UTC)


def test_a_standard_time_is_fixed_unless_the_file_follows_the_clocks(read):
    chicago = {"zone": "America/Chicago"}
    summer = table("{t:%Y-%m-%d %H:%M},{v}", "time (CST),v", zone="Etc/GMT+6")
    assert read(summer, zone="Etc/GMT+6") == PRICES
    with pytest.raises(InputError, match="no value for 2024-05-13 23:00"):
        read(summer, **chicago)
    assert read(summer, timezone="America/Chicago", **chicago) == PRICES
    assert read(summer + table(head="", day="2024-03-10", **chicago), **chicago) == PRICES


def test_a_file_that_ignores_the_clocks_draws_a_warning_on_every_day(read, caplog):
    with caplog.at_level(logging.WARNING, "gridgas"):
        read(table() + table(head="", day=SPRING))
        assert not caplog.text
        read(table() + table(head="").replace(DAY, SPRING))
    assert "24 hours on a day when the clocks of Europe/Berlin change" in caplog.text


@pytest.mark.parametrize(
    ("row", "head", "message"),
    [
        ("{t:%Y-%m-%d},{n}th hour,{v}", "date,when,v", '"1th hour" under "when" is not understood as a time'),
        ("{t:%Y-%m-%d},{t:%H}h-{end:%H}h,{v}", "date,Zeit,v", '"00h-01h" under "Zeit" is not understood'),
    ],
)
def test_hours_that_are_not_understood_are_named_as_the_cause(read, row, head, message):
    with pytest.raises(InputError, match=message) as refused:
        read(table(row, head))
    assert "--where" not in str(refused.value)


def test_numbered_buses_are_not_taken_for_hours(read):
    text = table("{t:%Y-%m-%d},{n},{v}", "date,bus,price")
    with pytest.raises(InputError, match="--where"):
        read(text, column="price")
    assert set(read(text, where={"bus": "2"})) == {PRICES[1]}
