"""Real substations and generation, against pandapower; and the formats that are not imported."""

import io
import json
import zipfile

import numpy as np
import pytest

from grid_operator.case import GridCase
from grid_operator.powerflow import power_flow
from gridgas.importing import import_network
from shared.basics.errors import InputError
from shared.casefile import changed_case
from tests.support.files import DOWNLOADS, gridgas

COUPLED = DOWNLOADS / "transformers_on_coupled_busbars.json"


def checked(capsys, folder, network, *flags):
    assert gridgas(capsys, "import", network, "--out", folder / "grid.yaml")[0] == 0
    return gridgas(capsys, "check", folder / "grid.yaml", *flags)[1]


def test_two_transformers_between_coupled_busbars(capsys, tmp_path):
    figures = json.loads(checked(capsys, tmp_path, COUPLED, "--json"))
    assert figures["voltage_min_pu"] == pytest.approx(0.97335, abs=5e-6)
    assert figures["losses_mw"] == pytest.approx(0.207257, abs=5e-7)
    assert figures["with_generation"] is None


def test_check_labels_its_figures_and_adds_those_with_generation(capsys, tmp_path):
    network = DOWNLOADS / "check_ignores_generation.json"
    figures = json.loads(checked(capsys, tmp_path, network, "--json"))
    assert figures["with_generation"]["voltage_min_pu"] == pytest.approx(0.98410, abs=5e-6)
    assert figures["with_generation"]["losses_mw"] == pytest.approx(0.011978, abs=5e-7)
    assert figures["voltage_min_pu"] < 0.98 and "without generation" in figures["basis"]
    without, lit = checked(capsys, tmp_path, network).split("without generation")[1].split("with generation")
    assert f"{figures['voltage_min_pu']:.5f}" in without and "0.98410" in lit


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("scaling", [1, 0.5, [1, 0.5]])
def test_generation_includes_its_reactive_power_as_in_pandapower(capsys, tmp_path, scaling):
    pp, net = (
        pytest.importorskip("pandapower"),
        pytest.importorskip("pandapower.networks").simple_four_bus_system(),
    )
    net.sgen["scaling"] = scaling
    pp.to_json(net, str(tmp_path / "net.json"))
    pp.runpp(net, numba=False)
    figures = json.loads(checked(capsys, tmp_path, tmp_path / "net.json", "--json"))
    assert figures["with_generation"]["voltage_min_pu"] == pytest.approx(net.res_bus.vm_pu.min(), abs=1e-5)
    assert figures["warnings"][0].endswith("(without generation)")


def substation(pp, seed):
    """Three sections on either side, unlike transformers and taps, and cables doubled between busbars."""
    rng, net = np.random.default_rng(seed), pp.create_empty_network()
    high, low, far = ([pp.create_bus(net, kv) for _ in range(3)] for kv in (110, 20, 20))
    pp.create_ext_grid(net, rng.choice(high), 1.02)
    for busbar in (high, low, far):
        for ends in [busbar[:2], busbar[1:], busbar[::2]][: rng.integers(2, 4)]:
            pp.create_switch(net, *rng.permutation(ends), "b")
    cable = "NA2XS2Y 1x185 RM/25 12/20 kV"
    for upper, lower, end in zip(rng.permutation(high), low, rng.permutation(far), strict=True):
        kind = rng.choice(["25 MVA 110/20 kV", "40 MVA 110/20 kV"])
        pp.create_transformer(net, upper, lower, kind, tap_pos=rng.integers(-1, 2))
        pp.create_line(net, *rng.permutation([lower, end]), rng.uniform(2, 6), cable)
        for bus in (lower, end):
            pp.create_load(net, bus, rng.uniform(1, 5), rng.uniform(0, 1))
    pp.create_line(net, low[0], low[2], 1, cable)  # the couplers bypass it
    return net


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(4))
def test_voltages_losses_and_loadings_are_pandapowers(tmp_path, seed):
    pp = pytest.importorskip("pandapower")
    net = substation(pp, seed)
    pp.to_json(net, str(tmp_path / "net.json"))
    case = import_network(tmp_path / "net.json").case
    pp.runpp(net, numba=False, tolerance_mva=1e-10, trafo_loading="power")
    flow = power_flow(case.feeder, "ac")
    demand = np.zeros((1, len(flow.buses)), complex)
    for load in case.loads:
        demand[0, flow.index[load.bus]] += complex(load.p_mw, load.q_mvar)
    state = flow.solve(demand.real, demand.imag)
    assert state.voltage_pu[0] == pytest.approx([net.res_bus.vm_pu[int(bus)] for bus in flow.buses], abs=1e-7)
    assert state.losses_mw[0] == pytest.approx(net.res_line.pl_mw.sum() + net.res_trafo.pl_mw.sum(), abs=1e-6)
    theirs = {
        f"{kind} {n}": net[f"res_{kind}"].loading_percent[n]
        for kind in ("line", "trafo")
        for n in net[kind].index
    }
    assert {name: at[0] for name, at in flow.loading_percent(state).items()} == pytest.approx(
        theirs, abs=1e-4
    )


