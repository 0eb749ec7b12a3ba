"""Text and blocks that the reports of the study and the back-test share."""

from collections.abc import Mapping

from gridgas.report import Notice, Table
from gridgas.study.accounts import Gains, Run

BASELINE = (
    "The plan without coordination is each run's fallback: the grid requests gas at the tariff, the gas "
    "operator curtails the turbines where that relieves a limit, and the grid plans again with the gas "
    "that is granted."
)


def gains_table(gains: Gains, currency: str) -> Table:
    note = (
        "A negative gain is a loss. The first row uses the bill that is paid; the others show the gains "
        "under other ways of billing. The bill changes who gains, but never the sum."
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
    """Return a notice for each run without a verified plan.

    An infeasible day is a valid result and gets a warning. Any other such run gets an error.
    """
    return [
        Notice("warn" if run.is_conclusive else "bad", f"{name}: {outcome(run)}", run.reason)
        for name, run in runs.items()
        if not run.is_sound
    ]
