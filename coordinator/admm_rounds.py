"""Putting a round to the operators, and keeping count."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from shared.agreement import RoundRecord
from shared.arrays import Floats
from shared.protocol import Answer, ByTurbine, Phase, Proposal, Role, RunStatus, by_turbine, to_array

Ask = Callable[[Role, Proposal], Answer]


@dataclass
class Ended(Exception):
    """The run stops without an agreement."""

    status: RunStatus
    message: str
    operator: Role | None = None


class Table:
    def __init__(
        self,
        turbines: Sequence[str],
        steps: int,
        max_rounds: int,
        ask: Ask,
        report: Callable[[RoundRecord], None],
    ) -> None:
        self._turbines, self._steps, self._max_rounds = turbines, steps, max_rounds
        self._ask, self._report = ask, report
        self.history: list[RoundRecord] = []

    @property
    def rounds_left(self) -> int:
        return self._max_rounds - len(self.history)

    def array(self, series: ByTurbine) -> Floats:
        return to_array(series, self._turbines, self._steps)

    def ask(
        self,
        role: Role,
        phase: Phase,
        nominations_mw: Floats,
        prices: Floats,
        penalties: Floats | None = None,
    ) -> Answer:
        number = len(self.history) + 1
        if self.rounds_left <= 0 and phase != "certify":
            last = self.history[-1]
            raise Ended(
                "not_converged",
                f"no agreement after {last.round} rounds: the primal residual is {last.primal_mw:.3g} MW "
                f"and the dual residual {last.dual:.3g} per MWh",
            )
        proposal = Proposal(
            round=number,
            phase=phase,
            nominations_mw=by_turbine(nominations_mw, self._turbines),
            prices=by_turbine(prices, self._turbines),
            penalties=None if penalties is None else by_turbine(penalties, self._turbines),
        )
        answer = self._ask(role, proposal)
        if answer.status == "infeasible":
            raise Ended(
                "infeasible", f"the {role} operator has no feasible schedule, whatever the nominations", role
            )
        if answer.status == "failed":
            raise Ended("failed", f"the {role} operator failed in round {number}", role)
        return answer

    def nominations(
        self, role: Role, phase: Phase, target_mw: Floats, prices: Floats, penalties: Floats
    ) -> Floats:
        return self.array(self.ask(role, phase, target_mw, prices, penalties).nominations_mw or {})

    def close_round(self, phase: Phase, primal_mw: float, dual: float, restarted: bool = False) -> None:
        record = RoundRecord(
            round=len(self.history) + 1, phase=phase, primal_mw=primal_mw, dual=dual, restarted=restarted
        )
        self.history.append(record)
        self._report(record)
