"""Whatever is done to a file, its parser gives a value or an InputError."""

import datetime as dt
import json
import math
import os
import re
from contextlib import suppress

import pytest
from hypothesis import given, settings, strategies as st

from gas_operator.case import GasCase
from grid_operator.case import GridCase
from gridgas.importing import import_network
from shared.basics.errors import InputError
from shared.basics.text import decode
from shared.case.horizon import local_day
from shared.casefile import parse_case
from shared.series.notation.numbers import read_number
from shared.series.sheets.files import read_sheets
from shared.series.sheets.layout import find_table
from shared.series.source import SeriesFile
from shared.series.values.interpretation import timeline_of
from tests.shared.series.test_layouts import SAME as LAYOUTS
from tests.shared.series.test_times import SAME as TIMES
from tests.support.files import DATA, DOWNLOADS, ROOT, needs_data, starter
from tests.support.tables import table

SAMPLES = ROOT / "docs" / "tutorial"
EXAMPLES = int(os.environ.get("GRIDGAS_TEST_EXAMPLES", "100"))
YEARS_TRIED = dt.date(2020, 1, 1), dt.date(2030, 1, 1)
seeded = settings(derandomize=True, max_examples=EXAMPLES, deadline=None, database=None)

WORDS = [
    *["0", "-1", "1", "2", "24", "25", "99", "1e308", "1e-320", "1e12", "nan", "Inf", "null", "true"],
    *["[]", "{}", "...", *"[]{}()\"',;:.-=*&%#/^"],
    *[
        "",
        " ",
        "\n",
        "\t",
        "\0",
        "\u00b2",
        "\u0663",
        "\ud7ff",
        "9" * 5000,
        "24:00",
        "9999-12-31",
        "CET",
        "*a",
        "&a ",
        "hour",
    ],
]
ODD_VALUES = [
    None,
    True,
    "",
    "x",
    -1,
    0,
    1,
    2.5,
    1e14,
    1e-300,
    1e300,
    math.nan,
    10**400,
    [],
    {},
    [[1]],
    "\ud800",
]
position = st.integers(0, 10**6)


@st.composite
def damaged(draw, texts):
    tokens = re.findall(r"[\w.]+|\s+|.", draw(st.sampled_from(texts)))
    for at, width, word in draw(
        st.lists(
            st.tuples(position, st.sampled_from([0, 1, 1, 1, 4, 10**6]), st.sampled_from(WORDS)),
            min_size=1,
            max_size=3,
        )
    ):
        at %= max(len(tokens), 1)
        tokens[at : at + width] = [word]
    return "".join(tokens).encode()


def damage(value, path, new):
    """Follows `path` down the JSON, also into JSON within strings, and puts `new` where it ends."""
    if path and isinstance(value, str) and value.startswith("{"):
        with suppress(ValueError):
            return json.dumps(damage(json.loads(value), path, new))
    if not (path and value and isinstance(value, dict | list)):
        return new
    keys = list(value) if isinstance(value, dict) else list(range(len(value)))
    keys += [key for key in keys if key in ("_object", "data")] * 10
    copy, key = value.copy(), keys[path[0] % len(keys)]
    copy[key] = damage(value[key], path[1:], new)
    return copy


TABLES = [
    (SAMPLES / "prices.csv").read_text(),
    "Date,Price\n5/13/2024,2.5\n5/14/2024,2.6\n",
    "Year;Month;Day;Period;MW\n" + "".join(f"2024;5;14;{n + 1};1.0{n:02},5\n" for n in range(24)),
    "date,hour ending,zone,price\n" + "".join(f"14 May 2024,{n + 1}:00,A,{n}\n" for n in range(24)),
    "time\tv\n1715637600\t1\n1715680800\t2\n",
    "hour,minute,v\n0,0,1\n12,0,2\n",
    *(content for content, _ in LAYOUTS.values() if isinstance(content, str)),
    *TIMES.values(),
    *(
        decode(path.read_bytes(), "")[:2500]
        for path in sorted(DOWNLOADS.iterdir())
        if path.stat().st_size < 9000
    ),
]


