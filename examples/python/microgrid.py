"""A generator, a store, a flexible load and a link to the grid balance twelve hours of demand."""

import cvxpy as cp
import numpy as np

import dpda

hours = np.arange(12)
demand, tariff = 30 + 12 * np.sin(hours / 2), 6 + 3 * np.cos(hours / 3)
made, stored, shed, traded = (cp.Variable(12, name="p") for _ in range(4))
level = 20 - cp.cumsum(stored)

problem = dpda.Problem({"power": dpda.equal(demand)})
problem.add_agent(
    "generator",
    minimize=cp.sum(0.08 * made**2 + 3 * made),
    subject_to=[made >= 5, made <= 30, cp.abs(cp.diff(made)) <= 4],
    shares={"power": made},
)
problem.add_agent(
    "store",
    minimize=0.01 * cp.sum_squares(stored),
    subject_to=[cp.abs(stored) <= 8, level >= 0, level <= 40, level[-1] >= 20],
    shares={"power": stored},
)
problem.add_agent("load", minimize=cp.sum(cp.square(cp.pos(shed - 1))), shares={"power": shed})
problem.add_agent("grid", minimize=tariff @ traded + 0.5 * cp.norm1(traded), shares={"power": traded})
result = problem.run()
print(result.status, result.prices["power"].round(2))
