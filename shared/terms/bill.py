"""The arithmetic of the bill, and the fallback from which the bill starts."""

import math

from pydantic import BaseModel, Field

from shared.basics.fields import optional
from shared.case.horizon import Horizon
from shared.protocol import ByTurbine


class Fallback(BaseModel):
    """The public terms of the plan without coordination. In a revision, the terms of the earlier plan."""

    nominations_mw: ByTurbine = Field(
        description="The gas that the grid keeps in the fallback, in MW of fuel. "
        "If the grid has no fallback plan, the gas that it was granted."
    )
    tariff: ByTurbine = Field(description="The gas operator's posted price, in money per MWh.")
    feasible: bool = Field(description="Both operators have proved a plan for these nominations.")
    bill: float | None = optional(
        "Only in a revision: the bill of the earlier plan. `tariff` then holds that plan's prices."
    )


def shared_bill(horizon: Horizon, nominations_mw: ByTurbine, prices: ByTurbine, fallback: Fallback) -> float:
    """Return the fallback's bill, plus the change from the fallback's nominations at the agreed prices.

    Suppose that the grid keeps 2 MW at a tariff of 20 in the fallback, and the operators agree on 3 MW at
    a price of 30. One hour then costs 2 * 20 + (3 - 2) * 30 = 70.
    """
    kept_mw = fallback.nominations_mw
    change_mw = {
        name: [agreed - kept for agreed, kept in zip(series, kept_mw[name], strict=True)]
        for name, series in nominations_mw.items()
    }
    if fallback.bill is not None:
        return fallback.bill + priced(horizon, (prices, change_mw))
    return priced(horizon, (fallback.tariff, kept_mw), (prices, change_mw))


def priced(horizon: Horizon, *parts: tuple[ByTurbine, ByTurbine]) -> float:
    """Return the total cost of some gas. Each part is a pair: prices per MWh, and flows in MW.

    The sum is rounded only once, so all three services get the same bits, whatever the order of the turbines.
    """
    return horizon.step_hours * math.fsum(
        price * mw
        for prices, flows_mw in parts
        for name, series in flows_mw.items()
        for price, mw in zip(prices[name], series, strict=True)
    )
