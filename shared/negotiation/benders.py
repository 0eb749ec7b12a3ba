"""Benders cuts under the gas operator's cost, which both operators make from the same quotes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from shared.basics.arrays import Flags, Floats
from shared.protocol import by_turbine, to_array
from shared.protocol.quotes import DayQuote, GasQuote, StepQuote

# A quote states a cost as an average price, which is the cost divided by the gas. The divisor is at least
# this much, so that a cost can be stated even where no gas is delivered.
_LEAST_AVERAGED_MW = 1e-3


@dataclass(frozen=True)
class BendersCut:
    """The bound `cost >= costs + slopes * (nominations - at_mw)`, for each step apart or for the whole day.

    The cost is the gas operator's, above that of running no turbine, in the model's money.
    """

    at_mw: Floats  # By turbine and step, as are the slopes.
    slopes: Floats
    costs: Floats  # One for each step, or one for the day.
    valuation: int = 0  # Cuts of different steps add up only if they put the same value on stored gas.

    @classmethod
    def from_quote(cls, quote: GasQuote, turbines: Sequence[str], steps: int, price_scale: float) -> Self:
        at_mw, prices = (to_array(table, turbines, steps) for table in (quote.nominations_mw, quote.prices))
        averages, valuation = (
            (quote.average_prices, quote.valuation)
            if isinstance(quote, StepQuote)
            else ([quote.average_price], 0)
        )
        costs = np.array(averages) / price_scale * _averaged_mw(at_mw, len(averages))
        return cls(at_mw, prices / price_scale, costs, valuation)

    def as_quote(self, turbines: Sequence[str], price_scale: float) -> GasQuote:
        mw, prices = by_turbine(self.at_mw, turbines), by_turbine(price_scale * self.slopes, turbines)
        averages = (price_scale * self.costs / _averaged_mw(self.at_mw, len(self.costs))).tolist()
        if self.is_by_step:
            return StepQuote(
                nominations_mw=mw, prices=prices, average_prices=averages, valuation=self.valuation
            )
        return DayQuote(nominations_mw=mw, prices=prices, average_price=averages[0])

    @property
    def is_by_step(self) -> bool:
        return bool(len(self.costs) == self.at_mw.shape[1])

    def room(self) -> Floats:
        """Return the right-hand side of the cut written as `slopes * nominations - cost <= room`."""
        return _summed(self.slopes * self.at_mw, len(self.costs)) - self.costs

    def heights(self, nominations_mw: Floats) -> Floats:
        """Return the cut's lower bound on the cost of these nominations."""
        return self.costs + _summed(self.slopes * (nominations_mw - self.at_mw), len(self.costs))


@dataclass
class GasCost:
    """The maximum of all cuts so far. If the gas network is convex, it is a lower bound on the true cost."""

    by_step: list[BendersCut] = field(default_factory=list)
    by_day: list[BendersCut] = field(default_factory=list)
    # Each feasibility cut comes with a mask of the steps in which it applies.
    limits: list[tuple[BendersCut, Flags]] = field(default_factory=list)

    def add(self, planes: Sequence[BendersCut], least_mw: Floats | None) -> None:
        """Add the cuts of one reply.

        In steps where a cut quotes less gas than the trial's `least_mw`, it also becomes a feasibility cut.
        That holds only for cuts of the first valuation and for cuts of the whole day.
        """
        for cut in planes:
            (self.by_step if cut.is_by_step else self.by_day).append(cut)
            if (
                least_mw is not None
                and not cut.valuation
                and (short := _summed(cut.at_mw < least_mw, len(cut.costs)) > 0).any()
            ):
                self.limits.append((cut, short))

    def valuations(self) -> list[list[BendersCut]]:
        """Return the cuts by step, grouped by the value that they put on stored gas."""
        numbers = dict.fromkeys(cut.valuation for cut in self.by_step)
        return [_lowered([cut for cut in self.by_step if cut.valuation == number]) for number in numbers]

    def days(self) -> list[BendersCut]:
        return _lowered(self.by_day)

    def at(self, nominations_mw: Floats) -> float:
        """Return the highest bound that the cuts give for the day's cost of these nominations."""
        groups = [*self.valuations(), *([cut] for cut in self.days())]
        return max(
            float(np.max([cut.heights(nominations_mw) for cut in group], axis=0).sum()) for group in groups
        )


def _lowered(cuts: Sequence[BendersCut]) -> list[BendersCut]:
    """Lower each cut until it lies above no quoted cost. That is needed only if the cost is not convex."""
    above = [np.max([cut.heights(other.at_mw) - other.costs for other in cuts], axis=0) for cut in cuts]
    return [replace(cut, costs=cut.costs - by) for cut, by in zip(cuts, above, strict=True)]


def _summed(values: Floats | Flags, parts: int) -> Floats:
    return np.asarray(values.sum(axis=0) if parts > 1 else [values.sum()], dtype=float)


def _averaged_mw(at_mw: Floats, parts: int) -> Floats:
    return np.maximum(_summed(at_mw, parts), _LEAST_AVERAGED_MW)
