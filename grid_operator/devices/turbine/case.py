"""A gas-fired unit, as the grid operator's case file describes it."""

import math
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
from pydantic import Field

from grid_operator.devices.turbine.state import TurbineTracker
from shared.basics.arrays import Flags, Floats
from shared.basics.errors import Fault
from shared.basics.text import printable
from shared.case import LARGEST_MW, Name, OperatorCase, Part, Series, faults as checks
from shared.devices import Device

_ROUNDING = 1e-9
# Plausible electrical efficiencies. The best combined-cycle plants stay below 0.67 on either heating value.
_EFFICIENCIES = 0.08, 0.67


class Fuel(Part):
    """A fuel curve. At an output of P MW, the unit burns alpha + beta P + gamma P^2 MW of fuel."""

    alpha: float = Field(ge=0, description="MW of fuel at no load.")
    beta: float = Field(gt=0, description="MW of fuel per MW.")
    gamma: float = Field(default=0.0, ge=0, description="MW of fuel per MW squared.")
    basis: Literal["higher", "lower"] = Field(
        default="higher",
        description="The heating value that the curve is stated on. Nominations are on the higher one, "
        "and most datasheets on the lower.",
    )
    higher_over_lower: float = Field(
        default=1.108, ge=1, le=1.25, description="Ratio of the two heating values, for `basis: lower`."
    )

    def as_nominated(self) -> "Fuel":
        """Return the same curve on the higher heating value, on which gas is nominated."""
        scale = self.higher_over_lower if self.basis == "lower" else 1.0
        scaled = {key: scale * getattr(self, key) for key in ("alpha", "beta", "gamma")}
        return self.model_copy(update=scaled | {"basis": "higher"})

    def at(self, p_mw: float) -> float:
        """Return the MW of fuel burnt at this output."""
        return self.alpha + self.beta * p_mw + self.gamma * (p_mw * p_mw)


class Heat(Part):
    """The heat that a turbine gives while it runs."""

    site: Name = Field(description="The name of the heat site that takes the heat.")
    per_mw: float = Field(gt=0, le=1000, description="MW of heat for each MW of electricity.")


class MeasuredTurbine(Part):
    """A turbine's state when it was measured."""

    running: bool = Field(
        description="Whether it is on. It is assumed to stay in that state until the plan next switches it."
    )
    hours_in_state: float | None = Field(
        default=None,
        ge=0,
        description="How long it has been on or off; "
        "absent: as planned, or 0 if the plan has it in the other state.",
    )
    p_mw: float | None = Field(
        default=None,
        ge=0,
        description="Its output. The ramp limit starts from it if the revision begins at the time measured.",
    )


