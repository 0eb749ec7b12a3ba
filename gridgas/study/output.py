"""Writes the output files of a study or a back-test."""

import os
import uuid
from pathlib import Path

from shared.basics.text import refusal

REPORT_FILE = "report.html"


def replace_file(path: Path, content: bytes) -> None:
    """Write a file atomically: an interruption leaves either the old file or the complete new one."""
    staged = path.with_name(f".writing-{uuid.uuid4().hex}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with staged.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            staged.replace(path)
        finally:
            staged.unlink(missing_ok=True)
    except OSError as error:
        raise refusal(str(path), "", f"cannot be written: {error.strerror}") from error
