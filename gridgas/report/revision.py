"""What a report says of a plan that revises another, or that a revision has superseded."""

from gridgas.report.blocks import Block, Figure, Figures, Notice
from shared.terms.agreement import Agreement


def revision_blocks(agreement: Agreement) -> list[Block]:
    """Return the blocks that open the report of a revision or of a superseded plan; otherwise none."""
    blocks: list[Block] = []
    if agreement.superseded_by:
        text = (
            f"Run {agreement.superseded_by} has revised this plan, and is binding. "
            "From that revision's first step on, do not follow the nominations and plans below."
        )
        blocks.append(Notice("warn", f"Superseded by run {agreement.superseded_by}", text))
    if agreement.revises:
        title = f"Revision of run {agreement.revises}{_from_step(agreement)}"
        blocks += [Notice("plain", title, _meaning(agreement)), *_bills(agreement)]
    return blocks


def _from_step(agreement: Agreement) -> str:
    """Return words such as ` from step 3 (06:00 CET on 15 Jan)`, as far as the run knows them."""
    step, horizon = agreement.from_step, agreement.horizon
    if step is None:
        return ""
    if horizon is None or not 1 <= step <= horizon.steps:
        return f" from step {step}"
    time = horizon.local_time(step - 1)
    return f" from step {step} ({time:%H:%M %Z} on {time.day} {time:%b})"


def _meaning(agreement: Agreement) -> str:
    if agreement.status == "agreed":
        return "The earlier steps are those of the revised run. Costs and bills cover the whole day."
    if agreement.binding:
        return "The operators did not agree, so this run keeps the revised run's nominations and bill."
    return "This run has reached no agreement, so it has not replaced that plan."


def _bills(agreement: Agreement) -> list[Block]:
    old, new = agreement.fallback.bill if agreement.fallback else None, agreement.bill
    if old is None or new is None:
        return []
    # The difference is that of the two amounts as shown, so that the three figures add up.
    more = round(round(new, 2) - round(old, 2), 2)
    change = f"The grid operator pays {'more' if more > 0 else 'less' if more < 0 else 'the same'}"
    amounts = [
        ("Old bill", f"{old:z,.2f}", "Of the revised run"),
        ("New bill", f"{new:z,.2f}", "Replaces the old bill"),
        ("Difference", f"{more:+,.2f}" if more else "0.00", change),
    ]
    unit = agreement.currency or ""
    return [
        Figures(
            [Figure(label, text.replace("-", "\N{MINUS SIGN}"), unit, note) for label, text, note in amounts]
        )
    ]
