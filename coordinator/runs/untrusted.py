"""Checks of what operators send, beyond its type. Each `..._fault` says what is wrong, or returns None."""

import re
from collections.abc import Sequence

from shared.case.horizon import YEARS
from shared.protocol import Answer, ByTurbine, Hello, Proposal, Role
from shared.protocol.adapter import Untranslatable, as_answer, as_reply, as_request
from shared.protocol.fit import misfit, shape_fault, tables
from shared.protocol.replies import Failed, Infeasible, Reply
from shared.protocol.requests import Request
from shared.service.wire import RUN_ID_PATTERN
from shared.terms.agreement import Agreement

MAX_TURBINES = 10_000
MAX_NAME_LENGTH = 200
LARGEST_VALUE = 1e12
SOLVER_NOISE_MW = 1e-3


def table_fault(table: ByTurbine, turbines: Sequence[str], steps: int) -> str | None:
    return shape_fault(table, turbines, steps) or _size_fault(table)


def _size_fault(table: ByTurbine) -> str | None:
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
    """Tell whether the terms of a run that an operator holds as binding are complete and fit the digest."""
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


def reply_fault(reply: Reply, request: Request, hello: Hello) -> str | None:
    if isinstance(reply, Failed):
        return "failed; its owner can read why"
    if not isinstance(reply, (*request.replies, Infeasible)):
        return f"answered `{reply.kind}`, which has no meaning in {request.phase}"
    if fault := misfit(reply, hello.turbines, hello.horizon.steps):
        return f"sent {fault}"
    for name, table in tables(reply):
        if fault := _size_fault(table):
            return f"sent `{name}` with {fault}"
        if name.endswith("_mw") and any(min(series) < -SOLVER_NOISE_MW for series in table.values()):
            return "sent a negative nomination"
    return None


def answer_fault(answer: Answer, proposal: Proposal, role: Role, hello: Hello) -> str | None:
    """Check an answer in protocol 1 or 2: it must translate into a sound reply, and hold nothing else."""
    request = as_request(proposal, role)
    try:
        reply = as_reply(answer, request, hello.protocol)
    except Untranslatable as error:
        return str(error)
    needed = as_answer(reply).model_dump(exclude_none=True)
    if stray := [name for name, value in answer if value is not None and name not in needed]:
        return f"sent `{stray[0]}`, which was not asked for"
    return reply_fault(reply, request, hello)
