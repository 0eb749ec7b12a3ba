"""Checks that a message fits the run's turbines and steps, which its type alone cannot show."""

from collections.abc import Iterator, Sequence

from shared.protocol.base import ByTurbine, Message
from shared.protocol.quotes import StepQuote


def tables(message: Message) -> Iterator[tuple[str, ByTurbine]]:
    """Yield each table of a message with its field's name, the tables of its quotes included."""
    for part in (message, *_quotes(message)):
        yield from ((name, value) for name, value in part if isinstance(value, dict))


def shape_fault(table: ByTurbine, turbines: Sequence[str], steps: int) -> str | None:
    if table.keys() - set(turbines):
        return "an unknown turbine"
    if len(table) < len(turbines):
        return "a turbine missing"
    if any(len(series) != steps for series in table.values()):
        return f"a series of the wrong length (the day has {steps} steps)"
    return None


def misfit(message: Message, turbines: Sequence[str], steps: int) -> str | None:
    """Say what in a request or reply does not fit the run, without repeating any text that it holds."""
    for name, table in tables(message):
        if fault := shape_fault(table, turbines, steps):
            return f"`{name}` with {fault}"
        if name == "penalties" and any(min(series) < 0 for series in table.values()):
            return "a negative penalty"
    for quote in _quotes(message):
        if isinstance(quote, StepQuote) and len(quote.average_prices) != steps:
            return f"`average_prices` of the wrong length (the day has {steps} steps)"
    if not all(1 <= step <= steps for step in getattr(message, "steps", ())):
        return f"a step outside the day (it has {steps} steps)"
    return None


def _quotes(message: Message) -> Sequence[Message]:
    return getattr(message, "quotes", None) or ()
