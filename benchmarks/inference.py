"""What a curious coordinator can fit from one run's messages and public electricity prices.

python -m benchmarks.inference
"""

from collections import defaultdict
from collections.abc import Iterator
from statistics import median

import numpy as np

from benchmarks import family
from benchmarks.bench import table
from coordinator.negotiation import negotiate
from coordinator.phases import Operators
from gas_operator.case import GasCase
from grid_operator.case import GridCase
from gridgas.inprocess import negotiators
from shared.basics.arrays import Floats
from shared.protocol import ByTurbine, Role, Settings
from shared.protocol.replies import GasRequest, Kept, Nominated, Plan, Quoted, RationRequest, Reply, Trial
from shared.protocol.requests import RefineRound, Request

DAYS = 7
Messages = list[tuple[Role, Request, Reply]]
Fit = tuple[str, float, float]  # A private figure's name, its estimate and its true value.


def overheard(grid: GridCase, gas: GasCase) -> Messages:
    operators, messages = negotiators(grid, gas, Settings()), Messages()

    def send(role: Role, request: Request) -> Reply:
        messages.append((role, request, operators[role].reply(request)))
        return messages[-1][2]

    negotiate(operators["grid"].hello(), operators["gas"].hello(), Settings(), Operators(send))
    return messages


def of_the_turbines(messages: Messages, grid: GridCase) -> Iterator[Fit]:
    """At part load, a turbine's marginal heat rate is the price of power over its marginal value of gas."""
    with_gas = GasRequest | RationRequest | Plan | Nominated | Trial | Kept
    answers = [(p, a) for role, p, a in messages if role == "grid" and isinstance(a, with_gas)]
    for turbine in grid.turbines:
        name, fuel = turbine.name, turbine.fuel
        asked_mw = np.array([a.nominations_mw[name] for _, a in answers])
        least_mw = np.array([a.least_mw[name] for _, a in answers if isinstance(a, Trial | Kept)])
        if not least_mw.any():
            continue
        full, least = (
            fuel.alpha + fuel.beta * mw + fuel.gamma * mw**2 for mw in (turbine.p_max_mw, turbine.p_min_mw)
        )
        yield "a turbine's fuel at full load", asked_mw.max(), full
        yield "its fuel at minimum load", least_mw[least_mw > 0].min(), least
        rounds = [(p, a) for p, a in answers if isinstance(p, RefineRound)]
        mw = np.array([a.nominations_mw[name] for _, a in rounds])
        pull = np.array([p.penalties[name] for p, _ in rounds])
        value = np.array([p.prices[name] for p, _ in rounds]) + pull * (
            mw - [p.target_mw[name] for p, _ in rounds]
        )
        if (inside := (mw > least_mw.max() + 0.01) & (mw < asked_mw.max() - 0.01)).any():
            true_rate = np.sqrt(fuel.beta**2 + 4 * fuel.gamma * (mw - fuel.alpha).clip(min=0))[inside]
            prices = (grid.series(price) for price in (grid.exchange.buy_price, grid.exchange.sell_price))
            errors = np.min([np.abs((price / value)[inside] / true_rate - 1) for price in prices], axis=0)
            yield "its marginal heat rate, the nearer of two candidates", 1 + float(np.median(errors)), 1.0


def of_the_gas_network(messages: Messages, gas: GasCase) -> Iterator[Fit]:
    """The first quote, with all turbines off, shows the purchase price; the largest, the spare gas."""
    quotes = [quote for _, _, reply in messages if isinstance(reply, Quoted) for quote in reply.quotes]
    idle_prices = _array(quotes[0].prices)
    yield "the gas purchase price", float(idle_prices.min()), float(np.min(gas.supplies[0].price))
    (gate,), (tank,), deviation = gas.supplies, gas.tanks, next(iter(gas.uncertainty.values())).deviation
    town_mw = (1 + deviation) * sum(
        gas.network.load_mw(load) * gas.profile(load.profile) for load in gas.loads
    )
    spare_mw = gas.series(gate.max_mw or 0.0) - town_mw + tank.withdraw_max_mw
    most_mw = np.max([_array(quote.nominations_mw).sum(axis=0) for quote in quotes], axis=0)
    peak = int(town_mw.argmax())
    yield "the gas left for turbines at the town's peak, from gate and tank", most_mw[peak], spare_mw[peak]


def _array(series: ByTurbine) -> Floats:
    return np.array(list(series.values()))


def main() -> None:
    errors = defaultdict(list)
    for seed in range(DAYS):
        grid, gas = family.cases(*family.day(seed))
        messages = overheard(grid, gas)
        for what, estimate, truth in (*of_the_turbines(messages, grid), *of_the_gas_network(messages, gas)):
            errors[what].append(100 * abs(estimate / truth - 1))
    rows = ([what, f"{median(found):.2f}", f"{max(found):.2f}"] for what, found in errors.items())
    print(table(["private figure", "error in %, median", "worst"], rows))


if __name__ == "__main__":
    main()
