"""The gas operator's schedule as tidy tables."""

from gas_operator.devices import KINDS
from gas_operator.results.schedule import GasSchedule
from shared.results.tables import TidyTable, bill_table, cost_table, scenario_table, step_table


def schedule_tables(schedule: GasSchedule) -> dict[str, TidyTable]:
    """Return the schedule's tables by name. A table of equipment that the case lacks has no rows."""
    horizon, days = schedule.horizon, schedule.scenarios.items()
    allowances = (((name,), [allowed.flow_mw]) for name, allowed in schedule.supply_allowances.items())
    return {
        "costs": cost_table(schedule),
        "bill": bill_table(schedule),
        "load": step_table(horizon, ["scenario"], ["load_mw"], (((day,), [s.load_mw]) for day, s in days)),
        **KINDS.tables(schedule),
        "pressures": scenario_table(
            horizon, "node", "pressure_bar", ((day, s.pressure_bar) for day, s in days)
        ),
        "gauge_pressures": scenario_table(
            horizon, "node", "pressure_barg", ((day, s.pressure_barg) for day, s in days)
        ),
        "supply_allowances": step_table(horizon, ["supply"], ["allowance_mw"], allowances),
        "shed_loads": scenario_table(
            horizon, "load", "shed_mw", ((day, s.shed_by_load_mw) for day, s in days)
        ),
        "shed": scenario_table(horizon, "node", "shed_mw", ((day, s.shed_mw) for day, s in days)),
        "profiles": scenario_table(horizon, "profile", "factor", ((day, s.profiles) for day, s in days)),
    }
