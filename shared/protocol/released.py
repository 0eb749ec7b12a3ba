"""The messages of protocols 1 and 2, in which one `Proposal` and one `Answer` serve every phase.

Only `adapter.py` interprets them. `requests.py` and `replies.py` say what the fields mean in each phase.
"""

from typing import Annotated, Literal

from pydantic import Field

from shared.protocol.base import ByTurbine, Digest, Message, Phase
from shared.protocol.quotes import MOST_QUOTES


class Quote(Message):
    """A `StepQuote`, or a `DayQuote` if it has a single average price for a day of several steps."""

    nominations_mw: ByTurbine
    prices: ByTurbine
    valuation: int = Field(default=0, ge=0)
    average_prices: list[float]


Quotes = Annotated[list[Quote], Field(min_length=1, max_length=MOST_QUOTES)]


class Proposal(Message):
    """The coordinator's request to one operator in one round, in protocols 1 and 2."""

    round: int = Field(ge=1)
    phase: Phase
    nominations_mw: ByTurbine = Field(description="By phase: the grant, request, target, trial or offer.")
    prices: ByTurbine = Field(description="Money per MWh: the tariff, the prices or the shortage price.")
    penalties: ByTurbine | None = Field(default=None, description="In a round of ADMM.")
    trial: int | None = Field(default=None, ge=0, description="In `commit`; 0 is the relaxation.")
    least_mw: ByTurbine | None = Field(default=None, description="With a trial for the gas operator.")
    quotes: Quotes | None = Field(default=None, description="For the grid, in `commit` and `certify`.")
    fallback_feasible: bool | None = Field(default=None, description="In `settle` and `bill`.")
    bill: float | None = Field(default=None, description="In `bill`: the other operator's.")


class Answer(Message):
    """An operator's reply to a proposal, in protocols 1 and 2."""

    status: Literal["ok", "kept", "accepted", "short", "refused", "infeasible", "failed"]
    nominations_mw: ByTurbine | None = Field(
        default=None, description="With `ok` and `kept`. With `refused`: the request to ration, else zero."
    )
    least_mw: ByTurbine | None = Field(default=None, description="With the grid's trial.")
    prices: ByTurbine | None = Field(default=None, description="With `kept`.")
    quotes: Quotes | None = Field(default=None, description="The gas operator's, in `commit` and `certify`.")
    deliverable_mw: ByTurbine | None = Field(default=None, description="With `kept`.")
    regret: float | None = Field(default=None, ge=0, description="Money; in `certify`.")
    is_relative: bool | None = Field(default=None, description="With a regret.")
    bill: float | None = Field(default=None, description="Money; with `accepted` in `bill`.")
    terms_digest: Digest | None = Field(default=None, description="With `accepted`, from protocol 2 on.")
