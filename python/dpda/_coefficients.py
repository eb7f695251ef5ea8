"""The coefficients of affine expressions, by CVXPY's own extraction. All entries count row by row."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import cvxpy as cp
import numpy as np
from cvxpy import settings
from cvxpy.cvxcore.python.canonInterface import get_problem_matrix
from cvxpy.lin_ops.lin_op import CONSTANT_ID
from cvxpy.utilities.scopes import dpp_scope

from ._arrays import Array, Indices, value_of
from ._reduction import NotData


@dataclass(eq=False)
class Term:
    """Adds `values[k] * parameter[entries[k]] * variable[columns[k]]` to the entry `rows[k]`.

    A leaf that is absent counts as 1. The rows rise.
    """

    variable: cp.Variable | None
    parameter: cp.Parameter | None
    rows: Indices
    columns: Indices
    entries: Indices
    values: Array

    def times(self, factors: Array | float) -> "Term":
        """`factors` has one number for all, or one for each value."""
        return Term(
            self.variable, self.parameter, self.rows, self.columns, self.entries, self.values * factors
        )


@dataclass(eq=False)
class Affine:
    size: int
    terms: list[Term]

    def offset(self) -> Array:
        """Its value where all variables are 0, with the parameters as they are now."""
        total = np.zeros(self.size)
        for term in self.terms:
            if term.variable is None:
                factors = 1.0 if term.parameter is None else value_of(term.parameter).ravel()[term.entries]
                np.add.at(total, term.rows, term.values * factors)
        return total


class Layout:
    """Arrays one after another as CVXPY has them, which is column by column, and then one more entry."""

    def __init__(self, arrays: Sequence[cp.Expression]) -> None:
        sizes = [it.size for it in arrays]
        self.starts: list[int] = np.cumsum([0, *sizes]).tolist()
        self.owners = np.repeat(np.arange(len(sizes) + 1), [*sizes, 1])
        places = [np.arange(it.size).reshape(it.shape).ravel(order="F") for it in arrays]
        self.places = np.concatenate([*places, [0]])


def extract(expressions: Sequence[cp.Expression]) -> list[Affine]:
    variables = list({it.id: it for expr in expressions for it in expr.variables()}.values())
    parameters = list({it.id: it for expr in expressions for it in expr.parameters()}.values())
    for expr in expressions if parameters else ():
        with dpp_scope():
            if not expr.is_affine():
                raise NotData(expr)
    results = [Affine(expr.size, []) for expr in expressions]
    if not results:
        return results
    rows, columns, entries = Layout(expressions), Layout(variables), Layout(parameters)
    ids = [*(it.id for it in parameters), CONSTANT_ID]
    tensor = get_problem_matrix(
        [expr.canonical_form[0] for expr in expressions],
        columns.starts[-1],
        {it.id: start for it, start in zip(variables, columns.starts, strict=False)},
        dict(zip(ids, [*(it.size for it in parameters), 1], strict=True)),
        dict(zip(ids, entries.starts, strict=True)),
        rows.starts[-1],
        backend(expressions, entries.starts[-1]),
    ).tocoo()
    kept = tensor.data != 0
    column, row = np.divmod(tensor.row[kept], rows.starts[-1])
    indices = list(zip((rows, columns, entries), (row, column, tensor.col[kept]), strict=True))
    keys = np.array([it.owners[at] for it, at in indices] + [it.places[at] for it, at in indices])
    order = np.lexsort(keys[::-1])
    keys, values = keys[:, order], tensor.data[kept][order]
    starts = np.flatnonzero(np.diff(keys[:3], prepend=-1).any(axis=0)).tolist()
    of_column, of_entry = [*variables, None], [*parameters, None]
    for start, end in pairwise([*starts, len(values)]):
        expr, variable, parameter = keys[:3, start].tolist()
        places = keys[3:, start:end]
        term = Term(
            of_column[variable], of_entry[parameter], places[0], places[1], places[2], values[start:end]
        )
        results[expr].terms.append(term)
    return results


def backend(expressions: Sequence[cp.Expression], parameter_entries: int) -> str:
    """As CVXPY would choose it."""
    if parameter_entries >= settings.DPP_PARAM_THRESHOLD:
        return str(settings.COO_CANON_BACKEND)
    is_plain = all(expr._all_support_cpp() and expr._max_ndim() <= 2 for expr in expressions)
    return str(settings.CPP_CANON_BACKEND if is_plain else settings.SCIPY_CANON_BACKEND)
