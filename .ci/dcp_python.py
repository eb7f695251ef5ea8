"""Compares the Python package with CVXPY on the seeded random problems of dcp.py.

`python .ci/dcp_python.py FIRST..END`

Odd seeds go through `dpda.split`. It fails if any answer is wrong, or if 2% or more are undecided.
"""

import sys
import warnings
from collections import Counter

import cvxpy as cp
from dcp import MOST_ROUNDS, MOST_UNDECIDED, PROMISE, errors, reference
from dcp_problems import Problem, draw

import dpda


def by_agents(problem: Problem) -> dpda.Problem:
    result = dpda.Problem({name: getattr(dpda, kind)(total) for name, (kind, total) in problem.resources.items()})
    for name, agent in problem.agents.items():
        goal = {agent.sense: agent.objective.cvxpy}
        shares = {resource: share.cvxpy for resource, share in agent.shares.items()}
        result.add_agent(name, **goal, subject_to=agent.constraints(), shares=shares)
    return result


def by_split(problem: Problem, central: cp.Problem) -> dpda.Problem:
    used = {it.id for it in central.variables()}
    owned = {name: [it for it in agent.variables.values() if it.id in used] for name, agent in problem.agents.items()}
    return dpda.split(central, owned)


def judge(problem: Problem, is_split: bool) -> tuple[str, str]:
    """The kind of outcome, and the details of one that is wrong or undecided."""
    central = problem.central()
    try:
        stated = by_split(problem, central) if is_split else by_agents(problem)
        result = stated.simulate(max_rounds=MOST_ROUNDS, history=False)
    except dpda.InputError as error:
        return ("wrong", str(error)) if central.is_dcp() else ("refused", "")
    if not central.is_dcp():
        return "wrong", "it is not DCP, and was not refused"
    if result.status == "limit":
        return "undecided", str(result.reason)
    agents = {
        name: {"variables": {key: it.value for key, it in agent.variables.items()}}
        for name, agent in problem.agents.items()
    }
    if (truth := reference(central)) is None:
        return "without a reference", ""
    if result.status != truth[0]:
        return "wrong", f"{result.status}, where CVXPY finds it {truth[0]}"
    answer = {"agents": agents, "objective": result.objective, "lower_bound": result.lower_bound}
    found = errors(problem, answer, truth[1]) if truth[0] == "optimal" else {}
    faults = [f"{what} is off by {it:.1e}" for what, it in found.items() if not it <= PROMISE]
    return ("wrong", ", ".join(faults)) if faults else (truth[0], "")


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    warnings.simplefilter("ignore")
    seeds, counts = range(*map(int, sys.argv[1].split(".."))), Counter[str]()
    for seed in seeds:
        kind, details = judge(draw(seed), is_split=seed % 2 == 1)
        counts[kind] += 1
        if details:
            print(f"seed {seed} is {kind}: {details}", flush=True)
    print(", ".join(f"{count} {kind}" for kind, count in counts.most_common()))
    if counts["wrong"] or counts["undecided"] >= MOST_UNDECIDED * len(seeds):
        sys.exit(1)


if __name__ == "__main__":
    main()
