"""The gas operator's quotes as planes under its cost. Both operators keep them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from shared.basics.arrays import Flags, Floats
from shared.protocol import Quote, by_turbine, to_array

_LEAST_AVERAGED_MW = 1e-3  # so that an average price can state a cost where no gas is delivered


@dataclass(frozen=True)
class Plane:
    """One for each step, or one for the whole day. In the model's money, and over running no turbine."""

    at_mw: Floats  # [turbines, steps]
    slopes: Floats
    costs: Floats  # by step, or one number
    valuation: int = 0  # of the tanks' contents; only planes of one valuation may be added over steps

    @staticmethod
    def of(quote: Quote, turbines: Sequence[str], steps: int, price_scale: float) -> "Plane":
        at_mw, prices = (to_array(table, turbines, steps) for table in (quote.nominations_mw, quote.prices))
        averages = np.array(quote.average_prices) / price_scale
        return Plane(
            at_mw, prices / price_scale, averages * _averaged_mw(at_mw, len(averages)), quote.valuation
        )

    def quote(self, turbines: Sequence[str], price_scale: float) -> Quote:
        return Quote(
            valuation=self.valuation,
            nominations_mw=by_turbine(self.at_mw, turbines),
            prices=by_turbine(price_scale * self.slopes, turbines),
            average_prices=(price_scale * self.costs / _averaged_mw(self.at_mw, len(self.costs))).tolist(),
        )

    def room(self) -> Floats:
        """The plane is `slopes * nominations - room`."""
        return _summed(self.slopes * self.at_mw, len(self.costs)) - self.costs

    def heights(self, nominations_mw: Floats) -> Floats:
        return self.costs + _summed(self.slopes * (nominations_mw - self.at_mw), len(self.costs))


@dataclass
class GasCost:
    """The highest of all planes so far. Where the gas network is convex, the true cost is no lower."""

    by_step: list[Plane] = field(default_factory=list)
    by_day: list[Plane] = field(default_factory=list)
    limits: list[tuple[Plane, Flags]] = field(default_factory=list)  # and the parts in which it is one

    def add(self, planes: Sequence[Plane], least_mw: Floats | None) -> None:
        """A plane that falls short of a trial's least gas is so steep that it stands for a limit."""
        for plane in planes:
            (self.by_step if len(plane.costs) == plane.at_mw.shape[1] else self.by_day).append(plane)
            if (
                least_mw is not None
                and not plane.valuation
                and (short := _summed(plane.at_mw < least_mw, len(plane.costs)) > 0).any()
            ):
                self.limits.append((plane, short))

    def valuations(self) -> list[list[Plane]]:
        numbers = dict.fromkeys(plane.valuation for plane in self.by_step)
        return [
            _lowered([plane for plane in self.by_step if plane.valuation == number]) for number in numbers
        ]

    def days(self) -> list[Plane]:
        return _lowered(self.by_day)

    def at(self, nominations_mw: Floats) -> float:
        groups = [*self.valuations(), *([plane] for plane in self.days())]
        return max(
            float(np.max([p.heights(nominations_mw) for p in group], axis=0).sum()) for group in groups
        )


def _lowered(planes: Sequence[Plane]) -> list[Plane]:
    """Where the cost is not convex, a plane can pass above another's point. It then goes down to it."""
    above = [
        np.max([plane.heights(other.at_mw) - other.costs for other in planes], axis=0) for plane in planes
    ]
    return [replace(plane, costs=plane.costs - by) for plane, by in zip(planes, above, strict=True)]


def _summed(values: Floats | Flags, parts: int) -> Floats:
    return np.asarray(values.sum(axis=0) if parts > 1 else [values.sum()], dtype=float)


def _averaged_mw(at_mw: Floats, parts: int) -> Floats:
    return np.maximum(_summed(at_mw, parts), _LEAST_AVERAGED_MW)
