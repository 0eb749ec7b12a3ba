"""What an operator can reply in a round. Each request in `requests.py` lists the replies that it allows."""

from typing import Annotated, Literal

from pydantic import Field, RootModel

from shared.protocol.base import ByTurbine, Digest, Message
from shared.protocol.quotes import MOST_QUOTES, GasQuote

Steps = Annotated[list[int], Field(description="The steps to ration, counted from 1.")]


class GasRequest(Message):
    """The grid requests more gas than it was granted, and will plan again with the next grant."""

    kind: Literal["gas_request"] = "gas_request"
    nominations_mw: ByTurbine


class RationRequest(Message):
    """The grid repeats its first request for some steps, and wants all units curtailed by an equal share."""

    kind: Literal["ration_request"] = "ration_request"
    nominations_mw: ByTurbine
    steps: Steps


class Plan(Message):
    """The grid needs no more than it was granted. If the gas operator confirms it, this is the fallback."""

    kind: Literal["plan"] = "plan"
    nominations_mw: ByTurbine


class Allocation(Message):
    """The part of the grid's request that the gas operator can deliver."""

    kind: Literal["allocation"] = "allocation"
    nominations_mw: ByTurbine


class NoPlan(Message):
    """The operator gives up the fallback, or the grid has no commitment that the quoted gas can supply."""

    kind: Literal["no_plan"] = "no_plan"


class Nominated(Message):
    """The operator's best nomination at the prices and penalties of an ADMM round."""

    kind: Literal["nominated"] = "nominated"
    nominations_mw: ByTurbine


class Quoted(Message):
    """The gas operator's quotes for the relaxation or for a trial."""

    kind: Literal["quoted"] = "quoted"
    quotes: list[GasQuote] = Field(
        min_length=1, max_length=MOST_QUOTES, description="The gas of the last one can be delivered."
    )


class _CommittedGas(Message):
    nominations_mw: ByTurbine = Field(description="The gas that the grid would like for this commitment.")
    least_mw: ByTurbine = Field(description="The gas below which this commitment is infeasible.")


class Trial(_CommittedGas):
    """The grid's best unit commitment under the quotes so far, which it wants quoted next."""

    kind: Literal["trial"] = "trial"


class Kept(_CommittedGas):
    """The grid ends Commit, and keeps the best commitment that it has tried."""

    kind: Literal["kept"] = "kept"
    prices: ByTurbine = Field(description="The marginal prices that the quotes give at `nominations_mw`.")
    deliverable_mw: ByTurbine = Field(description="Quoted gas with which this commitment is feasible.")


class _Signed(Message):
    terms_digest: Digest = Field(description="The digest of the terms, worked out by the operator itself.")


class Accepted(_Signed):
    """The operator has proved a plan for exactly the offered nomination, and accepts the terms."""

    kind: Literal["accepted"] = "accepted"


class BillAccepted(_Signed):
    """The operator accepts the terms with this bill."""

    kind: Literal["bill_accepted"] = "bill_accepted"
    bill: float = Field(description="Money that the grid pays.")


class WouldLose(Message):
    """The operator has proved a plan for the offer, but would pay more with it than under the fallback."""

    kind: Literal["would_lose"] = "would_lose"


class Refused(Message):
    """The operator does not accept the offered nomination or bill."""

    kind: Literal["refused"] = "refused"


class Regret(Message):
    """The operator's part of the bound on what a central planner could save."""

    kind: Literal["regret"] = "regret"
    regret: float = Field(ge=0, description="Money.")
    is_relative: bool = Field(
        default=False, description="The network is not convex, so this covers only plans near the agreed one."
    )
    quotes: list[GasQuote] = Field(
        default=[], max_length=MOST_QUOTES, description="The gas operator's quotes around the agreed gas."
    )


class Infeasible(Message):
    """The operator has no feasible schedule, whatever the nominations. This ends the run."""

    kind: Literal["infeasible"] = "infeasible"


class Failed(Message):
    """The operator could not work out a reply. Only its owner can read why. This ends the run."""

    kind: Literal["failed"] = "failed"


Reply = Annotated[
    GasRequest
    | RationRequest
    | Plan
    | Allocation
    | NoPlan
    | Nominated
    | Quoted
    | Trial
    | Kept
    | Accepted
    | BillAccepted
    | WouldLose
    | Refused
    | Regret
    | Infeasible
    | Failed,
    Field(discriminator="kind"),
]


class AnyReply(RootModel[Reply]):
    """An operator's reply in one round. Its `kind` says which."""
