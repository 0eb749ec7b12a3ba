"""Checks of the gas operator's day-ahead decisions against the rules of its supplies and tanks."""

import numpy as np

from gas_operator.case import GasCase, Supply
from gas_operator.case.network_faults import pressurised_nodes
from gas_operator.results.schedule import GasSchedule
from gridgas.verify.days import Days
from gridgas.verify.shape import check_names, own_valued_loads
from gridgas.verify.store_rules import StoreRules
from gridgas.verify.tally import PLAN_TOLERANCE, Tally


def check_gas_names(tally: Tally, case: GasCase, plan: GasSchedule) -> None:
    """Check that the plan names the supplies, tanks, nodes and loads of the case."""
    nodes, tanks = pressurised_nodes(case.network, case.supplies), [tank.name for tank in case.tanks]
    check_names(tally, "tanks", plan.tanks, tanks)
    scheduled = [supply.name for supply in case.supplies if supply.scheduled]
    check_names(tally, "scheduled_supplies", plan.scheduled_supplies, scheduled)
    capped = [supply.name for supply in case.supplies if supply.max_mwh is not None and not supply.scheduled]
    check_names(tally, "supply_allowances", plan.supply_allowances, capped)
    for name, allowance in plan.supply_allowances.items():
        check_names(
            tally, f"supply_allowances.{name}.extra_mw", allowance.extra_mw, case.profiles, every=False
        )
    for name, scenario in plan.scenarios.items():
        check_names(tally, f"scenarios.{name}.supplies", scenario.supplies, [s.name for s in case.supplies])
        check_names(tally, f"scenarios.{name}.tanks", scenario.tanks, tanks)
        check_names(tally, f"scenarios.{name}.pressure_bar", scenario.pressure_bar, nodes)
        check_names(tally, f"scenarios.{name}.shed_mw", scenario.shed_mw, nodes, every=False)
        loads = own_valued_loads(case.loads)
        check_names(tally, f"scenarios.{name}.shed_by_load_mw", scenario.shed_by_load_mw, loads, every=False)
        check_names(tally, f"scenarios.{name}.pressure_barg", scenario.pressure_barg, nodes, every=False)


def check_gas_plan(tally: Tally, case: GasCase, plan: GasSchedule, days: Days) -> None:
    """Check the daily caps, the flows of scheduled supplies, and each tank's rates and levels."""
    for supply in case.supplies:
        if supply.max_mwh is not None:
            over_mwh = case.horizon.step_hours * _max_summed_flow_mw(supply, plan, days) - supply.max_mwh
            tolerance = PLAN_TOLERANCE * max(1.0, supply.max_mwh)
            tally.forbid(
                "supply_day_max",
                f"supply {supply.name}",
                "may exceed its max_mwh",
                over_mwh,
                "MWh",
                tolerance,
            )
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
        rules = StoreRules(
            "tank",
            place,
            tank.initial_mwh,
            tank.final_mwh,
            (tank.min_mwh, tank.max_mwh),
            tank.withdraw_max_mw,
            tank.inject_max_mw,
        )
        rules.check(tally, plan, planned.level_mwh, inject - withdraw)


def _max_summed_flow_mw(supply: Supply, plan: GasSchedule, days: Days) -> float:
    """Return the most that the plan lets a capped supply deliver, in MW summed over the steps.

    The replay checks separately that each step's flow stays within its allowance.
    """
    if supply.scheduled:
        return sum(plan.scheduled_supplies[supply.name].flow_mw)
    allowance = plan.supply_allowances[supply.name]
    high_steps = dict(zip(days.names, days.budget_steps.tolist(), strict=True))
    total_mw = sum(allowance.flow_mw)
    for name, mw in allowance.extra_mw.items():
        # A profile with `limits_only` may be high in one step, which draws first on the gas set aside for it.
        spare_mw = supply.spare_mwh.get(name, 0.0) / plan.horizon.step_hours
        total_mw += max(mw, 0.0) * high_steps[name] if high_steps[name] else max(mw - spare_mw, 0.0)
    return total_mw
