"""The switches of a run."""

from typing import Literal, NamedTuple

from pydantic import Field

from shared.protocol.base import Message

Method = Literal["fast", "standard", "paper"]
Momentum = Literal["steps", "paper", "off"]
Balancing = Literal["on", "late", "off"]
BillRule = Literal["shared", "marginal"]


class Scheme(NamedTuple):
    """The two ways in which the methods of ADMM differ."""

    momentum: Momentum
    balancing: Balancing


_SCHEMES: dict[Method, Scheme] = {
    "fast": Scheme("steps", "on"),
    "standard": Scheme("off", "late"),
    "paper": Scheme("paper", "off"),
}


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


def as_billed_then(settings: object) -> object:
    """Stored switches without `bill` are those of a run that billed all gas at the agreed prices."""
    return {"bill": "marginal", **settings} if isinstance(settings, dict) else settings
