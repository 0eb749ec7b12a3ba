"""The grid operator's schedule as tidy tables."""

from grid_operator.devices import KINDS
from grid_operator.results.schedule import GridSchedule
from shared.results.tables import TidyTable, bill_table, cost_table, scenario_table, step_table


def schedule_tables(schedule: GridSchedule) -> dict[str, TidyTable]:
    """Return the same tables for every schedule. Those of absent equipment have no rows."""
    horizon, days = schedule.horizon, schedule.scenarios.items()
    balance = (((day,), [s.exchange_mw, s.load_mw, s.losses_mw]) for day, s in days)
    return {
        "costs": cost_table(schedule),
        "bill": bill_table(schedule),
        "balance": step_table(horizon, ["scenario"], ["exchange_mw", "load_mw", "losses_mw"], balance),
        **KINDS.tables(schedule),
        "voltages": scenario_table(horizon, "bus", "voltage_pu", ((day, s.voltage_pu) for day, s in days)),
        "shed": scenario_table(horizon, "bus", "shed_mw", ((day, s.shed_mw) for day, s in days)),
        "shed_loads": scenario_table(
            horizon, "load", "shed_mw", ((day, s.shed_by_load_mw) for day, s in days)
        ),
        "loading": scenario_table(
            horizon, "branch", "loading_percent", ((day, s.loading_percent) for day, s in days)
        ),
        "profiles": scenario_table(horizon, "profile", "factor", ((day, s.profiles) for day, s in days)),
    }
