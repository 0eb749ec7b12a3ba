"""What the grid operator can still decide within a step, and the range that the plan leaves it."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from grid_operator.case import GridCase, Turbine
from grid_operator.schedule import GridScenario, GridSchedule
from shared.arrays import Floats
from shared.protocol import ByTurbine


@dataclass(frozen=True)
class Control:
    """It runs from `least` to `most` times its profile; both have a value for each step."""

    kind: str  # output, reactive, curtailment or shedding
    place: str
    bus: str
    effect: complex  # on the demand at its bus
    least: Floats
    most: Floats
    profile: str | None = None


class Controls:
    """Each turbine's P and Q, each plant's curtailment, and last the MW shed of each kind of load."""

    def __init__(self, case: GridCase, plan: GridSchedule, nominations_mw: ByTurbine) -> None:
        self._case, zero = case, case.series(0.0)
        self.all: list[Control] = []
        for turbine in case.turbines:
            place = f"turbine {turbine.name}"
            on = np.array(plan.turbines[turbine.name].on, dtype=float).clip(0, 1)
            most_mw, most_mvar = _most_output_mw(turbine, nominations_mw[turbine.name]), turbine.q_max_mvar
            self.all.append(Control("output", place, turbine.bus, -1, on * turbine.p_min_mw, on * most_mw))
            self.all.append(Control("reactive", place, turbine.bus, -1j, on * -most_mvar, on * most_mvar))
        for plant in case.renewables:
            place, rated_mw = f"plant {plant.name}", case.series(plant.p_mw)
            self.all.append(Control("curtailment", place, plant.bus, 1, zero, rated_mw, plant.profile))
        sheddable_mw: dict[tuple[str, str | None, float], float] = defaultdict(float)
        for load in case.loads:
            if case.value_of_lost_load and load.p_mw > 0:
                sheddable_mw[load.bus, load.profile, round(load.q_mvar / load.p_mw, 9)] += load.p_mw
        self.shedding = slice(len(self.all), None)
        for (bus, profile, mvar_per_mw), mw in sheddable_mw.items():
            effect = -complex(1, mvar_per_mw)
            self.all.append(Control("shedding", f"bus {bus}", bus, effect, zero, case.series(mw), profile))
        shape = (len(self.all), case.horizon.steps)
        self._least = np.array([control.least for control in self.all]).reshape(shape).T
        self._most = np.array([control.most for control in self.all]).reshape(shape).T
        self._profile = [[*case.profiles, None].index(control.profile) for control in self.all]

    def bounds(self, step: int | slice, profiles: Floats) -> tuple[Floats, Floats]:
        """[points, controls], for points of one step or for a day's one point a step."""
        upper = np.maximum(self._most[step] * profiles[:, self._profile], 0)
        return np.broadcast_to(self._least[step], upper.shape), upper

    def stated(self, scenario: GridScenario, profiles: Floats) -> Floats:
        """A scenario's set points, [steps, controls]."""
        _, upper = self.bounds(slice(None), profiles)
        stated = np.zeros_like(upper)
        for number, turbine in enumerate(self._case.turbines):
            output = scenario.turbines[turbine.name]
            stated[:, 2 * number], stated[:, 2 * number + 1] = output.p_mw, output.q_mvar
        for number, plant in enumerate(self._case.renewables, 2 * len(self._case.turbines)):
            stated[:, number] = upper[:, number] - scenario.renewables[plant.name].p_mw
        for bus, shed_mw in scenario.shed_mw.items():
            if loads := [n for n, c in enumerate(self.all) if c.kind == "shedding" and c.bus == bus]:
                mvar_per_mw = np.array([-self.all[load].effect.imag for load in loads])
                shed_mvar = scenario.shed_mvar.get(bus)
                stated[:, loads] = _split(np.array(shed_mw), shed_mvar, upper[:, loads], mvar_per_mw)
        return stated


def _most_output_mw(turbine: Turbine, nomination_mw: list[float]) -> Floats:
    """Where the true fuel curve meets the nomination."""
    fuel, spare_mw = turbine.fuel, np.maximum(np.subtract(nomination_mw, turbine.fuel.alpha), 0)
    output_mw = 2 * spare_mw / (fuel.beta + np.sqrt(fuel.beta**2 + 4 * fuel.gamma * spare_mw))
    return np.asarray(np.clip(output_mw, turbine.p_min_mw, turbine.p_max_mw))


def _split(shed_mw: Floats, shed_mvar: list[float] | None, most_mw: Floats, mvar_per_mw: Floats) -> Floats:
    """Shares a bus's shedding among its loads such that it comes closest to the reactive power stated."""

    def filled(order: Floats) -> Floats:
        ranked = order.argsort()
        shares = np.zeros_like(most_mw)
        reached = np.minimum(most_mw[:, ranked].cumsum(axis=1), shed_mw[:, None])
        reached[:, -1] = shed_mw  # any more than there is shows as a violated bound
        shares[:, ranked] = np.diff(reached, axis=1, prepend=0)
        return shares

    low, high = filled(mvar_per_mw), filled(-mvar_per_mw)
    if shed_mvar is None:
        return high
    blend = (shed_mvar - low @ mvar_per_mw) / np.maximum((high - low) @ mvar_per_mw, 1e-12)
    return np.asarray(low + np.clip(blend, 0, 1)[:, None] * (high - low))
