"""The two ways in which a run stops early."""

from shared.protocol import Role


class RunFailure(Exception):
    """Ends the run as `failed`. The text is public, so it never repeats what an operator sent."""

    def __init__(self, message: str, operator: Role | None = None) -> None:
        super().__init__(message)
        self.operator = operator


class OperatorFailure(RunFailure):
    """A failure that one operator caused."""

    def __init__(self, operator: Role, when: str, what: str) -> None:
        super().__init__(f"{when}, the {operator} operator {what}", operator)


class Halted(Exception):
    """The run was cancelled, or the service is stopping and will resume it."""
