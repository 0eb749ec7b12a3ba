"""Reads a CSV, xlsx or JSON file into rows of trimmed text, each with its line number."""

import csv
import io
import re
import warnings
import zipfile
from itertools import islice

from shared.basics.errors import InputError
from shared.basics.text import decode, refusal
from shared.series.notation.numbers import is_number
from shared.series.notation.stamps import read_span
from shared.series.sheets.json_sheets import json_sheets
from shared.series.sheets.rows import MAX_ROWS, PADDING, Row, Sheet, add_row, cell_text

MAX_FILE_BYTES = 64 * 2**20
MAX_UNPACKED_BYTES = 256 * 2**20

_DELIMITERS = ";\t,|"
_SAMPLE_LINES = 60
# A title such as `[1] Prices` also begins with a bracket, and must not be taken for JSON.
_JSON = re.compile(r'\s*(\{|\[\s*[\[{\]]|\[\s*["0-9-][^\]]*\]\s*\Z)')
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "this is an old .xls or a locked workbook; save it as xlsx or CSV",
    b"\x1f\x8b": "this file is compressed; unpack it first",
    b"%PDF": "this is a PDF; download the data as CSV or xlsx",
}


def read_sheets(data: bytes, source: str) -> list[Sheet]:
    """Return the sheets of a file. The format is recognised from the content, not from the file's name."""
    for mark, cause in _OTHER_FORMATS.items():
        if data.startswith(mark):
            raise refusal(source, "", cause)
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, source)
    text = decode(data, source)
    if text.lstrip().startswith("<"):
        raise refusal(source, "", "this is a web page or XML; download the data as CSV, xlsx or JSON")
    return json_sheets(text, source) if _JSON.match(text) else [_csv(text, source)]


def _csv(text: str, source: str) -> Sheet:
    if text.count("\n") > MAX_ROWS:
        raise refusal(source, "", f"more than the limit of {MAX_ROWS:,} rows")
    delimiter = _delimiter(text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    line, width = 1, 0
    unfinished = None if text.endswith("\n") else text.count("\n") + 1
    try:
        for cells in reader:
            if rows and reader.line_num > line + _SAMPLE_LINES:
                raise csv.Error
            if len(cells) == 1 and delimiter in cells[0] and "\n" not in cells[0]:
                # A spreadsheet that did not know the delimiter has saved the whole line as one cell.
                cells = next(csv.reader(cells, delimiter=delimiter))
            if line == unfinished and 1 < len(cells) < width and len(rows) > 1:
                cells.pop()  # the download stopped in this field, so its digits may be incomplete
            add_row(rows, line, cells, source)
            line, width = reader.line_num + 1, len(cells)
    except csv.Error:
        raise refusal(source, f"line {line}", "a quotation mark is opened and not closed") from None
    if rows and text.count('"') % 2 and text.rstrip().rpartition("\n")[2].count('"') % 2:
        raise refusal(source, f"line {rows[-1].line}", "the file ends within quotation marks: it is cut off")
    return Sheet("", rows, delimiter)


def _delimiter(text: str) -> str:
    """Choose the delimiter that splits the first and last lines into the most times and numbers."""
    if declared := re.match(r'"?sep=([;,\t|])', text):
        return declared[1]
    head, tail = text[:200_000].split("\n"), text[-50_000:].split("\n")
    lines = [line[:5_000] for line in (*head[:_SAMPLE_LINES], *tail[-_SAMPLE_LINES // 3 :])]

    def score(delimiter: str) -> int:
        rows = (next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []) for line in lines)
        cells = (cell.strip(PADDING) for row in rows if len(row) > 1 for cell in row[:40])
        return sum(is_number(cell) or read_span(cell) is not None for cell in cells)

    best = max(_DELIMITERS, key=score)
    if score(best):
        return best
    spaced = sum(len(words := line.split()) > 1 and is_number(words[-1]) for line in lines)
    return " " if 2 * spaced > len(lines) else max(_DELIMITERS, key=text.count)


def _workbook(data: bytes, source: str) -> list[Sheet]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                raise refusal(
                    source, "", "this archive is not an xlsx workbook; unpack it, or save it as xlsx"
                )
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise refusal(source, "", f"unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB")
        sheets = []
        with warnings.catch_warnings(action="ignore"):  # openpyxl warns about styles, which are not read
            for page in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
                page.reset_dimensions()  # some exporters state a wrong size
                rows: list[Row] = []
                for line, values in enumerate(islice(page.iter_rows(values_only=True), MAX_ROWS), 1):
                    add_row(rows, line, [cell_text(value) for value in values], source)
                sheets.append(Sheet(page.title, rows))
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise
        raise refusal(source, "", "the workbook is damaged or cut off; download or save it again") from error
    return sheets
