"""Case files as people type and save them, their faults and their limits."""

import datetime as dt
import json
import pickle

import pytest
import yaml

from gas_operator.case import GasCase
from grid_operator.case import GridCase
from shared.basics.errors import InputError
from shared.casefile import MAX_CASE_BYTES, parse_case, read_case
from tests.support.files import ROOT, gridgas, starter, write_case

GRID = starter("grid")
HORIZON = "{date: 2026-07-15, timezone: Europe/Berlin, step_minutes: 60}"


def parse(content, kind=GridCase):
    return parse_case(content if isinstance(content, bytes) else content.encode(), kind, "case.yaml")


def faults(content, kind=GridCase):
    with pytest.raises(InputError) as caught:
        parse(content, kind)
    return str(caught.value)


@pytest.mark.parametrize("folder", sorted((ROOT / "examples").glob("ieee33*")), ids=lambda path: path.name)
def test_a_case_survives_being_sent_and_pickled(folder):
    for role, kind in (("grid", GridCase), ("gas", GasCase)):
        case = read_case(folder / f"{role}.yaml", kind)
        assert parse(case.model_dump_json(), kind).fingerprint() == case.fingerprint()
        assert pickle.loads(pickle.dumps(case)) == case


SAME = {
    "bom": GRID.encode("utf-8-sig"),
    "utf-16": GRID.encode("utf-16"),
    "crlf": GRID.replace("\n", "\r\n"),
    "tabs": GRID.replace("\n  ", "\n\t"),
    "no-break spaces": GRID.replace(": ", ":\u00a0").replace("\n  ", "\n\u00a0\u00a0"),
    "exponent": GRID.replace("r_ohm: 0.6", "r_ohm: 6e-1"),
    "quoted numbers": GRID.replace("format: 1", 'format: "1"').replace("base_kv: 11", "base_kv: '11'"),
    "start": GRID.replace(HORIZON, "{start: 2026-07-15T00:00:00+02:00, steps: 24, timezone: Europe/Berlin}"),
    "json": json.dumps(yaml.safe_load(GRID), default=str, indent="\t", sort_keys=True),
    "aliases": GRID.replace("r_ohm: 0.6, x_ohm: 0.5", "r_ohm: 0.6, x_ohm: &x 0.5").replace(
        "q_mvar: 0.5", "q_mvar: *x"
    ),
    "empty list": GRID + "batteries:\n",
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_however_it_is_typed_the_case_is_the_same(content):
    assert parse(content).fingerprint() == parse(GRID).fingerprint()


@pytest.mark.parametrize("name", ["007", "1.10", "no", "1e3"])
def test_names_stay_as_typed(name):
    assert parse(GRID.replace("name: MT1", f"name: {name}")).turbine_names() == [name]


def test_all_faults_are_reported_together_in_the_order_of_the_file():
    changes = [
        ("0.58, ", ""),
        ("sell_price: 40", "sell_price: .nan"),
        ("bus: works", "bus: wrks"),
        ("start_cost", "startcost"),
        ("p_mw: 0.8", "p_mw: -1"),
        ("to: farm", "to: substation"),
    ]
    lines = faults(starter("grid", *changes)).splitlines()
    expected = [
        "profiles.load (line 17): has 23 values, but the horizon has 24 steps",
        "exchange.sell_price (line 32): expected a finite number, found NaN",
        'turbines[MT1].bus (line 39): no bus is named "wrks"; did you mean "works"?',
        'turbines[MT1].startcost (line 45): unknown key "startcost"; did you mean "start_cost"?',
        "renewables[solar park].p_mw (line 51): must be at least 0, not -1",
    ]
    assert lines[:4] == [f"case.yaml: {line}" for line in expected[:4]]
    assert f"case.yaml: {expected[4]}" in lines
    assert any('no bus is named "farm"' in line for line in lines)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "currency: EUR",
            "currency: EUR\ncurrency: USD",
            'line 10: duplicate key "currency", first given on line 9',
        ),
        ("base_kv: 11", "base_kv: 11,5", "decimal point"),
        ("sell_price: 40", f"sell_price: [{'0,5, ' * 24}]", "line 32: .*decimal commas"),
        pytest.param("base_kv: 11", f"base_kv: {'1' * 500_000}x", "expected a number", id="endless number"),
        ("base_kv: 11", "base_kv: 1e30", "too large"),
        ("p_min_mw: 0.25", "p_min_mw: 3", r"3 exceeds p_max_mw \(1\)"),
        ("Europe/Berlin", "Europe/Berln", 'did you mean "Europe/Berlin"'),
        ("date: 2026-07-15", "date: 01/02/2026", "expected a date such as"),
        (HORIZON, "{start: 2026-07-15T00:00:00, steps: 24}", "needs its offset"),
        ("sun: {dev", "moon: {dev", 'no profile is named "moon"'),
        ("format: 1", "format: 2", "upgrade gridgas"),
        ("  lines:", "  lines:\n    - {from: farm, to: works, r_ohm: 1, x_ohm: 1}", "closes a loop"),
        ("  lines:", "  lines:\n    - {from: a, to: b, r_ohm: 1, x_ohm: 1}", "buses a, b are not connected"),
        ("name: Example feeder", "name: !!python/name:os.getcwd", "line 6: the tag .* is not allowed"),
        ("sell_price: 40", "sell_price: [40", "not valid YAML"),
        ("sell_price: 40", "sell_price: prices.csv", "is written as {file: "),
    ],
)
def test_a_fault_names_its_cause(old, new, message):
    with pytest.raises(InputError, match=message):
        parse(starter("grid", (old, new)))


