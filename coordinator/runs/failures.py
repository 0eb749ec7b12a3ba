"""The exceptions that stop a run early: it has failed, or it was halted from outside."""

from collections.abc import Sequence

from shared.protocol import Role

NO_CONTACT = "no-contact"
# After these causes, the dispatcher can try again once the operator is in contact and has a case for the day.
# After any other, a new run would fare no better until the operator's owner has acted.
_PASSING_CAUSES = (
    NO_CONTACT,
    "no-case",
    "no-case-that-day",
    "notice",
    "not-binding",
    "plan-lost",
    "unknown-run",
    "run-closed",
    "out-of-order",
    "rounds-lost",
)


class RunFailure(Exception):
    """An error that ends the run as `failed`. Its text is public, so it must not quote an operator.

    `to_correct` names the owners of whom one must act. It is empty if the dispatcher can simply try again.
    """

    def __init__(self, message: str, operator: Role | None = None, to_correct: Sequence[Role] = ()) -> None:
        super().__init__(message)
        self.operator, self.to_correct = operator, to_correct


class OperatorFailure(RunFailure):
    """A failure that one operator caused. Its text reads "{when}, the gas operator {what}".

    `cause` is the word with which the operator refused, or `NO_CONTACT`.
    """

    def __init__(self, operator: Role, when: str, what: str, cause: str | None = None) -> None:
        to_correct = [] if cause in _PASSING_CAUSES else [operator]
        super().__init__(f"{when}, the {operator} operator {what}", operator, to_correct)
        self.cause = cause


class Halted(Exception):
    """The run was cancelled, or the service is stopping and will resume the run at its next start."""
