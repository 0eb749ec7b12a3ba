"""A turbine's part of a result, and its tables."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel, Field

from shared.basics.fields import optional
from shared.results.schedule import Values
from shared.results.tables import Record, TidyTable, step_table


class EndState(BaseModel):
    """A turbine's state at the end of the day, under the keys that the next day's case uses for it."""

    initially_on: bool
    hours_in_state: float | None
    initial_mw: float | None = optional("With a ramp limit: the lowest output allowed in the last step.")
    initial_spread_mw: float | None = optional(
        "With a ramp limit: how far above `initial_mw` the last step's output may be."
    )


class TurbinePlan(BaseModel):
    """A turbine's commitment."""

    on: list[int] = Field(description="For each step, 1 if the turbine is on and 0 if it is off.")
    band_min_mw: Values | None = optional("With a ramp limit: the lowest set point of each step.")
    band_max_mw: Values | None = optional("With a ramp limit: the highest set point of each step.")
    end_state: EndState


class TurbineOutput(BaseModel):
    """A turbine's dispatch in one scenario."""

    p_mw: Values
    q_mvar: Values


def turbine_tables(schedule: Any) -> dict[str, TidyTable]:
    """Return the tables of the turbines' dispatch, and of the output bands of those with a ramp limit."""
    records: Iterator[Record] = (
        ((day, name), [schedule.turbines[name].on, out.p_mw, out.q_mvar, schedule.nominations_mw[name]])
        for day, scenario in schedule.scenarios.items()
        for name, out in scenario.turbines.items()
    )
    series = ["on", "p_mw", "q_mvar", "nomination_mw"]
    ramped = {name: plan for name, plan in schedule.turbines.items() if plan.band_min_mw}
    bands = (((name,), [plan.band_min_mw, plan.band_max_mw]) for name, plan in ramped.items())
    return {
        "turbines": step_table(schedule.horizon, ["scenario", "turbine"], series, records),
        "turbine_bands": step_table(schedule.horizon, ["turbine"], ["band_min_mw", "band_max_mw"], bands),
    }
