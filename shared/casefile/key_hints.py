"""Guesses which key an unknown one was meant to be.

The matching is strict, because a similar spelling can mean something else: `p_min_mw` is not `p_max_mw`.
"""

import difflib
import re
from collections.abc import Collection

_UNIT = re.compile(
    r"_([kmg]?(wh?|var?h?|pa|j)|k?[va]|m?bar[ag]?|psi[ag]?|[kcm]?m|ft|in|ohms?|pu|percent|pct|[cfk]"
    r"|(micro)?siemens|h|hours?|minutes?|s|seconds?|steps|days?|kg|m3|nm3|mmbtu|nf)(_per_\w+|_s)?$"
)
_NEAR = 0.8


def same_key(key: str, known: Collection[str]) -> str | None:
    """Return the one known key that differs only in case, separators, word order or a typo, or None."""
    words = _words(key)
    vocabulary = {word for name in known for word in _words(name)}
    for matches in (
        [name for name in known if "".join(_words(name)) == "".join(words)],
        [
            name
            for name in known
            if sorted(_words(name)) == sorted(words) and "per" not in words and "over" not in words
        ],
        [name for name in known if _differ_by_typo(words, _words(name), vocabulary)],
    ):
        if matches:
            return matches[0] if len(matches) == 1 else None
    return None


def same_quantity(key: str, known: Collection[str]) -> list[str]:
    """Return the known keys that differ from `key` only in their unit, such as `p_mw` for `p_kw`."""
    stem = _UNIT.sub("", "_".join(_words(key))).replace("_", "")
    return [name for name in known if _UNIT.search(name) and _UNIT.sub("", name).replace("_", "") == stem]


def _words(key: str) -> list[str]:
    return re.findall(r"[a-z0-9]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", "_", key[:100]).casefold())


def _differ_by_typo(typed: list[str], meant: list[str], vocabulary: set[str]) -> bool:
    """Return whether two keys differ in exactly one word, and that word looks like a typo."""
    differing = [pair for pair in zip(typed, meant, strict=False) if pair[0] != pair[1]]
    if len(typed) != len(meant) or len(differing) != 1:
        return False
    word, right = differing[0]
    if word in vocabulary or word[0] != right[0] or _UNIT.fullmatch(f"_{word}"):
        return False
    if _UNIT.fullmatch(f"_{right}") and len(word) == len(right):  # a mistyped unit, such as mv for mw
        return sum(map(str.__ne__, word, right)) == 1 or sorted(word) == sorted(right)
    is_plural = right in (f"{word}s", f"{word}es", f"{word[:-1]}ies")
    return (
        is_plural
        or sorted(word) == sorted(right)
        or difflib.SequenceMatcher(None, word, right).ratio() >= _NEAR
    )
