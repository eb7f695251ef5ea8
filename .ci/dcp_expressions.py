"""Random expressions over all functions, each both as text for a problem file and in CVXPY.

CVXPY alone says what curvature an expression has. Every variable holds a value, and every
expression is drawn so that those values lie well within its domain.
"""

import operator
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import cvxpy
import numpy as np
from scipy import sparse

# Its functions are exported in a way that mypy cannot follow.
cp: Any = cvxpy

# No value at the variables' own is larger, and no argument nearer to the edge of its domain.
LARGEST, MARGIN = 200.0, 0.05


@dataclass(frozen=True)
class Both:
    """One expression or constraint, in both languages."""

    text: str
    cvxpy: Any


def number(value: float) -> Both:
    return Both(repr(value) if value >= 0 else f"({value!r})", value)


def numbers(values: Sequence[float]) -> Both:
    return Both(repr(list(values)), np.array(values))


def concat(*parts: Any) -> Any:
    return cp.hstack([cp.vec(part, order="C") for part in parts])


OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": cp.multiply,
    "@": operator.matmul,
    "^": operator.pow,
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
}
RENAMED: dict[str, Callable[..., Any]] = {"concat": concat, "norm2": cp.norm}


def infix(left: Both, symbol: str, right: Both) -> Both:
    text = f"{left.text} {symbol} {right.text}"
    value = OPERATORS[symbol](left.cvxpy, right.cvxpy)
    return Both(text if symbol.endswith("=") else f"({text})", value)


def call(name: str, *arguments: Both) -> Both:
    function = RENAMED.get(name) or getattr(cp, name)
    text = f"{name}({', '.join(argument.text for argument in arguments)})"
    return Both(text, function(*(argument.cvxpy for argument in arguments)))


ENTRYWISE = [
    "square",
    "exp",
    "logistic",
    "abs",
    "pos",
    "neg",
    "inv_pos",
    "log",
    "log1p",
    "sqrt",
    "entr",
    "huber",
    "power",
    "^",
]
PAIRWISE = ["maximum", "minimum", "rel_entr", "kl_div"]
TOTALS = [
    "sum",
    "sum_squares",
    "norm1",
    "norm2",
    "norm_inf",
    "norm",
    "max",
    "min",
    "log_sum_exp",
    "geo_mean",
    "sum_largest",
    "sum_smallest",
    "quad_over_lin",
    "quad_form",
]
EXPONENTS = [-2, -1, -0.5, 0.25, 0.5, 0.75, 1.25, 1.5, 2, 2.5, 3, 4, 6]
NORMS = [-2, -1, 0.5, 1, 1.5, 2, 3, 4]


def is_tame(expression: Any) -> bool:
    """Whether the variables' values are well within its domain, and give it a modest value."""
    with np.errstate(all="ignore"):
        if not np.all(np.abs(expression.value) < LARGEST):
            return False
        return all(map(has_room, expression.domain))


def has_room(edge: Any) -> bool:
    # A variable may be in small units.
    is_bound = any(isinstance(side, cp.Variable) for side in edge.args)
    # CVXPY solves a power of a convex base as if it were 0 below 0, and evaluates it otherwise.
    is_meant = edge.is_dcp() or edge.expr.is_nonpos()
    return bool(is_meant and np.all(edge.expr.value < (0 if is_bound else -MARGIN)))


