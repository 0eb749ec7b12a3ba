"""The digest of the terms: a SHA-256 hash by which the two owners check that they confirm the same thing."""

import hashlib
import json
from datetime import UTC
from typing import TYPE_CHECKING

from shared.protocol import ByTurbine

if TYPE_CHECKING:
    from shared.terms.terms import Terms

SHORT_DIGITS = 20  # hex digits in the short form: 80 bits, and still quick to read out


def digest_of(terms: "Terms") -> str:
    """Return the SHA-256 of the terms in canonical JSON, as 64 hex digits.

    Stored results carry their digest, so the JSON must never change for terms that can exist today.
    """
    start, fallback = terms.horizon.start.astimezone(UTC).isoformat(), terms.fallback
    document: dict[str, object] = {
        "horizon": {"start": start, "steps": terms.horizon.steps, "step_minutes": terms.horizon.step_minutes},
        "currency": terms.currency,
        "nominations_mw": _without_negative_zero(terms.nominations_mw),
        "prices": _without_negative_zero(terms.prices),
        "fallback": None,
        "bill": terms.bill + 0.0,
    }
    if fallback:
        kept_mw, tariff = map(_without_negative_zero, (fallback.nominations_mw, fallback.tariff))
        document["fallback"] = {"nominations_mw": kept_mw, "tariff": tariff, "feasible": fallback.feasible}
    if terms.revises:
        earlier_bill = (fallback and fallback.bill) or 0.0
        document["revises"] = {"id": terms.revises, "from_step": terms.from_step, "bill": earlier_bill}
    return hashlib.sha256(json.dumps(document, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def short_form(digest: str) -> str:
    """Return the first digits, such as `3f9c 2b7e 5a1d 4c08 91aa`, for the owners to compare by phone."""
    return " ".join(digest[start : start + 4] for start in range(0, SHORT_DIGITS, 4))


def _without_negative_zero(series: ByTurbine) -> ByTurbine:
    """Turn -0.0 into 0.0. The two are equal, but JSON writes them differently."""
    return {name: [value + 0.0 for value in values] for name, values in series.items()}
