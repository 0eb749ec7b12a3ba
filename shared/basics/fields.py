"""Pydantic fields that results and messages share."""

from typing import Any

from pydantic import Field


def optional(description: str) -> Any:
    """A field that is left out of the document where it does not apply."""
    return Field(default=None, exclude_if=lambda value: value is None, description=description)
