"""The arithmetic and logic of Equalizer APO's `If`, `Eval` and inline expressions. Nothing is executed."""

import ast
import math
import operator
import re
import warnings
from collections.abc import Callable
from typing import Any

from .reading import UnusedError

_LONGEST = 500
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.And: all,
    ast.Or: any,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_FUNCTIONS: dict[str, Callable[..., float]] = {
    name: getattr(math, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "log", "log10", "exp", "sqrt")
}
_FUNCTIONS.update(abs=abs, min=min, max=max, ln=math.log)


class Expressions:
    """Variables last from line to line. Text, arrays, the registry and the device's name are not known."""

    def __init__(self, sample_rate: float) -> None:
        self.asked: dict[str, float] = {}  # what the file wanted to know about the stream
        self._stream = {"sampleRate": sample_rate, "inputChannelCount": 2.0, "outputChannelCount": 2.0}
        self._variables = {"pi": math.pi, "e": math.e, "true": 1.0, "false": 0.0}

    def evaluate(self, text: str) -> float:
        source = text.strip().replace("^", "**").replace("&&", " and ").replace("||", " or ")
        try:
            if len(text) > _LONGEST:
                raise ValueError(text)
            with warnings.catch_warnings(action="ignore"):
                statements = ast.parse(source).body
            return [self._value(statement) for statement in statements][-1]
        except (SyntaxError, ValueError, TypeError, LookupError, ArithmeticError, RecursionError, MemoryError) as error:
            for name in re.findall(r"([A-Za-z_]\w*) *[-+*/]?=(?!=)", text[:_LONGEST]):
                self._variables.pop(name, None)  # its old value would now be wrong
            raise UnusedError("its expression cannot be worked out here") from error

    def expand(self, text: str) -> str:
        """With each expression between backticks replaced by its value."""
        return re.sub(r"`([^`]*)`", lambda found: f"{self.evaluate(found[1]):.15e}", text)

    def _value(self, node: ast.AST) -> float:
        match node:
            case ast.Expr(value):
                return self._value(value)
            case ast.Assign([ast.Name(name)], value):
                self._variables[name] = self._value(value)
                return self._variables[name]
            case ast.AugAssign(ast.Name(name) as target, op, value):
                return self._value(ast.Assign([ast.Name(name)], ast.BinOp(target, op, value)))
            case ast.Constant(int() | float() as value):
                return float(value)
            case ast.Name(name) if name in self._stream:
                return self.asked.setdefault(name, self._stream[name])
            case ast.Name(name):
                return self._variables[name]
            case ast.UnaryOp(op, operand):
                return float(_OPERATORS[type(op)](self._value(operand)))
            case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]):
                return float(_OPERATORS[type(op)](self._value(left), self._value(right)))
            case ast.BoolOp(op, values):
                return float(_OPERATORS[type(op)](map(self._value, values)))
            case ast.Call(ast.Name(name), arguments, []):
                return float(_FUNCTIONS[name](*map(self._value, arguments)))
        raise ValueError(node)
