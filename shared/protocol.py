"""Every message between the coordinator and an operator. Nothing else crosses the wire."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from shared.arrays import Floats
from shared.horizon import Horizon

Role = Literal["grid", "gas"]
ROLES: tuple[Role, ...] = ("grid", "gas")
Phase = Literal["fallback", "ration", "prove", "relax", "commit", "refine", "settle", "bill", "certify"]
ADMM_PHASES: tuple[Phase, ...] = ("relax", "commit", "refine")
# `max_rounds` and `deadline` end only these, so a run always gets its fallback and an agreed plan its bill.
LIMITED_PHASES: tuple[Phase, ...] = (*ADMM_PHASES, "settle")
Method = Literal["fast", "standard", "paper"]
Momentum = Literal["steps", "paper", "off"]
Balancing = Literal["on", "late", "off"]
BillRule = Literal["shared", "marginal"]
Digest = Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]
RunStatus = Literal["running", "agreed", "not_converged", "infeasible", "cancelled", "failed"]
ByTurbine = dict[str, list[float]]


def other_role(role: Role) -> Role:
    return "gas" if role == "grid" else "grid"


class Scheme(NamedTuple):
    """The two ways in which the methods of ADMM differ."""

    momentum: Momentum
    balancing: Balancing


_SCHEMES: dict[Method, Scheme] = {
    "fast": Scheme("steps", "on"),
    "standard": Scheme("off", "late"),
    "paper": Scheme("paper", "off"),
}


class Message(BaseModel):
    """Anything that crosses the wire. Unknown keys and NaN are refused."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Settings(Message):
    """The switches of a run."""

    method: Method = Field(default="fast", description="ADMM: ours, without momentum, or the paper's.")
    uncertainty: bool = Field(default=True, description="False plans for the forecast alone.")
    demand_response: bool = Field(
        default=True, description="False: air conditioners do not cycle, and no ice is made."
    )
    penalty: float | None = Field(
        default=None,
        gt=0,
        le=1e12,
        description="Starting penalty, money per MWh per MW; absent: from the prices and flows seen.",
    )
    tolerance_mw: float = Field(
        default=0.001,
        gt=0,
        le=1e3,
        description="Largest difference between the two nominations at which an offer is made.",
    )
    max_rounds: int = Field(
        default=300,
        ge=1,
        le=100_000,
        description="Most rounds in all phases; the fallback and the bill are always finished.",
    )
    certify: bool = Field(default=False, description="Ask for the regrets that bound the gap.")
    weymouth: Literal["exact", "incremental"] = Field(
        default="exact", description="Tangents to the true hydraulics, or the paper's piecewise-linear pipes."
    )
    segments: int = Field(default=16, ge=2, le=200, description="Segments a pipe in the incremental model.")
    adversary: Literal["auto", "vertices", "dual"] = Field(
        default="auto", description="List each step's vertices, or solve the dual with big-M."
    )
    order: Literal["interleaved", "paper"] = Field(
        default="interleaved", description="`paper` fixes each worst case before the negotiation."
    )
    bill: BillRule = Field(
        default="shared",
        description="`shared`: the fallback's gas at the tariff, and changes at the agreed prices. "
        "`marginal`: all gas at the agreed prices.",
    )
    deadline: float | None = Field(
        default=None,
        gt=0,
        le=1e7,
        description="Seconds from the run's creation after which it stops negotiating; absent: no limit.",
    )

    momentum: Momentum | None = Field(
        default=None, description="Restarted step by step, as in the paper, or none; absent: the method's."
    )
    balancing: Balancing | None = Field(
        default=None, description="Of the penalties: always, after 30 rounds, or never; absent: the method's."
    )

    @property
    def scheme(self) -> Scheme:
        usual = _SCHEMES[self.method]
        return Scheme(self.momentum or usual.momentum, self.balancing or usual.balancing)

    def inheriting(self, revised: "Settings") -> "Settings":
        """A revision keeps the promise of the plan that it revises, unless told otherwise."""
        left_open = {"uncertainty", "demand_response"} - self.model_fields_set
        return self.model_copy(update={name: getattr(revised, name) for name in left_open})

    def tolerance_for(self, largest_flow_mw: float) -> float:
        """The default tolerance shrinks with turbines that burn under 1 MW; a chosen one stands."""
        if self.tolerance_mw != Settings.model_fields["tolerance_mw"].default or largest_flow_mw <= 0:
            return self.tolerance_mw
        return self.tolerance_mw * min(1.0, max(largest_flow_mw, 0.01))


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


def as_billed_then(settings: object) -> object:
    """Stored switches without `bill` are those of a run that billed all gas at the agreed prices."""
    return {"bill": "marginal", **settings} if isinstance(settings, dict) else settings


def to_array(series: Mapping[str, Sequence[float]], turbines: Sequence[str], steps: int) -> Floats:
    """A turbine a row, a step a column."""
    return np.array([series[name] for name in turbines], dtype=float).reshape(len(turbines), steps)


def by_turbine(values: Floats, turbines: Sequence[str]) -> ByTurbine:
    return dict(zip(turbines, values.tolist(), strict=True))
