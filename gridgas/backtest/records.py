"""The job that a worker receives for one day, and the record of its outcome."""

import datetime as dt
from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel, Field

from gas_operator.case import GasCase
from grid_operator.case import GridCase
from gridgas.study.accounts import Gains, Run, gains
from shared.protocol import Settings

FORMAT = 1


class BacktestSwitches(BaseModel):
    """The options that, together with the case, determine a day's outcome."""

    settings: Settings
    samples: int = Field(
        description="The number of random days on which the agreed plan is verified, besides the vertices."
    )


class Inputs(BaseModel):
    """The fingerprints of a day's cases, its length, and a summary of its buying prices."""

    fingerprints: tuple[str, str] = Field(
        description="The fingerprints of the grid's and the gas operator's case for that day."
    )
    hours: float
    buy_price_min: float
    buy_price_mean: float
    buy_price_max: float


class BacktestDay(BaseModel):
    """The stored outcome of one day, with and without coordination."""

    format: Literal[1] = 1
    date: dt.date
    switches: BacktestSwitches
    inputs: Inputs | None = Field(default=None, description="Null if the case could not be read that day.")
    coordinated: Run
    baseline: Run | None = Field(
        default=None, description="The run without coordination; null if it was not tried."
    )
    baseline_is_fallback: bool = Field(
        default=False,
        description="False for a day stored by an earlier release, whose baseline curtailed all turbines "
        "alike and whose bill is at the agreed prices.",
    )
    seconds: float | None = None

    @property
    def is_final(self) -> bool:
        """Return whether both runs gave a definite answer, so that planning the day again is pointless."""
        return self.coordinated.is_conclusive and self.baseline is not None and self.baseline.is_conclusive

    @property
    def gains(self) -> Gains | None:
        return gains(self.coordinated, self.baseline) if self.baseline else None


@dataclass(frozen=True)
class Job:
    """One day's work. Both cases have every series written out, so that a worker needs no files."""

    date: dt.date
    grid: GridCase
    gas: GasCase
    switches: BacktestSwitches

    def inputs(self) -> Inputs:
        horizon, prices = self.grid.horizon, self.grid.series(self.grid.exchange.buy_price)
        return Inputs(
            fingerprints=(self.grid.fingerprint(), self.gas.fingerprint()),
            hours=horizon.steps * horizon.step_hours,
            buy_price_min=float(prices.min()),
            buy_price_mean=float(prices.mean()),
            buy_price_max=float(prices.max()),
        )

    def failed(self, reason: str) -> BacktestDay:
        run = Run(status="failed", reason=reason)
        return BacktestDay(date=self.date, switches=self.switches, inputs=self.inputs(), coordinated=run)
