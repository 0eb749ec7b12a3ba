"""Micro-turbines (20-23): commitment, the fuel curve, and output within the nomination."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, Field

from grid_operator.devices.base import GridBuilder, GridDevice, GridDeviceModel
from shared import case_faults as checks
from shared.arrays import Flags, Floats
from shared.case import LARGEST_MW, Name, OperatorCase, Part, Series
from shared.devices import Bar, DeviceKind
from shared.errors import Fault
from shared.protocol import ByTurbine
from shared.schedule import Values
from shared.tables import Record, TidyTable, step_table
from shared.variables import Solved, SolvedStep

FUEL_ERROR = 2e-4  # the default of `GridBuilder.fuel_error`
_ROUNDING = 1e-9


class Fuel(Part):
    """Fuel in MW at an output of P MW: alpha + beta P + gamma P^2."""

    alpha: float = Field(ge=0, description="MW of fuel at no load.")
    beta: float = Field(gt=0, description="MW of fuel per MW.")
    gamma: float = Field(default=0.0, ge=0, description="MW of fuel per MW squared.")


class Turbine(GridDevice):
    """A gas-fired unit, whose fuel is nominated."""

    name: Name = Field(description="Shared with the gas operator's offtake.")
    p_min_mw: float = Field(default=0.0, ge=0, description="Least output when on.")
    p_max_mw: float = Field(gt=0, le=LARGEST_MW, description="Greatest output.")
    q_max_mvar: float = Field(
        default=0.0, ge=0, le=LARGEST_MW, description="Reactive power either way when on."
    )
    fuel: Fuel = Field(description="The gas that it burns.")
    start_cost: float = Field(default=0.0, ge=0, description="Money per start.")
    stop_cost: float = Field(default=0.0, ge=0, description="Money per stop.")
    initially_on: bool = Field(default=False, description="State before step one.")
    hours_in_state: float | None = Field(
        default=None, ge=0, description="Hours already spent in that state; absent: long enough to switch."
    )
    min_up_hours: float = Field(default=0.0, ge=0, description="Shortest run.")
    min_down_hours: float = Field(default=0.0, ge=0, description="Shortest rest.")
    available: Series = Field(default=1.0, description="1 where it may run, 0 in an outage.")

    def faults(self, place: str, case: OperatorCase, uses: checks.ProfileUses) -> Iterator[Fault]:
        yield from checks.crossed(place, self, ("p_min_mw", "p_max_mw"))
        if (burnt := _fuel_mw(self.fuel, self.p_max_mw)) > LARGEST_MW:
            yield Fault(f"{place}.fuel", f"is {burnt:g} MW at p_max_mw; the limit is {LARGEST_MW:g}")
        available = np.atleast_1d(self.available)
        for step in np.flatnonzero(np.abs(available * (1 - available)) > 0)[:1]:
            yield Fault(
                f"{place}.available", f"must be 0 or 1, but is {available[step]:g} in step {step + 1}"
            )


class EndState(BaseModel):
    """A turbine's state at the end of the day. It goes into tomorrow's case under the same keys."""

    initially_on: bool
    hours_in_state: float | None


class TurbinePlan(BaseModel):
    """A turbine's commitment."""

    on: list[int] = Field(description="1 or 0.")
    end_state: EndState


class TurbineOutput(BaseModel):
    """A turbine's dispatch in one scenario."""

    p_mw: Values
    q_mvar: Values


