"""`gridgas import`: the public files against their check values, and MATPOWER's quirks."""

import json

import numpy as np
import pytest
import yaml

from gridgas.importing import import_network
from gridgas.verify.nominal import check_gas, check_grid
from shared.basics.errors import InputError
from tests.support.files import DATA, ROOT, gridgas, needs_data

SAMPLES = ROOT / "docs" / "tutorial"
FEEDER = (SAMPLES / "feeder.m").read_text()
NEXT_LINE = FEEDER.count("\n") + 1


@needs_data
@pytest.mark.parametrize(
    ("name", "kw", "kvar", "voltage_pu", "losses_kw"),
    [
        ("matpower/case33bw.m", 3715.00, 2300.00, 0.91309, 202.68),
        ("matpower/case69.m", 3802.10, 2694.70, 0.90919, 224.99),
        ("matpower/case141.m", 11944.62, 7402.61, 0.92786, 632.70),
        ("pandapower/case33bw.json", 3715.00, 2300.00, 0.91309, 202.68),
        ("pandapower/cigre_mv_pv_wind.json", 44742.15, 11040.00, 0.92298, None),
        ("pandapower/mv_oberrhein.json", 37116.00, 7536.73, 0.97562, 876.02 + 141.68),
    ],
)
def test_public_feeders(tmp_path, capsys, name, kw, kvar, voltage_pu, losses_kw):
    assert gridgas(capsys, "import", DATA / name, "--out", tmp_path / "grid.yaml")[0] == 0
    check = json.loads(gridgas(capsys, "check", tmp_path / "grid.yaml", "--json")[1])
    assert (1000 * check["load_mw"], 1000 * check["load_mvar"]) == pytest.approx((kw, kvar), abs=0.0051)
    assert check["voltage_min_pu"] == pytest.approx(voltage_pu, abs=1e-5)
    assert losses_kw is None or 1000 * check["losses_mw"] == pytest.approx(losses_kw, abs=0.02)


@needs_data
@pytest.mark.parametrize(
    ("name", "kg_per_s", "supply_barg", "lowest_barg"),
    [
        ("gas_net_schutterwald_1bar", 0.098956, 1.0, 0.97484),
        ("parallel_PC", 0.003733, 5.0, 4.96687),
        ("versatility_PC", 0.003267, 3.0, 2.99739),
        ("versatility_PC_resaved_0.16", 0.003267, 3.0, 2.99739),
    ],
)
def test_public_gas_networks(name, kg_per_s, supply_barg, lowest_barg):
    imported = import_network(DATA / "pandapipes" / f"{name}.json", heating_value_mj_per_kg=40)
    check = check_gas(imported.case)
    assert check.load_mw / 40 == pytest.approx(kg_per_s, abs=1e-6)
    assert supply_barg - check.pressure_min_barg == pytest.approx(supply_barg - lowest_barg, rel=0.005)


@needs_data
@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("matpower/case9.m", "loop through buses 9, 8, 7, 6, 5, 4"),
        ("matgas/case-6.m", "matgas"),
        ("gaslib/GasLib-11.net", "GasLib"),
        ("prices/henry_hub_daily.csv", "not recognised"),
    ],
)
def test_public_files_that_are_refused_write_nothing(tmp_path, capsys, name, message):
    status, _, error = gridgas(capsys, "import", DATA / name, "--out", tmp_path / "grid.yaml")
    assert status == 2 and message in error and not list(tmp_path.iterdir())


@needs_data
def test_the_account_names_what_was_assumed_and_left_out():
    account = "\n".join(import_network(DATA / "pandapipes/versatility_PC.json").account)
    assert "assumed: a heating value of 50 MJ/kg" in account and "pump 0" in account
    oberrhein = import_network(DATA / "pandapower/mv_oberrhein.json")
    assert "left out: stored results" in oberrhein.account
    assert sum(plant.p_mw for plant in oberrhein.case.renewables) == pytest.approx(22.07387, abs=1e-5)
    assert oberrhein.case.profiles["pv"] == 0


@pytest.fixture
def imported(tmp_path):
    def imported(*replacements, more=""):
        text = FEEDER
        for old, new in replacements:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "feeder.m").write_text(text + more)
        return import_network(tmp_path / "feeder.m")

    return imported


def test_units_ties_ratings_and_numbers_with_gaps(imported):
    case = imported().case
    lines = {line.label: line for line in case.feeder.lines}
    assert (lines["10-18"].r_ohm, lines["10-18"].max_mva, lines["1-2"].max_mva) == (1.35, None, 6)
    assert [label for label, line in lines.items() if line.open] == ["5-18"]
    assert sum(load.p_mw for load in case.loads) == pytest.approx(3)


