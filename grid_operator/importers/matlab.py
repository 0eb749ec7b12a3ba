"""Reads the statements of a MATPOWER case file as data.

The reader accepts literal matrices, arithmetic on single numbers, and whole columns multiplied or divided by
a number. Case files convert their units in that way:

    mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;

Any other statement is refused.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from grid_operator.importers.arithmetic import evaluate
from shared.basics.arrays import Floats
from shared.basics.text import quoted, refusal

# The columns' names in the order in which MATPOWER's functions return them, with their numbers.
_CONSTANTS = {
    "idx_bus": (
        "PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q "
        "MU_VMAX MU_VMIN",
        [*range(1, 5), *range(1, 18)],
    ),
    "idx_brch": (
        "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF QF PT QT MU_SF MU_ST "
        "ANGMIN ANGMAX MU_ANGMIN MU_ANGMAX",
        [*range(1, 12), *range(14, 20), 12, 13, 20, 21],
    ),
    "idx_gen": (
        "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX MU_PMIN MU_QMAX MU_QMIN PC1 PC2 "
        "QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
        [*range(1, 11), *range(22, 26), *range(11, 22)],
    ),
}
_TEXT = r"""(?<![\w\])}.])'(?:[^'\n]|'')*'|"[^"\n]*\""""
_TOKEN = re.compile(rf"{_TEXT}|(?P<comment>[%#].*)|(?P<more>\.\.\..*\n?)|[^][(){{}};,\n%#'\".]+|(?s:.)")
_JOINED = "\v"  # replaces a `...` line continuation, so that lines can still be counted
_LITERAL = re.compile(rf"(?:{_TEXT}|[-+0-9.eE\s;,])*+")
_NUMBER = re.compile(r"[-+]?(([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?|[Ii]nf|NaN|nan)")
_LONGEST_STATEMENT = 1_000


@dataclass
class Matrix:
    """A matrix of the file, with the lines that its rows stand on."""

    values: Floats
    lines: list[int]  # the line number of each row


@dataclass
class Workspace:
    """The variables that a case file defines. The matrix `mpc.bus` is stored under the name `bus`."""

    name: str = ""
    struct: str = "mpc."  # empty in version 1 of the format, which has plain variables
    numbers: dict[str, float] = field(default_factory=dict)  # by full name, such as `mpc.baseMVA`
    matrices: dict[str, Matrix] = field(default_factory=dict)
    texts: dict[str, list[str]] = field(default_factory=dict)  # the fields that hold names, with those names
    conversions: list[tuple[int, str]] = field(default_factory=list)  # line and text of each column scaling


def read_workspace(text: str, source: str) -> Workspace:
    """Apply a file's statements in order, and return the variables that they define."""
    space = Workspace()
    statements = list(_statements(text, source))
    while statements and statements[-1][1] in ("end", "return", "endfunction"):
        statements.pop()
    for number, (line, statement) in enumerate(statements):
        try:
            if not (number == 0 and _read_signature(space, statement)):
                _apply(space, statement, line, source)
        except ValueError as error:
            shown = quoted(" ".join(statement[:200].split()))
            cause = (
                f"cannot apply {shown}: {error}; only data and conversions of units are read, and nothing "
                "is run"
            )
            raise refusal(source, f"line {line}", cause) from None
    return space


def _statements(text: str, source: str) -> Iterator[tuple[int, str]]:
    """Yield each statement without its comments, with the line on which it begins."""
    parts: list[str] = []
    line = first = 1
    depth = 0
    for token in _TOKEN.finditer(_without_block_comments(text) + "\n"):
        word = token[0]
        if word in (";", ",", "\n") and depth == 0:
            if parts:
                yield first, "".join(parts).strip()
            parts = []
        elif not token["comment"] and (parts or (word.strip() and not token["more"])):
            first = first if parts else line
            parts.append(_JOINED if token["more"] else word)
            depth += (word in ("(", "[", "{")) - (word in (")", "]", "}"))
        line += word.endswith("\n")
    if parts:
        raise refusal(
            source, f"line {first}", "the brackets of this statement do not match; is the file cut off?"
        )


def _without_block_comments(text: str) -> str:
    lines, depth = [], 0
    for line in text.replace(_JOINED, " ").split("\n"):
        depth += line.strip() == "%{"
        lines.append("" if depth else line)
        depth -= bool(depth) and line.strip() == "%}"
    return "\n".join(lines)


def _read_signature(space: Workspace, statement: str) -> bool:
    """Take the names from a first line such as `function mpc = case33bw`; return whether it is one."""
    found = re.fullmatch(r"function\b\s*(\w+|\[[\w\s,]+\])\s*=\s*([\w-]+)\s*(\(\s*\))?", statement)
    if found:
        outputs = re.findall(r"\w+", found[1])
        space.name, space.struct = found[2], f"{outputs[0]}." if len(outputs) == 1 else ""
    return found is not None


