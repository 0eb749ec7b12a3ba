"""What trading with the main grid costs (1-2)."""

import math
from collections.abc import Sequence

import numpy as np

from grid_operator.case import GridCase
from shared.arrays import Floats, Ints
from shared.robust.builder import Expression, ModelBuilder


class Tariff:
    """Prices by step, in units of the price scale."""

    def __init__(self, case: GridCase, price_scale: float) -> None:
        self.buy = case.series(case.exchange.buy_price) / price_scale
        self.sell = case.series(case.exchange.sell_price) / price_scale
        self.lost_load = (case.value_of_lost_load or 0.0) / price_scale
        self.concave = self.sell > self.buy
        # Elsewhere both lines lead to the same dispatch, so the line picked day-ahead need not be paid.
        self.binds_to_line = self.concave & (self.buy * self.sell < 0)
        self.pays_for_losses = np.maximum(self.buy, self.sell) > 0
        self.earns_on_losses = np.minimum(self.buy, self.sell) < 0

    def cost(self, steps: Ints, exchange_mw: Floats, sells: Floats) -> Floats:
        selling = np.where(self.binds_to_line[steps], sells > 0.5, exchange_mw < 0)
        return np.asarray(np.where(selling, self.sell[steps], self.buy[steps]) * exchange_mw)


def add_exchange_cost(
    builder: ModelBuilder,
    tariff: Tariff,
    lossless_mw: Sequence[Expression],
    shed_mw: Sequence[Expression],
    reach_mw: tuple[Floats, Floats],
    fixed_losses_mw: float | None,
) -> None:
    """The cost is the higher of two lines; where selling pays more than buying costs, the lower.

    `reach_mw` is the most that can be imported and exported. Under AC flow, tangents hold `losses_above`
    at or above the true losses and `losses_below` at or below them; each price meets the one safe for it.
    """
    sells = builder.plan("sells", 1, upper=(tariff.concave & (reach_mw[1] > 0))[None], integer=True)[0]
    if fixed_losses_mw is None:
        most_mw = reach_mw[0] + reach_mw[1].max()
        above = builder.dispatch(
            "losses_above", 1, upper=np.where(tariff.pays_for_losses, math.inf, 0.0)[None]
        )[0]
        below = builder.dispatch(
            "losses_below",
            1,
            np.where(tariff.earns_on_losses, -math.inf, 0.0)[None],
            (most_mw * tariff.earns_on_losses)[None],
        )[0]
    else:
        above = below = np.full(builder.steps, fixed_losses_mw, dtype=object)
    for t in range(builder.steps):
        spread = max(0.0, tariff.sell[t] - tariff.buy[t])
        lines = [(tariff.buy[t], spread * reach_mw[1][t] * sells[t])]
        if tariff.sell[t] != tariff.buy[t]:
            lines.append((tariff.sell[t], spread * reach_mw[0][t] * (1 - sells[t])))
        for price, lifted in lines:
            exchange = lossless_mw[t] + (above[t] if price > 0 else below[t])
            builder.require(builder.step_cost[t] >= price * exchange + tariff.lost_load * shed_mw[t] - lifted)
