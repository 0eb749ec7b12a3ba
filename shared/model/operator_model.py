"""What an operator brings to a negotiation or to the central planner: its model, physics and money."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np

from shared.basics.arrays import Floats, Ints
from shared.basics.variables import DayAhead, InStep, Solved
from shared.case import OperatorCase
from shared.devices import DeviceBuilder, DeviceKinds, DeviceModels
from shared.model.recovery import least_lags_mwh
from shared.protocol import Settings, by_turbine
from shared.results.schedule import Schedule
from shared.robust import (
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

MOST_VERTICES = 256  # of one step; from there on the dual adversary is quicker


class OperatorModel(ABC):
    """One operator's robust problem. Money in the model is per hour and in units of `price_scale`."""

    devices: DeviceModels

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
        self.dearest_lost_load = max((zone.value for zone in self.balance.shedding.values()), default=0.0)
        self._start_master(physics)
        self._lags = builder.lags
        if self._lags:
            lags = two_stage.columns(self._lags)
            lags_mwh = least_lags_mwh(self.master, self.bounds_alone(), lags, self.balance.shedding)
            two_stage.first.upper[lags] = lags_mwh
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

    def bounds_alone(self) -> Bounds:
        """The plans that ask least of the other operator's good will."""
        return self.master.bounds()

    def outer_bounds(self) -> Bounds:
        """Bounds that leave out no true plan."""
        return self.master.bounds()

    def worst_case_cost(self, plan: Floats, worst_case: WorstCase) -> float:
        """In the model's money."""
        return float(self.two_stage.first.cost @ plan) + worst_case.cost

    def step_costs(self, plan: Floats, second_stage: Floats) -> list[float]:
        """In the case's money, with each day-ahead cost in its step."""
        columns = self.two_stage.columns(self.two_stage.plan_columns)
        first_stage = (self.two_stage.first.cost * plan)[columns].sum(axis=0)
        costs: list[float] = (self.money * (first_stage + second_stage)).tolist()
        return costs

    def best_dispatch(self, plan: Floats, ids: Ints) -> Dispatch:
        """Of these scenarios, as it is published or run."""
        return self.recourse.dispatch(plan, ids)

    def dispatch_day(self, plan: Floats, day: Floats) -> Dispatch:
        return self.best_dispatch(plan, self.recourse.scenarios.of_day(day))

    def dispatch_step(self, solved: Solved, step: int) -> Dispatch:
        """For a model without uncertainty, with its day-ahead variables at these values."""
        scenario = self.recourse.scenarios.ids(np.array([step]), np.zeros((1, 0)))
        return self.best_dispatch(self.two_stage.plan_from(solved), scenario)

    def common_fields(
        self, plan: Floats, worst_case: WorstCase, offer_mw: Floats, prices: Floats
    ) -> dict[str, Any]:
        upper = self.two_stage.first.upper
        return {
            "case_fingerprint": self._case.fingerprint(),
            "horizon": self._case.horizon,
            "currency": self._case.currency,
            "settings": self.settings,
            "nominations_mw": by_turbine(offer_mw, self._case.turbine_names()),
            "worst_case_cost": self.money * self.worst_case_cost(plan, worst_case),
            "gas_bill": self._case.horizon.step_hours * float(np.sum(prices * offer_mw)),
            "slow_recoveries": {
                lag.owner: mwh
                for lag in self._lags
                if (mwh := float(upper[self.two_stage.plan_columns[lag]].max()))
            },
            "adversary": self.master.adversary.name,
        }

    def _start_master(self, physics: Physics) -> None:
        self.recourse = Recourse(self.two_stage, physics, self.dearest_lost_load / self.price_scale)
        adversary = DualAdversary if uses_the_dual(self.settings, self.uncertainty) else VertexAdversary
        self.master = Master(self.recourse, self.uncertainty, adversary(self.recourse, self.uncertainty))


def uses_the_dual(settings: Settings, uncertainty: UncertaintySet) -> bool:
    many = settings.adversary == "auto" and uncertainty.most_vertices() >= MOST_VERTICES
    return bool(uncertainty.names) and (settings.adversary == "dual" or many)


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