class Turbine(Device):
    """A gas-fired unit, whose fuel is nominated."""

    name: Name = Field(description="The same name as its offtake in the gas operator's case.")
    bus: Name = Field(description="The bus that it is connected to.")
    p_min_mw: float = Field(default=0.0, ge=0, description="Minimum output while it is on.")
    p_max_mw: float = Field(gt=0, le=LARGEST_MW, description="Maximum output.")
    q_max_mvar: float = Field(
        default=0.0,
        ge=0,
        le=LARGEST_MW,
        description="The most reactive power that it can inject or absorb while it is on.",
    )
    fuel: Fuel = Field(description="Its fuel curve.")
    heat: Heat | None = Field(
        default=None, description="The heat that it gives to a heat site; absent: its heat is not used."
    )
    running_cost: float = Field(
        default=0.0, ge=0, description="Money per MWh of electricity, not counting the gas."
    )
    start_cost: float = Field(default=0.0, ge=0, description="Money per start.")
    start_fuel_mwh: float = Field(
        default=0.0,
        ge=0,
        le=LARGEST_MW,
        description="Extra gas that is nominated in the step of a start, on the higher heating value.",
    )
    stop_cost: float = Field(default=0.0, ge=0, description="Money per stop.")
    initially_on: bool = Field(default=False, description="Whether it is on before the first step.")
    hours_in_state: float | None = Field(
        default=None,
        ge=0,
        description="How long it has been on or off by then; absent: long enough to switch at once.",
    )
    min_up_hours: float = Field(default=0.0, ge=0, description="Minimum up time.")
    min_down_hours: float = Field(default=0.0, ge=0, description="Minimum down time.")
    ramp_mw_per_hour: float | None = Field(
        default=None,
        gt=0,
        description="Ramp limit, up and down. "
        "A start may always reach `p_min_mw`, and a stop may always leave from it.",
    )
    initial_mw: float | None = Field(
        default=None,
        ge=0,
        description="Output before the first step; absent: a running unit's first step has no ramp limit.",
    )
    initial_spread_mw: float = Field(
        default=0.0,
        ge=0,
        description="How far above `initial_mw` that output may be, if it is not yet known exactly.",
    )
    available: Series = Field(
        default=1.0,
        description="Share of `p_max_mw` that is available, 0 to 1. "
        "If that leaves nothing, or less than `p_min_mw`, the step is an outage.",
    )
    must_run: Series = Field(default=0.0, description="1 in the steps in which it must be on, otherwise 0.")

    def is_out(self, available: Floats) -> Flags:
        """Return, for each step, whether too little capacity is available for the turbine to run."""
        return (available <= 0) | (available * self.p_max_mw < self.p_min_mw - _ROUNDING)

    @property
    def can_be_derated(self) -> bool:
        return True

    def derated(self, available: Floats, case: OperatorCase) -> dict[str, Any]:
        """Return the lower availability. In the steps in which it cannot run, it need not run either."""
        available = np.minimum(case.series(self.available), available)
        must_run = case.series(self.must_run) * ~self.is_out(available)
        return {"available": available.tolist(), "must_run": must_run.tolist() if self.must_run else 0.0}

    def steps_owed(self, case: OperatorCase) -> int:
        """Return for how many steps its minimum up or down time keeps it in its initial state."""
        minimum = self.min_up_hours if self.initially_on else self.min_down_hours
        return 0 if self.hours_in_state is None else whole_steps(case, minimum - self.hours_in_state)

    def state_tracker(self) -> TurbineTracker:
        return TurbineTracker(self)

    def faults(self, place: str, case: OperatorCase, uses: checks.ProfileUses) -> Iterator[Fault]:
        yield from checks.crossed(place, self, ("p_min_mw", "p_max_mw"), ("initial_mw", "p_max_mw"))
        if (burnt := self.fuel.at(self.p_max_mw)) > LARGEST_MW:
            yield Fault(f"{place}.fuel", f"is {burnt:g} MW at p_max_mw; the limit is {LARGEST_MW:g}")
        if (self.initial_mw or 0) > 0 and self.initially_on is False:
            yield Fault(f"{place}.initial_mw", f"is {self.initial_mw:g}, so `initially_on` must be true")
        reach_mw = 2 * (self.ramp_mw_per_hour or math.inf) * case.horizon.step_hours
        if self.initial_spread_mw > reach_mw + 1e-6:
            cause = (
                f"is more than {reach_mw:g} MW, so no set point is within one step's ramp of both its ends"
            )
            yield Fault(f"{place}.initial_spread_mw", cause)
        yield from checks.value_faults(
            f"{place}.available", self.available, lambda x: (x < 0) | (x > 1), "must be a share from 0 to 1"
        )
        yield from checks.value_faults(
            f"{place}.must_run", self.must_run, lambda x: np.abs(x * (1 - x)) > 0, "must be 0 or 1"
        )
        yield from self._must_run_faults(f"{place}.must_run", case)
        yield from self._heat_faults(f"{place}.heat", case)

    def fuel_doubts(self, place: str) -> Iterator[Fault]:
        """Yield a warning if the fuel curve gives an implausible best efficiency."""
        fuel = self.fuel
        best_mw = math.sqrt(fuel.alpha / fuel.gamma) if fuel.gamma else self.p_max_mw
        best_mw = min(max(best_mw, self.p_min_mw, self.p_max_mw / 4), self.p_max_mw)
        efficiency = best_mw / fuel.at(best_mw)
        if not _EFFICIENCIES[0] <= efficiency <= _EFFICIENCIES[1]:
            example = fuel.beta if fuel.beta < 1 else 0.35
            yield Fault(
                f"{place}.fuel.beta",
                f"makes the unit {100 * efficiency:.3g} % efficient at {best_mw:.3g} MW; "
                "beta is MW of fuel per MW, "
                f"so an efficiency of {example:g} is a beta near {1 / example:.3g}",
            )

    def measured_faults(self, state: MeasuredTurbine | None, section: str = "measured") -> Iterator[Fault]:
        """Yield a fault if the measured output is impossible for this turbine."""
        if state and (p_mw := state.p_mw or 0.0) > 0:
            place = f"{section}.turbines.{printable(self.name)}.p_mw"
            if state.running is False:
                yield Fault(place, f"is {p_mw:g}, so `running` must be true")
            elif p_mw > self.p_max_mw:
                yield Fault(place, f"{p_mw:g} exceeds p_max_mw ({self.p_max_mw:g})")

    def _must_run_faults(self, place: str, case: OperatorCase) -> Iterator[Fault]:
        must, available = np.atleast_1d(self.must_run) == 1, np.atleast_1d(self.available)
        if len({len(must), len(available)} - {1}) > 1 or not must.any():
            return
        for step in np.flatnonzero(must & self.is_out(available))[:1]:
            yield Fault(place, f"is 1 in step {step + 1}, where `available` states an outage")
        down_hours = 0.0 if self.initially_on or self.hours_in_state is None else self.min_down_hours
        hours_left = down_hours - (self.hours_in_state or 0.0)
        if hours_left > must.argmax() * case.horizon.step_hours + _ROUNDING:
            yield Fault(
                place,
                f"is 1 in step {must.argmax() + 1}, but its minimum down time has {hours_left:g} h left",
            )

    def _heat_faults(self, place: str, case: OperatorCase) -> Iterator[Fault]:
        if not (heat := self.heat):
            return
        sites = [site.name for site in getattr(case, "heat_sites", ())]
        yield from checks.unknown_name(f"{place}.site", "heat site", heat.site, sites)
        fuel, out_per_mw = self.fuel.as_nominated(), 1 + heat.per_mw
        thriftiest_mw = (out_per_mw - fuel.beta) / (2 * fuel.gamma) if fuel.gamma else self.p_max_mw
        for p_mw in (self.p_max_mw, min(max(thriftiest_mw, self.p_min_mw), self.p_max_mw)):
            if out_per_mw * p_mw > fuel.at(p_mw) * (1 + _ROUNDING):
                yield Fault(
                    f"{place}.per_mw",
                    f"at {p_mw:g} MW the unit would give {out_per_mw * p_mw:.4g} MW of power and heat from "
                    f"{fuel.at(p_mw):.4g} MW of fuel, which is more out than in",
                )
                return


def whole_steps(case: OperatorCase, hours: float) -> int:
    """Return the number of steps that cover these hours, rounded up."""
    return max(0, math.ceil(hours / case.horizon.step_hours - _ROUNDING))
