"""A turbine's commitment, fuel curve and output within its nomination (equations 20 to 23 of the paper)."""

import itertools
import math
from typing import Any, Literal, NamedTuple

import numpy as np

from grid_operator.devices.base import GasUnit, GridBuilder, GridDeviceModel
from grid_operator.devices.turbine.case import Turbine, whole_steps
from grid_operator.devices.turbine.ramping import Ramp
from grid_operator.devices.turbine.results import EndState, TurbineOutput, TurbinePlan
from shared.basics.arrays import Floats
from shared.basics.variables import DayAhead, InStep, Solved, SolvedStep, Variable
from shared.protocol import ByTurbine


class HeatOutput(NamedTuple):
    """What a heat site needs of a turbine: its heat per MW, its output, and the band for that output."""

    site: str
    per_mw: float
    p: InStep
    floor: DayAhead
    ceiling: DayAhead


class TurbineModel(GridDeviceModel, GasUnit):
    """A turbine. Its commitment, nomination and band are decided day-ahead, and P and Q in each step.

    The band is the range in which the output may be dispatched. Its top, `ceiling`, is an output that the
    nomination covers. Only a turbine with a ramp limit or a heat site has a variable for its bottom, `floor`.
    """

    def __init__(self, turbine: Turbine, builder: GridBuilder) -> None:
        self._turbine, self._case, self._fuel = turbine, builder.case, turbine.fuel.as_nominated()
        available = builder.case.series(turbine.available)
        self._is_out = turbine.is_out(available)
        self._most_mw = np.maximum(
            turbine.p_max_mw * np.where(self._is_out, 1.0, available), turbine.p_min_mw
        )
        self.initially_on, self.least_fuel_mw = turbine.initially_on, self._fuel.at(turbine.p_min_mw)
        self.start_fuel_mw = turbine.start_fuel_mwh / builder.case.horizon.step_hours
        running_fuel_mw = np.array([self._fuel.at(mw) for mw in self._most_mw.tolist()])
        self.full_fuel_mw = running_fuel_mw + self.start_fuel_mw
        self.efficiency = turbine.p_max_mw / self._fuel.at(turbine.p_max_mw)
        self.fuel_error = builder.fuel_error
        self.on = on = builder.day_ahead("on", *self._commitment_limits(), integer=True)
        self._add_switching(builder)
        self._ceiling = ceiling = builder.day_ahead("ceiling")  # the output that the nomination pays for
        self.nomination = nomination = builder.day_ahead("nomination")
        self.margin = builder.day_ahead("margin", upper=0.0)
        self._p, self._q = p, q = builder.in_step("p"), builder.in_step("q", -math.inf)
        chords = self._chords(builder.fuel_error)
        for t in builder.steps:
            extra_mw = self.margin[t] + self.start_fuel_mw * self._start[t]
            builder.require(
                *(nomination[t] >= a * on[t] + b * ceiling[t] + extra_mw for a, b in chords),
                nomination[t] <= running_fuel_mw[t] * on[t] + extra_mw,
                ceiling[t] >= turbine.p_min_mw * on[t],
                ceiling[t] <= self._most_mw[t] * on[t],
                p[t] <= ceiling[t],
                p[t] >= turbine.p_min_mw * on[t],
                q[t] <= turbine.q_max_mvar * on[t],
                q[t] >= -turbine.q_max_mvar * on[t],
            )
        self._add_start_fuel(builder)
        self._add_band(builder)
        is_held = bool(self._ramp or turbine.heat)
        builder.injects(turbine.bus, p, within=(turbine.p_min_mw, turbine.p_max_mw), held=is_held)
        builder.injects_reactive(turbine.bus, q)
        if turbine.running_cost:
            builder.pays_per_mwh(turbine.running_cost, p)
        builder.gas_units.append(self)
        builder.generation_mw += turbine.p_max_mw
        builder.has_firm_demand |= bool(turbine.initial_mw)  # its ramp limit may keep it from turning down

    def upper_bounds(self, nomination_mw: Floats) -> Solved:
        bounds: dict[Variable, Floats] = {
            self.on: self.can_run(nomination_mw).astype(float),
            self._ceiling: self._max_output_mw(nomination_mw),
        }
        if self._starting_ceiling:
            bounds[self._start] = self.can_run(nomination_mw - self.start_fuel_mw).astype(float)
            bounds[self._starting_ceiling] = self._max_output_mw(nomination_mw - self.start_fuel_mw)
        return bounds

    def widened(self, solved: Solved, nomination_mw: Floats) -> Solved:
        if not self._floor:
            return {}
        on = solved[self.on].round()
        if self._ramp:
            lowest_mw = self._ramp.lowest_floor_mw(on, solved[self._ceiling])
            return {self._floor: np.minimum(lowest_mw, solved[self._floor])}
        return self._full_band(on, nomination_mw)

    def plan(self, solved: Solved) -> TurbinePlan:
        turbine = self._turbine
        step_hours = self._case.horizon.step_hours
        on = solved[self.on].round().astype(int)
        hours = None if turbine.hours_in_state is None else turbine.hours_in_state + len(on) * step_hours
        for last_switch in np.flatnonzero(np.diff(on, prepend=int(turbine.initially_on)))[-1:].tolist():
            hours = (len(on) - last_switch) * step_hours
        plan = TurbinePlan(
            on=on.tolist(), end_state=EndState(initially_on=bool(on[-1]), hours_in_state=hours)
        )
        if self._ramp and self._floor:
            highest_mw = on * solved[self._ceiling].clip(turbine.p_min_mw, self._most_mw)
            lowest_mw = on * solved[self._floor].clip(turbine.p_min_mw, highest_mw)
            plan.band_min_mw, plan.band_max_mw = lowest_mw.tolist(), highest_mw.tolist()
            plan.end_state.initial_mw = float(lowest_mw[-1])
            plan.end_state.initial_spread_mw = float(highest_mw[-1] - lowest_mw[-1])
        return plan

    def output(self, solved: Solved) -> TurbineOutput:
        return TurbineOutput(p_mw=solved[self._p].tolist(), q_mvar=solved[self._q].tolist())

    def restore(self, plan: TurbinePlan, nominations_mw: ByTurbine) -> Solved:
        on = np.array(plan.on, dtype=float)
        commitment: Solved = {self.on: on, self._start: self._starts(on)}
        if self._ramp and self._floor:
            return {
                **commitment,
                self._floor: np.array(plan.band_min_mw),
                self._ceiling: np.array(plan.band_max_mw),
            }
        return {**commitment, **self._full_band(on, np.array(nominations_mw[self._turbine.name]))}

    def setpoints(
        self, solved: SolvedStep
    ) -> dict[Literal["p_mw", "q_mvar", "fuel_mw", "heat_mw", "band_min_mw", "band_max_mw"], float]:
        p_mw, heat = solved[self._p], self._turbine.heat
        fuel_mw = solved[self.on] * self._fuel.at(p_mw) + self.start_fuel_mw * solved[self._start]
        found: dict[Any, float] = {"p_mw": p_mw, "q_mvar": solved[self._q], "fuel_mw": fuel_mw}
        if heat:
            found["heat_mw"] = heat.per_mw * p_mw
        if self._ramp and self._floor:
            found |= {"band_min_mw": solved[self._floor], "band_max_mw": solved[self._ceiling]}
        return found

    def _starts(self, on: Floats) -> Floats:
        return np.diff(on, prepend=float(self.initially_on)).clip(min=0)

    def _full_band(self, on: Floats, nomination_mw: Floats) -> Solved:
        """Return the band without a ramp limit: from minimum output to all that the gas allows."""
        most_mw = self._max_output_mw(nomination_mw - self.start_fuel_mw * self._starts(on))
        floor: Solved = {self._floor: on * self._turbine.p_min_mw} if self._floor else {}
        return {self._ceiling: on * np.maximum(most_mw, self._turbine.p_min_mw), **floor}

    def _max_output_mw(self, nomination_mw: Floats) -> Floats:
        """Return the highest output that the nomination allows, on the exact fuel curve."""
        fuel, spare_mw = self._fuel, nomination_mw - self._fuel.alpha
        output_mw = 2 * spare_mw / (fuel.beta + np.sqrt(fuel.beta**2 + 4 * fuel.gamma * spare_mw.clip(min=0)))
        return np.asarray(
            self.can_run(nomination_mw) * np.clip(output_mw, self._turbine.p_min_mw, self._most_mw)
        )

    def _add_switching(self, builder: GridBuilder) -> None:
        turbine, on = self._turbine, self.on
        self._start = start = builder.day_ahead("start", upper=1.0)
        self._stop = stop = builder.day_ahead("stop", upper=1.0)
        builder.pays_each(turbine.start_cost, start)
        builder.pays_each(turbine.stop_cost, stop)
        up, down = (
            whole_steps(self._case, hours) for hours in (turbine.min_up_hours, turbine.min_down_hours)
        )
        # A start and a stop in the same step cancel out. That must be forbidden only where a start also
        # loosens the ramp limit or takes fuel.
        shortest = 1 if turbine.ramp_mw_per_hour or turbine.start_fuel_mwh else 0
        for t in builder.steps:
            builder.require(start[t] - stop[t] == on[t] - (on[t - 1] if t else int(turbine.initially_on)))
            if up > 1 or shortest:
                builder.require(sum(start[max(0, t - max(up, 1) + 1) : t + 1]) <= on[t])
            if down > 1 or shortest:
                builder.require(sum(stop[max(0, t - max(down, 1) + 1) : t + 1]) <= 1 - on[t])

    def _add_start_fuel(self, builder: GridBuilder) -> None:
        """Add a second ceiling for steps with a start, whose fuel leaves less for output."""
        self._starting_ceiling: DayAhead | None = None
        if self.start_fuel_mw:
            self._starting_ceiling = starting = builder.day_ahead("starting ceiling", upper=self._most_mw)
            running = self.on[:] - self._start[:]
            builder.require(
                *(self._ceiling[t] <= starting[t] + self._most_mw[t] * running[t] for t in builder.steps)
            )

    def _add_band(self, builder: GridBuilder) -> None:
        turbine = self._turbine
        self._floor: DayAhead | None = None
        self._ramp: Ramp | None = None
        self.heat: HeatOutput | None = None
        if not (turbine.ramp_mw_per_hour or turbine.heat):
            return
        self._floor = floor = builder.day_ahead("floor")
        for t in builder.steps:
            builder.require(
                floor[t] >= turbine.p_min_mw * self.on[t],
                floor[t] <= self._ceiling[t],
                self._p[t] >= floor[t],
            )
        if turbine.ramp_mw_per_hour:
            self._ramp = Ramp(turbine, self._case, self._most_mw * ~self._is_out)
            builder.require(*self._ramp.rules(floor, self._ceiling, self.on, self._start, self._stop))
        if heat := turbine.heat:
            self.heat = HeatOutput(heat.site, heat.per_mw, self._p, floor, self._ceiling)

    def _commitment_limits(self) -> tuple[Floats, Floats]:
        """Return the lower and upper bounds of `on` in each step.

        An outage overrides the minimum up time, and a minimum down time left from before overrides
        `must_run`.
        """
        turbine, upper = self._turbine, (~self._is_out).astype(float)
        fixed_steps = self._turbine.steps_owed(self._case)
        lower = self._case.series(turbine.must_run)
        if turbine.initially_on:
            lower[:fixed_steps] = np.maximum(lower, np.cumprod(upper))[:fixed_steps]
        else:
            lower[:fixed_steps] = upper[:fixed_steps] = 0.0
        return lower, upper

    def _chords(self, fuel_error: float) -> list[tuple[float, float]]:
        """Return the intercept and slope of each chord of the piecewise-linear fuel curve.

        Chords lie above a convex curve, so they never understate the fuel. They overstate it by at most
        `fuel_error` times the fuel at full load.
        """
        fuel, low, high = self._fuel, self._turbine.p_min_mw, self._turbine.p_max_mw
        pieces = math.ceil((high - low) / 2 * math.sqrt(fuel.gamma / (fuel_error * fuel.at(high))))
        edges = np.union1d(np.linspace(low, high, max(pieces, 1) + 1), self._most_mw).tolist()
        return [
            (fuel.alpha - fuel.gamma * a * b, fuel.beta + fuel.gamma * (a + b))
            for a, b in itertools.pairwise(edges if fuel.gamma and low < high else [low, high])
        ]
