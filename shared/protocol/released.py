"""The messages of the rounds."""

from typing import Annotated, Literal

from pydantic import Field

from shared.case.horizon import Horizon
from shared.protocol.base import ByTurbine, Digest, Message, Phase


class Hello(Message):
    """An operator's answer when a run is opened."""

    horizon: Horizon
    currency: str
    turbines: list[str]
    prices: ByTurbine = Field(description="A rough opening price, money per MWh; it sets the run's scale.")
    protocol: Literal[1, 2] = Field(
        default=1, description="2 has the fallback, quotes, the bill and the digest."
    )
    tariff: ByTurbine | None = Field(default=None, description="The gas operator's posted price.")
    booked_mw: ByTurbine | None = Field(
        default=None, description="The largest nomination of the fallback, for turbines that have one."
    )


class Quote(Message):
    """A point on the gas operator's cost and the slope there, which make a plane under that cost."""

    nominations_mw: ByTurbine = Field(description="The part of the trial that it can deliver.")
    prices: ByTurbine = Field(description="Marginal prices there, money per MWh; steep along what is short.")
    valuation: int = Field(
        default=0, ge=0, description="Numbers the value put on stored gas; steps add up only within one."
    )
    average_prices: list[float] = Field(
        description="Of that gas, over running no turbine: one for each step, or one for the whole day."
    )


Quotes = Annotated[list[Quote], Field(min_length=1, max_length=16)]


class Proposal(Message):
    """What the coordinator puts to one operator in one round."""

    round: int = Field(ge=1)
    phase: Phase
    nominations_mw: ByTurbine = Field(
        description="The target; in `fallback` and `ration`, what is granted or asked for; else the offer."
    )
    prices: ByTurbine = Field(description="Money per MWh of nomination, paid by the grid.")
    penalties: ByTurbine | None = Field(
        default=None, description="Money per MWh per MW from the target; in a round of ADMM."
    )
    trial: int | None = Field(
        default=None, ge=0, description="In `commit`: the trial that is quoted; 0 is the relaxation."
    )
    least_mw: ByTurbine | None = Field(default=None, description="For the gas operator: see the answer's.")
    quotes: Quotes | None = Field(default=None, description="For the grid operator: see the answer's.")
    fallback_feasible: bool | None = Field(
        default=None, description="In `settle` and `bill`: both operators have proved the fallback."
    )
    bill: float | None = Field(
        default=None, description="In `bill`: the other operator's; absent, this operator names one."
    )


class Answer(Message):
    """An operator's reply to a proposal."""

    status: Literal["ok", "kept", "accepted", "short", "refused", "infeasible", "failed"] = Field(
        description="`kept`: the grid tries no further commitment. "
        "`short`: it has a plan for the offer, but would do worse than under the fallback."
    )
    nominations_mw: ByTurbine | None = Field(
        default=None, description="With `ok`, but for `certify`; or what the grid asks to have rationed."
    )
    least_mw: ByTurbine | None = Field(
        default=None, description="With a trial: the part without which its commitment has no plan."
    )
    prices: ByTurbine | None = Field(
        default=None, description="With the trial that the grid keeps: the quotes' prices there."
    )
    quotes: Quotes | None = Field(default=None, description="For a trial; the last is for the whole day.")
    deliverable_mw: ByTurbine | None = Field(
        default=None, description="With the trial that the grid keeps: quoted gas on which it has a plan."
    )
    regret: float | None = Field(default=None, ge=0, description="Money; only in `certify`.")
    is_relative: bool | None = Field(
        default=None, description="With a regret: it covers only plans near the agreed one."
    )
    bill: float | None = Field(default=None, description="Money; with `accepted` in `bill`.")
    terms_digest: Digest | None = Field(default=None, description="With `accepted`: of what it accepts.")
