"""The switches of a run, as the API and the command line take them.

Each field of `Settings` becomes a flag, with its description as the help. Describe a Boolean field with a
command, such as "Plan for ...": if it is on by default, the help of its `--no-` flag puts "do not" in front.
"""

from typing import Literal, NamedTuple

from pydantic import Field

from shared.protocol.base import Message

Method = Literal["fast", "standard", "paper"]
Momentum = Literal["steps", "paper", "off"]
Balancing = Literal["on", "late", "off"]
BillRule = Literal["shared", "marginal"]


class Scheme(NamedTuple):
    """The momentum and the penalty balancing of a variant of ADMM."""

    momentum: Momentum
    balancing: Balancing


_SCHEMES: dict[Method, Scheme] = {
    "fast": Scheme("steps", "on"),
    "standard": Scheme("off", "late"),
    "paper": Scheme("paper", "off"),
}


class Settings(Message):
    """The switches of a run."""

    method: Method = Field(
        default="fast",
        description="The variant of ADMM: `fast` has momentum and balances its penalties, `standard` has no "
        "momentum, and `paper` has the paper's momentum, fixed penalty and stopping test.",
    )
    uncertainty: bool = Field(
        default=True, description="Plan for the deviations from the forecast that the uncertainty set allows."
    )
    demand_response: bool = Field(
        default=True, description="Let air conditioners cycle and ice storages make ice."
    )
    penalty: float | None = Field(
        default=None,
        gt=0,
        le=1e12,
        description="ADMM's starting penalty on the mismatch between the two nominations, in money per MWh "
        "per MW. By default it is derived from the run's prices and gas flows.",
    )
    tolerance_mw: float = Field(
        default=0.001,
        gt=0,
        le=1e3,
        description="The largest mismatch between the two operators' nominations, in MW, at which ADMM has "
        "converged. The default shrinks if every turbine burns under 1 MW.",
    )
    max_rounds: int = Field(
        default=300,
        ge=1,
        le=100_000,
        description="Stop negotiating after this many rounds, counted over all phases. The fallback and the "
        "bill are always finished.",
    )
    certify: bool = Field(
        default=False,
        description="Bound the optimality gap, which is the most that a central planner could save. This "
        "takes one more round.",
    )
    weymouth: Literal["exact", "incremental"] = Field(
        default="exact",
        description="The model of the gas pipes: `exact` keeps the nonlinear Weymouth equation, and "
        "`incremental` is the paper's piecewise-linear approximation.",
    )
    segments: int = Field(
        default=16,
        ge=2,
        le=200,
        description="The number of linear segments for each pipe in the `incremental` model.",
    )
    adversary: Literal["auto", "vertices", "dual"] = Field(
        default="auto",
        description="How an operator finds its worst case: `vertices` tries every vertex of each step's "
        "uncertainty set, `dual` solves the paper's dual problem with big-M, and `auto` takes `dual` only "
        "if a step has many vertices.",
    )
    order: Literal["interleaved", "paper"] = Field(
        default="interleaved",
        description="When an operator searches for its worst case: `interleaved` during the negotiation, or "
        "`paper` once before it. The agreed plan is proved either way.",
    )
    bill: BillRule = Field(
        default="shared",
        description="How the gas is billed: `shared` charges the fallback's gas at the tariff and changes to "
        "it at the agreed prices; `marginal` charges all gas at the agreed prices, so an operator may lose.",
    )
    deadline: float | None = Field(
        default=None,
        gt=0,
        le=1e7,
        description="Stop negotiating this many seconds after the run was created, and keep the fallback. "
        "By default there is no time limit.",
    )
    momentum: Momentum | None = Field(
        default=None,
        description="ADMM's Nesterov momentum: `steps` restarts it for each time step separately, `paper` "
        "restarts it for the whole day, and `off` uses none. By default the method decides.",
    )
    balancing: Balancing | None = Field(
        default=None,
        description="When ADMM adapts its penalties to balance the primal and dual residuals: `on` always, "
        "`late` after 30 rounds of a phase, or `off` never. By default the method decides.",
    )

    @property
    def scheme(self) -> Scheme:
        """Return the method's momentum and balancing, unless the fields of those names override them."""
        usual = _SCHEMES[self.method]
        return Scheme(self.momentum or usual.momentum, self.balancing or usual.balancing)

    def inheriting(self, revised: "Settings") -> "Settings":
        """Return the settings for a revision of a plan that was made with the settings `revised`.

        `uncertainty` and `demand_response` are taken from the earlier plan unless they were set explicitly,
        so that the revision promises what that plan did.
        """
        left_open = {"uncertainty", "demand_response"} - self.model_fields_set
        return self.model_copy(update={name: getattr(revised, name) for name in left_open})

    def tolerance_for(self, largest_flow_mw: float) -> float:
        """Return the tolerance in MW to use when the largest gas flow is `largest_flow_mw`.

        Below 1 MW the default shrinks in proportion, by at most a factor of 100: a flow of 0.2 MW gives
        0.0002 MW. Any other value of `tolerance_mw` is returned unchanged.
        """
        if self.tolerance_mw != Settings.model_fields["tolerance_mw"].default or largest_flow_mw <= 0:
            return self.tolerance_mw
        return self.tolerance_mw * min(1.0, max(largest_flow_mw, 0.01))


def as_billed_then(settings: object) -> object:
    """Add `bill: marginal` to stored settings that have no `bill`.

    Such a run billed all gas at the agreed prices, so the field's default would misdescribe it.
    """
    return {"bill": "marginal", **settings} if isinstance(settings, dict) else settings
