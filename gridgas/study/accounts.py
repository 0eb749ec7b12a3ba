"""What each operator pays under a plan, and what each gains from coordination."""

from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel, Field

from gridgas.results import Result
from shared.basics.arrays import Floats
from shared.basics.errors import GridGasError
from shared.protocol import RunStatus


class Costs(BaseModel):
    """The costs of one plan. Each operator's is its worst-case cost unless a field says otherwise."""

    grid: float = Field(description="The grid operator's cost, without the gas bill.")
    gas: float = Field(description="The gas operator's cost, without the gas bill.")
    forecast: float = Field(description="The cost of both operators together on the forecast day.")
    gas_bill: float = Field(description="The value of the nominations at the plan's own prices.")
    gate_bill: float = Field(description="The value of the same nominations at the city-gate price.")
    nominated_mwh: float
    bill: float | None = Field(
        default=None, description="The bill under the run's billing rule; if null, it equals `gas_bill`."
    )

    @property
    def paid(self) -> float:
        return self.gas_bill if self.bill is None else self.bill

    @property
    def total(self) -> float:
        return self.grid + self.gas


class Run(BaseModel):
    """How one attempt to plan a day ended."""

    status: RunStatus
    reason: str = Field(default="", description="Why there is no plan, or what `verify` found.")
    rounds: int | None = None
    costs: Costs | None = None
    verified: bool | None = Field(default=None, description="Null if there was no plan to verify.")

    @property
    def total_cost(self) -> float | None:
        return self.costs.total if self.costs else None

    @property
    def is_sound(self) -> bool:
        """Return whether the run ended with an agreed plan that `verify` accepted."""
        return self.status == "agreed" and self.verified is True

    @property
    def is_conclusive(self) -> bool:
        """Return whether the run gave a definite answer: a verified plan, or that the day is infeasible."""
        return self.is_sound or self.status == "infeasible"

    @property
    def outcome(self) -> str:
        return "violated" if self.verified is False else self.status


@dataclass(frozen=True)
class Gains:
    """What the coordinated plan saves against the fallback.

    Under each way of billing, the grid's gain and the gas operator's gain add up to `total`.
    """

    total: float
    grid: float
    gas: float
    grid_at_gate_price: float  # if the coordinated nominations were billed at the city-gate price
    gas_at_gate_price: float
    forecast: float
    grid_at_agreed_prices: float  # if all of them were billed at the agreed prices
    gas_at_agreed_prices: float


def costs_of(result: Result, gate_prices: Floats) -> Costs | None:
    """Return the costs of the result's plan, or None if it holds no plan."""
    if not (result.grid and result.gas):
        return None
    horizon = result.grid.horizon
    flow_mw = np.reshape(list(result.agreement.nominations_mw.values()), (-1, horizon.steps)).sum(axis=0)
    return Costs(
        grid=result.grid.worst_case_cost,
        gas=result.gas.worst_case_cost,
        forecast=result.grid.forecast_cost + result.gas.forecast_cost,
        gas_bill=result.grid.gas_bill,
        gate_bill=horizon.step_hours * float(gate_prices @ flow_mw),
        nominated_mwh=horizon.step_hours * float(flow_mw.sum()),
        bill=result.grid.bill,
    )


def gains(together: Run, apart: Run) -> Gains | None:
    """Return the gains of the coordinated run over the fallback; None unless both plans are verified."""
    coordinated, baseline = together.costs, apart.costs
    if not (coordinated and baseline and together.is_sound and apart.is_sound):
        return None
    total = baseline.total - coordinated.total
    grid, grid_at_agreed_prices, grid_at_gate_price = (
        baseline.grid + baseline.paid - coordinated.grid - bill
        for bill in (coordinated.paid, coordinated.gas_bill, coordinated.gate_bill)
    )
    return Gains(
        total=total,
        grid=grid,
        gas=total - grid,
        grid_at_gate_price=grid_at_gate_price,
        gas_at_gate_price=total - grid_at_gate_price,
        forecast=baseline.forecast - coordinated.forecast,
        grid_at_agreed_prices=grid_at_agreed_prices,
        gas_at_agreed_prices=total - grid_at_agreed_prices,
    )


def reason_of(result: Result) -> str:
    """Return, on one line, why the result has no plan; an empty string if it has one."""
    findings = [finding.message for found in result.findings.values() for finding in found]
    return ": ".join(filter(None, [result.agreement.message, "; ".join(findings[:3])]))


def described(error: Exception) -> str:
    """Return an error's message on one line, prefixed with its type unless it is a gridgas error."""
    text = "; ".join(str(error).splitlines())
    return text if isinstance(error, GridGasError) else f"{type(error).__name__}: {text}"