def means(content, horizon):
    found = find_table(read_sheets(content, "file"), None, "file")
    return timeline_of(found, SeriesFile(file="file").selection(), horizon.local_time(0).tzinfo).means(
        horizon
    )


@settings(seeded, max_examples=8 * EXAMPLES)
@given(damaged(TABLES) | st.binary(max_size=40))
def test_series(content):
    horizon = local_day(dt.date(2024, 5, 14), "Europe/Berlin", 60)
    with suppress(InputError):
        values = means(content, horizon)
        assert len(values) == 24 and all(map(math.isfinite, values))


FORMS = [
    ("{t:%Y-%m-%d %H:%M},{v}", "time,v"),
    ("{utc:%Y-%m-%d %H:%M},{v}", "Times in UTC\ntime,v\n,MW"),
    ("{true_end:%Y-%m-%d %H:%M},{v}", "interval ending,v"),
    ("{end:%Y-%m-%d %H:%M},{v}", "interval ending,v"),
    ("{t:%Y-%m-%d},{he},{quarter},{v}", "date,hour,interval,v"),
    ("{t.year};{t.month};{t.day};{n};{v}", ""),
    ('{{"from": "{t:%Y-%m-%dT%H:%M%z}", "v": {v}}}', ""),
]
CHANGES = {
    "Europe/Berlin": ["2025-03-30", "2025-10-26"],
    "America/Chicago": ["2025-03-09", "2025-11-02"],
    "America/Santiago": ["2026-04-04", "2026-09-06"],
    "Australia/Sydney": ["2025-04-06", "2025-10-05"],
}


@settings(seeded, max_examples=2 * EXAMPLES)
@given(st.sampled_from(FORMS), st.sampled_from(list(CHANGES)), st.sampled_from([15, 30, 60]), st.data())
def test_any_day_in_any_form_is_read_step_for_step(form, zone, minutes, data):
    day = data.draw(st.sampled_from(CHANGES[zone]).map(dt.date.fromisoformat) | st.dates(*YEARS_TRIED))
    horizon = local_day(day, zone, minutes)
    values = [1000.5 + step for step in range(horizon.steps)]
    assert means(table(*form, str(day), minutes, values, zone).encode(), horizon) == values


@seeded
@given(st.integers(-(10**12), 10**12), st.integers(0, 5), st.sampled_from([",.", ".,", " ,", "'."]))
def test_a_number_is_read_right_or_called_ambiguous(digits, places, marks):
    number = digits / 10**places
    text = f"{number:,.{places}f}".translate(str.maketrans(",.", marks))
    assert read_number(text, "point" if marks[1] == "." else "comma") == number
    assert read_number(text, None) == number or "ambiguous" in read_number(text, None)


@pytest.mark.parametrize(("role", "kind"), [("grid", GridCase), ("gas", GasCase)])
@seeded
@given(data=st.data())
def test_cases(role, kind, data):
    content = data.draw(damaged([re.sub("#.*", "", starter(role))]))
    with suppress(InputError):
        case = parse_case(content, kind, "file")
        assert parse_case(case.model_dump_json().encode(), kind, "file") == case


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("networks") / "network"


@seeded
@given(damaged([re.sub("%.*", "", (SAMPLES / "feeder.m").read_text())]))
def test_matpower(path, content):
    path.write_bytes(content)
    with suppress(InputError):
        assert import_network(path).case.feeder.all_substations()


@pytest.mark.parametrize(
    "sample",
    [
        SAMPLES / "network.json",
        pytest.param(DATA / "pandapipes/versatility_PC.json", marks=needs_data),
        pytest.param(DATA / "pandapower/cigre_mv_pv_wind.json", marks=needs_data),
    ],
    ids=lambda sample: sample.stem,
)
@settings(seeded, max_examples=EXAMPLES // 4)
@given(route=st.lists(position, min_size=2, max_size=9), new=st.sampled_from(ODD_VALUES))
def test_json_networks(path, sample, route, new):
    tables = json.loads(sample.read_text())["_object"]
    filled = {key: value for key, value in tables.items() if '"data":[]' not in str(value)}
    path.write_text(json.dumps({"_object": damage(filled, route, new)}))
    with suppress(InputError):
        assert import_network(path).account
