"""Networks with every kind of element, saved by pandapower and pandapipes and judged by their own solvers."""

import numpy as np
import pytest

from gas_operator.case.network import atmosphere_bar
from gas_operator.hydraulics import Hydraulics
from grid_operator.powerflow import power_flow
from gridgas.importing import import_network
from gridgas.verify.nominal import check_gas
from shared.basics.errors import InputError

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]


def imported(tool, net, folder):
    tool.to_json(net, str(folder / "net.json"))
    return import_network(folder / "net.json")


def feeder_with_everything(pp):
    net = pp.create_empty_network(f_hz=60)
    for index, kv in enumerate([110, 20, 20, 20, 20, 0.4, 20, 20, 110, 20, 10, 20, 20]):
        pp.create_bus(net, kv, index=3 * index, in_service=index != 12)
    pp.create_ext_grid(net, 0, 1.02)
    pp.create_gen(net, 24, 0, 1.01, slack=True)
    pp.create_transformer(net, 0, 3, "25 MVA 110/20 kV", tap_pos=-3, parallel=2)
    small = pp.create_transformer(net, 12, 15, "0.63 MVA 20/0.4 kV", tap_pos=2)
    net.trafo.loc[small, "tap_side"] = "lv"
    spare = pp.create_transformer(net, 0, 9, "25 MVA 110/20 kV")
    pp.create_switch(net, 9, spare, "t", closed=False)
    pp.create_transformer3w(net, 24, 27, 30, "63/25/38 MVA 110/20/10 kV", tap_pos=2)
    cable = "NA2XS2Y 1x185 RM/25 12/20 kV"
    for start, end, parallel in [(3, 6, 2), (9, 12, 1), (12, 18, 1), (18, 27, 1), (18, 36, 1)]:
        pp.create_line(net, start, end, 4, cable, parallel=parallel)
    pp.create_switch(net, 27, 3, "l", closed=False)
    pp.create_line(net, 3, 18, 1, cable, in_service=False)
    for _ in range(2):
        pp.create_switch(net, 6, 9, "b")
    pp.create_switch(net, 3, 12, "b", closed=False)
    pp.create_switch(net, 18, 21, "b", z_ohm=0.5)
    pp.create_impedance(net, 27, 33, 0.01, 0.03, 10)
    for bus, mw in [(6, 2), (15, 0.4), (21, 1.5), (27, 9), (30, 12), (33, 3), (36, 1)]:
        pp.create_load(net, bus, mw, mw / 3, scaling=0.9, name="twin")
    pp.create_load(net, 6, 50, in_service=False)
    pp.create_shunt(net, 12, -0.3, 0.01, vn_kv=21, step=2, max_step=2)
    pp.create_ward(net, 18, 0.2, 0.1, 0.1, 0.05)
    pp.create_motor(net, 21, 0.3, 0.85, efficiency_percent=93, loading_percent=80)
    pp.create_sgen(net, 12, 2, scaling=0, type="WP")
    pp.create_storage(net, 12, 0, 4, soc_percent=25, max_p_mw=1, min_p_mw=-2)
    pp.create_measurement(net, "v", "bus", 1, 0.01, 0)
    return net


def test_pandapower(tmp_path):
    pp = pytest.importorskip("pandapower")
    net = feeder_with_everything(pp)
    result = imported(pp, net, tmp_path)
    pp.runpp(net, numba=False, calculate_voltage_angles=False)
    case = result.case
    flow = power_flow(case.feeder, "ac")
    demand = np.zeros((1, len(flow.buses)), complex)
    for load in case.loads:
        demand[0, flow.index[load.bus]] += complex(load.p_mw, load.q_mvar)
    voltages = flow.solve(demand.real, demand.imag).voltage_pu[0]
    expected = net.res_bus.vm_pu.dropna()
    assert [voltages[flow.index[str(bus)]] for bus in expected.index] == pytest.approx(
        list(expected), abs=2e-5
    )
    (battery,), (plant,) = case.batteries, case.renewables
    assert (battery.initial_mwh, battery.charge_max_mw, battery.discharge_max_mw) == (1, 1, 2)
    assert (plant.p_mw, plant.profile, case.profiles["wind"]) == (2, "wind", 0)
    left_out = " ".join(line for line in result.account if line.startswith("left out"))
    assert all(thing in left_out for thing in ("load 6", "load 7", "measurement", "switch 3"))


def test_pandapipes(tmp_path):
    pp = pytest.importorskip("pandapipes")
    net = pp.create_empty_network(fluid="lgas")
    for index in range(10):
        pp.create_junction(net, 4, 288.15, height_m=12 * (index % 5), index=2 * index)
    pp.create_ext_grid(net, 0, 4, 288.15)
    pp.create_ext_grid(net, 6, 3.9, 288.15)
    for start, end in [(0, 2), (2, 4), (4, 6), (0, 4), (8, 10), (12, 14), (2, 6)]:
        pp.create_pipe_from_parameters(net, start, end, 2, inner_diameter_mm=70, k_mm=0.2, loss_coefficient=3)
    pp.create_pipe_from_parameters(net, 0, 18, 1, inner_diameter_mm=70, in_service=False)
    pp.create_valve(net, 4, 3, "pi", inner_diameter_mm=70, opened=False)
    pp.create_valve(net, 2, 6, "pi", inner_diameter_mm=40, loss_coefficient=50)
    pp.create_valve(net, 14, 16, "ju", inner_diameter_mm=30, loss_coefficient=20)
    pp.create_pressure_control(net, 4, 8, 8, 1.0)
    pp.create_compressor(net, 2, 12, 1.3)
    for junction, flow in [(4, 0.05), (6, 0.1), (10, 0.02), (16, 0.04), (18, 0.5)]:
        pp.create_sink(net, junction, flow, scaling=0.8)
    pp.create_source(net, 14, 0.01)
    pp.create_mass_storage(net, 2, 0, max_m_stored_kg=1000)
    result = imported(pp, net, tmp_path)
    pp.pipeflow(net, friction_model="colebrook", iter=100)
    case = result.case
    hydraulics = Hydraulics(case.network, case.supplies)
    demand = np.zeros((1, len(hydraulics.nodes)))
    for load in case.loads:
        demand[0, hydraulics.index[load.node]] += case.network.load_mw(load)
    demand[0, hydraulics.index["14"]] -= case.supplies[-1].min_mw
    pressures = hydraulics.solve(demand).pressure_bar[0]
    expected = net.res_junction.p_bar.dropna()
    gauge = [
        pressures[hydraulics.index[str(j)]] - atmosphere_bar(net.junction.height_m[j]) for j in expected.index
    ]
    assert gauge == pytest.approx(list(expected), abs=2e-3)
    assert case.tanks[0].max_mwh == pytest.approx(11.79011)
    assert any("sink 4" in line and "0.4 kg/s" in line for line in result.account)

    pp.create_source(net, 2, 1.0)
    assert check_gas(imported(pp, net, tmp_path).case).converged

    pp.create_fluid_from_lib(net, "water", overwrite=True)
    with pytest.raises(InputError, match="is a liquid"):
        imported(pp, net, tmp_path)
