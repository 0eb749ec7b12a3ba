"""A turbine's part of a result, and its tables."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel, Field

from shared.basics.fields import optional
from shared.results.schedule import Values
from shared.results.tables import Record, TidyTable, step_table


class EndState(BaseModel):
    """A turbine's state at the end of the day. It goes into tomorrow's case under the same keys."""

    initially_on: bool
    hours_in_state: float | None
    initial_mw: float | None = optional("With a ramp limit: the bottom of the last band.")
    initial_spread_mw: float | None = optional("With a ramp limit: the width of the last band.")


class TurbinePlan(BaseModel):
    """A turbine's commitment."""

    on: list[int] = Field(description="1 or 0.")
    band_min_mw: Values | None = optional("With a ramp limit: the lowest set point of each step.")
    band_max_mw: Values | None = optional("With a ramp limit: the highest.")
    end_state: EndState


class TurbineOutput(BaseModel):
    """A turbine's dispatch in one scenario."""

    p_mw: Values
    q_mvar: Values


def turbine_tables(schedule: Any) -> dict[str, TidyTable]:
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
