"""The terms that both owners confirm: the nominations, their prices, the fallback and the bill."""

from dataclasses import dataclass, replace
from datetime import UTC

from pydantic import BaseModel

from shared.case.horizon import Horizon
from shared.protocol import BillRule, ByTurbine
from shared.terms.bill import Fallback, priced, shared_bill
from shared.terms.digest import digest_of, without_negative_zero


@dataclass(frozen=True)
class Terms:
    """The deal for one day: how much gas is nominated, at which prices, and what the grid pays for it.

    The coordinator and each operator build the terms separately, and must arrive at the same digest. Each
    series has one value for each step of the horizon. Nominations are in MW of fuel, and prices in money per
    MWh. A revision also names the run that it `revises`, and its first step, counted from 1.
    """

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
        """The cost of all nominated gas at the agreed prices."""
        return priced(self.horizon, (self.prices, self.nominations_mw))

    def billed_by(self, rule: BillRule) -> "Terms":
        """Return these terms with the bill that the rule gives.

        Under `shared`, the grid pays the tariff for the gas that it has in the fallback, and only changes
        trade at the agreed prices. Under `marginal`, or without a fallback, all gas costs the agreed prices.
        """
        if rule == "marginal" or self.fallback is None:
            return replace(self, bill=self.gas_bill)
        return replace(self, bill=shared_bill(self.horizon, self.nominations_mw, self.prices, self.fallback))

    @property
    def digest(self) -> str:
        """The SHA-256 of the terms. Neither the order of the turbines nor the time zone affects it.

        Stored results carry their digest, so this document must never change for terms that can exist today.
        """
        horizon, fallback, start = self.horizon, self.fallback, self.horizon.start.astimezone(UTC).isoformat()
        document: dict[str, object] = {
            "horizon": {"start": start, "steps": horizon.steps, "step_minutes": horizon.step_minutes},
            "currency": self.currency,
            "nominations_mw": without_negative_zero(self.nominations_mw),
            "prices": without_negative_zero(self.prices),
            "fallback": None,
            "bill": self.bill + 0.0,
        }
        if fallback:
            kept_mw, tariff = map(without_negative_zero, (fallback.nominations_mw, fallback.tariff))
            document["fallback"] = {
                "nominations_mw": kept_mw,
                "tariff": tariff,
                "feasible": fallback.feasible,
            }
        if self.revises:
            earlier_bill = (fallback and fallback.bill) or 0.0
            document["revises"] = {"id": self.revises, "from_step": self.from_step, "bill": earlier_bill}
        return digest_of(document)


class Revision(BaseModel):
    """What a revision starts from: the earlier plan's public terms, and the first step that may change.

    `revises` is the id of the earlier run, and `from_step` is counted from 1. The horizon, nominations,
    prices and bill cover the whole day.
    """

    revises: str
    from_step: int
    horizon: Horizon
    nominations_mw: ByTurbine
    prices: ByTurbine
    bill: float

    @staticmethod
    def of(run_id: str, terms: Terms, from_step: int) -> "Revision":
        """Return a revision, from `from_step` on, of the run with this id and these terms."""
        return Revision.model_validate(vars(terms) | {"revises": run_id, "from_step": from_step})

    @property
    def steps_before(self) -> int:
        """The number of steps at the start of the day that stay as they were."""
        return self.from_step - 1

    def rest(self, series: ByTurbine) -> ByTurbine:
        """Slice whole-day series to the steps that are negotiated again."""
        return {name: values[self.steps_before :] for name, values in series.items()}

    def fallback(self, feasible: bool) -> Fallback:
        """Return the earlier plan's terms as the revision's fallback, with their prices as the tariff."""
        return Fallback(
            nominations_mw=self.nominations_mw, tariff=self.prices, feasible=feasible, bill=self.bill
        )

    def whole_day(self, rest: Terms) -> Terms:
        """Join the unchanged earlier steps and the renegotiated `rest` into terms for the whole day."""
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
    """Return the terms that the owners confirm: those of the whole day, with the bill that `rule` gives."""
    return (revision.whole_day(negotiated) if revision else negotiated).billed_by(rule)


def fallback_terms(
    horizon: Horizon, currency: str, fallback: Fallback, revision: Revision | None = None
) -> Terms:
    """Return the terms under which both operators simply follow the fallback."""
    kept = Terms(horizon, currency, fallback.nominations_mw, fallback.tariff, fallback)
    return to_sign(kept, "shared", revision)
