"""The commit log of the two-phase commit: which runs are binding, and the operators' receipts for them."""

from collections.abc import Callable, Mapping

from coordinator.negotiation import Outcome
from coordinator.runs.store import RunStore
from shared.protocol import Role
from shared.service.bindings import MAY_BIND, Bindings
from shared.service.database import Database
from shared.service.disputes import Disputes
from shared.service.record import note
from shared.service.wire import Dispute
from shared.terms.agreement import Agreement

RECOVERED = "recovered from the operators after a restore; its rounds are lost"


class Decisions:
    """The binding runs and the receipts in the coordinator's database.

    A receipt is an HMAC of a run's id and digest, which an operator makes with its own secret key when it
    locks the run. If the operator is later restored from an older backup, the coordinator hands the receipt
    back, as proof that the operator's owner had confirmed the run.
    """

    def __init__(self, db: Database, store: RunStore) -> None:
        self._db, self._store, self.bindings = db, store, Bindings(db)
        self.disputes = Disputes(db)

    def may_bind(self, run_id: str | None = None) -> bool:
        """Return whether this run, or without an id any run, could still become binding.

        The run must have a plan, must not be binding yet, and must not conflict with a binding run.
        """
        query = (
            f"SELECT 1 FROM runs AS this WHERE id = coalesce(?, id) AND NOT binding AND {MAY_BIND} LIMIT 1"
        )
        return bool(self._db.value(query, run_id))

    def bind(self, run_id: str, receipts: Mapping[Role, str | None]) -> bool:
        """Commit: store the run as binding, with its receipts. Return False if it cannot become binding.

        The same transaction notes that both operators must be told, so a crash cannot lose that message.
        """
        with self._db.transaction() as db:
            if not self.may_bind(run_id):
                return False
            db.execute("UPDATE runs SET binding = 1 WHERE id = ?", (run_id,))
            self.bindings.add_stored(run_id)
            self.disputes.end(run_id)
            for role, receipt in receipts.items():
                self.keep_receipts(role, {run_id: receipt} if receipt else {})
            self._store.owe(run_id, "binding")
            note(self._db, "binding", run_id, "both owners have confirmed")
        return True

    def store_disputes(self, disputes: Callable[[], list[Dispute]]) -> bool:
        """Store the disputes, found while no run can become binding. Return whether they have changed."""
        with self._db.unchanging():
            return self.disputes.replace(disputes())

    def receipts(self, role: Role) -> dict[str, str]:
        """Return this operator's receipts by run id."""
        return {
            row["run"]: row["receipt"] for row in self._db.rows("SELECT * FROM receipts WHERE role = ?", role)
        }

    def without_receipt(self, role: Role) -> set[str]:
        """Return the ids of the binding runs for which this operator's receipt is missing."""
        query = "SELECT id FROM bindings EXCEPT SELECT run FROM receipts WHERE role = ?"
        return {row["id"] for row in self._db.rows(query, role)}

    def keep_receipts(self, role: Role, receipts: Mapping[str, str]) -> None:
        """Store an operator's receipts, given by run id. Those for runs that are not binding are ignored."""
        for run_id, receipt in receipts.items():
            self._db.write(
                "REPLACE INTO receipts SELECT id, ?, ? FROM bindings WHERE id = ?", role, receipt, run_id
            )

    def adopt(self, agreement: Agreement) -> None:
        """Store a run that the coordinator has lost, from the public terms that the operators still have.

        The run is not binding here yet: it goes through the two-phase commit like any other.
        """
        assert agreement.horizon is not None
        terms = agreement.model_dump(include={"nominations_mw", "prices", "bill", "terms_digest"})
        with self._db.transaction() as db:
            db.execute("DELETE FROM runs WHERE id = ?", (agreement.id,))
            db.execute(
                "INSERT INTO runs (id, created_at, settings, revises, from_step) VALUES (?, ?, ?, ?, ?)",
                (
                    agreement.id,
                    agreement.created_at.isoformat(),
                    agreement.settings.model_dump_json(),
                    agreement.revises,
                    agreement.from_step,
                ),
            )
            self._store.set_day(agreement.id, agreement.horizon, agreement.currency)
            outcome = Outcome(agreement.status, [], **terms, fallback=agreement.fallback, message=RECOVERED)
            self._store.finish(agreement.id, outcome, told=True)
            note(self._db, "recover", agreement.id, RECOVERED)
