"""Starts the three services and plays the dispatcher and both owners, over their public routes."""

import json
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Self

from gridgas.launcher.fork import can_fork
from gridgas.launcher.preload import preload
from gridgas.launcher.process import ServiceProcess
from shared.basics.errors import Fault, InputError, OperatorError
from shared.service.tokens import new_token

if TYPE_CHECKING:
    from coordinator.negotiation import WarmStart
    from gas_operator.case import GasCase
    from grid_operator.case import GridCase
    from gridgas.results import Result
    from shared.protocol import Settings
    from shared.terms.agreement import Agreement, RoundRecord

Report = Callable[["RoundRecord"], None]


class LocalServices:
    """Up for the length of a `with` block. Requests wait until they are ready."""

    def __init__(self, verbose: bool = False, *, fork: bool = False) -> None:
        """A `fork` loads the libraries once for all, but copies this process: it must hold no case yet."""
        self._verbose, self._fork = verbose, fork and can_fork()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self.coordinator, self.grid, self.gas = (
                self._start(name, stack) for name in ("coordinator", "grid", "gas")
            )
            links = {"grid": new_token(), "gas": new_token()}
            for operator in (self.grid, self.gas):
                operator.set_up({"user": new_token(), operator.name: links[operator.name]}, {}, self._verbose)
            urls = {"grid": self.grid.url, "gas": self.gas.url}
            self.coordinator.set_up({"user": new_token(), **links}, urls, self._verbose)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        for process in self.processes:  # all first, so that the system clears them away side by side
            process.kill()
        self._stack.close()

    @property
    def processes(self) -> tuple[ServiceProcess, ...]:
        return self.coordinator, self.grid, self.gas

    def upload(self, grid_case: "GridCase", gas_case: "GasCase") -> None:
        self.grid.request("PUT", "/v1/case", grid_case.model_dump_json(exclude_defaults=True))
        self.gas.request("PUT", "/v1/case", gas_case.model_dump_json(exclude_defaults=True))

    def solve(
        self,
        grid_case: "GridCase",
        gas_case: "GasCase",
        settings: "Settings",
        report: Report | None = None,
        start: "WarmStart | None" = None,
    ) -> "Result":
        from shared.protocol.matching import require_matching

        require_matching(grid_case, gas_case)
        self.upload(grid_case, gas_case)
        return self.run(settings, report, start)

    def run(
        self, settings: "Settings", report: Report | None = None, start: "WarmStart | None" = None
    ) -> "Result":
        """Schedules the cases uploaded last."""
        from shared.terms.agreement import Agreement, RoundRecord

        request = json.dumps({**settings.model_dump(), "start": start and asdict(start)})
        run_id = json.loads(self.coordinator.request("POST", "/v1/runs", request))["id"]
        for kind, data in self.coordinator.events(f"/v1/runs/{run_id}/events"):
            if kind == "end":
                return self._collect(Agreement.model_validate_json(data))
            if report:
                report(RoundRecord.model_validate_json(data))
        raise OperatorError("the coordinator service has stopped")

    def _start(self, name: str, stack: ExitStack) -> ServiceProcess:
        if self._fork:
            preload(name)
        process = ServiceProcess(name, self._fork)
        stack.callback(process.end)
        return process

    def _collect(self, agreement: "Agreement") -> "Result":
        from gas_operator.results.schedule import GasSchedule
        from grid_operator.results.schedule import GridSchedule
        from gridgas.results import Result
        from shared.protocol import ROLES
        from shared.results.schedule import Finding

        path = f"/v1/runs/{agreement.id}"
        agreement.warnings = []  # a past day is a dispatcher's mistake, but a researcher's everyday case

        def with_plans(agreed: "Agreement", query: str = "") -> Result:
            grid = GridSchedule.model_validate_json(self.grid.request("GET", f"{path}/schedule{query}"))
            gas = GasSchedule.model_validate_json(self.gas.request("GET", f"{path}/schedule{query}"))
            return Result(agreed, grid, gas)

        apart = agreement.of_the_fallback()
        fallback = with_plans(apart, "?plan=fallback") if apart else None
        if agreement.status == "agreed":
            return replace(with_plans(agreement), fallback=fallback)
        result = Result(agreement, fallback=fallback)
        for role, operator in zip(ROLES, (self.grid, self.gas), strict=True):
            try:
                run = json.loads(operator.request("GET", path))
            except OperatorError:  # it has stopped, which the agreement says
                continue
            if run["faults"]:
                raise InputError(f"{role}.yaml", [Fault(**fault) for fault in run["faults"]])
            if run["findings"]:
                result.findings[role] = [Finding(**finding) for finding in run["findings"]]
            if run["error"]:
                result.errors[role] = run["error"]
        return result


def solve_locally(
    grid_case: "GridCase",
    gas_case: "GasCase",
    settings: "Settings",
    report: Report | None = None,
    start: "WarmStart | None" = None,
) -> "Result":
    """One run on three fresh processes. A run that does not agree is returned too, with its status."""
    with LocalServices() as services:
        return services.solve(grid_case, gas_case, settings, report, start)
