"""The gas operator's schedule as tidy tables."""

from gas_operator.schedule import GasSchedule
from shared.tables import TidyTable, cost_table, plan_table, scenario_table, step_table

_TANK_VALUES = ["inject_mw", "withdraw_mw", "level_mwh"]


def schedule_tables(schedule: GasSchedule) -> dict[str, TidyTable]:
    """Always the same tables; those of absent equipment have no rows."""
    horizon, days = schedule.horizon, schedule.scenarios.items()
    offtakes = (((name,), [series]) for name, series in schedule.nominations_mw.items())
    supplies = ((day, {name: supply.flow_mw for name, supply in s.supplies.items()}) for day, s in days)
    tanks_as_run = (
        ((day, name), [getattr(tank, value) for value in _TANK_VALUES])
        for day, scenario in days
        for name, tank in scenario.tanks.items()
    )
    return {
        "costs": cost_table(schedule),
        "load": step_table(horizon, ["scenario"], ["load_mw"], (((day,), [s.load_mw]) for day, s in days)),
        "offtakes": step_table(horizon, ["turbine"], ["nomination_mw"], offtakes),
        "supplies": scenario_table(horizon, "supply", "flow_mw", supplies),
        "tanks": plan_table(horizon, "tank", schedule.tanks, _TANK_VALUES),
        "tanks_as_run": step_table(horizon, ["scenario", "tank"], _TANK_VALUES, tanks_as_run),
        "pressures": scenario_table(
            horizon, "node", "pressure_bar", ((day, s.pressure_bar) for day, s in days)
        ),
        "shed": scenario_table(horizon, "node", "shed_mw", ((day, s.shed_mw) for day, s in days)),
        "profiles": scenario_table(horizon, "profile", "factor", ((day, s.profiles) for day, s in days)),
    }
