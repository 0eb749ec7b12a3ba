"""A result's tables, by the names that its CSV files and frames have."""

from gas_operator import tables as gas_tables
from grid_operator import tables as grid_tables
from gridgas.results import Result
from shared.tables import TidyTable, agreement_tables


def result_tables(result: Result) -> dict[str, TidyTable]:
    """`grid_` and `gas_` mark an operator's private tables; the others are public."""
    grid = grid_tables.schedule_tables(result.grid) if result.grid else {}
    gas = gas_tables.schedule_tables(result.gas) if result.gas else {}
    return {
        **agreement_tables(result.agreement),
        **{f"grid_{name}": table for name, table in grid.items()},
        **{f"gas_{name}": table for name, table in gas.items()},
    }
