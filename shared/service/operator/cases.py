"""Stored cases, with the one last used kept parsed."""

from typing import Literal

from shared.case import OperatorCase
from shared.casefile import parse_case
from shared.service.operator.store import OperatorStore


class Cases:
    """An operator's cases, by fingerprint."""

    def __init__(self, case_type: type[OperatorCase], store: OperatorStore) -> None:
        self._case_type = case_type
        self._store = store
        self._latest: tuple[str, OperatorCase] | None = None

    def put(self, case: OperatorCase, origin: Literal["upload", "file"]) -> None:
        self._store.put_case(case, origin)
        self._latest = case.fingerprint(), case

    def current(self) -> OperatorCase | None:
        latest = self._latest
        if latest and latest[0] == self._store.current_fingerprint():
            return latest[1]
        document = self._store.case_document()
        return None if document is None else self._parse(document)

    def get(self, fingerprint: str) -> OperatorCase:
        """The case of a stored run, which is kept as long as the run is."""
        latest = self._latest
        if latest and latest[0] == fingerprint:
            return latest[1]
        return self._parse(self._store.case_document(fingerprint) or "")

    def _parse(self, document: str) -> OperatorCase:
        case = parse_case(document.encode(), self._case_type, "stored case")
        self._latest = case.fingerprint(), case
        return case
