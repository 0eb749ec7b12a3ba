"""A result's tables, by the names that its CSV files and frames have."""

from gas_operator.results import tables as gas_tables
from gas_operator.results.schedule import GasSchedule
from grid_operator.results import tables as grid_tables
from grid_operator.results.schedule import GridSchedule
from shared.results.tables import TidyTable, agreement_tables
from shared.terms.agreement import Agreement


def result_tables(
    agreement: Agreement, grid: GridSchedule | None, gas: GasSchedule | None
) -> dict[str, TidyTable]:
    """Return all tables by name. Names that begin with `grid_` or `gas_` are private to that operator."""
    tables = agreement_tables(agreement)
    if grid:
        tables |= {f"grid_{name}": table for name, table in grid_tables.schedule_tables(grid).items()}
    if gas:
        tables |= {f"gas_{name}": table for name, table in gas_tables.schedule_tables(gas).items()}
    return tables
