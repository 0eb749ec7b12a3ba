"""The gas operator's day-ahead decisions, each held against its own rules."""

import numpy as np

from gas_operator.case import GasCase
from gas_operator.network_faults import pressurised_nodes
from gas_operator.schedule import GasSchedule
from gridgas.verify.shape import check_names
from gridgas.verify.tally import Tally


def check_gas_names(tally: Tally, case: GasCase, plan: GasSchedule) -> None:
    nodes, tanks = pressurised_nodes(case.network, case.supplies), [tank.name for tank in case.tanks]
    check_names(tally, "tanks", plan.tanks, tanks)
    scheduled = [supply.name for supply in case.supplies if supply.scheduled]
    check_names(tally, "scheduled_supplies", plan.scheduled_supplies, scheduled)
    for name, scenario in plan.scenarios.items():
        check_names(tally, f"scenarios.{name}.supplies", scenario.supplies, [s.name for s in case.supplies])
        check_names(tally, f"scenarios.{name}.tanks", scenario.tanks, tanks)
        check_names(tally, f"scenarios.{name}.pressure_bar", scenario.pressure_bar, nodes)
        check_names(tally, f"scenarios.{name}.shed_mw", scenario.shed_mw, nodes, every=False)


def check_gas_plan(tally: Tally, case: GasCase, plan: GasSchedule) -> None:
    for supply in case.supplies:
        if supply.scheduled:
            least, most = case.series(supply.min_mw), case.series(supply.max_mw or 0.0)
            flow_mw = plan.scheduled_supplies[supply.name].flow_mw
            tally.within("supply", f"supply {supply.name}", "a flow", flow_mw, least, most, "MW")
    for tank in case.tanks:
        place, planned = f"tank {tank.name}", plan.tanks[tank.name]
        inject, withdraw = np.array([planned.inject_mw, planned.withdraw_mw])
        tally.within("inject", place, "an injection", inject, 0, tank.inject_max_mw, "MW")
        tally.within("withdraw", place, "a withdrawal", withdraw, 0, tank.withdraw_max_mw, "MW")
        tally.forbid("tank_mode", place, "injects and withdraws at once", np.minimum(inject, withdraw), "MW")
        level = tank.initial_mwh + case.horizon.step_hours * np.cumsum(inject - withdraw)
        final = tank.initial_mwh if tank.final_mwh is None else tank.final_mwh
        tally.level("tank", place, planned.level_mwh, level, (tank.min_mwh, tank.max_mwh, final))
