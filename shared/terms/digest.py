"""The digest of the terms: a SHA-256 hash by which the two owners check that they confirm the same thing."""

import hashlib
import json

from shared.protocol import ByTurbine

SHORT_DIGITS = 20  # hex digits in the short form: 80 bits, and still quick to read out


def digest_of(document: dict[str, object]) -> str:
    """Return the SHA-256 of a document in canonical JSON, as 64 hex digits."""
    return hashlib.sha256(json.dumps(document, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def short_form(digest: str) -> str:
    """Return the first digits, such as `3f9c 2b7e 5a1d 4c08 91aa`, for the owners to compare by phone."""
    return " ".join(digest[start : start + 4] for start in range(0, SHORT_DIGITS, 4))


def without_negative_zero(series: ByTurbine) -> ByTurbine:
    """Turn -0.0 into 0.0. The two are equal, but JSON writes them differently."""
    return {name: [value + 0.0 for value in values] for name, values in series.items()}
