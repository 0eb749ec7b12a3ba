"""`gridgas check`."""

import json

import pytest

from gridgas.cli import main
from tests.support.files import ROOT

EXAMPLE = ROOT / "examples" / "ieee33-gas7"


def edited(tmp_path, name, old, new, saved_as="network.yaml") -> str:
    text = (EXAMPLE / name).read_text()
    assert old in text
    (tmp_path / saved_as).write_text(text.replace(old, new))
    return str(tmp_path / saved_as)


def test_the_33_bus_feeder_gives_its_published_figures(capsys):
    assert main(["check", str(EXAMPLE / "grid.yaml"), "--json"]) == 0
    output = capsys.readouterr()
    figures = json.loads(output.out)
    wanted = {"buses": 33, "lines": 32, "load_mw": 3.715, "load_mvar": 2.3}
    wanted |= {"voltage_min_pu": 0.91309, "losses_mw": 0.20268}
    assert {key: figures[key] for key in wanted} == pytest.approx(wanted, abs=5e-6)
    assert "voltage at bus 18 is 0.91309 p.u. (limit 0.95)" in output.err


def test_the_gas_network_gives_its_lowest_pressure(capsys):
    assert main(["check", str(EXAMPLE / "gas.yaml"), "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert (figures["nodes"], figures["pipes"], figures["load_mw"]) == (7, 6, 4.0)
    assert figures["pressure_min_bar"] ** 2 == pytest.approx(25 - (4 / 5) ** 2 - (1.9**2 + 1.1**2) / 2.4**2)


def test_a_folder_checks_both_files_and_their_match(tmp_path, capsys):
    assert main(["check", str(EXAMPLE)]) == 0
    assert "4.85007 bar absolute (3.83682 gauge) at node 6" in capsys.readouterr().out
    edited(tmp_path, "grid.yaml", "USD", "EUR", "grid.yaml")
    edited(tmp_path, "gas.yaml", "USD", "JPY", "gas.yaml")
    assert main(["check", str(tmp_path)]) == 2
    assert "currency" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "old", "new", "figure"),
    [
        ("grid.yaml", "base_kv: 12.66", "base_kv: 4", "voltage_min_pu"),
        ("gas.yaml", "flow_mw: 1.1", "flow_mw: 30", "pressure_min_bar"),
    ],
)
def test_a_load_that_cannot_be_carried_gives_no_figure(tmp_path, capsys, name, old, new, figure):
    assert main(["check", edited(tmp_path, name, old, new), "--json"]) == 3
    output = capsys.readouterr()
    assert json.loads(output.out)[figure] is None
    assert "cannot carry its nominal load" in output.err


@pytest.mark.parametrize(("name", "key"), [("grid.yaml", "feeder"), ("gas.yaml", "network")])
def test_a_misspelt_main_key_is_still_read_as_the_right_operators_file(tmp_path, capsys, name, key):
    assert main(["check", edited(tmp_path, name, f"\n{key}:", f"\n{key}r:"), "--json"]) == 2
    output = capsys.readouterr()
    assert not output.out
    assert f"{key}r" in output.err and "supplies" not in output.err and "exchange" not in output.err
