"""Real downloads against the check values that come with them."""

import datetime as dt
from statistics import fmean

import pytest

from shared.basics.errors import InputError
from shared.case.horizon import local_day
from shared.series import SeriesFile, read_series
from tests.support.files import DATA, needs_data

pytestmark = needs_data

BERLIN, NEW_YORK = "Europe/Berlin", "America/New_York"
SMARD = {"column": "deutschland/luxemburg"}
CITY = {"where": {"name": "N.Y.C."}}
FORECAST, ACTUAL = {"column": "Day-ahead Total Load Forecast"}, {"column": "actual"}
WIND = {"column": "309_WIND_1"}
PER_MMBTU = {"unit": "USD/MMBtu"}


def read(name, day, zone=BERLIN, minutes=60, **options):
    path = next(DATA.glob(f"*/{name}.csv"))
    horizon = local_day(dt.date.fromisoformat(day), zone, minutes)
    return read_series(SeriesFile(file=path.name, **options), path.parent, horizon)


@pytest.mark.parametrize(
    ("name", "zone", "options", "days"),
    [
        (
            "entsoe_old_FR_2022",
            BERLIN,
            {},
            {
                "2022-01-15": (24, 220.4958),
                "2022-03-27": (23, 207.5683),
                "2022-04-04": (24, 551.4317),
                "2022-10-30": (25, 116.6224),
            },
        ),
        (
            "entsoe_old_DE-LU_2024_partial",
            BERLIN,
            {},
            {"2024-01-15": (24, 86.4967), "2024-03-31": (23, 55.4452), "2024-05-12": (24, 1.7813)},
        ),
        (
            "entsoe_new_FI_2024",
            BERLIN,
            {},
            {
                "2024-01-05": (24, 890.5429),
                "2024-03-31": (23, 44.2996),
                "2024-08-25": (24, -4.5871),
                "2024-10-27": (25, -0.3852),
            },
        ),
        (
            "entsoe_new_FI_2026_15min",
            BERLIN,
            {"minutes": 15},
            {"2026-01-15": (96, 81.4023), "2026-03-29": (92, 15.8534), "2026-05-02": (96, 5.5581)},
        ),
        ("entsoe_new_FI_2026_15min", BERLIN, {}, {"2026-03-29": (23, 15.8534)}),
        (
            "smard_2024_hourly",
            BERLIN,
            SMARD,
            {
                "2024-01-15": (24, 86.4967),
                "2024-03-31": (23, 55.4452),
                "2024-10-27": (25, 90.3340),
                "2024-12-12": (24, 395.3388),
            },
        ),
        ("smard_2024_hourly", BERLIN, {**SMARD, "minutes": 15}, {"2024-10-27": (100, 90.3340)}),
        (
            "pjm_da_hrl_lmps_2025",
            NEW_YORK,
            {},
            {"2025-01-15": (24, 59.1209), "2025-03-09": (23, 40.2549), "2025-11-02": (25, 48.6730)},
        ),
        (
            "pjm_da_hrl_lmps_2025",
            NEW_YORK,
            {"time_column": "datetime_beginning_ept"},
            {"2025-11-02": (25, 48.6730)},
        ),
        ("nyiso_20170312damlbmp_zone", NEW_YORK, CITY, {"2017-03-12": (23, 49.7322)}),
        ("nyiso_20170801damlbmp_zone", NEW_YORK, {**CITY, "column": "lbmp"}, {"2017-08-01": (24, 34.5271)}),
        ("nyiso_20171105damlbmp_zone", NEW_YORK, CITY, {"2017-11-05": (25, 22.0360)}),
        (
            "henry_hub_daily",
            NEW_YORK,
            {},
            {
                "2017-08-01": (24, 2.80),
                "2021-02-17": (24, 23.86),
                "2024-01-14": (24, 13.20),
                "2025-01-15": (24, 4.45),
            },
        ),
        ("henry_hub_daily", NEW_YORK, PER_MMBTU, {"2017-08-01": (24, 2.80 / 0.293071)}),
        (
            "henry_hub_eia_download",
            NEW_YORK,
            {},
            {"2017-11-05": (25, 2.75 / 0.293071), "2020-01-13": (24, 2.03 / 0.293071)},
        ),
        (
            "entsoe_load_FI_2021",
            BERLIN,
            FORECAST,
            {"2021-01-15": (24, 13481.04), "2021-03-28": (23, 9145.74)},
        ),
        ("entsoe_load_FI_2021", BERLIN, ACTUAL, {"2021-10-31": (25, 8829.16)}),
        ("rts_gmlc_DAY_AHEAD_wind", NEW_YORK, WIND, {"2020-01-15": (24, 39.6292)}),
        ("rts_gmlc_REAL_TIME_wind_2020-01", BERLIN, WIND, {"2020-01-15": (24, 75.9132)}),
    ],
)
def test_days_have_their_steps_and_means(name, zone, options, days):
    for day, (steps, mean) in days.items():
        values = read(name, day, zone, **options)
        assert (len(values), fmean(values)) == (steps, pytest.approx(mean, rel=1e-6, abs=6e-5)), day


def test_the_repeated_hour_keeps_its_order():
    assert read("entsoe_old_FR_2022", "2022-10-30")[1:5] == [100.55, 100.25, 100.15, 98.41]


def test_a_finnish_day_begins_an_hour_before_the_files_central_european_one():
    finnish = read("entsoe_new_FI_2024", "2024-01-05", "Europe/Helsinki")
    assert finnish[1:] == read("entsoe_new_FI_2024", "2024-01-05")[:-1]


def test_two_publishers_agree_on_every_day_that_both_have():
    for number in range(277):
        day = str(dt.date(2024, 1, 1) + dt.timedelta(number))
        assert read("smard_2024_hourly", day, **SMARD) == read("entsoe_old_DE-LU_2024_partial", day)


def test_a_thousands_point():
    days = (str(dt.date(2024, 1, 1) + dt.timedelta(number)) for number in range(366))
    assert any(1022.27 in read("smard_2024_hourly", day, column="Slowenien") for day in days)


@pytest.mark.parametrize(
    ("name", "day", "options", "message"),
    [
        ("entsoe_old_DE-LU_2024_partial", "2024-10-27", {}, r"partial.csv: line 7202: .*not published"),
        ("smard_2024_hourly", "2024-05-12", {}, "line 1: several columns.*Belgien"),
        ("smard_2024_hourly", "2024-05-12", {"column": "DE/AT/LU"}, r'line \d+: .*"-"'),
        ("smard_2024_hourly", "2024-05-12", {"column": "Dänemark"}, "any of the columns"),
        (
            "pjm_da_hrl_lmps_2025",
            "2025-12-31",
            {"zone": NEW_YORK},
            "line 8738: no value for 2025-12-31 06:00 UTC",
        ),
        ("nyiso_20170801damlbmp_zone", "2017-08-01", {"zone": NEW_YORK}, r"line 3: .*--where.*N\.Y\.C\."),
        ("henry_hub_daily", "2018-01-05", {}, r"line \d+: no value for 2018-01-05.*empty"),
        ("henry_hub_eia_download", "2020-01-14", {}, "the file runs from 1997-01-07"),
    ],
)
def test_what_is_missing_or_ambiguous_is_named(name, day, options, message):
    with pytest.raises(InputError, match=message):
        read(name, day, **options)
