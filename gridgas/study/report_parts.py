"""What several sections of the study's and the back-test's reports have in common."""

from collections.abc import Mapping

from gridgas.report import Notice, Table
from gridgas.study.accounts import Gains, Run

BASELINE = (
    "The day without coordination is each run's fallback: the grid asks for gas at the tariff, the gas "
    "operator cuts the turbines that relieve a limit, and the grid plans again within what is left."
)


def gains_table(gains: Gains, currency: str) -> Table:
    note = (
        "A negative gain is a loss. The first row is what is paid; the others show what another bill would "
        "do. A bill changes who gains, never the sum."
    )
    return Table(
        f"Who gains, after the bill ({currency})",
        ["Billed", "Grid operator", "Gas operator", "Together"],
        [
            ["by the run's rule", gains.grid, gains.gas, gains.total],
            [
                "all at the agreed prices",
                gains.grid_at_agreed_prices,
                gains.gas_at_agreed_prices,
                gains.total,
            ],
            ["all at the city-gate price", gains.grid_at_gate_price, gains.gas_at_gate_price, gains.total],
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
