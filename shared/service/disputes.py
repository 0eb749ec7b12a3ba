"""Disputed runs: those that one operator holds as binding, but the coordinator and the other operator do not.

A dispute arises when the coordinator and one operator are both restored from older backups. One operator's
word must not bind the other's owner, so only a confirmation ends it. Either the other owner confirms the
disputed run again, or both owners confirm a new run in its place. Until then the holder keeps following it.
"""

import datetime as dt
from collections.abc import Collection, Iterable, Sequence

from shared.protocol import Role, other_role
from shared.service.database import Database
from shared.service.wire import MOST_DISPUTES, Dispute

SCHEMA = "CREATE TABLE disputes (number INTEGER PRIMARY KEY, id TEXT NOT NULL, document TEXT NOT NULL)"


class Disputes:
    """A service's copy of the disputed runs. It is stored, so that the warnings outlast a restart."""

    def __init__(self, db: Database) -> None:
        self._db = db

    def all(self) -> list[Dispute]:
        """Return the disputed runs, in the order in which they became binding for their holder."""
        rows = self._db.rows("SELECT document FROM disputes ORDER BY number")
        return [Dispute.model_validate_json(row["document"]) for row in rows]

    def on(self, day: dt.date) -> list[Dispute]:
        return [dispute for dispute in self.all() if dispute.horizon.day == day]

    def replace(self, disputes: Iterable[Dispute]) -> bool:
        """Store these disputes in place of all others. Return whether that changed anything."""
        latest = list(disputes)[-MOST_DISPUTES:]
        if latest == self.all():
            return False
        with self._db.transaction() as db:
            db.execute("DELETE FROM disputes")
            for dispute in latest:
                db.execute(
                    "INSERT INTO disputes VALUES (NULL, ?, ?)", (dispute.id, dispute.model_dump_json())
                )
        return True

    def end(self, run_id: str) -> None:
        """Forget the dispute about a run, because that run has become binding or has been given up."""
        self._db.write("DELETE FROM disputes WHERE id = ?", run_id)


def who_holds(disputes: Sequence[Dispute]) -> str:
    """Return a clause such as "Only the grid operator holds run 3f9c2b7e5a1d4c08 as binding"."""
    holder = disputes[0].holder
    runs = " and ".join(f"run {dispute.id}" for dispute in disputes if dispute.holder == holder)
    return f"Only the {holder} operator holds {runs} as binding"


def day_warnings(
    disputes: Sequence[Dispute], shared_run: str | None, to_confirm: str | None, unknown: Collection[Role]
) -> list[str]:
    """Return the warnings for a day with disputed runs: what has happened, and the way out.

    `shared_run` is the day's latest binding run that is not disputed, and `to_confirm` the run that the day's
    next step asks the owners to confirm.
    """
    if not disputes:
        return []
    first_step = min(dispute.from_step or 1 for dispute in disputes)
    warnings = []
    for holder in dict.fromkeys(dispute.holder for dispute in disputes):
        other = other_role(holder)
        cause = (
            f"The coordinator has lost that confirmation, and the {other} operator is out of contact"
            if other in unknown
            else f"The coordinator and the {other} operator have lost that confirmation, as after a restore"
        )
        held = who_holds([dispute for dispute in disputes if dispute.holder == holder])
        warnings.append(f"{held}, so the owners may follow different plans from step {first_step}. {cause}.")
    return [*warnings, _way_out(disputes, first_step, shared_run, to_confirm)]


def _way_out(
    disputes: Sequence[Dispute], first_step: int, shared_run: str | None, to_confirm: str | None
) -> str:
    if again := next((dispute for dispute in disputes if dispute.id == to_confirm), None):
        return (
            f"To agree again, the {other_role(again.holder)} operator's owner confirms run {again.id} again."
        )
    if to_confirm:
        what = f"both owners confirm run {to_confirm}"
    elif shared_run:
        what = (
            f"the dispatcher revises run {shared_run} from step {first_step}, and both owners confirm the "
            "revision. If that step has begun, each owner first reports a measurement of the present state, "
            "and the dispatcher revises from the next step that is possible"
        )
    else:
        what = "the dispatcher starts a new run for this day, and both owners confirm it"
    return (
        f"To agree again, {what}. The new plan and its bill then replace those that only one operator holds."
    )
