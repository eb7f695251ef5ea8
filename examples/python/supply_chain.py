"""Goods pass through a row of shippers. What one delivers at each port, the next takes in."""

import cvxpy as cp
import numpy as np

import dpda

rng = np.random.default_rng(7)
ports = [3, 4, 4, 2]
problem = dpda.Problem({f"stage {i}": dpda.equal(np.zeros(ports[i])) for i in (1, 2)})
for i in range(3):
    shape = ports[i + 1], ports[i]
    flow = cp.Variable(shape, bounds=[0, rng.uniform(1, 4, shape)], name="flow")
    taken, delivered = cp.sum(flow, axis=0), cp.sum(flow, axis=1)
    cost = cp.sum(cp.multiply(rng.uniform(0.5, 2, shape), flow)) + 0.2 * cp.sum_squares(flow)
    cost += 2 * cp.sum(taken) if i == 0 else -12 * cp.sum(delivered) if i == 2 else 0
    shares = ({f"stage {i}": -taken} if i > 0 else {}) | ({f"stage {i + 1}": delivered} if i < 2 else {})
    problem.add_agent(f"shipper {i}", minimize=cost, shares=shares)
result = problem.run()
print(result.status, -result.objective)
