"""What several sections of the study's and the back-test's reports have in common."""

from collections.abc import Mapping

from gridgas.report import Notice, Table
from gridgas.study.accounts import Gains, Run

BASELINE = (
    "Without coordination the grid plans on the city-gate price, the gas operator scales each step's "
    "nominations down until it can deliver them, and the grid plans again within what is left. It pays the "
    "city-gate price for the gas that it keeps."
)


def gains_table(gains: Gains, currency: str) -> Table:
    note = (
        "A negative gain is a loss. The agreed prices rise where gas is scarce, which moves money from the "
        "grid to the gas operator; the bill changes who gains, never the sum."
    )
    if gains.total > 0 > min(gains.grid, gains.gas):
        payer = "gas" if gains.grid < 0 else "grid"
        least, most = -min(gains.grid, gains.gas), max(gains.grid, gains.gas)
        note += f" At the agreed prices both gain if the {payer} operator pays the other"
        note += f" between {least:,.2f} and {most:,.2f}."
    return Table(
        f"Who gains, after the gas bill ({currency})",
        ["Coordinated gas billed at", "Grid operator", "Gas operator", "Together"],
        [
            ["the agreed prices", gains.grid, gains.gas, gains.total],
            ["the city-gate price", gains.grid_at_gate_price, gains.gas_at_gate_price, gains.total],
        ],
        note=note,
        decimals=[None, 2, 2, 2],
        width="half",
    )


def axis(title: str, **more: object) -> dict[str, object]:
    return {"title": {"text": title}, **more}


def outcome(run: Run) -> str:
    return "verified" if run.is_sound else run.outcome.replace("_", " ")


def problems(runs: Mapping[str, Run]) -> list[Notice]:
    """That no plan exists is a finding; any other way to end without one is a fault."""
    return [
        Notice("warn" if run.is_conclusive else "bad", f"{name}: {outcome(run)}", run.reason)
        for name, run in runs.items()
        if not run.is_sound
    ]
