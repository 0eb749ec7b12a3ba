"""Reading an operator's case, with every fault of the file reported together."""

from shared.casefile.reading import MAX_CASE_BYTES, case_role, changed_case, parse_case, read_case

__all__ = ["MAX_CASE_BYTES", "case_role", "changed_case", "parse_case", "read_case"]
