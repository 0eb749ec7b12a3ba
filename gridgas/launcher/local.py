"""A launcher that starts the three services, then acts as dispatcher and both owners through their APIs."""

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
    """The coordinator and both operators as local processes, which run for the length of a `with` block.

    A request to a service that is still starting waits until it is ready.
    """

    def __init__(self, verbose: bool = False, *, fork: bool = False) -> None:
        """`verbose` shows the services' logs, and `fork` starts them as copies of this process.

        Forking loads the libraries once for all three. This process must not have read a case yet, or each
        service would inherit the operators' private data.
        """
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
        for process in self.processes:  # kill all before waiting for any, so that they end in parallel
            process.kill()
        self._stack.close()

    @property
    def processes(self) -> tuple[ServiceProcess, ...]:
        return self.coordinator, self.grid, self.gas

    def upload(self, grid_case: "GridCase", gas_case: "GasCase") -> None:
        """Send each operator its own case."""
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
        """Check that the two cases match, upload them, and run a negotiation."""
        from shared.protocol.matching import require_matching

        require_matching(grid_case, gas_case)
        self.upload(grid_case, gas_case)
        return self.run(settings, report, start)

    def run(
        self, settings: "Settings", report: Report | None = None, start: "WarmStart | None" = None
    ) -> "Result":
        """Run a negotiation on the cases that were uploaded last, and return its result.

        `report` is called after each round. `start` gives nominations and prices to begin from.
        """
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
        """Fetch the operators' schedules, or their reasons if the run did not agree."""
        from gas_operator.results.schedule import GasSchedule
        from grid_operator.results.schedule import GridSchedule
        from gridgas.results import Result
        from shared.protocol import ROLES
        from shared.results.schedule import Finding

        path = f"/v1/runs/{agreement.id}"
        agreement.warnings = []  # these warn of planning a past day, which is normal in a local run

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
            except OperatorError:  # the operator has stopped, and the agreement already says so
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
    """Run one negotiation on three new processes. A run that does not agree is returned too."""
    with LocalServices() as services:
        return services.solve(grid_case, gas_case, settings, report, start)
