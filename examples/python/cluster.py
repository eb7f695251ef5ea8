"""Teams divide cores, memory and disk among their jobs. A job's output is a geometric mean."""

import cvxpy as cp
import numpy as np

import dpda

rng = np.random.default_rng(9)
problem = dpda.Problem({"machines": dpda.at_most([40, 64, 25])})
for team in range(4):
    grants = cp.Variable((3, 3), nonneg=True, name="grants")
    outputs = [cp.geo_mean(rng.uniform(0, 1, (2, 3)) ** 3 @ grants[job] + 0.5) for job in range(3)]
    problem.add_agent(
        f"team {team}",
        maximize=cp.sum(cp.sqrt(cp.hstack(outputs))),
        shares={"machines": cp.sum(grants, axis=0)},
    )
result = problem.run()
print(result.status, result.prices["machines"])