@pytest.mark.parametrize(
    "replacement",
    [
        ("\t", ", "),
        (";\n\t", "\n"),
        ("450\t180", "450 ... % more\n180"),
        ("mpc.version", "%{\nmpc.baseMVA = oops\n%}\nmpc.bus_name = {'a;%'; 'it''s'};\nmpc.version"),
        ("mpc", "grid"),
        ("\t11\t", "\t22/sqrt(4)\t"),
        ("/ 1e3;", ".* 10^-3;\nend"),
        ("[PD, QD]", "3:4"),
    ],
)
def test_other_spellings_give_the_same_case(imported, replacement):
    assert imported(replacement).case == imported().case


@pytest.mark.parametrize(
    "statement",
    [
        "mpc = scale_load(2, mpc);",
        "mpc.branch(7, BR_STATUS) = 1;",
        "mpc.bus(:, PD) = mpc.bus(:, PD) + 1;",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * unknown;",
        "mpc.bus(:, PD) = mpc.bus(:, PD) / 0;",
        "mpc.bus(:, 99) = mpc.bus(:, PD);",
        "mpc.bus = mpc.bus(:, PD);",
        "if true, mpc.baseMVA = 1; end",
        "disp('hello')",
        "x = len('hello');",
        "x = 2^3^2;",
        "return; mpc.baseMVA = 1;",
    ],
)
def test_any_other_statement_is_refused_with_its_line(imported, statement):
    with pytest.raises(InputError, match=f"feeder.m: line {NEXT_LINE}: cannot apply"):
        imported(more=statement)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0\t-360", "1\t-360", "closes a loop through buses 5, 4, 3, 10, 18"),
        ("\t10\t18\t", "\t10\t99\t", "line 30: there is no bus 99"),
        ("\t450\t", "\t", "line 10: this row has 12 numbers"),
        ("\t450\t", "\tNaN\t", "line 10: column 3"),
        ("\t450\t", "\t4S0\t", 'line 10: "4S0" is not a number'),
        ("\t1\t3\t0", "\t1\t1\t0", "no bus is a slack bus"),
        ("\t18\t1\t550", "\t18\t3\t550", "joined to the substation"),
    ],
)
def test_faults_name_their_place(imported, old, new, message):
    with pytest.raises(InputError, match=message):
        imported((old, new))


OPEN_3_10 = ("0.72\t0\t0\t0\t0\t0\t0\t1", "0.72\t0\t0\t0\t0\t0\t0\t0")


def test_several_slack_buses(imported):
    feeder = imported(
        OPEN_3_10, ("\t18\t1\t550\t240\t0\t0\t1\t1", "\t18\t3\t550\t240\t0\t0\t1\t1.02")
    ).case.feeder
    assert [(s.bus, s.voltage_pu) for s in feeder.all_substations()] == [("1", 1), ("18", 1.02)]


def test_loads_that_nothing_feeds_are_accounted_for(imported):
    assert (
        "left out: loads (0.85 MW) that no substation feeds, at buses: 10, 18" in imported(OPEN_3_10).account
    )


def test_a_transformer_with_a_tap_and_a_capacitor_obey_matpowers_branch_model(tmp_path):
    (tmp_path / "two.m").write_text(
        "mpc.baseMVA = 100; mpc.gen = [1 0 0 0 0 1.03 100 1 0];\n"
        "mpc.bus = [1 3 0 0 0 0 1 1 0 110 1 1.1 0.9; 2 1 4 2 0.1 1 1 1 0 20 1 1.1 0.9];\n"
        "mpc.branch = [1 2 0.2 1.5 0.004 0 0 0 1.04 30 1];"
    )
    voltage = 1.0 + 0j
    for _ in range(100):
        current = np.conj((0.04 + 0.02j) / voltage) + (0.001 + 0.01j + 0.002j) * voltage
        voltage = 1.03 / 1.04 - (0.2 + 1.5j) * current
    assert check_grid(import_network(tmp_path / "two.m").case).voltage_min_pu == pytest.approx(abs(voltage))


def test_the_file_is_ordinary_yaml_and_earlier_edits_are_kept(tmp_path, capsys):
    out = tmp_path / "gas.yaml"
    out.write_text("my edits")
    for _ in range(2):
        assert gridgas(capsys, "import", SAMPLES / "network.json", "--out", out)[0] == 0
    assert [path.read_text() for path in tmp_path.glob("*.bak")] == ["my edits"]
    assert isinstance(yaml.safe_load(out.read_text())["network"]["gas"]["viscosity_pa_s"], float)
    assert "# PLACEHOLDER: price" in out.read_text()


def test_names_stay_text_and_classes_are_not_looked_up(tmp_path):
    name = 'a: "b" #c}\nformat: 9'
    document = json.loads((SAMPLES / "network.json").read_text().replace("pandapipes.", "absent_module."))
    for table in ("ext_grid", "junction"):
        frame = json.loads(document["_object"][table]["_object"])
        frame["data"][0][frame["columns"].index("name")] = name
        document["_object"][table]["_object"] = json.dumps(frame)
    (tmp_path / "net.json").write_text(json.dumps(document))
    assert import_network(tmp_path / "net.json").case.supplies[0].name == name.replace("\n", "\\n")
