"""Finds the results that a revision continues, among named folders and those beside its own."""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from gridgas.results import AGREEMENT_FILE, DOCUMENTS, EARLIER_FOLDER, FALLBACK_FOLDER, Result, read_result
from shared.basics.errors import InputError
from shared.basics.text import refusal
from shared.terms.agreement import Agreement

MOST_FOLDERS = 2000
_ID_WITHIN_BYTES = 1024  # an agreement states its id on the third line


def earlier_results(result: Result, folder: Path | None, named: Sequence[Path] = ()) -> list[Result]:
    """Return the result that this one revises, the one that that revises, and so on, as far as they exist.

    They are sought in the `named` folders, and then beside `folder`. Raise `InputError` if a named folder
    cannot be read or is not one of them.
    """
    given = [(path, read_result(path)) for path in named]
    beside = _beginnings(folder) if folder and result.agreement.revises else {}
    chain = [result]
    while (run_id := chain[-1].agreement.revises) and all(run_id != own.agreement.id for own in chain):
        folders = (path for path, text in beside.items() if run_id.encode(errors="replace") in text)
        candidates = itertools.chain((own for _, own in given), _readable(folders))
        plans = (plan for own in candidates for plan in (own, own.fallback) if plan)
        if not (revised := next((plan for plan in plans if _is_revised_by(plan, chain[-1].agreement)), None)):
            break
        chain.append(revised)
    for path, own in given:
        if own.agreement.id not in [found.agreement.id for found in chain[1:]]:
            missing = chain[-1].agreement.revises
            hint = f"; the chain leads to run {missing}, which was not found" if missing else ""
            raise refusal(str(path), "", f"is not a result that the verified one continues{hint}")
    return chain[1:]


def _is_revised_by(earlier: Result, later: Agreement) -> bool:
    """Compare the terms as well as the id, because a run and its fallback share their id."""
    own, old_terms = earlier.agreement, later.fallback
    if not (old_terms and own.id == later.revises and own.status == "agreed"):
        return False
    return (own.nominations_mw, own.prices) == (old_terms.nominations_mw, old_terms.tariff)


def _beginnings(folder: Path) -> dict[Path, bytes]:
    """Return the beginning of the agreement in each folder beside this one."""
    folder, beginnings = folder.resolve(), {}
    if folder.name in (FALLBACK_FOLDER, EARLIER_FOLDER) and (folder.parent / AGREEMENT_FILE).is_file():
        folder = folder.parent
    with suppress(OSError):
        for neighbour in sorted(itertools.islice(folder.parent.iterdir(), MOST_FOLDERS)):
            for path in (neighbour, neighbour / EARLIER_FOLDER):
                with suppress(OSError):
                    if (path / AGREEMENT_FILE).is_file():
                        with (path / AGREEMENT_FILE).open("rb") as file:
                            beginnings[path] = file.read(_ID_WITHIN_BYTES)
    return beginnings


def _readable(folders: Iterator[Path]) -> Iterator[Result]:
    """Yield the results in these folders. Nobody has named them, so a damaged one is no error."""
    for folder in folders:
        with suppress(InputError, OSError):
            files = [path / name for path in (folder, folder / FALLBACK_FOLDER) for name in DOCUMENTS]
            if all(path.is_file() or not path.exists() for path in files):  # reading a pipe would never end
                yield read_result(folder)