def test_the_other_operators_file_is_named_as_such():
    assert "this is a gas operator's case" in faults(starter("gas"))


ALIAS_BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))
PAST_A_LIMIT = {
    "16 MiB": b" " * (MAX_CASE_BYTES + 1),
    "20 levels": "a: " + "[" * 21 + "]" * 21,
    "nest": "a: " + "[" * 100_000,
    "1,000,000 values": ALIAS_BOMB,
    "50,000 aliases": "a: &a 1\nb: [" + "*a, " * 50_001 + "]",
    "at most 2016": GRID.replace(HORIZON, "{start: 2026-07-15T00:00Z, steps: 100000000}"),
    "200,000 entries": f"a: [{'1,' * 200_001}]",
    "2,016": GRID.replace("sell_price: 40", f"sell_price: [{'1, ' * 2017}]"),
    "thousands more faults": GRID + "  - {}\n" * 3000,
    "2,000": GRID.replace("profiles:\n", "profiles:\n" + "".join(f"  p{n}: 1\n" for n in range(2001))),
}


@pytest.mark.parametrize(("limit", "content"), PAST_A_LIMIT.items(), ids=PAST_A_LIMIT)
def test_input_past_a_limit_is_refused_with_that_limit(limit, content):
    assert limit in faults(content)


@pytest.mark.parametrize("key", ["sell_price: 40", "load: {deviation: 0.1}"])
def test_an_upload_never_reads_a_file(tmp_path, key):
    path = tmp_path / "prices.csv"
    path.write_text("date,price\n2026-07-15,4242\n")
    reference = f"{{file: {path}}}"
    new = (
        f"sell_price: {reference}"
        if "price" in key
        else f"load: {{forecast: {reference}, actual: {reference}}}"
    )
    assert "an uploaded case cannot refer to a file" in faults(starter("grid", (key, new)))


def test_files_are_found_beside_the_case_and_follow_the_date(tmp_path, caplog):
    (tmp_path / "gas.csv").write_text("date,price\n2026-07-15,3\n2026-07-16,4\n")
    path = write_case(tmp_path, gas=[("price: 32", "price: {file: gas.csv, offset: 1}")]) / "gas.yaml"
    assert read_case(path, GasCase).supplies[0].price == [4] * 24
    assert read_case(path, GasCase, dt.date(2026, 7, 16)).supplies[0].price == [5] * 24
    assert caplog.text.count("states no unit") == 1
    with pytest.raises(
        InputError, match=r"supplies\[city gate\].price \(line 21\): .*gas.csv: line 3: no value"
    ):
        read_case(path, GasCase, dt.date(2026, 7, 17))


@pytest.mark.parametrize(
    ("reference", "message"),
    [
        ("{file: absent.csv}", "absent.csv: there is no such file"),
        ("{file: a.csv, colum: x}", 'did you mean "column"'),
        ("{file: a.csv, unit: USD/barrel}", "not a unit of price"),
        ("{file: 'https://example.invalid/a.csv'}", "download the file"),
    ],
)
def test_a_faulty_reference_names_its_cause(tmp_path, reference, message):
    write_case(tmp_path, gas=[("price: 32", f"price: {reference}")])
    with pytest.raises(InputError, match=message):
        read_case(tmp_path / "gas.yaml", GasCase)


@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize(("day", "mwh"), [(dt.date(2025, 3, 30), 2.3), (dt.date(2025, 10, 26), 2.5)])
def test_days_of_23_and_25_hours(tmp_path, minutes, day, mwh):
    write_case(tmp_path, grid=[("step_minutes: 60", f"step_minutes: {minutes}")])
    case = read_case(tmp_path / "grid.yaml", GridCase, day)
    assert case.series(0.1).sum() * case.horizon.step_hours == pytest.approx(mwh)
    typical = parse(GRID).profiles["load"]
    hours = [case.horizon.local_time(step).hour for step in range(case.horizon.steps)]
    assert case.profiles["load"] == [typical[hour] for hour in hours]


def test_init_writes_a_valid_case_and_overwrites_nothing(tmp_path, capsys):
    folder = tmp_path / "new" / "case"
    assert gridgas(capsys, "init", folder)[0] == gridgas(capsys, "check", folder)[0] == 0
    assert read_case(folder / "grid.yaml", GridCase).feeder.model == "ac"
    (folder / "grid.yaml").unlink()
    (folder / "gas.yaml").write_text("mine")
    assert gridgas(capsys, "init", folder)[0] == 2
    assert [(path.name, path.read_text()) for path in folder.iterdir()] == [("gas.yaml", "mine")]


@pytest.mark.parametrize(
    ("role", "kind", "key"), [("grid", GridCase, "batteries"), ("gas", GasCase, "tanks")]
)
def test_the_equipment_in_inits_comments_is_valid(role, kind, key):
    text = starter(role).replace("\n#   - ", "\n  - ")
    for name in ("batteries", "heat_sites", "air_conditioners", "tanks"):
        text = text.replace(f"# {name}:", f"{name}:")
    assert getattr(parse(text, kind), key)
