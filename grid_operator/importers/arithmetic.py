"""Evaluates MATLAB arithmetic on numbers and columns by walking its syntax tree. No code is run."""

import ast
import math
import operator
import re
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from shared.basics.arrays import Floats
from shared.basics.text import quoted

Value = float | Floats

_FUNCTIONS: dict[str, Callable[[float], float]] = {
    name: getattr(math, name) for name in ("sqrt", "sin", "cos", "tan", "asin", "acos", "atan")
}
_OPERATORS: dict[type[ast.operator], Callable[[Any, Any], Value]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
}
_ARITHMETIC = re.compile(r"(?!.*(\*\*|[0-9]_))[\w\s.+*/^()-]{1,500}", re.ASCII | re.DOTALL)
_UNRECOGNISED = "it is not a recognised statement"


def evaluate(expression: str, known: Mapping[str, Value]) -> Value:
    """Return the value of an expression such as `Vbase^2 / Sbase`, or raise ValueError with the cause.

    `known` gives the values of names. A column may only be negated, or multiplied or divided by a number.
    """
    if not _ARITHMETIC.fullmatch(expression):
        raise ValueError(_UNRECOGNISED)
    spelt = re.sub(r"\.(?=[*/^])", "", " ".join(expression.split())).replace("^", "**")
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(divide="raise", over="raise"):
            return _evaluate_node(ast.parse(spelt, mode="eval").body, known)
    except (SyntaxError, RecursionError, MemoryError):
        raise ValueError(_UNRECOGNISED) from None
    except ArithmeticError:
        raise ValueError("it divides by zero or overflows") from None


def _evaluate_node(node: ast.expr, known: Mapping[str, Value]) -> Value:
    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            return float(number)
        case ast.Name() | ast.Attribute():
            name = ast.unparse(node)
            value = known.get(name, math.pi if name == "pi" else None)
            if value is None:
                raise ValueError(f"{quoted(name)} has no value")
            return value if isinstance(value, np.ndarray) else float(value)
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            return _evaluate_node(operand, known) * (-1.0 if isinstance(sign, ast.USub) else 1.0)
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in _FUNCTIONS:
            if isinstance(value := _evaluate_node(argument, known), float):
                return _FUNCTIONS[name](value)
        case ast.BinOp(
            op=ast.Pow(), right=ast.BinOp(op=ast.Pow()) | ast.UnaryOp(operand=ast.BinOp(op=ast.Pow()))
        ):
            pass  # refused: MATLAB evaluates a^b^c from the left, but Python's parser from the right
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            first, second = _evaluate_node(left, known), _evaluate_node(right, known)
            numbers = isinstance(first, float), isinstance(second, float)
            scales = (isinstance(op, ast.Mult) and any(numbers)) or (isinstance(op, ast.Div) and numbers[1])
            if all(numbers) or scales:
                return _OPERATORS[type(op)](first, second)
    raise ValueError(_UNRECOGNISED)
