"""The grid operator's schedule as tidy tables."""

from collections.abc import Iterable

from grid_operator.schedule import GridSchedule
from shared.tables import Record, TidyTable, cost_table, plan_table, scenario_table, step_table


def schedule_tables(schedule: GridSchedule) -> dict[str, TidyTable]:
    """Always the same tables; those of absent equipment have no rows."""
    horizon, days = schedule.horizon, schedule.scenarios.items()
    turbines: Iterable[Record] = (
        ((day, name), [schedule.turbines[name].on, out.p_mw, out.q_mvar, schedule.nominations_mw[name]])
        for day, scenario in days
        for name, out in scenario.turbines.items()
    )
    balance = (((day,), [s.exchange_mw, s.load_mw, s.losses_mw]) for day, s in days)
    renewables = ((day, {name: plant.p_mw for name, plant in s.renewables.items()}) for day, s in days)
    return {
        "costs": cost_table(schedule),
        "balance": step_table(horizon, ["scenario"], ["exchange_mw", "load_mw", "losses_mw"], balance),
        "turbines": step_table(
            horizon, ["scenario", "turbine"], ["on", "p_mw", "q_mvar", "nomination_mw"], turbines
        ),
        "renewables": scenario_table(horizon, "renewable", "p_mw", renewables),
        "air_conditioners": plan_table(
            horizon, "air_conditioner", schedule.air_conditioners, ["on_minutes", "off_minutes"]
        ),
        "ice_storages": plan_table(
            horizon, "ice_storage", schedule.ice_storages, ["cool_mw", "make_mw", "melt_mw", "level_mwh"]
        ),
        "batteries": plan_table(
            horizon, "battery", schedule.batteries, ["charge_mw", "discharge_mw", "level_mwh"]
        ),
        "voltages": scenario_table(horizon, "bus", "voltage_pu", ((day, s.voltage_pu) for day, s in days)),
        "shed": scenario_table(horizon, "bus", "shed_mw", ((day, s.shed_mw) for day, s in days)),
        "profiles": scenario_table(horizon, "profile", "factor", ((day, s.profiles) for day, s in days)),
    }
