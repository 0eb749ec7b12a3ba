"""The decisions that the grid operator still takes within a step, and the ranges that the plan allows."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from grid_operator.case import GridCase
from grid_operator.results.schedule import GridScenario, GridSchedule
from gridgas.verify.shape import own_valued_loads
from gridgas.verify.turbine_rules import output_range_mw
from shared.basics.arrays import Floats
from shared.protocol import ByTurbine


@dataclass(frozen=True)
class Control:
    """One decision within a step, such as a turbine's output.

    It ranges from `least` up to `most` times its profile. Both arrays have a value for each step.
    """

    kind: str  # output, reactive, curtailment, draw or shedding
    place: str
    bus: str
    effect: complex  # the change in its bus's demand, P + jQ, per unit of the control
    least: Floats
    most: Floats
    profile: str | None = None
    price: float = 0.0  # money per MWh
    heats: tuple[str, Floats] | None = None  # the site that it heats, and MW of heat per MW by step


class Controls:
    """All controls of a feeder, in the order of the columns of every array of controls.

    The order is each turbine's P and Q, each renewable plant's curtailment, each heat pump's electric power,
    and finally the load shed in MW.
    """

    def __init__(self, case: GridCase, plan: GridSchedule, nominations_mw: ByTurbine) -> None:
        self._case, zero = case, case.series(0.0)
        self.all: list[Control] = []
        for turbine in case.turbines:
            place, planned = f"turbine {turbine.name}", plan.turbines[turbine.name]
            range_mw = output_range_mw(case, turbine, planned, np.array(nominations_mw[turbine.name]))
            heats = (turbine.heat.site, case.series(turbine.heat.per_mw)) if turbine.heat else None
            most_mvar = np.clip(planned.on, 0.0, 1.0) * turbine.q_max_mvar
            self.all.append(
                Control("output", place, turbine.bus, -1, *range_mw, None, turbine.running_cost, heats)
            )
            self.all.append(Control("reactive", place, turbine.bus, -1j, -most_mvar, most_mvar))
        for plant in case.renewables:
            place, rated_mw = f"plant {plant.name}", case.series(plant.p_mw)
            effect = complex(1, plant.mvar_per_mw)
            self.all.append(Control("curtailment", place, plant.bus, effect, zero, rated_mw, plant.profile))
        self._pumps = [(site.name, pump) for site in case.heat_sites for pump in site.heat_pumps]
        for site, pump in self._pumps:
            place, cop = f"heat pump {pump.name}", case.series(pump.cop)
            self.all.append(Control("draw", place, pump.bus, 1, zero, pump.max_mw / cop, heats=(site, cop)))
        self.shedding = slice(len(self.all), None)
        self._own_valued = {
            label: load for label, load in own_valued_loads(case.loads).items() if load.p_mw > 0
        }
        self.all += self._sheddable()
        self.prices = np.array([control.price for control in self.all])
        shape = (len(self.all), case.horizon.steps)
        self._least = np.array([control.least for control in self.all]).reshape(shape).T
        self._most = np.array([control.most for control in self.all]).reshape(shape).T
        self._profile = [[*case.profiles, None].index(control.profile) for control in self.all]

    def bounds(self, step: int | slice, profiles: Floats) -> tuple[Floats, Floats]:
        """Return the lower and upper bounds of the controls, each [points, controls].

        `step` is the one step of all the points, or a slice if the points are the steps of a day.
        """
        upper = np.maximum(self._most[step] * profiles[:, self._profile], 0)
        return np.broadcast_to(self._least[step], upper.shape), upper

    def stated(self, scenario: GridScenario, profiles: Floats) -> Floats:
        """Return the set points that a scenario states, as controls: [steps, controls]."""
        _, upper = self.bounds(slice(None), profiles)
        stated = np.zeros_like(upper)
        for number, turbine in enumerate(self._case.turbines):
            output = scenario.turbines[turbine.name]
            stated[:, 2 * number], stated[:, 2 * number + 1] = output.p_mw, output.q_mvar
        for number, plant in enumerate(self._case.renewables, 2 * len(self._case.turbines)):
            stated[:, number] = upper[:, number] - scenario.renewables[plant.name].p_mw
        for number, (site, pump) in enumerate(self._pumps, self.shedding.start - len(self._pumps)):
            stated[:, number] = scenario.heat_sites[site].heat_pumps[pump.name].p_mw
        # By bus: the shedding of the loads that have their own value of lost load.
        shed_mva: dict[str, Any] = defaultdict(complex)
        for number, (label, load) in enumerate(self._own_valued.items(), self.shedding.start):
            stated[:, number] = scenario.shed_by_load_mw.get(label, 0.0)
            shed_mva[load.bus] -= self.all[number].effect * stated[:, number]
        others = range(self.shedding.start + len(self._own_valued), len(self.all))
        for bus, shed_mw in scenario.shed_mw.items():
            if loads := [number for number in others if self.all[number].bus == bus]:
                mvar_per_mw = np.array([-self.all[load].effect.imag for load in loads])
                mvar = (
                    np.subtract(scenario.shed_mvar[bus], shed_mva[bus].imag)
                    if bus in scenario.shed_mvar
                    else None
                )
                stated[:, loads] = _split(
                    np.subtract(shed_mw, shed_mva[bus].real), mvar, upper[:, loads], mvar_per_mw
                )
        return stated

    def _sheddable(self) -> Iterator[Control]:
        """Yield the controls that shed load.

        Each load with its own value of lost load comes first. The other loads follow, grouped by bus, profile
        and power factor.
        """
        case, zero = self._case, self._case.series(0.0)
        for label, load in self._own_valued.items():
            effect, most_mw = -complex(1, load.q_mvar / load.p_mw), case.series(load.p_mw)
            yield Control(
                "shedding",
                f"load {label}",
                load.bus,
                effect,
                zero,
                most_mw,
                load.profile,
                load.value_of_lost_load,
            )
        sheddable_mw: dict[tuple[str, str | None, float], float] = defaultdict(float)
        value = case.value_of_lost_load or 0.0
        for load in case.loads:
            if value and load.p_mw > 0 and not load.value_of_lost_load:
                sheddable_mw[load.bus, load.profile, round(load.q_mvar / load.p_mw, 9)] += load.p_mw
        for (bus, profile, mvar_per_mw), mw in sheddable_mw.items():
            yield Control(
                "shedding", f"bus {bus}", bus, -complex(1, mvar_per_mw), zero, case.series(mw), profile, value
            )


def _split(shed_mw: Floats, shed_mvar: Floats | None, most_mw: Floats, mvar_per_mw: Floats) -> Floats:
    """Share a bus's shed MW among its loads so that the shed Mvar comes closest to the stated value."""

    def filled(order: Floats) -> Floats:
        ranked = order.argsort()
        shares = np.zeros_like(most_mw)
        reached = np.minimum(most_mw[:, ranked].cumsum(axis=1), shed_mw[:, None])
        reached[:, -1] = shed_mw  # shedding beyond the total load then shows as a violated bound
        shares[:, ranked] = np.diff(reached, axis=1, prepend=0)
        return shares

    low, high = filled(mvar_per_mw), filled(-mvar_per_mw)
    if shed_mvar is None:
        return high
    blend = (shed_mvar - low @ mvar_per_mw) / np.maximum((high - low) @ mvar_per_mw, 1e-12)
    return np.asarray(low + np.clip(blend, 0, 1)[:, None] * (high - low))
