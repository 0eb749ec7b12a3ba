"""The gas operator's quotes. Each states a point of its cost function and the slope there: a Benders cut."""

from typing import Annotated, Literal

from pydantic import Field

from shared.protocol.base import ByTurbine, Message

MOST_QUOTES = 16  # in one message


class _PricedGas(Message):
    nominations_mw: ByTurbine = Field(description="The gas that is quoted.")
    prices: ByTurbine = Field(description="Marginal prices there, money per MWh; very high at a limit.")


class StepQuote(_PricedGas):
    """A quote that states the cost of each step apart, which gives one Benders cut for each step."""

    kind: Literal["steps"] = "steps"
    average_prices: list[float] = Field(
        description="For each step: the cost above that of running no turbine, per MWh of the quoted gas."
    )
    valuation: int = Field(
        default=0,
        ge=0,
        description="Numbers the price that was put on stored gas to separate the steps. "
        "The costs of two steps may be added only if they have the same number.",
    )


class DayQuote(_PricedGas):
    """A quote for a day whose steps are coupled, for example by a tank. It gives one Benders cut."""

    kind: Literal["day"] = "day"
    average_price: float = Field(
        description="The day's cost above that of running no turbine, per MWh of the quoted gas."
    )


GasQuote = Annotated[StepQuote | DayQuote, Field(discriminator="kind")]
