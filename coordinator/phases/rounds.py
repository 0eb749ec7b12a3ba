"""Putting a round to the operators, and keeping count."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from shared.agreement import RoundRecord
from shared.arrays import Floats
from shared.protocol import Answer, ByTurbine, Phase, Proposal, Role, RunStatus, by_turbine, to_array

Ask = Callable[[Role, Proposal], Answer]
AskBoth = Callable[[Proposal], tuple[Answer, Answer]]  # the grid's, and the gas operator's


@dataclass
class Ended(Exception):
    """The run stops without an agreement."""

    status: RunStatus
    message: str
    operator: Role | None = None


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
    ) -> None:
        self._turbines, self._steps, self._max_rounds = turbines, steps, max_rounds
        self._ask, self._report = ask, report
        self._ask_both = ask_both or (lambda proposal: (ask("grid", proposal), ask("gas", proposal)))
        self.history: list[RoundRecord] = []

    def array(self, series: ByTurbine) -> Floats:
        return to_array(series, self._turbines, self._steps)

    def by_turbine(self, values: Floats) -> ByTurbine:
        return by_turbine(values, self._turbines)

    def nominations(
        self, role: Role, phase: Phase, target_mw: Floats, prices: Floats, penalties: Floats
    ) -> Floats:
        answer = self._ask(role, self._proposal(phase, target_mw, prices, penalties))
        return self.array(self._usable(role, answer).nominations_mw or {})

    def offer(self, phase: Phase, nominations_mw: Floats, prices: Floats) -> tuple[Answer, Answer]:
        """Neither answer depends on the other, so the operators may work at the same time."""
        grid, gas = self._ask_both(self._proposal(phase, nominations_mw, prices, None))
        return self._usable("grid", grid), self._usable("gas", gas)

    def close_round(self, phase: Phase, primal_mw: float, dual: float, restarted: bool = False) -> None:
        record = RoundRecord(
            round=len(self.history) + 1, phase=phase, primal_mw=primal_mw, dual=dual, restarted=restarted
        )
        self.history.append(record)
        self._report(record)

    def _proposal(
        self, phase: Phase, nominations_mw: Floats, prices: Floats, penalties: Floats | None
    ) -> Proposal:
        if len(self.history) >= self._max_rounds and phase != "certify":
            last = self.history[-1]
            raise Ended(
                "not_converged",
                f"no agreement after {last.round} rounds: the primal residual is {last.primal_mw:.3g} MW "
                f"and the dual residual {last.dual:.3g} per MWh",
            )
        return Proposal(
            round=len(self.history) + 1,
            phase=phase,
            nominations_mw=self.by_turbine(nominations_mw),
            prices=self.by_turbine(prices),
            penalties=None if penalties is None else self.by_turbine(penalties),
        )

    def _usable(self, role: Role, answer: Answer) -> Answer:
        if answer.status == "infeasible":
            raise Ended(
                "infeasible", f"the {role} operator has no feasible schedule, whatever the nominations", role
            )
        if answer.status == "failed":
            raise Ended("failed", f"the {role} operator failed in round {len(self.history) + 1}", role)
        return answer
