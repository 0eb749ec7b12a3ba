"""The coordinator's stored decisions that runs are binding, and the operators' receipts for them."""

from collections.abc import Mapping

from coordinator.negotiation import Outcome
from coordinator.runs.store import RunStore
from shared.protocol import Role
from shared.service.bindings import MAY_BIND, Bindings
from shared.service.database import Database
from shared.service.record import note
from shared.terms.agreement import Agreement

RECOVERED = "recovered from the operators after a restore; its rounds are lost"


class Decisions:
    """A receipt lets an operator that was restored from older data see that its owner had confirmed."""

    def __init__(self, db: Database, store: RunStore) -> None:
        self._db, self._store, self.bindings = db, store, Bindings(db)

    def may_bind(self, run_id: str | None = None) -> bool:
        """Whether this run (without an id: any) has a plan, and no binding run is in its way."""
        query = (
            f"SELECT 1 FROM runs AS this WHERE id = coalesce(?, id) AND NOT binding AND {MAY_BIND} LIMIT 1"
        )
        return bool(self._db.value(query, run_id))

    def bind(self, run_id: str, receipts: Mapping[Role, str | None]) -> bool:
        with self._db.transaction() as db:
            if not self.may_bind(run_id):
                return False
            db.execute("UPDATE runs SET binding = 1 WHERE id = ?", (run_id,))
            self.bindings.add_stored(run_id)
            for role, receipt in receipts.items():
                self.keep_receipts(role, {run_id: receipt} if receipt else {})
            self._store.owe(run_id, "binding")
            note(self._db, "binding", run_id, "both owners have confirmed")
        return True

    def receipts(self, role: Role) -> dict[str, str]:
        return {
            row["run"]: row["receipt"] for row in self._db.rows("SELECT * FROM receipts WHERE role = ?", role)
        }

    def without_receipt(self, role: Role) -> set[str]:
        query = "SELECT id FROM bindings EXCEPT SELECT run FROM receipts WHERE role = ?"
        return {row["id"] for row in self._db.rows(query, role)}

    def keep_receipts(self, role: Role, receipts: Mapping[str, str]) -> None:
        for run_id, receipt in receipts.items():
            self._db.write(
                "REPLACE INTO receipts SELECT id, ?, ? FROM bindings WHERE id = ?", role, receipt, run_id
            )

    def adopt(self, agreement: Agreement) -> None:
        """Stores a run that only the operators still have. It is then bound like any other."""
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
