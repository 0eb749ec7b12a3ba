"""The table of a back-test's days, and their totals."""

import statistics
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields

from gridgas.backtest.records import BacktestDay
from gridgas.study.accounts import Gains, Run
from shared.results.tables import Cell, TidyTable

HALF_A_CENT = 0.005
EARLIER_BASELINE = (
    "Their baseline curtailed all turbines alike, which overstates the saving, and their gas was billed at "
    "the agreed prices. Delete their files under days/ to plan them again."
)
_GAINS = {
    "total": "saving",
    "grid": "grid_gain",
    "gas": "gas_gain",
    "grid_at_gate_price": "grid_gain_at_gate_price",
    "gas_at_gate_price": "gas_gain_at_gate_price",
    "forecast": "forecast_saving",
}
_COSTS = {
    "total": "cost",
    "grid": "grid_cost",
    "gas": "gas_cost",
    "forecast": "forecast_cost",
    "gas_bill": "gas_bill",
}


@dataclass(frozen=True)
class Summary:
    """The totals of a back-test.

    Money is summed over the compared days, which are those on which both plans exist and are verified.
    """

    days: int
    agreed: int
    verified: int
    compared: int
    baseline_infeasible: int  # days with a coordinated plan and no uncoordinated one
    coordinated_cost: float
    baseline_cost: float
    gains: Gains
    median_rounds: float | None
    most_rounds: int | None
    days_with_a_loss: int  # days on which either operator loses money
    days_without_fallback: int  # stored by an earlier release, whose baseline is not the fallback

    @property
    def saving_percent(self) -> float | None:
        return 100 * self.gains.total / self.baseline_cost if self.baseline_cost > 0 else None


def summarise(days: Sequence[BacktestDay]) -> Summary:
    agreed = [day for day in days if day.coordinated.status == "agreed"]
    daily_gains = [asdict(day.gains) for day in days if day.gains]
    gains = Gains(**{f.name: sum((day[f.name] for day in daily_gains), 0.0) for f in fields(Gains)})
    cost = sum((day.coordinated.costs.total for day in days if day.gains and day.coordinated.costs), 0.0)
    rounds = [day.coordinated.rounds or 0 for day in agreed]
    return Summary(
        days=len(days),
        agreed=len(agreed),
        verified=sum(day.coordinated.is_sound for day in days),
        compared=len(daily_gains),
        baseline_infeasible=sum(needs_coordination(day) for day in days),
        coordinated_cost=cost,
        baseline_cost=cost + gains.total,
        gains=gains,
        median_rounds=statistics.median(rounds) if rounds else None,
        most_rounds=max(rounds, default=None),
        days_with_a_loss=sum(min(day["grid"], day["gas"]) < -HALF_A_CENT for day in daily_gains),
        days_without_fallback=sum(day.baseline is not None and not day.baseline_is_fallback for day in days),
    )


def needs_coordination(day: BacktestDay) -> bool:
    """Return whether the day has a verified plan with coordination, but is infeasible without it."""
    return day.coordinated.is_sound and day.baseline is not None and day.baseline.status == "infeasible"


def day_table(days: Sequence[BacktestDay], currency: str) -> TidyTable:
    prices = [f"buy_price_{name}" for name in ("min", "mean", "max")]
    plan = ["status", "verified", *(f"{name}_{currency}" for name in _COSTS.values()), "nominated_mwh"]
    header = ["date", "hours", *plan, "rounds", *(f"baseline_{name}" for name in plan)]
    header += [f"{name}_{currency}" for name in _GAINS.values()]
    header += [*(f"{name}_{currency}_per_mwh" for name in prices), "seconds", "reason", "baseline_reason"]
    header += [f"bill_{currency}", "baseline_is_fallback"]
    rows: list[list[Cell]] = [
        [
            day.date.isoformat(),
            day.inputs.hours if day.inputs else None,
            *_plan_cells(day.coordinated),
            day.coordinated.rounds,
            *(_plan_cells(day.baseline) if day.baseline else [None] * len(plan)),
            *(getattr(day.gains, name, None) for name in _GAINS),
            *(getattr(day.inputs, name, None) for name in prices),
            None if day.seconds is None else round(day.seconds, 2),
            day.coordinated.reason,
            day.baseline.reason if day.baseline else None,
            getattr(day.coordinated.costs, "paid", None),
            int(day.baseline_is_fallback),
        ]
        for day in days
    ]
    return TidyTable(header, rows, keys=1)


def _plan_cells(run: Run) -> list[Cell]:
    verified = None if run.verified is None else str(run.verified).lower()
    return [run.status, verified, *(getattr(run.costs, name, None) for name in (*_COSTS, "nominated_mwh"))]
