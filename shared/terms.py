"""What two owners sign: the nominations, their prices, the fallback and the bill; and its digest."""

import hashlib
import json
import math
from dataclasses import dataclass, replace
from datetime import UTC

from pydantic import BaseModel, Field

from shared.horizon import Horizon
from shared.protocol import BillRule, ByTurbine

SHORT_DIGITS = 20  # of the digest's short form: 80 bits, and still quick to read out


class Fallback(BaseModel):
    """The day as it goes without coordination."""

    nominations_mw: ByTurbine = Field(description="What the grid keeps; without a plan, what was granted.")
    tariff: ByTurbine = Field(description="The gas operator's posted price, money per MWh.")
    feasible: bool = Field(description="Both operators have proved a plan for these nominations.")


@dataclass(frozen=True)
class Terms:
    """The coordinator and each operator work these out on their own, and must get the same digest."""

    horizon: Horizon
    currency: str
    nominations_mw: ByTurbine
    prices: ByTurbine
    fallback: Fallback | None
    bill: float = 0.0

    @property
    def gas_bill(self) -> float:
        return priced(self.horizon, (self.prices, self.nominations_mw))

    def billed_by(self, rule: BillRule) -> "Terms":
        """`shared`: the grid keeps the fallback's gas at the tariff, and only changes trade at the prices."""
        if rule == "marginal" or self.fallback is None:
            return replace(self, bill=self.gas_bill)
        kept_mw = self.fallback.nominations_mw
        change_mw = {
            name: [agreed - kept for agreed, kept in zip(series, kept_mw[name], strict=True)]
            for name, series in self.nominations_mw.items()
        }
        bill = priced(self.horizon, (self.fallback.tariff, kept_mw), (self.prices, change_mw))
        return replace(self, bill=bill)

    @property
    def digest(self) -> str:
        """The same whatever the order of the turbines, and whichever zone the horizon is written in."""
        fallback = self.fallback and {
            "nominations_mw": _without_negative_zero(self.fallback.nominations_mw),
            "tariff": _without_negative_zero(self.fallback.tariff),
            "feasible": self.fallback.feasible,
        }
        document = {
            "horizon": {
                "start": self.horizon.start.astimezone(UTC).isoformat(),
                "steps": self.horizon.steps,
                "step_minutes": self.horizon.step_minutes,
            },
            "currency": self.currency,
            "nominations_mw": _without_negative_zero(self.nominations_mw),
            "prices": _without_negative_zero(self.prices),
            "fallback": fallback,
            "bill": self.bill + 0.0,
        }
        return hashlib.sha256(
            json.dumps(document, sort_keys=True, separators=(",", ":")).encode()
        ).hexdigest()


def fallback_terms(horizon: Horizon, currency: str, fallback: Fallback) -> Terms:
    """The fallback as a deal of its own."""
    return Terms(horizon, currency, fallback.nominations_mw, fallback.tariff, fallback).billed_by("marginal")


def priced(horizon: Horizon, *parts: tuple[ByTurbine, ByTurbine]) -> float:
    """The money for pairs of prices and flows. An exact sum is the same in any order, on any machine."""
    return horizon.step_hours * math.fsum(
        price * mw
        for prices, flows_mw in parts
        for name, series in flows_mw.items()
        for price, mw in zip(prices[name], series, strict=True)
    )


def short_form(digest: str) -> str:
    """Such as `3f9c 2b7e 5a1d 4c08 91aa`, for two owners to compare by phone."""
    return " ".join(digest[start : start + 4] for start in range(0, SHORT_DIGITS, 4))


def _without_negative_zero(series: ByTurbine) -> ByTurbine:
    return {name: [value + 0.0 for value in values] for name, values in series.items()}