def test_a_loop_through_a_rated_coupler_is_refused_with_the_way_out():
    case = import_network(COUPLED).case
    assert isinstance(case, GridCase)
    coupler = next(line for line in case.feeder.lines if line.r_ohm == 0)
    with pytest.raises(InputError, match=r"closes a loop.*leave out the ratings"):
        changed_case(case, {"feeder": {"lines": {coupler.name: {"max_mva": 40}}}}, "grid")


def test_simbenchs_profiles_have_a_line_in_the_account(tmp_path):
    document = json.loads(COUPLED.read_text())
    frame = {"columns": ["time", "G0-A_pload"], "index": [0, 1], "data": [["a", 0.2], ["b", 0.3]]}
    document["_object"]["profiles"] = {"load": {"_class": "DataFrame", "_object": json.dumps(frame)}}
    (tmp_path / "net.json").write_text(json.dumps(document))
    (line,) = (line for line in import_network(tmp_path / "net.json").account if "`profiles`" in line)
    assert line.startswith("left out") and line.endswith("load (2 rows)")


def archive(name):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as file:
        file.writestr(name, "")
    return content.getvalue()


FORMATS = {
    "CGMES": (b'<rdf:RDF xmlns:cim="http://iec.ch/TC57/2013/CIM-schema-cim16#">', "CGMES.*from_cim"),
    "CGMES archive": (archive("20240514_Town_EQ_001.xml"), "CGMES.*from_cim"),
    "OpenDSS": (b"Clear\nNew Circuit.town basekv=12.47\n", "OpenDSS.*from_opendss"),
    "PSS/E": (b"0, 100.00, 33\n\n\n1,'A',110.0\n0 / END OF BUS DATA, BEGIN LOAD DATA\n", "PSS/E.*psse2mpc"),
    "DGS": (b"$$General;ID(a:40);Descr(a:40)\n", "PowerFactory"),
    "UCTE": (b"##C 2007.05.01\n##N\n", "UCTE.*from_ucte"),
    "GridLAB-D": (b"module powerflow {\n};\n", "GridLAB-D.*does not read"),
    "mat": (b"MATLAB 5.0 MAT-file\0", r"\.mat file.*from_mpc"),
    "workbook": (archive("xl/workbook.xml"), "workbook.*from_excel"),
    "unknown": (b"Dear colleague,\n", "not recognised"),
}


@pytest.mark.parametrize(("content", "message"), FORMATS.values(), ids=FORMATS)
def test_a_known_format_is_named_with_its_way_in(tmp_path, content, message):
    (tmp_path / "network").write_bytes(content)
    with pytest.raises(InputError, match=message):
        import_network(tmp_path / "network")
