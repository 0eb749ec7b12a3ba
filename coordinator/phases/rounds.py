"""Sends each round's requests to the operators, and keeps the history of the rounds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from shared.basics.arrays import Floats
from shared.protocol import LIMITED_PHASES, ByTurbine, Phase, Role, RunStatus, by_turbine, to_array
from shared.protocol.replies import Failed, Infeasible, Reply
from shared.protocol.requests import Request
from shared.terms.agreement import RoundRecord

Send = Callable[[Role, Request], Reply]


class Operators(NamedTuple):
    """How the two operators are reached. `send_both` asks both at once; the grid comes first."""

    send: Send
    send_both: Callable[[Request], tuple[Reply, Reply]] | None = None


@dataclass
class Ended(Exception):
    """The run stops without an agreement."""

    status: RunStatus
    message: str
    operator: Role | None = None


def out_of_time() -> Ended:
    return Ended("not_converged", "no agreement by the deadline")


class Rounds:
    """Numbers and records the rounds, and ends the run at its limits or when an operator cannot go on."""

    def __init__(
        self,
        turbines: Sequence[str],
        steps: int,
        max_rounds: int,
        operators: Operators,
        report: Callable[[RoundRecord], None] = lambda record: None,
        is_late: Callable[[], bool] = lambda: False,
    ) -> None:
        self._turbines, self._steps, self._max_rounds = turbines, steps, max_rounds
        self._operators, self._report, self._is_late = operators, report, is_late
        self.history: list[RoundRecord] = []

    def array(self, series: ByTurbine) -> Floats:
        return to_array(series, self._turbines, self._steps)

    def by_turbine(self, values: Floats) -> ByTurbine:
        return by_turbine(values, self._turbines)

    def send(self, role: Role, request: Request) -> Reply:
        """Return one of `request.replies`, or raise `Ended`."""
        return self._usable(role, self._operators.send(role, self._numbered(request)))

    def send_both(self, request: Request) -> dict[Role, Reply]:
        """Send a request to which neither operator's reply depends on the other's."""
        request, (send, send_both) = self._numbered(request), self._operators
        grid, gas = send_both(request) if send_both else (send("grid", request), send("gas", request))
        return {"grid": self._usable("grid", grid), "gas": self._usable("gas", gas)}

    def close_round(
        self, phase: Phase, primal_mw: float = 0.0, dual: float = 0.0, restarted: bool = False
    ) -> None:
        record = RoundRecord(
            round=len(self.history) + 1, phase=phase, primal_mw=primal_mw, dual=dual, restarted=restarted
        )
        self.history.append(record)
        self._report(record)

    def _numbered(self, request: Request) -> Request:
        if request.phase in LIMITED_PHASES and self._is_late():
            raise out_of_time()
        if request.phase in LIMITED_PHASES and len(self.history) >= self._max_rounds:
            raise Ended("not_converged", f"no agreement after {len(self.history)} rounds: {self._progress()}")
        return request.model_copy(update={"round": len(self.history) + 1})

    def _progress(self) -> str:
        last = self.history[-1]
        if last.phase not in LIMITED_PHASES:
            return "the fallback took them all, so there is no primal or dual residual yet"
        return f"the primal residual is {last.primal_mw:.3g} MW and the dual residual {last.dual:.3g} per MWh"

    def _usable(self, role: Role, reply: Reply) -> Reply:
        if isinstance(reply, Infeasible):
            raise Ended(
                "infeasible", f"the {role} operator has no feasible schedule, whatever the nominations", role
            )
        if isinstance(reply, Failed):
            raise Ended("failed", f"the {role} operator failed in round {len(self.history) + 1}", role)
        return reply