@dataclass
class Drawer:
    """Draws expressions in one agent's variables, and collects the data that they name."""

    dice: random.Random
    variables: list[Both]
    data: dict[str, object] = field(default_factory=dict)

    def uniform(self, low: float, high: float) -> float:
        return round(self.dice.uniform(low, high), 3)

    def factor(self) -> float:
        return self.uniform(0.3, 2) * self.dice.choice([1, 1, -1])

    def matrix(self, values: Any) -> Both:
        """Names a matrix in the data, dense or sparse."""
        name, entries = f"A{len(self.data)}", sparse.coo_array(values)
        self.data[name] = values.tolist()
        if self.dice.random() < 0.5:
            self.data[name] = {
                "shape": list(values.shape),
                "rows": entries.row.tolist(),
                "columns": entries.col.tolist(),
                "values": entries.data.tolist(),
            }
        return Both(name, values)

    def affine(self, size: int) -> Both:
        x = self.dice.choice(self.variables)
        length = x.cvxpy.size
        if length >= size and self.dice.random() < 0.6:
            first = self.dice.randint(0, length - size)
            x = Both(f"{x.text}[{first}:{first + size}]", x.cvxpy[first : first + size])
        else:
            if self.dice.random() < 0.2:
                x = call("cumsum", x)
            entries = [[self.factor() for _ in range(length)] for _ in range(size)]
            kept = [self.dice.sample(range(length), self.dice.randint(1, length)) for _ in entries]
            mask = [[column in row for column in range(length)] for row in kept]
            x = infix(self.matrix(np.array(entries) * mask), "@", x)
        if self.dice.random() < 0.5:
            wanted = [self.uniform(0.2, 2) for _ in range(size)]
            x = infix(x, "+", numbers(np.round(wanted - x.cvxpy.value, 3).tolist()))
        return x

    def draw(self, size: int, depth: int, wanted: Callable[[Any], bool]) -> Both:
        """A curved expression with at most `depth` functions within each other."""
        while True:
            name = self.dice.choice(ENTRYWISE + PAIRWISE + TOTALS)
            # A function keeps its turn for a while, or those that are choosy would be rare.
            for _ in range(8):
                drawn = self.applied(name, size, depth)
                if self.dice.random() < 0.5:
                    drawn = infix(number(self.factor()), "*", drawn)
                if depth > 1 and self.dice.random() < 0.2:
                    drawn = infix(drawn, "+", self.argument(size, 1))
                if wanted(drawn.cvxpy) and is_tame(drawn.cvxpy):
                    return drawn

    def argument(self, size: int, depth: int) -> Both:
        if depth == 0 or self.dice.random() < 0.25:
            return self.affine(size)
        inner = self.draw(size, depth, lambda it: bool(it.is_dcp()))
        return infix(inner, "+", number(self.factor())) if self.dice.random() < 0.2 else inner

    def applied(self, name: str, size: int, depth: int) -> Both:
        if name in TOTALS:
            total = self.total(name, self.argument(self.dice.randint(2, 4), depth - 1), depth)
            total = call("concat", total)
            return total if size == 1 else call("concat", total, self.affine(size - 1))
        x = self.argument(size, depth - 1)
        if name in PAIRWISE:
            constant = numbers([self.uniform(0.2, 2) for _ in range(size)])
            pair = [x, constant if self.dice.random() < 0.3 else self.argument(size, depth - 1)]
            return call(name, *self.dice.sample(pair, 2))
        exponent = number(self.dice.choice(EXPONENTS))
        if name == "^":
            return infix(x, "^", exponent)
        parameters = {"power": [exponent], "huber": [number(self.uniform(0.2, 2))]}
        return call(name, x, *parameters.get(name, []))

    def total(self, name: str, x: Both, depth: int) -> Both:
        size = x.cvxpy.size
        match name:
            case "norm":
                orders = [*map(number, NORMS), Both("inf", "inf")]
                return call(name, x, self.dice.choice(orders))
            case "sum_largest" | "sum_smallest":
                return call(name, x, number(self.dice.choice([1, 1.5, 2, size - 1])))
            case "geo_mean" if self.dice.random() < 0.5:
                return call(name, x, numbers([self.dice.randint(1, 4) for _ in range(size)]))
            case "quad_over_lin":
                return call(name, x, call("sum", self.argument(1, depth - 1)))
            case "quad_form":
                low = self.dice.choice([-1, 0])
                root = np.array([[self.uniform(low, 1) for _ in range(size)] for _ in range(size)])
                square = root @ root.T + 0.1 * np.eye(size)
                return call(name, x, self.matrix(square * self.dice.choice([1, 1, -1])))
        return call(name, x)
