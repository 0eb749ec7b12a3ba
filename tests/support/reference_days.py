"""The reference cases, as documents to change and as results to judge."""

import functools
from pathlib import Path

import yaml

from gridgas.inprocess import solve_in_process
from shared.protocol import Settings
from tests.support.cases import from_document

EXAMPLES = Path(__file__).parents[2] / "examples"
REFERENCE = "ieee33-gas7"
OPTIMUM = 4818.21


def documents(name: str = REFERENCE) -> tuple[dict, dict]:
    grid, gas = (yaml.safe_load((EXAMPLES / name / f"{role}.yaml").read_text()) for role in ("grid", "gas"))
    return grid, gas


def cases(name: str = REFERENCE):
    return tuple(map(from_document, documents(name)))


def solve(grid: dict, gas: dict, **switches):
    return solve_in_process(from_document(grid), from_document(gas), Settings(**switches))


@functools.cache
def solved(name: str = REFERENCE, **switches):
    return solve(*documents(name), **switches)


def total(result) -> float:
    assert result.agreement.status == "agreed", result.agreement.message
    return result.grid.worst_case_cost + result.gas.worst_case_cost


def evening(name: str = REFERENCE, steps: int = 6) -> tuple[dict, dict]:
    """The hours from 16:00, in which gas is scarce."""
    grid, gas = documents(name)
    for document in (grid, gas):
        document["horizon"]["steps"] = steps
        document["profiles"] = {key: values[16 : 16 + steps] for key, values in document["profiles"].items()}
    for key in ("buy_price", "sell_price"):
        grid["exchange"][key] = grid["exchange"][key][16 : 16 + steps]
    return grid, gas
