"""An operator's side of reconciliation: what a restore has cost it, and what it can take back."""

import hmac
from collections.abc import Collection, Sequence

from shared.service.bindings import IN_THE_WAY, as_binding
from shared.service.database import Database
from shared.service.logs import RunLog
from shared.service.operator.standings import IS_PENDING, Standings
from shared.service.operator.store import OperatorStore
from shared.service.record import note
from shared.service.wire import BindingRun, BindingRuns, Dispute, Reconciled


class Recovery:
    """Compares an operator's binding runs with the coordinator's, and mends what its own records prove."""

    def __init__(self, db: Database, store: OperatorStore, standings: Standings) -> None:
        self._db, self._store, self._standings = db, store, standings
        self._bindings, self._disputes = standings.bindings, standings.disputes

    def lost(self) -> list[BindingRun]:
        """Return the runs that are known to be binding, but whose plan or confirmation is lost here."""
        query = "SELECT * FROM bindings WHERE id NOT IN (SELECT id FROM runs WHERE standing = 'binding')"
        return [as_binding(row) for row in self._db.rows(query)]

    def explain_loss(self, lost: BindingRun) -> str:
        """Return a message that tells the owner what is lost of a binding run, and what to do."""
        if self._standings.has_the_plan(lost):
            return f"Run {lost.id} is binding, but your confirmation of it is lost here. Confirm it again."
        if lost.id in self._store.running():
            return f"Run {lost.id} is binding, but its plan is lost here. The coordinator is recovering it."
        advice = "" if self._bindings.superseded_by(lost.id) else " A revision from step 1 replaces it."
        return f"Run {lost.id} is binding, but its plan is lost here, so it gives no set points.{advice}"

    def cannot_confirm(self, open_runs: Sequence[str], forgotten: Collection[str]) -> list[str]:
        """Return the open, disputed and lost runs that this operator's owner cannot make binding.

        `open_runs` is the coordinator's list, and `forgotten` has the runs that are open only here. A run in
        progress is not returned, since its plan may yet arrive.
        """
        disputed, lost = ([run.id for run in runs] for runs in (self._disputes.all(), self.lost()))

        def is_hopeless(run_id: str) -> bool:
            row = self._db.row("SELECT * FROM runs WHERE id = ?", run_id)
            if row is None or not (row["status"] in ("running", "agreed") or row["terms_digest"]):
                return True
            if row["standing"] in ("held", "binding") or run_id in lost:
                return False
            is_late = row["from_step"] and self._standings.lacks_notice(
                as_binding(row).horizon, row["from_step"]
            )
            return bool(is_late) or (run_id in forgotten and run_id not in disputed)

        return sorted(filter(is_hopeless, {*open_runs, *forgotten, *disputed, *lost}))

    def hear_disputes(self, disputes: Sequence[Dispute]) -> None:
        """Store which runs are disputed. A run that is no longer disputed blocks its rivals again."""
        with self._db.unchanging():
            if list(disputes) != self._disputes.all():
                with self._db.transaction():
                    self._disputes.replace(disputes)
                    self._withdraw_blocked()

    def reconcile(self, listed: BindingRuns) -> Reconciled:
        """Take over the coordinator's list of binding runs, and return the runs and receipts that it lacks.

        Being listed is enough for a run to block competing runs. But it becomes binding for this owner only
        if the confirmation is stored here or proved by a receipt, so a faulty coordinator cannot invent one.
        """
        with self._db.transaction():
            known, lost = {run.id for run in listed.runs}, {run.id for run in self.lost()}
            for run_id in lost - known:  # Only the coordinator's word had put such a run on the list.
                self._bindings.remove(run_id)
            for run in listed.runs:
                receipt = listed.receipts.get(run.id, "")
                if run.id in lost:
                    self._recover(run, self._is_receipt(receipt, run))
                elif not self._bindings.find(run.id):
                    if (has_receipt := self._is_receipt(receipt, run)) and self._is_newer_than_its_rivals(
                        run
                    ):
                        self._standings.give_up_rivals(run)
                    if self._bindings.add(run) and not self._recover(run, has_receipt):
                        RunLog(run.id).warning("%s", loss := self.explain_loss(run))
                        note(self._db, "lose", run.id, loss)
            self._withdraw_blocked()
            query = "SELECT id, terms_digest FROM runs WHERE standing = 'binding' ORDER BY number"
            own = {row["id"]: row["terms_digest"] for row in self._db.rows(query)}
            return Reconciled(
                agreements=[self._store.agreement(run_id) for run_id in own if run_id not in known],
                receipts={
                    run_id: self._standings.receipt(run_id, digest)
                    for run_id, digest in own.items()
                    if run_id not in listed.receipts
                },
            )

    def _withdraw_blocked(self) -> None:
        """Withdraw the owner's confirmations of runs that a binding run is in the way of."""
        blocked = f"SELECT id FROM runs AS this WHERE {IS_PENDING} AND {IN_THE_WAY} IS NOT NULL"
        for (run_id,) in self._db.rows(blocked):
            self._standings.set_standing(run_id, "unconfirmed")
            note(self._db, "withdraw", run_id, "another run is binding for its day")

    def _is_newer_than_its_rivals(self, run: BindingRun) -> bool:
        """Return whether a run began after those that it would replace. An old receipt must undo nothing."""
        own, rivals = (
            self._store.find(run.id),
            (self._store.find(one.id) for one in self._bindings.rivals(run)),
        )
        return own is None or all(rival.created_at < own.created_at for rival in rivals if rival)

    def _recover(self, run: BindingRun, has_receipt: bool) -> bool:
        """Make a listed run binding here if its plan and confirmation survive. Return whether they do."""
        standing = self._standings.standing(run.id) if self._standings.has_the_plan(run) else None
        if standing is None or (standing == "unconfirmed" and not has_receipt):
            return False
        self._standings.set_standing(run.id, "binding")
        if standing == "held":
            note(self._db, "binding", run.id)
        else:
            RunLog(run.id).warning("binding again: this operator's data was older than the confirmation")
            note(self._db, "recover", run.id, "binding again, as both owners had confirmed it")
        return True

    def _is_receipt(self, receipt: str, run: BindingRun) -> bool:
        """Return whether this operator issued the receipt for the run, even if it has lost the run since."""
        if not ((own := self._store.find(run.id)) and own.has_plan):
            return hmac.compare_digest(receipt, self._standings.receipt(run.id, run.terms_digest))
        return self._standings.has_the_plan(run) and hmac.compare_digest(
            receipt, self._standings.receipt(run.id, own.terms_digest)
        )
