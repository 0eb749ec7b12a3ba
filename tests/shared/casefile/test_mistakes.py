"""Mistakes that new users make: warnings for valid files, and hints for unknown keys."""

import json
import re

import pytest
import yaml
from pydantic import Field, create_model

from gas_operator.case import GasCase
from grid_operator.case import GridCase
from gridgas.cases import read_cases
from gridgas.importing import import_network
from shared.basics.errors import InputError
from shared.casefile import parse_case
from shared.casefile.validation import validate
from tests.support.files import DATA, ROOT, gridgas, starter, write_case
from tests.support.key_tables import PAGE

SAMPLES = ROOT / "docs" / "tutorial"
TYPES = {"grid": GridCase, "gas": GasCase}
CASES = [*sorted(ROOT.glob("examples/*/grid.yaml")), ROOT / "gridgas/starter/grid.yaml"]
CASES += sorted(DATA.parent.glob("cases/i*/grid.yaml")) + sorted(DATA.parent.glob("cases/hard/*/grid.yaml"))


def warnings(text, role="grid"):
    found = []
    parse_case(text.encode(), TYPES[role], "file", found.append)
    return {re.sub(r" \(line \d+\)", "", doubt.place): doubt.cause for doubt in found}


def edited(role, edit):
    case = yaml.safe_load(starter(role))
    edit(case)
    return yaml.safe_dump(case)


def in_per_cent(case):
    name = case["loads"][0]["profile"]
    case["profiles"][name] = [100 * value for value in case["profiles"][name]]


def backwards(case):
    case["network"]["compressors"] = [{"from": "far", "to": case["offtakes"][0]["node"], "ratio": 1.2}]
    case["offtakes"][0]["node"] = "far"


@pytest.mark.parametrize("grid", CASES, ids=lambda path: path.parent.name)
def test_no_example_or_reference_case_draws_a_warning(grid):
    found = []
    read_cases(grid.parent, warn=lambda *warning: found.append(warning))
    assert found == []


MISTAKES = {
    "efficiency as beta": (
        "grid",
        lambda case: case["turbines"][0].update(p_max_mw=1, fuel={"alpha": 0.24, "beta": 0.35}),
        r"turbines\[MT1\].fuel.beta: .*169 % efficient.*2.86",
    ),
    "per cent as beta": (
        "grid",
        lambda case: case["turbines"][0]["fuel"].update(beta=35),
        r"turbines\[MT1\].fuel.beta: .*unit 2.\d+ % efficient",
    ),
    "a turbine in kW": (
        "grid",
        lambda case: case["turbines"][0].update(p_min_mw=250, p_max_mw=1000),
        r"turbines\[MT1\].p_max_mw: is 1000 MW .*in kW",
    ),
    "a solar park in kW": (
        "grid",
        lambda case: case["renewables"][0].update(p_mw=800),
        r"renewables\[solar park\].p_mw: .*in kW",
    ),
    "load in per cent": ("grid", in_per_cent, r"profiles\.\w+: reaches 100.*per cent"),
    "gas load in per cent": ("gas", in_per_cent, r"profiles\.\w+: reaches .*per cent"),
    "no turbine": ("grid", lambda case: case.pop("turbines"), "turbines: there is no turbine"),
    "no offtake": ("gas", lambda case: case.pop("offtakes"), "offtakes: there is no offtake"),
    "a compressor backwards": (
        "gas",
        backwards,
        r"network.compressors\[far-.*no gas can reach offtakes\[MT1",
    ),
}


@pytest.mark.parametrize(("role", "edit", "message"), MISTAKES.values(), ids=MISTAKES)
def test_each_mistake_draws_one_warning_with_its_place(role, edit, message):
    ((place, cause),) = warnings(edited(role, edit), role).items()
    assert re.match(message, f"{place}: {cause}")


def test_a_profile_in_mw_on_a_rating_of_one_is_no_mistake():
    def in_mw(case):
        case["profiles"]["mw"] = 14
        case["loads"] = [{**case["loads"][0], "p_mw": 1, "profile": "mw"}]

    assert warnings(edited("grid", in_mw)) == {}


def test_an_imports_placeholders_are_named_until_they_are_replaced():
    text = import_network(SAMPLES / "feeder.m").text
    prices = ["exchange.buy_price", "exchange.sell_price"]
    assert list(warnings(text)) == [
        "currency",
        "horizon",
        "profiles.load",
        "uncertainty",
        *prices,
        "turbines",
    ]
    text = text.replace("buy_price: 100", "buy_price: 1000").replace("load: 1 ", f"load: {[1] * 24} ")
    text = re.sub(r"(sell_price: 0) +#.*", r"\1", text).replace("  # - {name", "  - {name", 1)
    assert list(warnings(text)) == ["currency", "horizon", "uncertainty"]


def test_an_item_is_added_to_an_import_as_in_its_other_lists():
    text = import_network(SAMPLES / "network.json").text
    assert {"supplies", "offtakes"} <= {place.partition("[")[0] for place in warnings(text, "gas")}
    text = re.sub(r"(?m)^offtakes:.*", r"\g<0>\n  - {name: MT1, node: 4}", text)
    assert parse_case(text.encode(), GasCase, "file").turbine_names() == ["MT1"]


