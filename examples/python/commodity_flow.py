"""Commodities, each with its own source and sink, share the capacity of a network's arcs."""

import cvxpy as cp
import numpy as np

import dpda

rng = np.random.default_rng(8)
nodes = np.eye(8)
arcs = [(i, (i + step) % 8) for i in range(8) for step in (1, 3, 6)]
incidence = np.array([nodes[head] - nodes[tail] for tail, head in arcs]).T

problem = dpda.Problem({"capacity": dpda.at_most(rng.uniform(0.5, 2, len(arcs)))})
for source, sink in [(0, 4), (1, 6), (5, 2), (7, 3), (2, 0)]:
    flow, sent = cp.Variable(len(arcs), nonneg=True, name="flow"), cp.Variable(nonneg=True, name="sent")
    problem.add_agent(
        f"{source} to {sink}",
        maximize=rng.uniform(1, 2) * sent,
        subject_to=[incidence @ flow == sent * (nodes[sink] - nodes[source])],
        shares={"capacity": flow},
    )
result = problem.run()
print(result.status, -result.objective)
