"""The released names of `shared.negotiation`, as wrappers around `Party` and `Planner`."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, Literal, NamedTuple, TypeVar, cast

import numpy as np

from shared._released import tuning as tuning
from shared.basics.arrays import Floats
from shared.basics.errors import SolverError
from shared.case import OperatorCase
from shared.model import OperatorModel
from shared.negotiation.benders import BendersCut, GasCost
from shared.negotiation.fallback import OperatorFallback, RevisionFallback
from shared.negotiation.ledger import Ledger
from shared.negotiation.party import Party
from shared.negotiation.planner import Planner
from shared.negotiation.state import AnsweredRound, Shortage
from shared.protocol import Answer, Hello, Phase, Proposal, Quote, Settings
from shared.protocol.adapter import as_answer, as_released_quote, as_request, as_typed_quote
from shared.protocol.quotes import GasQuote
from shared.protocol.replies import Reply
from shared.protocol.requests import FallbackRequest, Settle, TrialRequest
from shared.results.schedule import Schedule, Survival
from shared.revision import RestOfDay
from shared.robust import Bounds


class Plane(BendersCut):
    """A `BendersCut` that is made from, and gives, a released `Quote`."""

    @staticmethod
    def of(quote: Quote, turbines: Sequence[str], steps: int, price_scale: float) -> "Plane":
        return Plane.from_quote(as_typed_quote(quote), turbines, steps, price_scale)

    def quote(self, turbines: Sequence[str], price_scale: float) -> Quote:
        return as_released_quote(self.as_quote(turbines, price_scale))


@dataclass
class NegotiationState:
    """The fields of `PartyState` and `PlannerState` in one record, which serves as both."""

    gas_cost: GasCost = field(default_factory=GasCost)
    shortage: Shortage | None = None
    integers: Floats | None = None
    committed_bounds: Bounds | None = None
    last_round: AnsweredRound | None = None
    cost: float = 0.0
    rounds_to_adversary: int = 0
    refusals: int = 0
    ledger: Ledger = field(default_factory=Ledger)
    survival: Survival | None = None
    infeasible: bool = False


class Nomination(NamedTuple):
    """An answer in the fallback, by turbine and step."""

    status: Literal["ok", "refused"]
    mw: Floats | None = None


class FallbackPlanner(OperatorFallback):
    """An `OperatorFallback` that is asked through `nominate`."""

    @abstractmethod
    def _nominate(self, phase: Phase, proposed_mw: Floats, tariff: Floats) -> Nomination: ...

    def _reply(self, request: FallbackRequest) -> Reply:
        raise TypeError("call `nominate`")

    def nominate(self, phase: Phase, proposed_mw: Floats, tariff: Floats) -> Nomination:
        try:
            return self._nominate(phase, proposed_mw, tariff)
        except SolverError as error:
            self._give_up(str(error))
            return Nomination("refused")


class KeptTerms(RevisionFallback, FallbackPlanner):
    """A `RevisionFallback` that solves with a negotiator's planner."""

    def __init__(self, alone: "RobustNegotiator[Any, Any]", rest: RestOfDay[Any, Any]) -> None:
        super().__init__(alone.planner, rest)

    def _nominate(self, phase: Phase, proposed_mw: Floats, tariff: Floats) -> Nomination:
        return Nomination("refused")


Model = TypeVar("Model", bound=OperatorModel)
State = TypeVar("State", bound=NegotiationState)
_PLANNER_METHODS: list[str] = []


def _of_the_planner(name: str) -> Callable[..., Any]:
    _PLANNER_METHODS.append(name)
    return lambda self, *given, **named: getattr(type(self.planner), name)(self.planner, *given, **named)


