"""What an operator brings to a negotiation or to the central planner: its model, physics and money."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np

from shared.arrays import Floats
from shared.case import OperatorCase
from shared.devices import DeviceBuilder, DeviceKinds
from shared.protocol import Settings, by_turbine
from shared.robust import (
    Adversary,
    Bounds,
    Demand,
    Dispatch,
    DualAdversary,
    Master,
    Physics,
    Recourse,
    TwoStage,
    UncertaintySet,
    VertexAdversary,
    WorstCase,
)
from shared.schedule import Schedule
from shared.variables import DayAhead, InStep, Solved

MOST_VERTICES = 256  # of one step; from there on the dual adversary is quicker


class OperatorModel(ABC):
    """One operator's robust problem. Money in the model is per hour and in units of `price_scale`."""

    def __init__(
        self,
        builder: DeviceBuilder,
        two_stage: TwoStage,
        physics: Physics,
        nominations: Iterable[DayAhead],
        price_scale: float,
        typical_mw: float,
    ) -> None:
        self._case, self.settings, self.uncertainty = builder.case, builder.settings, builder.uncertainty
        self.balance, self.two_stage, self.price_scale = builder.balance, two_stage, price_scale
        self.typical_cost = typical_mw * two_stage.steps
        self.money = price_scale * self._case.horizon.step_hours  # of one unit of the model's cost
        self.nominations = two_stage.columns(nominations)  # [turbines, steps]
        self._start_master(physics)

    def for_the_fallback(self) -> Self:
        """Where cuts can be wrong, those made at the fallback's plans must not steer the negotiation."""
        if self.is_convex:
            return self
        twin = copy.copy(self)
        twin._start_master(self.recourse.physics)
        return twin

    @property
    @abstractmethod
    def is_convex(self) -> bool:
        """Apart from its integers; then no cut excludes a true plan, and a bound covers them all."""

    @abstractmethod
    def bounds_at(self, offer_mw: Floats) -> Bounds:
        """The plans that fit a fixed nomination."""

    @abstractmethod
    def schedule(self, plan: Floats, worst_case: WorstCase, offer_mw: Floats, prices: Floats) -> Schedule: ...

    def outer_bounds(self) -> Bounds:
        """Bounds that leave out no true plan."""
        return self.master.bounds()

    def worst_case_cost(self, plan: Floats, worst_case: WorstCase) -> float:
        """In the model's money."""
        return float(self.two_stage.first.cost @ plan) + worst_case.cost

    def dispatch_day(self, plan: Floats, day: Floats) -> Dispatch:
        return self.recourse.dispatch(plan, self.recourse.scenarios.of_day(day))

    def dispatch_step(self, solved: Solved, step: int) -> Dispatch:
        """For a model without uncertainty, with its day-ahead variables at these values."""
        scenario = self.recourse.scenarios.ids(np.array([step]), np.zeros((1, 0)))
        return self.recourse.dispatch(self.two_stage.plan_from(solved), scenario)

    def common_fields(
        self, plan: Floats, worst_case: WorstCase, offer_mw: Floats, prices: Floats
    ) -> dict[str, Any]:
        return {
            "case_fingerprint": self._case.fingerprint(),
            "horizon": self._case.horizon,
            "currency": self._case.currency,
            "settings": self.settings,
            "nominations_mw": by_turbine(offer_mw, self._case.turbine_names()),
            "worst_case_cost": self.money * self.worst_case_cost(plan, worst_case),
            "gas_bill": self._case.horizon.step_hours * float(np.sum(prices * offer_mw)),
            "adversary": self.master.adversary.name,
        }

    def _start_master(self, physics: Physics) -> None:
        lost_load = (self._case.value_of_lost_load or 0.0) / self.price_scale
        self.recourse = Recourse(self.two_stage, physics, lost_load)
        self.master = Master(self.recourse, self.uncertainty, self._adversary())

    def _adversary(self) -> Adversary:
        choice = self.settings.adversary
        many = self.uncertainty.most_vertices() >= MOST_VERTICES
        if self.uncertainty.names and (choice == "dual" or (choice == "auto" and many)):
            return DualAdversary(self.recourse, self.uncertainty)
        return VertexAdversary(self.recourse, self.uncertainty)


def uncertainty_set(
    case: OperatorCase, settings: Settings, kinds: DeviceKinds, of_loads: Mapping[str | None, tuple[int, ...]]
) -> UncertaintySet:
    """Over the ways in which each profile's error can do harm, through a device or through the loads."""
    harmful = dict(of_loads)
    for _, device in kinds.devices(case):
        profile = getattr(device, "profile", None)
        harmful[profile] = tuple(sorted({*harmful.get(profile, ()), *device.harmful_deviations})[::-1])
    return UncertaintySet.of(case, harmful if settings.uncertainty else {})


def compile_model(builder: DeviceBuilder, price_scale: float, *seen: DayAhead) -> tuple[TwoStage, Demand]:
    """The network sees every variable that draws or injects, and those in `seen`."""
    prices = {variable: price / price_scale for variable, price in builder.prices.items()}
    balance, priced = builder.balance, [variable for variable in prices if isinstance(variable, InStep)]
    two_stage = builder.stages.compile(prices, [*(draw.decision for draw in balance.draws), *seen])
    per_control = np.zeros((len(two_stage.in_point), balance.base.shape[1]))
    for decision, pattern in balance.patterns():
        per_control[two_stage.point_columns([decision])] += pattern
    columns = two_stage.point_columns(priced)
    step_prices = np.reshape([prices[variable] for variable in priced], (-1, two_stage.steps)).T
    return two_stage, Demand(balance.base, per_control, balance.per_deviation, columns, step_prices)
