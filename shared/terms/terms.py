"""What two owners sign: the nominations, their prices, the fallback and the bill; and its digest."""

import hashlib
import json
import math
from dataclasses import dataclass, replace
from datetime import UTC

from pydantic import BaseModel, Field

from shared.basics.fields import optional
from shared.case.horizon import Horizon
from shared.protocol import BillRule, ByTurbine

SHORT_DIGITS = 20  # of the digest's short form: 80 bits, and still quick to read out


class Fallback(BaseModel):
    """The day as it goes without coordination; in a revision, as it goes under the revised plan."""

    nominations_mw: ByTurbine = Field(description="What the grid keeps; without a plan, what was granted.")
    tariff: ByTurbine = Field(description="The gas operator's posted price, money per MWh.")
    feasible: bool = Field(description="Both operators have proved a plan for these nominations.")
    bill: float | None = optional(
        "In a revision: that of the revised plan, whose prices stand in for the tariff."
    )


@dataclass(frozen=True)
class Terms:
    """The coordinator and each operator work these out on their own, and must get the same digest."""

    horizon: Horizon
    currency: str
    nominations_mw: ByTurbine
    prices: ByTurbine
    fallback: Fallback | None
    bill: float = 0.0
    revises: str | None = None
    from_step: int | None = None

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
        if self.fallback.bill is not None:
            return replace(self, bill=self.fallback.bill + priced(self.horizon, (self.prices, change_mw)))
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
        document: dict[str, object] = {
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
        if self.revises:
            earlier_bill = (self.fallback and self.fallback.bill) or 0.0
            document["revises"] = {"id": self.revises, "from_step": self.from_step, "bill": earlier_bill}
        return hashlib.sha256(
            json.dumps(document, sort_keys=True, separators=(",", ":")).encode()
        ).hexdigest()


class Revision(BaseModel):
    """The whole day's public terms of the plan that a run revises, and the first step that may change."""

    revises: str
    from_step: int
    horizon: Horizon
    nominations_mw: ByTurbine
    prices: ByTurbine
    bill: float

    @staticmethod
    def of(run_id: str, terms: Terms, from_step: int) -> "Revision":
        return Revision(
            revises=run_id,
            from_step=from_step,
            horizon=terms.horizon,
            nominations_mw=terms.nominations_mw,
            prices=terms.prices,
            bill=terms.bill,
        )

    @property
    def steps_before(self) -> int:
        return self.from_step - 1

    def rest(self, series: ByTurbine) -> ByTurbine:
        """The steps that are negotiated again."""
        return {name: values[self.steps_before :] for name, values in series.items()}

    def fallback(self, feasible: bool) -> Fallback:
        return Fallback(
            nominations_mw=self.nominations_mw, tariff=self.prices, feasible=feasible, bill=self.bill
        )

    def whole_day(self, rest: Terms) -> Terms:
        """With the earlier steps as they were."""
        before = self.steps_before
        return replace(
            rest,
            horizon=self.horizon,
            nominations_mw={k: self.nominations_mw[k][:before] + mw for k, mw in rest.nominations_mw.items()},
            prices={k: self.prices[k][:before] + prices for k, prices in rest.prices.items()},
            fallback=self.fallback(bool(rest.fallback and rest.fallback.feasible)),
            revises=self.revises,
            from_step=self.from_step,
        )


def to_sign(negotiated: Terms, rule: BillRule, revision: Revision | None) -> Terms:
    """The terms of the whole day, with their bill."""
    return (revision.whole_day(negotiated) if revision else negotiated).billed_by(rule)


def fallback_terms(
    horizon: Horizon, currency: str, fallback: Fallback, revision: Revision | None = None
) -> Terms:
    """The fallback as a deal of its own."""
    kept = Terms(horizon, currency, fallback.nominations_mw, fallback.tariff, fallback)
    return to_sign(kept, "shared", revision)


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
