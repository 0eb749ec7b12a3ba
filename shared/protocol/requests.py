"""What the coordinator can ask in a round, in the order of the phases."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from shared.protocol.base import ROLES, ByTurbine, Message, Phase, Role
from shared.protocol.quotes import MOST_QUOTES, GasQuote
from shared.protocol.replies import (
    Accepted,
    Allocation,
    BillAccepted,
    GasRequest,
    Kept,
    Nominated,
    NoPlan,
    Plan,
    Quoted,
    RationRequest,
    Refused,
    Regret,
    Steps,
    Trial,
    WouldLose,
)

# Settle offers the result of Refine this many times. The next offer is the gas that was quoted in Commit.
# Both sides rely on this number: the grid waits for that offer before it changes its commitment.
REFINED_OFFERS = 3
MAX_ROUND = 10**9

Prices = Annotated[ByTurbine, Field(description="Money per MWh of nomination, paid by the grid.")]
Tariff = Annotated[ByTurbine, Field(description="The gas operator's posted price, money per MWh.")]


class RoundRequest(Message):
    """What all requests have. `Infeasible` and `Failed` may answer any of them, beside `replies`."""

    phase: ClassVar[Phase]
    recipients: ClassVar[tuple[Role, ...]] = ROLES
    replies: ClassVar[tuple[type[Message], ...]]

    round: int = Field(default=1, ge=1, le=MAX_ROUND, description="The number of the round, counted from 1.")


class Grant(RoundRequest):
    """Tells the grid how much gas it may have at the tariff. In round 1 that is the booked capacity."""

    phase, recipients, replies = "fallback", ("grid",), (Plan, GasRequest, RationRequest, NoPlan)

    kind: Literal["grant"] = "grant"
    granted_mw: ByTurbine
    tariff: Tariff

    def covers(self, nominations_mw: ByTurbine) -> bool:
        """Tell whether the grid can ask for this gas as a `Plan`, because it needs no more than is granted.

        In round 1 any request counts as a `Plan`.
        """
        return self.round == 1 or all(
            mw <= granted_mw
            for name, row in nominations_mw.items()
            for mw, granted_mw in zip(row, self.granted_mw.get(name, ()), strict=False)
        )


class Allocate(RoundRequest):
    """Asks the gas operator how much of the grid's request it can deliver."""

    phase, recipients, replies = "fallback", ("gas",), (Allocation, NoPlan)

    kind: Literal["allocate"] = "allocate"
    requested_mw: ByTurbine
    tariff: Tariff


class Ration(RoundRequest):
    """Like `Allocate`, but all units are curtailed by an equal share. Other steps keep the last request."""

    phase, recipients, replies = "ration", ("gas",), (Allocation, NoPlan)

    kind: Literal["ration"] = "ration"
    requested_mw: ByTurbine
    steps: Steps
    tariff: Tariff


class ProveFallback(RoundRequest):
    """Asks for a plan that keeps every limit with exactly the fallback's nomination."""

    phase, replies = "prove", (Accepted, Refused)

    kind: Literal["prove"] = "prove"
    nominations_mw: ByTurbine
    tariff: Tariff


class AdmmRound(RoundRequest):
    """Asks for the nomination that minimises own cost, payment and a quadratic penalty around the target."""

    replies = (Nominated,)

    target_mw: ByTurbine
    prices: Prices
    penalties: ByTurbine = Field(description="Money per MWh, for each MW of distance from the target.")


class RelaxRound(AdmmRound):
    """An ADMM round in which integer variables are relaxed, so a turbine may be partly on."""

    phase = "relax"

    kind: Literal["relax"] = "relax"


class CommitRound(AdmmRound):
    """An ADMM round in which the operator chooses its integers. It replaces trials if there is no turbine."""

    phase = "commit"

    kind: Literal["commit"] = "commit"


class RefineRound(AdmmRound):
    """An ADMM round in which the integer variables stay as Commit chose them."""

    phase = "refine"

    kind: Literal["refine"] = "refine"


class QuoteRelaxation(RoundRequest):
    """Opens Commit: asks the gas operator to quote the nomination and prices at which Relax ended."""

    phase, recipients, replies = "commit", ("gas",), (Quoted,)

    kind: Literal["quote_relaxation"] = "quote_relaxation"
    nominations_mw: ByTurbine
    prices: Prices


class QuoteTrial(RoundRequest):
    """Asks the gas operator how much of the grid's trial it can deliver, and at what prices."""

    phase, recipients, replies = "commit", ("gas",), (Quoted,)

    kind: Literal["quote_trial"] = "quote_trial"
    trial: int = Field(ge=1, description="The number of the trial, counted from 1.")
    nominations_mw: ByTurbine
    least_mw: ByTurbine = Field(description="The gas below which the trial's commitment is infeasible.")
    shortage_price: float = Field(
        description="Gas above `least_mw` is delivered only up to this marginal price, money per MWh."
    )


class NextTrial(RoundRequest):
    """Gives the grid the quotes for its last trial, and asks for another."""

    phase, recipients, replies = "commit", ("grid",), (Trial, Kept, NoPlan)

    kind: Literal["next_trial"] = "next_trial"
    trial: int = Field(ge=0, description="The number of the trial that was quoted; 0 is the relaxation.")
    quotes: list[GasQuote] = Field(min_length=1, max_length=MOST_QUOTES)


class OfferedTerms(RoundRequest):
    """A nomination and its prices. Each operator works out the bill and the digest from them itself."""

    nominations_mw: ByTurbine
    prices: Prices
    fallback_feasible: bool | None = Field(
        description="Whether both operators have proved the fallback; null if the run has none."
    )


class Settle(OfferedTerms):
    """Asks for a plan that keeps every limit with exactly the offered nomination."""

    phase, replies = "settle", (Accepted, WouldLose, Refused)

    kind: Literal["settle"] = "settle"


class NameBill(OfferedTerms):
    """Asks for the bill nearest to the rule's at which the operator loses nothing against the fallback."""

    phase, replies = "bill", (BillAccepted, Refused)

    kind: Literal["name_bill"] = "name_bill"


class TakeBill(OfferedTerms):
    """Asks whether the operator accepts the bill that the other operator has named."""

    phase, replies = "bill", (BillAccepted, Refused)

    kind: Literal["take_bill"] = "take_bill"
    bill: float = Field(description="Money that the grid pays.")


class Certify(RoundRequest):
    """Asks for the operator's regret at the agreed nomination. The gas operator is asked first."""

    phase, replies = "certify", (Regret,)

    kind: Literal["certify"] = "certify"
    nominations_mw: ByTurbine
    prices: ByTurbine = Field(description="The prices of Relax, used only if Commit made no quotes.")
    quotes: list[GasQuote] = Field(
        default=[], max_length=MOST_QUOTES, description="For the grid: those of the gas operator's regret."
    )


FallbackRequest = Grant | Allocate | Ration
TrialRequest = QuoteRelaxation | QuoteTrial | NextTrial
Request = Annotated[
    FallbackRequest
    | ProveFallback
    | RelaxRound
    | CommitRound
    | TrialRequest
    | RefineRound
    | Settle
    | NameBill
    | TakeBill
    | Certify,
    Field(discriminator="kind"),
]
