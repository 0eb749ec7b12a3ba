"""The names that a user's own tool shows survive an import, as labels."""

import pytest

from gridgas.importing import import_network
from tests.support.cases import grid_case
from tests.support.files import DATA, ROOT, needs_data

FEEDER = ROOT / "docs" / "tutorial" / "feeder.m"


def test_matpowers_bus_names_become_labels(tmp_path):
    feeder = import_network(FEEDER).case.feeder
    count = len(
        {end for link in (*feeder.lines, *feeder.transformers) for end in (link.from_bus, link.to_bus)}
    )
    names = ["'St John''s   HV'", "'007'", *["'Depot; #1'"] * (count - 2)]
    (tmp_path / "named.m").write_text(f"{FEEDER.read_text()}\nmpc.bus_name = {{\n{';'.join(names)}\n}};\n")
    labels = [bus.label for bus in import_network(tmp_path / "named.m").case.feeder.buses]
    assert labels == ["St John's HV", "007", *["Depot; #1"] * (count - 2)]


@needs_data
def test_the_names_of_buses_and_junctions_become_labels():
    buses = import_network(DATA / "pandapower" / "cigre_mv_pv_wind.json").case.feeder.buses
    assert [(bus.name, bus.label) for bus in buses] == [(str(n), f"Bus {n}") for n in range(15)]
    nodes = import_network(DATA / "pandapipes" / "square_N.json").case.network.nodes
    assert [(node.name, node.label) for node in nodes[:2]] == [("0", "D83"), ("1", "D84")]


@pytest.mark.parametrize("mode", [{}, {"exclude_defaults": True}], ids=["served", "fingerprinted"])
def test_a_case_without_labels_does_not_mention_them(mode):
    case = grid_case(1, feeder={"buses": [{"name": 1}]}, renewables=[{"name": "PV", "bus": 1, "p_mw": 1}])
    assert "label" not in case.model_dump_json(**mode)
