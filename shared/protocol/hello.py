"""How an operator introduces itself before round one."""

from typing import Final, Literal

from pydantic import Field

from shared.case.horizon import Horizon
from shared.protocol.base import ByTurbine, Message

PROTOCOL: Final = 3  # `shared.protocol.adapter` translates to and from the earlier versions.


class Hello(Message):
    """An operator's day, turbines and opening prices, which it sends when a run is opened."""

    horizon: Horizon
    currency: str
    turbines: list[str]
    prices: ByTurbine = Field(description="A rough opening price, money per MWh; it sets the run's scale.")
    protocol: Literal[1, 2, 3] = Field(
        default=1,
        description="The version that the operator speaks in this run. Version 2 adds the fallback, quotes, "
        "the bill and the digest. Version 3 has a message type for each meaning.",
    )
    tariff: ByTurbine | None = Field(default=None, description="The gas operator's posted price.")
    booked_mw: ByTurbine | None = Field(
        default=None, description="The most that the grid may request in the fallback, where gas is booked."
    )
