"""The exceptions that stop a run early: it has failed, or it was halted from outside."""

from shared.protocol import Role


class RunFailure(Exception):
    """An error that ends the run as `failed`. Its text is public, so it must not quote an operator."""

    def __init__(self, message: str, operator: Role | None = None) -> None:
        super().__init__(message)
        self.operator = operator


class OperatorFailure(RunFailure):
    """A failure that one operator caused. Its text reads "{when}, the gas operator {what}"."""

    def __init__(self, operator: Role, when: str, what: str) -> None:
        super().__init__(f"{when}, the {operator} operator {what}", operator)


class Halted(Exception):
    """The run was cancelled, or the service is stopping and will resume the run at its next start."""
