"""Checks a revision by a release that stored neither its chain nor its readings.

Such a revision took its state from the series of the plan before it, and so forgot what an earlier revision
had measured. That reading shows only in the earlier revision's `start`, or in the cost of a step.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from gas_operator.case import GasCase, Supply
from gas_operator.results.schedule import GasSchedule
from grid_operator.case import GridCase, Turbine
from grid_operator.results.schedule import GridSchedule
from gridgas.verify.chain.follower import Findings, State, agree
from gridgas.verify.chain.links import AppliedReading, Chain, PastRevision
from gridgas.verify.chain.totals import SupplyFollower
from gridgas.verify.chain.turbines import TurbineFollower
from gridgas.verify.tally import PLAN_TOLERANCE, Tally


def check_turbine_history(
    found: Findings,
    tally: Tally,
    case: GridCase,
    plan: GridSchedule,
    links: Sequence[PastRevision],
    turbine: Turbine,
) -> None:
    """Check the turbine's state at the start of the last revision, against what earlier revisions imply.

    A wrong number of hours on or off is reported to `tally`. Hours beyond the minimum up or down time are
    not compared.
    """
    *earlier, last = links
    if not last.steps:  # it starts from the case, whose initial state the owner may have corrected
        return
    starts = _hidden_starts(case, plan, turbine, last.steps)
    read: list[PastRevision] = []
    for link in earlier:
        follower = TurbineFollower(case, plan, chain := Chain([*read, replace(link, readings=[])]), turbine)
        is_on, hours = follower.state_of(link.keys("turbines", turbine.name))[:2]
        value = SimpleNamespace(running=bool(is_on), hours_in_state=hours, p_mw=None)
        is_planned = agree(follower.follow(chain, link.steps)[-1][0][:2], (is_on, hours))
        reading = AppliedReading(link.steps, "turbines", turbine.name, value)
        read.append(replace(link, readings=[] if is_planned or _is_replaced(reading, last) else [reading]))
    follower = TurbineFollower(case, plan, chain := Chain([*read, last]), turbine, starts)
    true, stated = (
        follower.follow(chain, last.steps)[-1][0],
        follower.state_of(last.keys("turbines", turbine.name)),
    )
    least_hours = turbine.min_up_hours if true[0] else turbine.min_down_hours
    if true[0] != stated[0] or not agree([min(true[1], least_hours)], [min(stated[1], least_hours)]):
        words = f"the revision starts with {follower.place} {_in_words(stated)}, "
        words += f"but the earlier revisions leave it {_in_words(true)}"
        (tally if true[0] == stated[0] else found.certain).add("start", follower.place, words)


def check_supply_history(
    tally: Tally, case: GasCase, plan: GasSchedule, links: Sequence[PastRevision], supply: Supply
) -> None:
    """Check that the day's gas keeps the cap, with the meter readings that the earlier links imply."""
    if (cap_mwh := supply.max_mwh) is None:
        return
    *earlier, last = links

    def taken_mwh(chain: Chain, steps: int) -> float:
        return SupplyFollower(case, plan, chain, supply).follow(chain, steps)[-1][0][0]

    read: list[PastRevision] = []
    for link in earlier:
        left_mwh = (link.keys("supplies", supply.name) or {}).get("max_mwh")
        reading = AppliedReading(link.steps, "supplies_mwh", supply.name, cap_mwh - (left_mwh or 0.0))
        is_planned = left_mwh is None or agree(
            [max(cap_mwh - taken_mwh(Chain([]), link.steps), 0)], [left_mwh]
        )
        read.append(replace(link, readings=[] if is_planned or _is_replaced(reading, last) else [reading]))
    chain, steps = Chain([*read, last]), case.horizon.steps
    # A cap that was overdrawn before the revision is not its fault.
    most_mwh = max(cap_mwh, taken_mwh(chain, last.steps), taken_mwh(Chain([last]), steps))
    if (total_mwh := taken_mwh(chain, steps)) > most_mwh + PLAN_TOLERANCE * max(1.0, cap_mwh):
        place = f"supply {supply.name}"
        words = f"{place} gives {total_mwh:.4g} MWh against its cap of {cap_mwh:g}, "
        words += "counting the meter reading from which an earlier revision started"
        tally.add("supply_day_max", place, words, total_mwh - cap_mwh, "MWh")


def _is_replaced(implied: AppliedReading, last: PastRevision) -> bool:
    """Return whether the last revision applied a reading that makes an inferred one needless.

    That is any reading of the same quantity and device, taken no later than the inferred one.
    """
    return any(one.steps <= implied.steps and one[1:3] == implied[1:3] for one in last.readings or ())


def _hidden_starts(case: GridCase, plan: GridSchedule, turbine: Turbine, steps: int) -> list[int]:
    """Return the earlier steps whose cost includes a start-up that the turbine's commitment does not show.

    If a revision restarts a turbine that was measured as stopped, the joined plan has it on in both steps.
    """
    day, hours = plan.scenarios["forecast"], case.horizon.step_hours
    prices = np.where(
        np.less(day.exchange_mw, 0), *map(case.series, (case.exchange.sell_price, case.exchange.buy_price))
    )
    unexplained = np.array(day.cost) - hours * prices * day.exchange_mw
    for unit in case.turbines:
        switches = np.diff(plan.turbines[unit.name].on, prepend=int(unit.initially_on))
        unexplained -= unit.start_cost * (switches > 0) + unit.stop_cost * (switches < 0)
        unexplained -= hours * unit.running_cost * np.array(day.turbines[unit.name].p_mw)
    for battery in case.batteries:
        unexplained -= hours * battery.wear_cost * np.array(plan.batteries[battery.name].discharge_mw)
    has_cost = turbine.start_cost > 0
    return [
        t for t in range(steps) if has_cost and math.isclose(unexplained[t], turbine.start_cost, rel_tol=1e-6)
    ]


def _in_words(state: State) -> str:
    return ("on" if state[0] else "off") + (f" for {state[1]:g} h" if math.isfinite(state[1]) else "")
