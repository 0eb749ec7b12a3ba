"""An operator's side of the two-phase commit that makes a run binding, and of reconciliation after a restore.

A run's standing begins as `unconfirmed`. The owner makes it `confirmed`, and may withdraw. Once both owners
have confirmed, the coordinator locks it (`held`), and then either commits it (`binding`) or releases it
(`confirmed`). With the lock the operator gives a receipt, which the coordinator keeps. If the operator is
restored from a backup that predates the confirmation, the receipt proves that its owner had confirmed.
"""

import hmac
import secrets
from collections.abc import Collection, Sequence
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
from shared.service.wire import BindingRun, BindingRuns, Confirmation, Dispute, Reconciled, Standing
from shared.terms import short_form

_IS_PENDING = "standing IN ('confirmed', 'held')"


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
            is_binding_elsewhere = bound is not None and self._has_the_plan(bound)
            if not is_binding_elsewhere:
                self._make_way_for(run, replace)
            self._set(run_id, "binding" if is_binding_elsewhere else "confirmed")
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
            if (standing := self._standing(run_id)) in ("held", "binding"):
                detail = f"Both owners have confirmed run {run_id}; only a revision can replace it."
                raise HttpProblem(409, "binding", detail)
            if standing == "confirmed":
                self._set(run_id, "unconfirmed")
                note(self._db, "withdraw", run_id)

    def move(self, run_id: str, asked: Confirmation) -> Confirmation:
        """Carry out the coordinator's request to lock, commit or release a run, and return its standing.

        A run is locked only if the owner has confirmed it and the digests match. If it has become too late
        for a revision, the confirmation is withdrawn instead. A locked or binding run comes with its receipt.
        """
        with self._db.transaction():
            run, move = self._store.run(run_id), (self._standing(run_id), asked.status)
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
                self._set(run_id, "unconfirmed")
                note(self._db, "withdraw", run_id, f"the other owner confirmed too late: {cause}")
            elif move == ("held", "binding"):
                self._bind(run_id)
                note(self._db, "binding", run_id)
            elif move in (("confirmed", "held"), ("held", "confirmed")):
                self._set(run_id, move[1])
            standing = self._standing(run_id)
        receipt = self._receipt(run_id, run.terms_digest) if standing in ("held", "binding") else None
        return Confirmation(status=standing, receipt=receipt)

    def confirmations(self) -> dict[str, Literal["confirmed", "held"]]:
        """Return the standing of each run that the owner has confirmed and that is not binding yet."""
        rows = self._db.rows(f"SELECT id, standing FROM runs WHERE {_IS_PENDING}")
        return {row["id"]: row["standing"] for row in rows}

    def cannot_confirm(self, open_runs: Sequence[str], forgotten: Collection[str]) -> list[str]:
        """Return the open, disputed and lost runs that this operator's owner cannot make binding.

        `open_runs` is the coordinator's list, and `forgotten` has the runs that are open only here. A run in
        progress is not returned, since its plan may yet arrive.
        """
        disputed, lost = ([run.id for run in runs] for runs in (self.disputes.all(), self.lost()))

        def is_hopeless(run_id: str) -> bool:
            row = self._db.row("SELECT * FROM runs WHERE id = ?", run_id)
            if row is None or not (row["status"] in ("running", "agreed") or row["terms_digest"]):
                return True
            if row["standing"] in ("held", "binding") or run_id in lost:
                return False
            is_late = row["from_step"] and self.lacks_notice(as_binding(row).horizon, row["from_step"])
            return bool(is_late) or (run_id in forgotten and run_id not in disputed)

        return sorted(filter(is_hopeless, {*open_runs, *forgotten, *disputed, *lost}))

    def hear_disputes(self, disputes: Sequence[Dispute]) -> None:
        """Store which runs are disputed. A run that is no longer disputed blocks its rivals again."""
        with self._db.unchanging():
            if list(disputes) != self.disputes.all():
                with self._db.transaction():
                    self.disputes.replace(disputes)
                    self._withdraw_blocked()

    def lost(self) -> list[BindingRun]:
        """Return the runs that are known to be binding, but whose plan or confirmation is lost here."""
        query = "SELECT * FROM bindings WHERE id NOT IN (SELECT id FROM runs WHERE standing = 'binding')"
        return [as_binding(row) for row in self._db.rows(query)]

    def explain_loss(self, lost: BindingRun) -> str:
        """Return a message that tells the owner what is lost of a binding run, and what to do."""
        if self._has_the_plan(lost):
            return f"Run {lost.id} is binding, but your confirmation of it is lost here. Confirm it again."
        if lost.id in self._store.running():
            return f"Run {lost.id} is binding, but its plan is lost here. The coordinator is recovering it."
        advice = "" if self.bindings.superseded_by(lost.id) else " A revision from step 1 replaces it."
        return f"Run {lost.id} is binding, but its plan is lost here, so it gives no set points.{advice}"

    def reconcile(self, listed: BindingRuns) -> Reconciled:
        """Take over the coordinator's list of binding runs, and return the runs and receipts that it lacks.

        Being listed is enough for a run to block competing runs. But it becomes binding for this owner only
        if the confirmation is stored here or proved by a receipt, so a faulty coordinator cannot invent one.
        """
        with self._db.transaction():
            known, lost = {run.id for run in listed.runs}, {run.id for run in self.lost()}
            for run_id in lost - known:  # Only the coordinator's word had put such a run on the list.
                self.bindings.remove(run_id)
            for run in listed.runs:
                receipt = listed.receipts.get(run.id, "")
                if run.id in lost:
                    self._recover(run, self._is_receipt(receipt, run))
                elif not self.bindings.find(run.id):
                    if (has_receipt := self._is_receipt(receipt, run)) and self._is_newer_than_its_rivals(
                        run
                    ):
                        self._give_up_rivals(run)
                    if self.bindings.add(run) and not self._recover(run, has_receipt):
                        RunLog(run.id).warning("%s", loss := self.explain_loss(run))
                        note(self._db, "lose", run.id, loss)
            self._withdraw_blocked()
            query = "SELECT id, terms_digest FROM runs WHERE standing = 'binding' ORDER BY number"
            own = {row["id"]: row["terms_digest"] for row in self._db.rows(query)}
            return Reconciled(
                agreements=[self._store.agreement(run_id) for run_id in own if run_id not in known],
                receipts={
                    run_id: self._receipt(run_id, digest)
                    for run_id, digest in own.items()
                    if run_id not in listed.receipts
                },
            )

    def _withdraw_blocked(self) -> None:
        """Withdraw the owner's confirmations of runs that a binding run is in the way of."""
        blocked = f"SELECT id FROM runs AS this WHERE {_IS_PENDING} AND {IN_THE_WAY} IS NOT NULL"
        for (run_id,) in self._db.rows(blocked):
            self._set(run_id, "unconfirmed")
            note(self._db, "withdraw", run_id, "another run is binding for its day")

    def _is_newer_than_its_rivals(self, run: BindingRun) -> bool:
        """Return whether a run began after those that it would replace. An old receipt must undo nothing."""
        own, rivals = (
            self._store.find(run.id),
            (self._store.find(one.id) for one in self.bindings.rivals(run)),
        )
        return own is None or all(rival.created_at < own.created_at for rival in rivals if rival)

    def _give_up_rivals(self, run: BindingRun) -> None:
        """Give up the disputed runs in the way of a run that this operator's owner has confirmed."""
        rivals = [rival.id for rival in self.bindings.rivals(run)]
        if set(rivals) <= {dispute.id for dispute in self.disputes.all()}:
            for run_id in rivals:
                self.bindings.remove(run_id)
                self.disputes.end(run_id)
                self._set(run_id, "unconfirmed")
                RunLog(run_id).warning("no longer binding: it was disputed, and run %s replaces it", run.id)
                note(self._db, "withdraw", run_id, f"it was disputed, and run {run.id} replaces it")

    def _recover(self, run: BindingRun, has_receipt: bool) -> bool:
        """Make a listed run binding here if its plan and confirmation survive. Return whether they do."""
        standing = self._standing(run.id) if self._has_the_plan(run) else None
        if standing is None or (standing == "unconfirmed" and not has_receipt):
            return False
        self._set(run.id, "binding")
        if standing == "held":
            note(self._db, "binding", run.id)
        else:
            RunLog(run.id).warning("binding again: this operator's data was older than the confirmation")
            note(self._db, "recover", run.id, "binding again, as both owners had confirmed it")
        return True

    def _has_the_plan(self, bound: BindingRun) -> bool:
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
        query = f"SELECT id FROM runs WHERE {_IS_PENDING} AND ends > ? AND begins < ?"
        for (rival,) in self._db.rows(query, *span(run.horizon)):
            if not replace:
                advice = "to switch, confirm this one with `replace`"
                raise HttpProblem(409, "day-taken", f"You have confirmed run {rival} for this day; {advice}.")
            self.withdraw(rival)

    def _bind(self, run_id: str) -> None:
        self._give_up_rivals(as_binding(self._db.rows("SELECT * FROM runs WHERE id = ?", run_id)[0]))
        self._set(run_id, "binding")
        self.bindings.add_stored(run_id)
        self.disputes.end(run_id)

    def _standing(self, run_id: str) -> Standing:
        self._store.run(run_id)
        standing: Standing = self._db.value("SELECT standing FROM runs WHERE id = ?", run_id)
        return standing

    def _set(self, run_id: str, standing: Standing) -> None:
        self._db.write("UPDATE runs SET standing = ? WHERE id = ?", standing, run_id)

    def _is_receipt(self, receipt: str, run: BindingRun) -> bool:
        """Return whether this operator issued the receipt for the run, even if it has lost the run since."""
        if not ((own := self._store.find(run.id)) and own.has_plan):
            return hmac.compare_digest(receipt, self._receipt(run.id, run.terms_digest))
        return self._has_the_plan(run) and hmac.compare_digest(
            receipt, self._receipt(run.id, own.terms_digest)
        )

    def _receipt(self, run_id: str, digest: str | None) -> str:
        """Return the HMAC of the run's id and digest, under a key that only this operator has."""
        return hmac.new(self._key, f"{run_id} {digest}".encode(), "sha256").hexdigest()
