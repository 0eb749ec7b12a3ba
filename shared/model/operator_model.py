"""The base class of both operators' models, which the negotiation and the central planner solve."""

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

MOST_VERTICES = 256  # with this many vertices of the uncertainty set in a step, the dual adversary is quicker


class OperatorModel(ABC):
    """One operator's two-stage robust problem.

    A plan is a vector of the first-stage variables. Costs in the model are per hour and divided by
    `price_scale`; multiply them by `money` to get the case's currency.
    """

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
        self.money = price_scale * self._case.horizon.step_hours  # currency per unit of the model's cost
        self.nominations = two_stage.columns(nominations)  # columns of a plan, [turbines, steps]
        self.dearest_lost_load = max((zone.value for zone in self.balance.shedding.values()), default=0.0)
        self._start_master(physics)
        self._lags = builder.lags
        if self._lags:
            lags = two_stage.columns(self._lags)
            lags_mwh = least_lags_mwh(self.master, self.bounds_alone(), lags, self.balance.shedding)
            two_stage.first.upper[lags] = lags_mwh
            self._start_master(physics)

    def for_the_fallback(self) -> Self:
        """Return the model in which to plan the fallback: this one, or a copy without cuts.

        In a non-convex model a network cut can exclude feasible plans. Cuts made for the fallback's plans
        must then not influence the negotiation, so the copy has its own master problem.
        """
        if self.is_convex:
            return self
        twin = copy.copy(self)
        twin._start_master(self.recourse.physics)
        return twin

    @property
    @abstractmethod
    def is_convex(self) -> bool:
        """Whether the problem is convex apart from its integer variables.

        If it is, no cut excludes a feasible plan, and a lower bound on the cost holds for every plan.
        """

    @abstractmethod
    def bounds_at(self, offer_mw: Floats) -> Bounds:
        """Return the bounds on a plan when the nominations are fixed at `offer_mw`."""

    @abstractmethod
    def schedule(self, plan: Floats, worst_case: WorstCase, offer_mw: Floats, prices: Floats) -> Schedule:
        """Return the operator's result for a plan, at the agreed nominations and prices."""

    def bounds_alone(self) -> Bounds:
        """Return the bounds on a plan under the nominations that suit this operator best."""
        return self.master.bounds()

    def outer_bounds(self) -> Bounds:
        """Return bounds so wide that no approximation in the model excludes a feasible plan."""
        return self.master.bounds()

    def worst_case_cost(self, plan: Floats, worst_case: WorstCase) -> float:
        """Return the day-ahead cost plus the worst-case dispatch cost, in the model's units."""
        return float(self.two_stage.first.cost @ plan) + worst_case.cost

    def step_costs(self, plan: Floats, second_stage: Floats) -> list[float]:
        """Return the day-ahead plus the second-stage cost of each step, in the case's currency."""
        columns = self.two_stage.columns(self.two_stage.plan_columns)
        first_stage = (self.two_stage.first.cost * plan)[columns].sum(axis=0)
        costs: list[float] = (self.money * (first_stage + second_stage)).tolist()
        return costs

    def best_dispatch(self, plan: Floats, ids: Ints) -> Dispatch:
        """Return the dispatch to publish or to run in the scenarios with these ids."""
        return self.recourse.dispatch(plan, ids)

    def dispatch_day(self, plan: Floats, day: Floats) -> Dispatch:
        """Return the dispatch of every step at the deviations `day`, [steps, profiles]."""
        return self.best_dispatch(plan, self.recourse.scenarios.of_day(day))

    def dispatch_step(self, solved: Solved, step: int) -> Dispatch:
        """Return one step's dispatch with the day-ahead variables at the values `solved`.

        The model must have no uncertainty.
        """
        scenario = self.recourse.scenarios.ids(np.array([step]), np.zeros((1, 0)))
        return self.best_dispatch(self.two_stage.plan_from(solved), scenario)

    def common_fields(
        self, plan: Floats, worst_case: WorstCase, offer_mw: Floats, prices: Floats
    ) -> dict[str, Any]:
        """Return the fields that both operators' schedules have."""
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
    """Return whether the worst-case search solves the dual, rather than trying every vertex."""
    many = settings.adversary == "auto" and uncertainty.most_vertices() >= MOST_VERTICES
    return bool(uncertainty.names) and (settings.adversary == "dual" or many)


def uncertainty_set(
    case: OperatorCase, settings: Settings, kinds: DeviceKinds, of_loads: Mapping[str | None, tuple[int, ...]]
) -> UncertaintySet:
    """Return the uncertainty set, with only those directions of each error that can do harm.

    A direction is 1 for up and -1 for down. `of_loads` gives them for the loads' profiles, and each device
    adds its `harmful_deviations`.
    """
    harmful = dict(of_loads)
    for _, device in kinds.devices(case):
        profile = getattr(device, "profile", None)
        harmful[profile] = tuple(sorted({*harmful.get(profile, ()), *device.harmful_deviations})[::-1])
    return UncertaintySet.of(case, harmful if settings.uncertainty else {})


def compile_model(builder: DeviceBuilder, price_scale: float, *seen: DayAhead) -> tuple[TwoStage, Demand]:
    """Compile what the builder has collected into matrices, and into the network's demand.

    The network's physics is given the value of every variable that draws or injects, and of those in `seen`.
    """
    prices = {variable: price / price_scale for variable, price in builder.prices.items()}
    balance, priced = builder.balance, [variable for variable in prices if isinstance(variable, InStep)]
    two_stage = builder.stages.compile(prices, [*(draw.decision for draw in balance.draws), *seen])
    per_control = np.zeros((len(two_stage.in_point), balance.base.shape[1]))
    for decision, pattern in balance.patterns():
        per_control[two_stage.point_columns([decision])] += pattern
    columns = two_stage.point_columns(priced)
    step_prices = np.reshape([prices[variable] for variable in priced], (-1, two_stage.steps)).T
    return two_stage, Demand(balance.base, per_control, balance.per_deviation, columns, step_prices)