class TurbineModel(GridDeviceModel):
    """On or off and the nomination are decided day-ahead; P and Q in the step."""

    def __init__(self, turbine: Turbine, builder: GridBuilder) -> None:
        self._turbine, self._case = turbine, builder.case
        self.least_fuel_mw = _fuel_mw(turbine.fuel, turbine.p_min_mw)
        self.full_fuel_mw = _fuel_mw(turbine.fuel, turbine.p_max_mw)
        self.on = on = builder.day_ahead("on", *self._commitment_limits(), integer=True)
        self._add_switching(builder)
        self.ceiling = ceiling = builder.day_ahead("ceiling")  # the output that the nomination pays for
        self.nomination = nomination = builder.day_ahead("nomination")
        self.margin = margin = builder.day_ahead("margin", upper=0.0)  # extra fuel, set by the negotiator
        self._p, self._q = p, q = builder.in_step("p"), builder.in_step("q", -math.inf)
        chords = self._chords(builder.fuel_error)
        for t in builder.steps:
            builder.require(
                *(nomination[t] >= a * on[t] + b * ceiling[t] + margin[t] for a, b in chords),
                nomination[t] <= self.full_fuel_mw * on[t] + margin[t],
                ceiling[t] >= turbine.p_min_mw * on[t],
                ceiling[t] <= turbine.p_max_mw * on[t],
                p[t] <= ceiling[t],
                p[t] >= turbine.p_min_mw * on[t],
                q[t] <= turbine.q_max_mvar * on[t],
                q[t] >= -turbine.q_max_mvar * on[t],
            )
        builder.injects(turbine.bus, p, within=(turbine.p_min_mw, turbine.p_max_mw))
        builder.injects_reactive(turbine.bus, q)

    def can_run(self, nomination_mw: Floats) -> Flags:
        return nomination_mw >= self.least_fuel_mw - 1e-9

    def most_output_mw(self, nomination_mw: Floats) -> Floats:
        """On the true fuel curve, not its chords."""
        turbine, fuel, spare_mw = self._turbine, self._turbine.fuel, nomination_mw - self._turbine.fuel.alpha
        output_mw = 2 * spare_mw / (fuel.beta + np.sqrt(fuel.beta**2 + 4 * fuel.gamma * spare_mw.clip(min=0)))
        return np.asarray(
            self.can_run(nomination_mw) * np.clip(output_mw, turbine.p_min_mw, turbine.p_max_mw)
        )

    def plan(self, solved: Solved) -> TurbinePlan:
        turbine = self._turbine
        step_hours = self._case.horizon.step_hours
        on = solved[self.on].round().astype(int)
        hours = None if turbine.hours_in_state is None else turbine.hours_in_state + len(on) * step_hours
        for last_switch in np.flatnonzero(np.diff(on, prepend=int(turbine.initially_on)))[-1:].tolist():
            hours = (len(on) - last_switch) * step_hours
        return TurbinePlan(
            on=on.tolist(), end_state=EndState(initially_on=bool(on[-1]), hours_in_state=hours)
        )

    def output(self, solved: Solved) -> TurbineOutput:
        return TurbineOutput(p_mw=solved[self._p].tolist(), q_mvar=solved[self._q].tolist())

    def restore(self, plan: TurbinePlan, nominations_mw: ByTurbine) -> Solved:
        on, nomination_mw = np.array(plan.on, dtype=float), np.array(nominations_mw[self._turbine.name])
        return {self.on: on, self.ceiling: on * self.most_output_mw(nomination_mw)}

    def setpoints(self, solved: SolvedStep) -> dict[Literal["p_mw", "q_mvar", "fuel_mw"], float]:
        fuel_mw = solved[self.on] * _fuel_mw(self._turbine.fuel, solved[self._p])
        return {"p_mw": solved[self._p], "q_mvar": solved[self._q], "fuel_mw": fuel_mw}

    def _add_switching(self, builder: GridBuilder) -> None:
        turbine, on = self._turbine, self.on
        start, stop = builder.day_ahead("start", upper=1.0), builder.day_ahead("stop", upper=1.0)
        builder.pays_each(turbine.start_cost, start)
        builder.pays_each(turbine.stop_cost, stop)
        up, down = self._steps(turbine.min_up_hours), self._steps(turbine.min_down_hours)
        for t in builder.steps:
            builder.require(start[t] - stop[t] == on[t] - (on[t - 1] if t else int(turbine.initially_on)))
            if up > 1:
                builder.require(sum(start[max(0, t - up + 1) : t + 1]) <= on[t])
            if down > 1:
                builder.require(sum(stop[max(0, t - down + 1) : t + 1]) <= 1 - on[t])

    def _commitment_limits(self) -> tuple[Floats, Floats]:
        """Bounds on `on` from yesterday's state and from outages. An outage overrides the minimum up time."""
        turbine = self._turbine
        lower = self._case.series(0.0)
        upper = self._case.series(self._turbine.available)
        if turbine.hours_in_state is not None:
            minimum = turbine.min_up_hours if turbine.initially_on else turbine.min_down_hours
            owed = self._steps(minimum - turbine.hours_in_state)
            if turbine.initially_on:
                lower[:owed] = np.cumprod(upper)[:owed]
            else:
                upper[:owed] = 0.0
        return lower, upper

    def _chords(self, fuel_error: float) -> list[tuple[float, float]]:
        """Intercepts and slopes. Chords lie above a convex curve, so they never understate the fuel."""
        fuel, low, high = self._turbine.fuel, self._turbine.p_min_mw, self._turbine.p_max_mw
        pieces = math.ceil((high - low) / 2 * math.sqrt(fuel.gamma / (fuel_error * self.full_fuel_mw)))
        edges = itertools.pairwise(np.linspace(low, high, max(pieces, 1) + 1).tolist())
        return [(fuel.alpha - fuel.gamma * a * b, fuel.beta + fuel.gamma * (a + b)) for a, b in edges]

    def _steps(self, hours: float) -> int:
        return max(0, math.ceil(hours / self._case.horizon.step_hours - _ROUNDING))


def _fuel_mw(fuel: Fuel, p_mw: float) -> float:
    return fuel.alpha + fuel.beta * p_mw + fuel.gamma * (p_mw * p_mw)


def _tables(schedule: Any) -> dict[str, TidyTable]:
    records: Iterator[Record] = (
        ((day, name), [schedule.turbines[name].on, out.p_mw, out.q_mvar, schedule.nominations_mw[name]])
        for day, scenario in schedule.scenarios.items()
        for name, out in scenario.turbines.items()
    )
    series = ["on", "p_mw", "q_mvar", "nomination_mw"]
    return {"turbines": step_table(schedule.horizon, ["scenario", "turbine"], series, records)}


KIND = DeviceKind(
    key="turbines",
    noun="turbine",
    model=TurbineModel,
    tables=_tables,
    colour="turbine",
    bars=(Bar("Turbines", "p_mw"),),
)
