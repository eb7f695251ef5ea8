"""Agents, and the resources that they share."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from cvxpy.constraints.constraint import Constraint

from . import _command, _files, _result
from ._agent import Agent, Fallback, Objective, stated
from ._arrays import Value
from ._audit import audited
from ._errors import InputError, quoted, require_name, within
from ._lowering import Lowered, lower
from ._resources import Resource
from ._result import Result
from ._settings import Network, Solver

DEFAULT_TOLERANCE = 1e-6
# The command audits nothing more finely.
FINEST_TOLERANCE = 1e-9
TIGHTENING = 100


class Problem:
    """Agents with models in CVXPY, whose shares of each resource must add up to what it allows.

    >>> problem = Problem({"power": equal(300)})
    >>> p = cp.Variable(nonneg=True, name="p")
    >>> problem.add_agent("coal", minimize=0.02 * p**2 + 14 * p, shares={"power": p})
    >>> problem.run().prices["power"]
    """

    def __init__(
        self,
        resources: Mapping[str, Resource],
        *,
        solver: Solver | None = None,
        network: Network | None = None,
    ) -> None:
        for name, resource in resources.items():
            require_name("a resource", name)
            if not isinstance(resource, Resource):
                raise InputError(f"resource {quoted(name)} must say what holds, as in `dpda.at_most(total)`")
        self._resources = dict(resources)
        self._solver: Solver = solver.copy() if solver else {}
        self._network: Network = network.copy() if network else {}
        self._agents: dict[str, Agent] = {}
        # By the variable's id.
        self._owners: dict[int, str] = {}

    def add_agent(
        self,
        name: str,
        *,
        minimize: Objective | None = None,
        maximize: Objective | None = None,
        subject_to: Iterable[Constraint] = (),
        shares: Mapping[str, Value] | None = None,
        fallback: Fallback | None = None,
    ) -> None:
        """Adds an agent, which owns every variable in its expressions.

        `minimize` is convex, or else `maximize` is concave. `subject_to` holds its own limits, and
        `shares` what it adds to each resource. `fallback` is what it publishes while it is cut off:
        one number for everything, or a value for each variable.

        Raises `InputError` if the model is not DCP, or if a variable is not continuous or is another's.
        """
        require_name("an agent", name)
        with within(f"agent {quoted(name)}"):
            if name in self._agents:
                raise InputError("the problem has one of this name already")
            agent = stated(minimize, maximize, subject_to, shares or {}, fallback, self._resources)
            for variable in agent.variables:
                if variable.id in self._owners:
                    raise InputError(
                        f"the variable {quoted(variable.name())} belongs to {quoted(self._owners[variable.id])}; "
                        "give each agent variables of its own, and tie them by a resource"
                    )
        self._agents[name] = agent
        self._owners |= {variable.id: name for variable in agent.variables}

    def run(self, *, history: bool = True, **solver: Unpack[Solver]) -> Result:
        """Solves with one process for each agent, and sets the variables' values.

        Keywords such as `tolerance` and `time_limit` override the problem's solver settings. A problem
        without an optimum is a status, and no exception. Ctrl-C ends all processes.
        """
        return self._solve("run", history, self._solver | solver)

    def simulate(self, *, history: bool = True, **solver: Unpack[Solver]) -> Result:
        """As `run`, with the same agents in one process, on a simulated network."""
        return self._solve("simulate", history, self._solver | solver)

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Writes `problem.toml` and a file for each agent under `agents/`, and returns the path of the first.

        Parameters become data that an update can change by name. Raises `InputError`, and writes nothing,
        if the command would refuse the problem, or if a file is in the way that this method did not write
        or that has been edited since.
        """
        texts = self._documents(lower(self._resources, self._agents, updatable=True), self._solver)
        _command.check(texts)
        return _files.save(Path(folder), texts)

    def _documents(self, lowered: Lowered, solver: Solver) -> dict[str, str]:
        public = lowered.public | {"network": self._network, "solver": solver}
        return _files.documents(public, {name: model.table for name, model in lowered.models.items()})

    def _solve(self, verb: str, history: bool, solver: Solver) -> Result:
        lowered = lower(self._resources, self._agents, updatable=False)
        wanted = tolerance = solver.get("tolerance", DEFAULT_TOLERANCE)
        missed = None
        while True:
            answer, trace = _command.solve(verb, self._documents(lowered, solver), history)
            result = _result.read(answer, trace, lowered)
            _result.set_values(result, lowered)
            if result.status != "optimal":
                if missed is not None and result.status != "interrupted":
                    result = missed
                    _result.set_values(result, lowered)
                return result
            result = audited(result, self._resources, self._agents, lowered, max(wanted, FINEST_TOLERANCE))
            if missed is not None:
                note = f"it was solved again to {tolerance:.0e}, for the tolerance to hold of the model as stated"
                result = replace(result, notes=[*result.notes, note])
            if "time_limit" in solver:
                solver = solver | {"time_limit": solver["time_limit"] - result.seconds}
            if (
                result.status == "optimal"
                or tolerance <= FINEST_TOLERANCE
                or solver.get("time_limit", 1) <= 0
            ):
                return result
            missed, tolerance = result, max(tolerance / TIGHTENING, FINEST_TOLERANCE)
            solver = solver | {"tolerance": tolerance}
