"""Shared resources among agents whose models are written in CVXPY, with no central solver.

`Problem` states, solves and writes a problem, and `split` makes one of a `cvxpy.Problem`.
`Fleet` and `Device` talk to running daemons.
"""

from ._client import Device, Fleet, FleetStatus, Member, SetPoint, Usage
from ._errors import Error, InputError
from ._problem import Problem
from ._resources import Resource, at_least, at_most, between, cone, equal
from ._result import Result
from ._settings import Network, Solver
from ._split import split

__all__ = [
    "Device",
    "Error",
    "Fleet",
    "FleetStatus",
    "InputError",
    "Member",
    "Network",
    "Problem",
    "Resource",
    "Result",
    "SetPoint",
    "Solver",
    "Usage",
    "at_least",
    "at_most",
    "between",
    "cone",
    "equal",
    "split",
]