def _apply(space: Workspace, statement: str, line: int, source: str) -> None:
    """Apply one statement to the workspace, or raise ValueError if it is not of a supported kind."""
    target, _, value = (part.strip() for part in statement.partition("="))
    member = re.fullmatch(rf"{re.escape(space.struct)}([A-Za-z][\w.]*)", target)
    if member and value[:1] + value[-1:] == "[]":
        opened = line + len(re.findall(f"[\n{_JOINED}]", statement[: statement.index("[")]))
        space.matrices[member[1]] = _matrix(space, value[1:-1], opened, source)
    elif member and (
        re.fullmatch(_TEXT, value) or (value[:1] + value[-1:] == "{}" and _LITERAL.fullmatch(value[1:-1]))
    ):
        space.matrices.pop(member[1], None)
        space.texts[member[1]] = [
            text[1:-1].replace(2 * text[0], text[0]) for text in re.findall(_TEXT, value)
        ]
    elif len(statement) > _LONGEST_STATEMENT:
        raise ValueError("it is too long for a conversion")
    elif statement == "define_constants":
        for names, numbers in _CONSTANTS.values():
            space.numbers.update(zip(names.split(), numbers, strict=True))
    elif (function := value.removesuffix("()")) in _CONSTANTS and re.fullmatch(r"\[[\w\s,~]*\]", target):
        space.numbers.update(zip(re.findall(r"\w+|~", target), _CONSTANTS[function][1], strict=False))
    elif value and (member or re.fullmatch(r"[A-Za-z]\w*", target)) and f"{target}." != space.struct:
        number = _value(space, value)
        if not isinstance(number, float) or (member and member[1] in space.matrices):
            raise ValueError("it does not set a single number")
        space.numbers[target] = number
    else:
        _convert_columns(space, target, value)
        space.conversions.append((line, " ".join(statement.split())))


def _convert_columns(space: Workspace, target: str, value: str) -> None:
    found = _reference(space).fullmatch(target)
    if not found or found["row"].strip() != ":":
        raise ValueError("it is not a recognised statement")
    matrix, columns = _columns(space, found)
    result = _value(space, value)
    if isinstance(result, float) or result.shape != matrix[:, columns].shape:
        raise ValueError("it does not scale as many whole columns as it sets")
    matrix[:, columns] = result


def _reference(space: Workspace) -> re.Pattern[str]:
    """Return a pattern for an indexed matrix, such as `mpc.bus(:, [PD, QD])` or `mpc.bus(1, BASE_KV)`."""
    names = "|".join(map(re.escape, space.matrices)) or "(?!)"
    return re.compile(
        rf"\b{re.escape(space.struct)}(?P<matrix>{names})\s*\((?P<row>[^(),]+),(?P<columns>[^()]+)\)"
    )


def _columns(space: Workspace, found: re.Match[str]) -> tuple[Floats, list[int]]:
    matrix = space.matrices[found["matrix"]].values
    columns: list[int] = []
    written = found["columns"].strip()
    for word in (
        re.split(r"[\s,]+", written[1:-1].strip()) if written[:1] + written[-1:] == "[]" else [written]
    ):
        first, _, last = word.partition(":")
        start, stop = (_position(space, end, matrix.shape[1]) for end in (first, last or first))
        columns += range(start, stop + 1)
    return matrix, columns


def _position(space: Workspace, word: str, size: int) -> int:
    """Convert a MATLAB index, counted from 1, to one counted from 0."""
    number = evaluate(word, space.numbers)
    if not isinstance(number, float) or not number.is_integer() or not 1 <= number <= size:
        raise ValueError(f"the matrix has no row or column {quoted(word.strip())}")
    return int(number) - 1


def _value(space: Workspace, expression: str) -> float | Floats:
    """Evaluate an expression that may refer to elements or whole columns of the matrices."""
    parts: dict[str, float | Floats] = {}

    def named(found: re.Match[str]) -> str:
        matrix, columns = _columns(space, found)
        name = f"_part{len(parts)}"
        if found["row"].strip() == ":":
            parts[name] = matrix[:, columns]
        elif len(columns) == 1:
            parts[name] = float(matrix[_position(space, found["row"], len(matrix)), columns[0]])
        return name

    return evaluate(_reference(space).sub(named, expression), {**space.numbers, **parts})


def _matrix(space: Workspace, body: str, line: int, source: str) -> Matrix:
    rows: list[list[float]] = []
    lines = []
    for written in body.split("\n"):
        for row in written.split(";"):
            if words := row.replace(",", " ").split():
                rows.append([_element(space, word, line, source) for word in words])
                lines.append(line)
            line += row.count(_JOINED)
        line += 1
    widths = [len(row) for row in rows]
    usual = max(set(widths), key=widths.count, default=0)
    for width, at in zip(widths, lines, strict=True):
        if width != usual:
            raise refusal(source, f"line {at}", f"this row has {width} numbers, but the others have {usual}")
    return Matrix(np.array(rows, dtype=float).reshape(len(rows), usual), lines)


def _element(space: Workspace, word: str, line: int, source: str) -> float:
    try:
        return float(word if _NUMBER.fullmatch(word) else evaluate(word[:_LONGEST_STATEMENT], space.numbers))
    except ValueError:
        raise refusal(source, f"line {line}", f"{quoted(word)} is not a number") from None
