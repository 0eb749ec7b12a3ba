"""Checks of what operators send. Each `..._fault` returns what is wrong, or None."""

import re
from collections.abc import Sequence

from shared.case.horizon import YEARS
from shared.protocol import Answer, ByTurbine, Hello, Phase, Proposal
from shared.service.wire import RUN_ID_PATTERN
from shared.terms.agreement import Agreement

MAX_TURBINES = 10_000
MAX_NAME_LENGTH = 200
LARGEST_VALUE = 1e12
SOLVER_NOISE_MW = 1e-3

_STATUSES: dict[Phase, tuple[str, ...]] = {
    "fallback": ("ok", "refused"),
    "ration": ("ok", "refused"),
    "prove": ("accepted", "refused"),
    "settle": ("accepted", "short", "refused"),
    "bill": ("accepted", "refused"),
}


def table_fault(table: ByTurbine, turbines: Sequence[str], steps: int) -> str | None:
    if table.keys() - set(turbines):
        return "an unknown turbine"
    if len(table) < len(turbines):
        return "a turbine missing"
    if any(len(series) != steps for series in table.values()):
        return f"a series of the wrong length (the day has {steps} steps)"
    if any(max(map(abs, series)) > LARGEST_VALUE for series in table.values()):
        return f"a value beyond {LARGEST_VALUE:g}"
    return None


def hello_fault(hello: Hello) -> str | None:
    if len(hello.turbines) > MAX_TURBINES:
        return f"named more than {MAX_TURBINES} turbines"
    if len(set(hello.turbines)) < len(hello.turbines):
        return "named a turbine twice"
    if not all(0 < len(name) <= MAX_NAME_LENGTH for name in (hello.currency, *hello.turbines)):
        return f"sent a name that is empty or longer than {MAX_NAME_LENGTH} characters"
    if fault := table_fault(hello.prices, hello.turbines, hello.horizon.steps):
        return f"sent opening prices with {fault}"
    booked_mw = hello.booked_mw or {}
    for what, table, turbines in (
        ("a tariff", hello.tariff, hello.turbines),
        ("bookings", booked_mw, [name for name in hello.turbines if name in booked_mw]),
    ):
        if table is not None and (fault := table_fault(table, turbines, hello.horizon.steps)):
            return f"sent {what} with {fault}"
        if table and any(min(series) < 0 for series in table.values()):
            return f"sent {what} with a negative value"
    return None


def is_sound(claim: Agreement) -> bool:
    """Whether the terms of a run that an operator holds as binding are whole, and match their digest."""
    horizon, fallback = claim.horizon, claim.fallback
    tables = [claim.nominations_mw, claim.prices] if claim.status == "agreed" else []
    tables += [fallback.nominations_mw, fallback.tariff] if fallback else []
    return bool(
        all(re.fullmatch(RUN_ID_PATTERN, run_id) for run_id in (claim.id, claim.revises or claim.id))
        and claim.status in ("agreed", "not_converged")
        and horizon
        and horizon.start.year in YEARS
        and 0 < len(claim.currency or "") <= MAX_NAME_LENGTH
        and claim.bill is not None
        and (claim.from_step in range(1, horizon.steps + 1) if claim.revises else claim.from_step is None)
        and not any(table_fault(table, list(tables[0]), horizon.steps) for table in tables)
        and (plan := claim.to_confirm())
        and claim.terms_digest in (None, plan.terms().digest)
    )


def answer_fault(answer: Answer, proposal: Proposal, hello: Hello) -> str | None:
    if answer.status == "failed":
        return "failed; its owner can read why"
    statuses = _STATUSES.get(proposal.phase, ("ok",))
    if answer.status not in (
        "infeasible",
        *(("ok", "kept", "refused") if _asks_for_a_trial(proposal) else statuses),
    ):
        return f"answered `{answer.status}`, which has no meaning in {proposal.phase}"
    wants_regret = answer.status == "ok" and proposal.phase == "certify"
    wants_nominations = answer.status in ("ok", "kept") and not wants_regret
    if fault := _commit_fault(answer, proposal, hello):
        return fault
    if wants_regret != (answer.regret is not None):
        return "sent no regret" if wants_regret else "sent a regret that was not asked for"
    if (answer.status == "accepted" and proposal.phase == "bill") != (answer.bill is not None):
        return "sent no bill" if answer.bill is None else "sent a bill that was not asked for"
    if answer.terms_digest and answer.status != "accepted":
        return "sent a digest of terms that it did not accept"
    if answer.nominations_mw is None:
        return "sent no nominations" if wants_nominations else None
    if not (wants_nominations or (answer.status, proposal.phase) == ("refused", "fallback")):
        return "sent nominations that were not asked for"
    if fault := table_fault(answer.nominations_mw, hello.turbines, hello.horizon.steps):
        return f"sent nominations with {fault}"
    if any(min(series) < -SOLVER_NOISE_MW for series in answer.nominations_mw.values()):
        return "sent a negative nomination"
    return None


def _asks_for_a_trial(proposal: Proposal) -> bool:
    return proposal.phase == "commit" and proposal.quotes is not None


def _commit_fault(answer: Answer, proposal: Proposal, hello: Hello) -> str | None:
    """What goes with a trial or a quote must be there, fit the day, and come with nothing else."""
    turbines, steps = hello.turbines, hello.horizon.steps
    is_trial = _asks_for_a_trial(proposal) and answer.status in ("ok", "kept")
    is_kept = answer.status == "kept"
    for name, is_wanted in (("least_mw", is_trial), ("prices", is_kept), ("deliverable_mw", is_kept)):
        table = getattr(answer, name)
        if (table is not None) != is_wanted:
            return f"sent no `{name}`" if is_wanted else f"sent `{name}`, which was not asked for"
        if is_wanted and (fault := table_fault(table, turbines, steps)):
            return f"sent `{name}` with {fault}"
    must_quote = proposal.trial is not None and proposal.quotes is None and answer.status == "ok"
    if not answer.quotes:
        return "sent no quote" if must_quote else None
    if not (must_quote or proposal.phase == "certify"):
        return "sent a quote that was not asked for"
    for quote in answer.quotes:
        if fault := table_fault(quote.nominations_mw, turbines, steps) or table_fault(
            quote.prices, turbines, steps
        ):
            return f"sent a quote with {fault}"
        if len(quote.average_prices) not in (1, steps):
            return "sent a quote with average prices for neither each step nor the day"
    return None