class RobustNegotiator(Party[Model, Any], Generic[Model, State]):
    """A `Party` that speaks protocol 2, and has its planner's methods as its own."""

    def __init__(
        self, case: OperatorCase, settings: Settings, state: State, rest: RestOfDay[Any, Any] | None = None
    ) -> None:
        Party.__init__(self, case, settings, rest)
        state.ledger.revision = self.state.ledger.revision
        self.state = cast(Any, state)

    @abstractmethod
    def fallback_planner(self) -> FallbackPlanner: ...

    @abstractmethod
    def on_trial(self, proposal: Proposal) -> Answer: ...

    @abstractmethod
    def regret(self, agreed: Schedule, quotes: list[Quote]) -> tuple[float, list[Quote] | None]: ...

    find = _of_the_planner("find")
    held_to = _of_the_planner("held_to")
    plan_alone = _of_the_planner("plan_alone")
    priced_within = _of_the_planner("priced_within")
    prove = _of_the_planner("prove")
    proved_schedule = _of_the_planner("proved_schedule")
    schedule_within = _of_the_planner("schedule_within")
    slack = _of_the_planner("slack")
    solve_convex = _of_the_planner("solve_convex")
    solve_integer = _of_the_planner("solve_integer")

    @cached_property
    def planner(self) -> Any:
        """The planner calls its methods through this object, so that a subclass can override them."""
        planner = self.new_planner(self.model)
        vars(planner).update({name: getattr(self, name) for name in _PLANNER_METHODS}, state=self.state)
        return planner

    @property
    def latest_cost(self) -> float:
        return self.state.cost

    def hello(self) -> Hello:
        return super().hello().model_copy(update={"protocol": 2})

    def answer(self, proposal: Proposal) -> Answer:
        offer = self.array(proposal.nominations_mw), self.array(proposal.prices)
        match proposal.phase:
            case "fallback" | "ration":
                status, mw = cast(FallbackPlanner, self._fallback).nominate(proposal.phase, *offer)
                return Answer(status=status, nominations_mw=None if mw is None else self.table(mw))
            case "commit" if proposal.trial is not None:
                return self.on_trial(proposal)
            case "relax" | "commit" | "refine" if proposal.penalties is None:
                raise SolverError(f"the coordinator sent no penalties in the phase '{proposal.phase}'")
            case "settle":
                return self.settle(*offer, proposal.fallback_feasible)
        return super().answer(proposal)

    def settle(self, offer_mw: Floats, prices: Floats, fallback_feasible: bool | None = None) -> Answer:
        mw, table = self.table(offer_mw), self.table(prices)
        return as_answer(
            self.reply(Settle(nominations_mw=mw, prices=table, fallback_feasible=fallback_feasible))
        )

    def best_response(self, prices: Floats, most_mw: Floats | None = None) -> Floats | None:
        """Return the nomination that this operator would choose alone at fixed prices."""
        if (planned := self.plan_alone(prices, most_mw)) is None:
            return None
        self.planner.state.integers = planned.integers
        return np.asarray(planned.plans[0][self.model.nominations])

    def new_fallback(self) -> OperatorFallback:
        return self.fallback_planner()

    def quoted_regret(self, agreed: Schedule, quotes: list[GasQuote]) -> tuple[float, list[GasQuote]]:
        regret, own = self.regret(agreed, list(map(as_released_quote, quotes)))
        return regret, list(map(as_typed_quote, own or []))

    def new_planner(self, model: Model) -> Any:
        return Planner(model, self.horizon, self.pays)

    def day_ahead_fallback(self, planner: Any) -> OperatorFallback:
        raise TypeError("call `fallback_planner`")

    def on_commit(self, request: TrialRequest) -> Reply:
        raise TypeError("call `on_trial`")


class ShippedNegotiator(RobustNegotiator[Any, NegotiationState]):
    """Fills the released hooks from `party_type`, which a subclass must also name as its first base."""

    party_type: type[Party[Any, Any]]

    def __init__(self, case: OperatorCase, settings: Settings, rest: RestOfDay[Any, Any] | None) -> None:
        super().__init__(case, settings, NegotiationState(), rest)

    def fallback_planner(self) -> FallbackPlanner:
        return _ShippedFallback(self, Party.new_fallback(self))

    def on_trial(self, proposal: Proposal) -> Answer:
        return Party.answer(self, proposal)

    def regret(self, agreed: Schedule, quotes: list[Quote]) -> tuple[float, list[Quote] | None]:
        regret, own = self.party_type.quoted_regret(self, agreed, list(map(as_typed_quote, quotes)))
        return regret, list(map(as_released_quote, own)) or None


class _ShippedFallback(FallbackPlanner):
    def __init__(self, party: Party[Any, Any], fallback: OperatorFallback) -> None:
        super().__init__()
        self._party, self._fallback = party, fallback

    def _nominate(self, phase: Phase, proposed_mw: Floats, tariff: Floats) -> Nomination:
        party = self._party
        mw, prices = party.table(proposed_mw), party.table(tariff)
        proposal = Proposal(round=1, phase=phase, nominations_mw=mw, prices=prices)
        answer = as_answer(self._fallback.reply(cast(FallbackRequest, as_request(proposal, party.role))))
        self.findings, table = self._fallback.findings, answer.nominations_mw
        return Nomination(
            "ok" if answer.status == "ok" else "refused", None if table is None else party.array(table)
        )

    def _prove(self, kept_mw: Floats, tariff: Floats) -> Schedule | None:
        plan = self._fallback.prove(kept_mw, tariff)
        self.findings = self._fallback.findings
        return plan
