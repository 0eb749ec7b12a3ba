"""The messages around a run's rounds: opening it, ending it and making it binding."""

from typing import Annotated, Literal

from pydantic import Field, RootModel

from shared.protocol import Digest, Message, Settings

NEGOTIATIONS = "/v1/negotiations"
RUN_ID_PATTERN = r"^[0-9a-f]{16}$"
WORKING_AFTER_S = 1.0
MAX_MESSAGE_BYTES = 32 * 2**20

EndStatus = Literal["agreed", "not_converged", "infeasible", "cancelled", "failed"]
Standing = Literal["unconfirmed", "confirmed", "held", "binding"]
Refusal = Literal[
    "no-case",
    "run-cap",
    "round-cap",
    "regret-cap",
    "unknown-run",
    "run-closed",
    "out-of-order",
    "misfit",
    "failed",
]


class Opening(Message):
    """Starts a run on the case that the operator has now."""

    settings: Settings


class Progress(Message):
    """`working`: send the same request again."""

    status: Literal["ok", "working"]


class Closing(Message):
    """Tells an operator how a run ended."""

    status: EndStatus
    round: int | None = Field(
        default=None,
        ge=1,
        le=10**9,
        description="The round whose terms the owner may confirm, if there is one.",
    )


class Confirmation(Message):
    """Asks for `held`, `binding`, or `confirmed` to let go of a hold; the reply is where the run stands."""

    status: Standing
    terms_digest: Digest | None = Field(
        default=None, exclude_if=lambda digest: digest is None, description="With `held`: of the run's terms."
    )


class Confirmations(
    RootModel[dict[Annotated[str, Field(pattern=RUN_ID_PATTERN)], Literal["confirmed", "held"]]]
):
    """The runs that the owner has confirmed and that are not binding yet."""
