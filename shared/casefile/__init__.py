"""Reads an operator's case file, and reports all of its faults together.

`reading.py` runs the stages. `document.py` parses the YAML or JSON, `day.py` resolves the horizon,
`prepare.py` checks keys and numbers and has series files read, `validation.py` builds the case, and
`places.py` gives each fault its line.
"""

from shared.casefile.reading import MAX_CASE_BYTES, case_role, changed_case, parse_case, read_case

__all__ = ["MAX_CASE_BYTES", "case_role", "changed_case", "parse_case", "read_case"]
