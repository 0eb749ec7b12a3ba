"""What `verify` reports about one operator's plan."""

from typing import Literal

from pydantic import BaseModel, Field

from shared.protocol import Role

Where = Literal["plan", "forecast", "worst", "vertices", "days", "fallback"]


class Violation(BaseModel):
    """One limit or rule that a plan violates at one place."""

    where: Where = Field(
        description="The plan itself, a published scenario, a vertex, a sampled day or the fallback."
    )
    limit: str = Field(description="Such as `voltage_min` or `tank_level`.")
    place: str = Field(description="Such as `bus 18`.")
    steps: list[int] = Field(description="Counted from 1; empty if it concerns the whole day.")
    excess: float = Field(description="The largest miss, in `unit`.")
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
    """The random days."""

    days: int
    seed: int
    scale: float
    promised: bool = Field(description="The days lie inside the set that the plan was made for.")
    failed_days: int = Field(description="Days on which no dispatch kept every limit.")
    days_over_promise: int = Field(description="Days that cost more than the promised worst case.")
    spread: Spread | None = Field(description="Of the days' costs; null with no days.")
    violations: list[Violation]
    costs: list[float] = Field(description="A day that failed costs what its closest dispatch costs.")
    failed: list[bool]
    shed_mwh: list[float]


class AcFigures(BaseModel):
    """A published scenario of a LinDistFlow plan under AC. Information, not part of the promise."""

    converged: bool = Field(description="False: some step has no AC solution and counts as LinDistFlow's.")
    voltage_min_pu: float
    voltage_max_pu: float
    losses_mwh: float
    import_error_mw: float = Field(description="Most by which the true import exceeds the planned one.")
    violations: list[Violation] = Field(
        default=[], description="The limits that its set points would violate."
    )


class Verdict(BaseModel):
    """Whether one operator's plan holds, and the evidence."""

    format: Literal[1] = 1
    role: Role
    physics: Literal["ac", "lindistflow", "hydraulics"]
    currency: str
    holds: bool = Field(
        description="The plan violates no rule and no limit, and costs no more than promised."
    )
    violations: list[Violation]
    promised_cost: float
    cost_tolerance: float = Field(
        default=0.0, description="What the tolerance on power is worth over the day."
    )
    worst_cost: float | None = Field(
        default=None, description="As `verify` computes it; null if nothing was replayed."
    )
    forecast_cost: float | None = None
    vertices: int = Field(default=0, description="Tried, over all steps.")
    every_vertex: bool = Field(default=False, description="False: too many to list, so some were drawn.")
    sample: Sample
    ac: dict[str, AcFigures] | None = Field(default=None, description="By scenario; only for `lindistflow`.")
    from_step: int | None = Field(
        default=None,
        description="Of a revision: the steps before it are not replayed, and cost what it states.",
    )
    fallback: "Verdict | None" = Field(default=None, description="Null if the result holds no such plan.")
