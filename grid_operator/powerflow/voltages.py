"""AC bus voltages from power-grid-model."""

from typing import Any

import numpy as np
from power_grid_model import CalculationMethod, LoadGenType, PowerGridModel, initialize_array

from grid_operator.powerflow.circuit import Circuit, Phasors
from shared.basics.arrays import Flags

# At 1 kV and 1 MVA, ohms and siemens are per unit.
BASE_VOLTS = 1e3
BASE_WATTS = 1e6
# Buses joined by less impedance than this are one node; the admittance would drown the others in rounding.
SWITCH_PU = 1e-7
TOLERANCE_PU = 1e-9


class VoltageSolver:
    """Solves a circuit's complex voltages for a batch of demands."""

    def __init__(self, circuit: Circuit) -> None:
        own_node = np.abs(circuit.series) >= SWITCH_PU
        fed = np.flatnonzero(own_node)
        own_node[circuit.roots] = True
        self._node = np.cumsum(own_node) - 1
        for buses, parents in circuit.forest.waves:
            self._node[buses] = np.where(own_node[buses], self._node[buses], self._node[parents])
        self._next_id = 0
        self._tables: dict[Any, Any] = {}
        earthed = np.flatnonzero(circuit.shunt)
        self._add("node", int(own_node.sum()), u_rated=BASE_VOLTS)
        self._add(
            "line",
            len(fed),
            from_node=self._node[circuit.forest.parent[fed]],
            to_node=self._node[fed],
            from_status=1,
            to_status=1,
            r1=circuit.series[fed].real,
            x1=circuit.series[fed].imag,
            c1=0,
            tan1=0,
        )
        admittance = circuit.shunt[earthed]
        self._add(
            "shunt", len(earthed), node=self._node[earthed], status=1, g1=admittance.real, b1=admittance.imag
        )
        held_pu = circuit.no_load_pu[circuit.roots]
        self._add("source", len(held_pu), node=self._node[circuit.roots], status=1, u_ref=held_pu, sk=1e30)
        self._add(
            "sym_load",
            len(circuit.buses),
            node=self._node,
            status=1,
            type=LoadGenType.const_power,
            p_specified=0,
            q_specified=0,
        )
        self._model = PowerGridModel(self._tables)

    def solve(self, demand: Phasors) -> tuple[Phasors, Flags]:
        """Return the complex voltages, [points, buses], and whether each point has a solution."""
        voltage = np.ones(demand.shape, complex)
        solved = np.zeros(len(demand), dtype=bool)
        # The iterative current method is quick, as it reuses one factorisation for all points. Only
        # Newton-Raphson converges near voltage collapse.
        for method in (CalculationMethod.iterative_current, CalculationMethod.newton_raphson):
            points = np.flatnonzero(~solved & np.isfinite(demand).all(axis=1))
            if points.size:
                voltage[points], solved[points] = self._run(demand[points], method)
        voltage[~solved] = 1
        return voltage, solved

    def _run(self, demand: Phasors, method: CalculationMethod) -> tuple[Phasors, Flags]:
        loads = {"p_specified": demand.real * BASE_WATTS, "q_specified": demand.imag * BASE_WATTS}
        update: Any = {"sym_load": {key: np.ascontiguousarray(watts) for key, watts in loads.items()}}
        wanted: Any = {"node": ["u_pu", "u_angle"]}
        output: Any = self._model.calculate_power_flow(
            update_data=update,
            calculation_method=method,
            error_tolerance=TOLERANCE_PU,
            max_iterations=30,
            output_component_types=wanted,
            continue_on_batch_error=True,
        )
        size, angle = output["node"]["u_pu"], output["node"]["u_angle"]
        solved = (size > 0).all(axis=1)
        if self._model.batch_error is not None:
            solved[self._model.batch_error.failed_scenarios] = False
        size[~solved], angle[~solved] = 1, 0
        return (size * np.exp(1j * angle))[:, self._node], solved

    def _add(self, component: Any, count: int, **columns: object) -> None:
        dataset: Any = "input"
        table = initialize_array(dataset, component, count)
        table["id"] = self._next_id + np.arange(count)
        self._next_id += count
        for key, column in columns.items():
            table[key] = column
        self._tables[component] = table
