"""What `verify` reports about one operator's plan."""

from typing import Literal

from pydantic import BaseModel, Field

from shared.protocol import Role

Where = Literal["plan", "forecast", "worst", "vertices", "days", "fallback"]


class Violation(BaseModel):
    """One limit or rule that a plan violates at one place."""

    where: Where = Field(
        description="Where it was found: in the plan itself, a published scenario, a vertex, "
        "a sampled day or the fallback."
    )
    limit: str = Field(description="The limit or rule, such as `voltage_min` or `tank_level`.")
    place: str = Field(description="The place or device, such as `bus 18`.")
    steps: list[int] = Field(
        description="The steps affected, counted from 1; empty if it concerns the whole day."
    )
    excess: float = Field(description="The largest amount by which it is violated, in `unit`.")
    unit: str
    message: str


class Spread(BaseModel):
    """The distribution of a cost over the sampled days."""

    min: float
    p5: float
    median: float
    mean: float
    p95: float
    max: float


class Sample(BaseModel):
    """The results of running the plan on random days."""

    days: int
    seed: int
    scale: float
    promised: bool = Field(
        description="True if the days lie inside the uncertainty set that the plan was made for."
    )
    failed_days: int = Field(description="The number of days on which no dispatch kept every limit.")
    days_over_promise: int = Field(
        description="The number of days that cost more than the promised worst case."
    )
    spread: Spread | None = Field(
        description="The distribution of the days' costs; null if no days were drawn."
    )
    violations: list[Violation]
    costs: list[float] = Field(
        description="Each day's cost. For a failed day, it is the cost of the least violating dispatch."
    )
    failed: list[bool]
    shed_mwh: list[float]


class AcFigures(BaseModel):
    """A published scenario of a LinDistFlow plan, run through the AC power flow.

    These figures are for information. They do not affect whether the plan holds.
    """

    converged: bool = Field(
        description="False if some step has no AC solution; its LinDistFlow values are used instead."
    )
    voltage_min_pu: float
    voltage_max_pu: float
    losses_mwh: float
    import_error_mw: float = Field(
        description="The largest amount by which the AC import exceeds the planned import."
    )
    violations: list[Violation] = Field(
        default=[], description="The limits that the scenario's set points would violate under AC."
    )


class Verdict(BaseModel):
    """Whether one operator's plan holds, and the evidence."""

    format: Literal[1] = 1
    role: Role
    physics: Literal["ac", "lindistflow", "hydraulics"]
    currency: str
    holds: bool = Field(
        description="True if the plan violates no rule and no limit, and costs no more than promised."
    )
    violations: list[Violation]
    promised_cost: float
    cost_tolerance: float = Field(
        default=0.0, description="The tolerance on costs: the value of the power tolerance over the day."
    )
    worst_cost: float | None = Field(
        default=None, description="The worst-case cost that `verify` computes; null if nothing was replayed."
    )
    forecast_cost: float | None = None
    vertices: int = Field(default=0, description="The number of vertices tried, summed over the steps.")
    every_vertex: bool = Field(
        default=False,
        description="True if every vertex was tried; false if some step had so many that a sample was drawn.",
    )
    sample: Sample
    ac: dict[str, AcFigures] | None = Field(
        default=None, description="The AC figures of each published scenario; only for `lindistflow` plans."
    )
    from_step: int | None = Field(
        default=None,
        description="The first revised step, if the plan is a revision. Earlier steps are not replayed; "
        "their cost is taken from the plan.",
    )
    whole_chain: bool = Field(
        default=True,
        description="False if some earlier revision, or its readings, could not be followed; see `notes`.",
    )
    notes: list[str] = Field(
        default=[], description="What could not be checked in the earlier steps of a revision, and why."
    )
    fallback: "Verdict | None" = Field(
        default=None, description="The verdict on the fallback plan; null if the result holds none."
    )