def test_check_solve_and_upload_warn_alike(tmp_path, capsys):
    write_case(tmp_path)
    (tmp_path / "grid.yaml").write_text(edited("grid", MISTAKES["efficiency as beta"][1]))
    said = set()
    for words in (
        ["check", tmp_path],
        ["upload", tmp_path / "grid.yaml", "--print"],
        ["solve", tmp_path, "--out", tmp_path / "result"],
    ):
        status, _, error = gridgas(capsys, *words)
        assert status == 0
        said |= {next(line for line in error.splitlines() if line.startswith("warning"))}
    (line,) = said
    assert re.search(r"grid.yaml: turbines\[MT1\].fuel.beta \(line \d+\): makes", line)
    figures = json.loads(gridgas(capsys, "check", tmp_path, "--json")[1])
    assert line.endswith(*figures["grid"]["case_warnings"])


def hint(role, edit):
    with pytest.raises(InputError) as refused:
        parse_case(edited(role, edit).encode(), TYPES[role], "file")
    (fault,) = refused.value.faults
    return fault.cause


def renamed(old, new, value=None):
    def edit(case):
        turbine = case["turbines"][0]
        before = turbine.pop(old, None)
        turbine[new] = before if value is None else value

    return edit


@pytest.mark.parametrize(
    ("key", "typed"),
    [
        ("p_max_mw", "pmax_mw"),
        ("p_max_mw", "max_p_mw"),
        ("p_max_mw", "P_max_MW"),
        ("p_max_mw", "p_mxa_mw"),
        ("start_cost", "startup_cost"),
        ("start_cost", "startCost"),
        ("start_cost", "start_costs"),
    ],
)
def test_a_slip_gets_its_hint(key, typed):
    assert hint("grid", renamed(key, typed)).endswith(f'did you mean "{key}"?')


@pytest.mark.parametrize(
    ("old", "typed", "value", "said"),
    [
        ("", "variable_cost", 4, "the keys here are"),
        ("", "fuel_cost", 4, "the keys here are"),
        ("", "q_min_mvar", -1, "the keys here are"),
        ("", "max_up_hours", 3, "the keys here are"),
        ("", "initial_mwh", 5000, "in that key's unit"),
        ("", "ramp_mw_per_minute", 0.1, "in that key's unit"),
        ("", "min_up_minutes", 90, "in that key's unit"),
        ("p_max_mw", "p_max_kw", 1000, "in that key's unit"),
        ("p_min_mw", "p_min_kw", 250, "in that key's unit"),
        ("p_min_mw", "p_min", 250, "in that key's unit"),
    ],
)
def test_a_hint_keeps_meaning_and_unit_and_brings_no_second_fault(old, typed, value, said):
    cause = hint("grid", renamed(old, typed, value))
    assert said in cause and "did you mean" not in cause


def test_gauge_is_not_offered_as_absolute():
    assert "did you mean" not in hint("gas", lambda case: case["network"].update(pressure_min_bara=2))


def number_keys(value, path=()):
    if isinstance(value, dict):
        for key, inner in value.items():
            is_number = type(inner) in (int, float) or (
                isinstance(inner, list) and inner and type(inner[0]) is float
            )
            yield from [(*path, key)] if is_number else number_keys(inner, (*path, key))
    elif isinstance(value, list) and value:
        yield from number_keys(value[0], (*path, 0))


@pytest.mark.parametrize("folder", ["ieee33-gas7", "town-winter"])
def test_the_case_format_states_each_bound_that_a_negative_number_breaks(folder):
    rows = re.findall(r"(?m)^\| `(\w+)` \|(.*)", PAGE.read_text("utf-8"))
    bounded = {key for key, row in rows if re.search(r"[≥>] -?\d|\d to \d|else 0", row)}
    for case in read_cases(ROOT / "examples" / folder):
        whole = case.model_dump(mode="json")
        for path in number_keys({key: whole[key] for key in whole.keys() - {"format", "profiles"}}):
            changed = inner = json.loads(json.dumps(whole))
            for step in path[:-1]:
                inner = inner[step]
            inner[path[-1]] = -0.5
            try:
                parse_case(json.dumps(changed).encode(), type(case), "file")
            except InputError as error:
                assert path[-1] in bounded or f"`{path[-1]}`" in rules_between_keys(), error


def rules_between_keys():
    return PAGE.read_text("utf-8").partition("## Rules between keys")[2]


def test_a_collapsed_feeder_is_given_no_voltage(tmp_path, capsys):
    write_case(tmp_path)
    (tmp_path / "grid.yaml").write_text(edited("grid", in_per_cent))
    status, out, error = gridgas(capsys, "central", tmp_path, "--out", tmp_path / "result")
    assert status == 3 and "in per cent" in error
    assert "collapses" in out + error and "falls to -" not in out + error


@pytest.mark.parametrize("role", TYPES)
def test_a_measurement_without_a_time_is_one_fault(role):
    assert hint(role, lambda case: case.update(measured={})) == "this key is required"


@pytest.mark.parametrize(("least", "words"), [(1, "1 entry"), (3, "3 entries")])
def test_a_list_that_is_too_short_is_told_its_least_length(least, words):
    faults = []
    validate(create_model("Part", items=(list[int], Field(min_length=least))), {"items": []}, (), faults)
    assert faults == [(("items",), f"needs at least {words}")]
