"""An operator's side of the two-phase commit that makes a run binding.

A run's standing begins as `unconfirmed`. The owner makes it `confirmed`, and may withdraw. Once both owners
have confirmed, the coordinator locks it (`held`), and then either commits it (`binding`) or releases it
(`confirmed`). With the lock the operator gives a receipt, which the coordinator keeps. If the operator is
restored from a backup that predates the confirmation, the receipt proves that its owner had confirmed.
"""

import hmac
import secrets
from datetime import UTC, datetime, timedelta
from typing import Literal

from shared.case.horizon import Horizon
from shared.service.bindings import IN_THE_WAY, Bindings, as_binding
from shared.service.database import Database, span
from shared.service.disputes import Disputes
from shared.service.logs import RunLog
from shared.service.operator import restored
from shared.service.operator.records import OwnerRun
from shared.service.operator.store import OperatorStore
from shared.service.problems import HttpProblem
from shared.service.record import note
from shared.service.wire import BindingRun, Confirmation, Standing
from shared.terms import short_form

IS_PENDING = "standing IN ('confirmed', 'held')"


class Standings:
    """The standing of each run at one operator.

    An owner can have only one open confirmation for any hour, so two competing runs never both become
    binding.
    """

    def __init__(self, db: Database, store: OperatorStore, notice_minutes: float | None) -> None:
        self._db, self._store, self.notice_minutes = db, store, notice_minutes
        self.bindings, self.disputes = Bindings(db), Disputes(db)
        if not db.row("SELECT 1 FROM receipt_key"):
            db.write("INSERT INTO receipt_key VALUES (?)", secrets.token_bytes(32))
        self._key: bytes = db.value("SELECT key FROM receipt_key")

    def lacks_notice(self, horizon: Horizon, from_step: int | None) -> str | None:
        """Return why it is too late for a revision that begins at this step, or None if it is not."""
        if from_step is None or self.notice_minutes is None:
            return None
        begins = horizon.local_time(from_step - 1)
        if begins - datetime.now(UTC) >= timedelta(minutes=self.notice_minutes):
            return None
        return (
            f"a revision needs {self.notice_minutes:g} minutes' notice, "
            f"and step {from_step} begins at {begins.isoformat(' ', 'minutes')}"
        )

    def confirm(self, run_id: str, terms_digest: str | None, replace: bool) -> None:
        """Store the owner's confirmation, or raise a 409 problem with the reason why it is not possible.

        If `terms_digest` is given, the run's digest must begin with it. `replace` withdraws any other open
        confirmation for the same hours. A run that the other services hold as binding, and whose confirmation
        was lost here, becomes binding at once.
        """
        with self._db.transaction():
            run = self._store.run(run_id)
            if not run.has_plan:
                raise self._store.not_agreed(run_id)
            if terms_digest and not (run.terms_digest or "").startswith(terms_digest):
                own = (
                    f"its digest begins {short_form(run.terms_digest)}"
                    if run.terms_digest
                    else "it has no digest"
                )
                raise HttpProblem(409, "other-terms", f"These are not this run's terms: {own}.")
            if run.confirmed:
                return
            bound = self.bindings.find(run_id)
            is_binding_elsewhere = bound is not None and self.has_the_plan(bound)
            if not is_binding_elsewhere:
                self._make_way_for(run, replace)
            self.set_standing(run_id, "binding" if is_binding_elsewhere else "confirmed")
            restored.clear_day(self._db, run.horizon.day)
            note(
                self._db,
                "confirm",
                run_id,
                f"terms {short_form(run.terms_digest)}" if run.terms_digest else "",
            )

    def withdraw(self, run_id: str) -> None:
        """Withdraw the owner's confirmation. Raise a 409 problem if the run is locked or binding."""
        with self._db.transaction():
            if (standing := self.standing(run_id)) in ("held", "binding"):
                detail = f"Both owners have confirmed run {run_id}; only a revision can replace it."
                raise HttpProblem(409, "binding", detail)
            if standing == "confirmed":
                self.set_standing(run_id, "unconfirmed")
                note(self._db, "withdraw", run_id)

    def move(self, run_id: str, asked: Confirmation) -> Confirmation:
        """Carry out the coordinator's request to lock, commit or release a run, and return its standing.

        A run is locked only if the owner has confirmed it and the digests match. If it has become too late
        for a revision, the confirmation is withdrawn instead. A locked or binding run comes with its receipt.
        """
        with self._db.transaction():
            run, move = self._store.run(run_id), (self.standing(run_id), asked.status)
            if (
                asked.status == "held"
                and asked.terms_digest
                and run.terms_digest not in (None, asked.terms_digest)
            ):
                RunLog(run_id).warning(
                    "not locked: the coordinator's digest is not that of the terms this operator accepted"
                )
                move = move[0], "confirmed"
            if move == ("confirmed", "held") and (cause := self.lacks_notice(run.horizon, run.from_step)):
                self.set_standing(run_id, "unconfirmed")
                note(self._db, "withdraw", run_id, f"the other owner confirmed too late: {cause}")
            elif move == ("held", "binding"):
                self._bind(run_id)
                note(self._db, "binding", run_id)
            elif move in (("confirmed", "held"), ("held", "confirmed")):
                self.set_standing(run_id, move[1])
            standing = self.standing(run_id)
        receipt = self.receipt(run_id, run.terms_digest) if standing in ("held", "binding") else None
        return Confirmation(status=standing, receipt=receipt)

    def confirmations(self) -> dict[str, Literal["confirmed", "held"]]:
        """Return the standing of each run that the owner has confirmed and that is not binding yet."""
        rows = self._db.rows(f"SELECT id, standing FROM runs WHERE {IS_PENDING}")
        return {row["id"]: row["standing"] for row in rows}

    def give_up_rivals(self, run: BindingRun) -> None:
        """Give up the disputed runs in the way of a run that this operator's owner has confirmed."""
        rivals = [rival.id for rival in self.bindings.rivals(run)]
        if set(rivals) <= {dispute.id for dispute in self.disputes.all()}:
            for run_id in rivals:
                self.bindings.remove(run_id)
                self.disputes.end(run_id)
                self.set_standing(run_id, "unconfirmed")
                RunLog(run_id).warning("no longer binding: it was disputed, and run %s replaces it", run.id)
                note(self._db, "withdraw", run_id, f"it was disputed, and run {run.id} replaces it")

    def has_the_plan(self, bound: BindingRun) -> bool:
        """Return whether this operator has a plan for the binding run, with the same terms and steps."""
        run = self._store.find(bound.id)
        return bool(
            run
            and run.has_plan
            and run.terms_digest in (None, bound.terms_digest)
            and (run.revises, run.from_step) == (bound.revises, bound.from_step)
            and run.horizon.same_steps_as(bound.horizon)
        )

    def _make_way_for(self, run: OwnerRun, replace: bool) -> None:
        """Check that the run can still be confirmed, and with `replace` withdraw competing confirmations."""
        if binding := self._db.value(f"SELECT {IN_THE_WAY} FROM runs AS this WHERE id = ?", run.id):
            raise HttpProblem(
                409, "day-taken", f"Run {binding} is binding for this day; revise that instead."
            )
        if cause := self.lacks_notice(run.horizon, run.from_step):
            raise HttpProblem(409, "too-late", f"It is too late: {cause}.")
        query = f"SELECT id FROM runs WHERE {IS_PENDING} AND ends > ? AND begins < ?"
        for (rival,) in self._db.rows(query, *span(run.horizon)):
            if not replace:
                advice = "to switch, confirm this one with `replace`"
                raise HttpProblem(409, "day-taken", f"You have confirmed run {rival} for this day; {advice}.")
            self.withdraw(rival)

    def _bind(self, run_id: str) -> None:
        self.give_up_rivals(as_binding(self._db.rows("SELECT * FROM runs WHERE id = ?", run_id)[0]))
        self.set_standing(run_id, "binding")
        self.bindings.add_stored(run_id)
        self.disputes.end(run_id)

    def standing(self, run_id: str) -> Standing:
        self._store.run(run_id)
        standing: Standing = self._db.value("SELECT standing FROM runs WHERE id = ?", run_id)
        return standing

    def set_standing(self, run_id: str, standing: Standing) -> None:
        self._db.write("UPDATE runs SET standing = ? WHERE id = ?", standing, run_id)

    def receipt(self, run_id: str, digest: str | None) -> str:
        """Return the HMAC of the run's id and digest, under a key that only this operator has."""
        return hmac.new(self._key, f"{run_id} {digest}".encode(), "sha256").hexdigest()
