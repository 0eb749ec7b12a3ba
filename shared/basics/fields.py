"""Pydantic fields that results and messages share."""

from typing import Any

from pydantic import Field


def optional(description: str) -> Any:
    """Return a field that defaults to None and is left out of the JSON while it is None."""
    return Field(default=None, exclude_if=lambda value: value is None, description=description)
