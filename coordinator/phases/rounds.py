"""Putting a round to the operators, and keeping count."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from shared.basics.arrays import Floats
from shared.protocol import (
    LIMITED_PHASES,
    Answer,
    ByTurbine,
    Phase,
    Proposal,
    Role,
    RunStatus,
    by_turbine,
    to_array,
)
from shared.terms.agreement import RoundRecord

Ask = Callable[[Role, Proposal], Answer]
AskBoth = Callable[[Proposal], tuple[Answer, Answer]]  # the grid's, and the gas operator's


@dataclass
class Ended(Exception):
    """The run stops without an agreement."""

    status: RunStatus
    message: str
    operator: Role | None = None


def out_of_time() -> Ended:
    return Ended("not_converged", "no agreement by the deadline")


class RoundLog:
    """Turns arrays into proposals and answers into arrays, and records each round."""

    def __init__(
        self,
        turbines: Sequence[str],
        steps: int,
        max_rounds: int,
        ask: Ask,
        report: Callable[[RoundRecord], None],
        ask_both: AskBoth | None = None,
        is_late: Callable[[], bool] = lambda: False,
    ) -> None:
        self._turbines, self._steps, self._max_rounds = turbines, steps, max_rounds
        self._ask, self._report, self._is_late = ask, report, is_late
        self._ask_both = ask_both or (lambda proposal: (ask("grid", proposal), ask("gas", proposal)))
        self.history: list[RoundRecord] = []

    def array(self, series: ByTurbine) -> Floats:
        return to_array(series, self._turbines, self._steps)

    def by_turbine(self, values: Floats) -> ByTurbine:
        return by_turbine(values, self._turbines)

    def nominations(
        self, role: Role, phase: Phase, target_mw: Floats, prices: Floats, penalties: Floats
    ) -> Floats:
        answer = self.ask(role, phase, target_mw, prices, penalties=self.by_turbine(penalties))
        return self.array(answer.nominations_mw or {})

    def ask(self, role: Role, phase: Phase, nominations_mw: Floats, prices: Floats, **more: Any) -> Answer:
        """`more` are further fields of the proposal."""
        return self._usable(role, self._ask(role, self._proposal(phase, nominations_mw, prices, more)))

    def offer(self, phase: Phase, nominations_mw: Floats, prices: Floats, **more: Any) -> dict[Role, Answer]:
        """Neither answer depends on the other, so the operators may work at the same time."""
        grid, gas = self._ask_both(self._proposal(phase, nominations_mw, prices, more))
        return {"grid": self._usable("grid", grid), "gas": self._usable("gas", gas)}

    def close_round(self, phase: Phase, primal_mw: float, dual: float, restarted: bool = False) -> None:
        record = RoundRecord(
            round=len(self.history) + 1, phase=phase, primal_mw=primal_mw, dual=dual, restarted=restarted
        )
        self.history.append(record)
        self._report(record)

    def _proposal(
        self, phase: Phase, nominations_mw: Floats, prices: Floats, more: dict[str, Any]
    ) -> Proposal:
        if phase in LIMITED_PHASES and self._is_late():
            raise out_of_time()
        if phase in LIMITED_PHASES and len(self.history) >= self._max_rounds:
            raise Ended("not_converged", f"no agreement after {len(self.history)} rounds: {self._progress()}")
        return Proposal(
            round=len(self.history) + 1,
            phase=phase,
            nominations_mw=self.by_turbine(nominations_mw),
            prices=self.by_turbine(prices),
            **more,
        )

    def _progress(self) -> str:
        last = self.history[-1]
        if last.phase not in LIMITED_PHASES:
            return "the fallback took them all, so there is no primal or dual residual yet"
        return f"the primal residual is {last.primal_mw:.3g} MW and the dual residual {last.dual:.3g} per MWh"

    def _usable(self, role: Role, answer: Answer) -> Answer:
        if answer.status == "infeasible":
            raise Ended(
                "infeasible", f"the {role} operator has no feasible schedule, whatever the nominations", role
            )
        if answer.status == "failed":
            raise Ended("failed", f"the {role} operator failed in round {len(self.history) + 1}", role)
        return answer
