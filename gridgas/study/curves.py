"""The series behind the paper's Figures 11 to 18. Voltages are those of each plan's worst case."""

from collections.abc import Callable

import numpy as np

from gas_operator.results.schedule import GasSchedule
from grid_operator.results.schedule import GridSchedule
from gridgas.study.experiments import Study
from shared.basics.arrays import Floats

ByName = dict[str, Floats]
ByCase = dict[int, ByName]


def nominations_mw(study: Study) -> ByCase:
    return _of_grid(study, lambda plan: {name: np.array(mw) for name, mw in plan.nominations_mw.items()})


def gas_change_mwh(study: Study, case: int) -> ByName:
    """Return each turbine's nomination in this case minus that in case 1; empty if either has no plan."""
    by_case, hours = nominations_mw(study), study.base.grid.horizon.step_hours
    if not {1, case} <= by_case.keys():
        return {}
    # Without rounding, a chart of two equal plans would scale numerical noise up to its full height.
    return {name: (hours * (mw - by_case[1][name])).round(9) for name, mw in by_case[case].items()}


def tank_levels_mwh(study: Study) -> ByCase:
    """Return each tank's planned level at the end of each step, by case."""
    plans: dict[int, GasSchedule] = {
        n: t.result.gas for n, t in study.cases.items() if t.result and t.result.gas
    }
    return {
        number: {name: np.array(tank.level_mwh) for name, tank in plan.tanks.items()}
        for number, plan in plans.items()
    }


def exchange_mw(study: Study) -> ByCase:
    return _of_grid(study, lambda plan: {day: np.array(s.exchange_mw) for day, s in plan.scenarios.items()})


def chiller_load_mw(study: Study) -> ByCase:
    """Return the electric power that each chiller draws for cooling and for making ice, by case."""

    def loads(plan: GridSchedule) -> ByName:
        own = ((ice, plan.ice_storages[ice.name]) for ice in study.base.grid.ice_storages)
        return {ice.name: np.add(run.cool_mw, run.make_mw) / ice.cop for ice, run in own}

    return _of_grid(study, loads)


def voltages_pu(study: Study) -> ByCase:
    """Return the voltages at the buses with demand response, and the feeder's lowest and highest."""
    grid = study.base.grid
    buses = dict.fromkeys([ice.bus for ice in grid.ice_storages] + [a.bus for a in grid.air_conditioners])

    def voltages(plan: GridSchedule) -> ByName:
        by_bus = plan.scenarios["worst"].voltage_pu
        everywhere = np.array(list(by_bus.values()))
        chosen = {f"bus {bus}": np.array(by_bus[bus]) for bus in buses}
        return chosen | {"lowest": everywhere.min(axis=0), "highest": everywhere.max(axis=0)}

    return _of_grid(study, voltages)


def _of_grid(study: Study, read: Callable[[GridSchedule], ByName]) -> ByCase:
    return {n: read(t.result.grid) for n, t in study.cases.items() if t.result and t.result.grid}
