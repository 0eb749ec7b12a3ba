"""The cost of trading with the main grid (equations 1 and 2 of the paper)."""

import math

import numpy as np

from grid_operator.case import GridCase
from grid_operator.devices.base import GridBuilder
from shared.basics.arrays import Floats, Ints
from shared.basics.variables import InStep
from shared.devices import Balance

_LOSS_ALLOWANCE = 1.3  # bounds the import under AC flow: no feeder worth planning loses more than 30 %


class ExchangeModel:
    """Bounds each step's cost from below by the cost of its exchange and of its other dispatch.

    The buying line is the buy price times the net import, and the selling line is the sell price times it.
    The exchange costs the higher of the two. Where the sell price exceeds the buy price it costs the lower,
    which is not convex, so the day-ahead binary `sells` picks one line and a big-M term switches off the
    other.

    Under AC power flow, network cuts keep `losses[0]` at or above the true losses and `losses[1]` at or below
    them. A positive price uses the first and a negative price the second, so the cost is never understated.
    """

    def __init__(
        self, case: GridCase, builder: GridBuilder, price_scale: float, idle_losses_mw: float
    ) -> None:
        self.buy = buy = case.series(case.exchange.buy_price) / price_scale
        self.sell = sell = case.series(case.exchange.sell_price) / price_scale
        # Only where the two prices have opposite signs does the choice of line change the dispatch. In other
        # steps the true price can be charged, whichever line `sells` picked.
        self._binds_to_line = (sell > buy) & (buy * sell < 0)
        self.pays_for_losses, self.earns_on_losses = np.maximum(buy, sell) > 0, np.minimum(buy, sell) < 0
        import_mw, export_mw = _exchange_bounds_mw(case, builder.balance, idle_losses_mw)
        self.sells = sells = builder.day_ahead("sells", upper=(sell > buy) & (export_mw > 0), integer=True)
        self.losses: list[InStep] = []
        if case.feeder.model == "ac":
            most_mw = (import_mw + export_mw.max()) * self.earns_on_losses
            self.losses = [
                builder.in_step("losses above", upper=np.where(self.pays_for_losses, math.inf, 0.0)),
                builder.in_step("losses below", np.where(self.earns_on_losses, -math.inf, 0.0), most_mw),
            ]
        above, below = [losses[:] for losses in self.losses] or np.full((2, len(buy)), idle_losses_mw)
        net_mw, other_costs = builder.net_mw(), builder.step_costs(price_scale)
        if not builder.uncertainty.budgeted.any():
            import_mw, export_mw = np.where(
                buy > 0,
                _worst_case_bounds_mw(case, builder.balance, import_mw, export_mw),
                [import_mw, export_mw],
            )
        for t in builder.steps:
            spread = max(0.0, sell[t] - buy[t])
            lines = [(buy[t], spread * export_mw[t] * sells[t])]
            if sell[t] != buy[t]:
                lines.append((sell[t], spread * import_mw[t] * (1 - sells[t])))
            for price, lifted in lines:
                exchange_mw = net_mw[t] + (above[t] if price > 0 else below[t])
                builder.require(builder.stages.step_cost[t] >= price * exchange_mw + other_costs[t] - lifted)

    def cost(self, steps: Ints, exchange_mw: Floats, sells: Floats) -> Floats:
        """Return the cost of the exchange at each operating point, in the model's units."""
        selling = np.where(self._binds_to_line[steps], sells > 0.5, exchange_mw < 0)
        return np.asarray(np.where(selling, self.sell[steps], self.buy[steps]) * exchange_mw)


def _exchange_bounds_mw(case: GridCase, balance: Balance, idle_losses_mw: float) -> tuple[Floats, Floats]:
    """Return upper bounds on each step's import and export in any optimal dispatch, for the big-M."""
    swing_mw = np.abs(balance.swing_mw).sum(axis=1)
    drawn = sum(draw.range_mw[1].clip(min=0) for draw in balance.draws)
    injected = -sum(draw.range_mw[0].clip(max=0) for draw in balance.draws)
    shed = _sheddable_mw(case, balance)
    exports = np.maximum(injected + shed - balance.fixed_mw + swing_mw, 0.0)
    imports = np.maximum(balance.fixed_mw + swing_mw + drawn, 0.0) + idle_losses_mw
    if case.feeder.model == "ac":
        imports = _LOSS_ALLOWANCE * imports + (_LOSS_ALLOWANCE - 1) * exports
    # Where exporting costs money, only what cannot be turned down in the step is exported.
    forced = -sum(draw.range_mw[draw.can_be_turned_down].clip(max=0) for draw in balance.draws)
    forced_exports = np.maximum(forced - balance.fixed_mw + swing_mw, 0.0)
    return imports, np.where(case.series(case.exchange.sell_price) <= 0, forced_exports, exports)


def _worst_case_bounds_mw(
    case: GridCase, balance: Balance, import_mw: Floats, export_mw: Floats
) -> list[Floats]:
    """Return much tighter bounds on import and export, which hold in the worst case.

    They need positive prices and no uncertainty budget. In a scenario that exceeds them a step's cost is
    overstated, which is safe, and still never rises above the cost of the worst case.
    """
    swing_mw = np.abs(balance.swing_mw).sum(axis=1)
    plants = [
        (draw.mw, *balance.available_mw[draw.decision])
        for draw in balance.draws
        if draw.decision in balance.available_mw
    ]
    least_mw = sum(-mw * (forecast - swing).clip(min=0) for mw, forecast, swing in plants if mw < 0)
    plant_swing_mw = sum(-mw * swing for mw, _, swing in plants if mw < 0)
    unshed_mw = export_mw - _sheddable_mw(case, balance)
    return [(import_mw - least_mw).clip(min=0), (unshed_mw - 2 * (swing_mw + plant_swing_mw)).clip(min=0)]


def _sheddable_mw(case: GridCase, balance: Balance) -> Floats:
    zones = balance.shedding.values()
    return case.series(0.0) + sum(zone.rating_mw * 2 * np.abs(case.profile(zone.profile)) for zone in zones)
