"""The names and the `data` of one file, and affine expressions as text in its language."""

from collections.abc import Iterable, Sequence
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from ._arrays import Array, Indices, compact, value_of
from ._checks import Checks
from ._coefficients import Affine, Term
from ._errors import InputError, quoted
from ._reduction import StandIn


class Scope:
    """That of the public part, or of an agent within the `public` one.

    If it is `updatable`, its data check all that a parameter declares, and else just the sign.
    """

    def __init__(self, public: "Scope | None" = None, *, updatable: bool) -> None:
        self.updatable = updatable
        self.data: dict[str, Any] = {}
        # By the leaf's id: its name, and the text for its entries as a vector.
        self.names: dict[int, str] = dict(public.names) if public else {}
        self.texts: dict[int, str] = dict(public.texts) if public else {}
        self.taken: set[str] = set(public.taken) if public else set()
        self.count = 0

    def name_all(self, leaves: Sequence[cp.Variable | cp.Parameter]) -> None:
        """Each keeps its name if it is the first to have it. The others get a number too."""
        wanted = [(leaf, name if (name := leaf.name().replace("`", "'")).strip() else "_") for leaf in leaves]
        for leaf, name in wanted:
            if name not in self.taken:
                self.bind(leaf, name)
        for leaf, name in wanted:
            if leaf.id not in self.names:
                self.bind(leaf, self.numbered(f"{name}_", 2))
        for leaf in leaves:
            if isinstance(leaf, cp.Parameter):
                self.define(leaf)

    def name_helper(self, variable: cp.Variable) -> None:
        self.bind(variable, self.fresh("_t"))

    def bind(self, leaf: cp.Variable | cp.Parameter, name: str) -> None:
        self.taken.add(name)
        self.names[leaf.id] = name
        is_matrix = isinstance(leaf, cp.Parameter) and leaf.ndim == 2
        self.texts[leaf.id] = f"concat({spelt(name)})" if is_matrix else spelt(name)

    def numbered(self, stem: str, number: int) -> str:
        while f"{stem}{number}" in self.taken:
            number += 1
        self.taken.add(f"{stem}{number}")
        return f"{stem}{number}"

    def fresh(self, stem: str) -> str:
        self.count += 1
        return self.numbered(stem, self.count)

    def define(self, parameter: cp.Parameter) -> None:
        name, value = self.names[parameter.id], value_of(parameter)
        self.data[name] = (value if value.ndim <= 2 else value.ravel()).tolist()
        checks = Checks(parameter, spelt(name), self.vector)
        for check in checks.all() if self.updatable else checks.sign():
            key = f"{name} {check.rule}"
            key = self.numbered(f"{key} ", 2) if key in self.taken else key
            self.taken.add(key)
            self.data[key] = check.expression

    def resolve(self, stand_in: StandIn, arguments: Iterable[Affine]) -> None:
        texts = [self.text(it) for it in arguments]
        if isinstance(stand_in.matrix, cp.Parameter):
            # An update may give the entries as one list, so the shape is stated apart from them.
            rows, columns = np.indices(stand_in.matrix.shape or (1, 1)).reshape(2, -1)
            side = int(rows[-1]) + 1
            texts.append(self.sparse((side, side), rows, columns, self.texts[stand_in.matrix.id]))
        elif stand_in.matrix is not None:
            value: Any = stand_in.matrix.value
            matrix = sp.coo_array(value if np.ndim(value) == 2 else np.atleast_2d(value))
            texts.append(self.sparse(matrix.shape, matrix.row, matrix.col, matrix.data.astype(float)))
        self.texts[stand_in.leaf.id] = stand_in.template.format(*texts)

    def text(self, affine: Affine) -> str:
        """Its value has all the entries, and is never one number that stands for them."""
        if all(is_number(term) for term in affine.terms):
            return self.vector(affine.offset())
        return self.sum(affine.terms, affine.size)

    def comparison(self, affine: Affine, relation: str) -> str:
        """Compares it with 0. Each term goes to the side on which it is positive, and constants go right."""
        left = [term for term in affine.terms if term.variable is not None and not is_negative(term)]
        if not left and relation == "<=" and any(term.variable is not None for term in affine.terms):
            return self.comparison(Affine(affine.size, [term.times(-1) for term in affine.terms]), ">=")
        right = [term.times(-1) for term in affine.terms if term not in left]
        return f"{self.sum(left, affine.size)} {relation} {self.sum(right, affine.size)}"

    def sum(self, terms: Sequence[Term], size: int) -> str:
        parts = [
            f"- {self.term(term.times(-1), size)}" if is_negative(term) else f"+ {self.term(term, size)}"
            for term in terms
        ]
        return " ".join(parts).removeprefix("+ ") or "0"

    def term(self, term: Term, size: int) -> str:
        variable, parameter, rows, values = term.variable, term.parameter, term.rows, term.values
        if variable is None and parameter is not None:
            return self.image(self.texts[parameter.id], (size, parameter.size), rows, term.entries, values)
        if variable is None:
            return self.factor(Affine(size, [term]).offset())
        if not np.isfinite(values).all():
            raise InputError(f"a factor of {quoted(self.texts[variable.id])} is not a finite number")
        if parameter is None or parameter.size == 1:
            linear = self.image(
                self.texts[variable.id], (size, variable.size), rows, term.columns, values, True
            )
            return linear if parameter is None else f"{self.texts[parameter.id]} * ({linear})"
        count = len(values)
        each, ones = np.arange(count), np.ones(count)
        factors = self.image(self.texts[parameter.id], (count, parameter.size), each, term.entries, values)
        picked = self.image(self.texts[variable.id], (count, variable.size), each, term.columns, ones, True)
        return self.image(f"({factors} * ({picked}))", (size, count), rows, each, ones)

    def image(
        self,
        operand: str,
        shape: tuple[int, int],
        rows: Indices,
        columns: Indices,
        values: Array,
        may_slice: bool = False,
    ) -> str:
        """A matrix times the operand."""
        (height, width), count = shape, len(values)
        each = np.arange(count)
        if count == height and (rows == each).all() and (columns == columns[0] + each).all():
            if count == width:
                return self.scaled(values, operand)
            if may_slice:
                return self.scaled(values, f"{operand}[{columns[0]}:{columns[0] + count}]")
        if width == 1:
            return f"{self.vector(np.bincount(rows, values, height).astype(float))} * {operand}"
        if height == 1 and count == width:
            if may_slice and (values == values[0]).all():
                return self.scaled(values, f"sum({operand})")
            return f"{self.vector(values)} @ {operand}"
        return f"{self.sparse(shape, rows, columns, values)} @ {operand}"

    def scaled(self, factors: Array, operand: str) -> str:
        factor = self.factor(factors)
        return operand if factor == "1.0" else f"{factor} * {operand}"

    def factor(self, numbers: Array) -> str:
        return self.vector(numbers[:1] if (numbers == numbers[0]).all() else numbers)

    def vector(self, numbers: Array) -> str:
        if np.isnan(numbers).any():
            raise InputError("a constant is NaN")
        if len(numbers) == 1 and np.isfinite(numbers[0]):
            return repr(numbers.item())
        name = self.fresh("_c")
        self.data[name] = numbers.tolist()
        return name

    def sparse(self, shape: Sequence[int], rows: Any, columns: Any, values: Array | str) -> str:
        name = self.fresh("_A")
        self.data[name] = {
            "shape": list(shape),
            "rows": rows.tolist(),
            "columns": columns.tolist(),
            "values": values if isinstance(values, str) else compact(values) if len(values) else [],
        }
        return name


def spelt(name: str) -> str:
    return name if name.isascii() and name.isidentifier() else f"`{name}`"


def is_number(term: Term) -> bool:
    return term.variable is None and term.parameter is None


def is_negative(term: Term) -> bool:
    return bool(term.values.max() < 0)
