"""Robots divide tasks so that they travel least. The linear program's optimum is a whole assignment."""

import cvxpy as cp
import numpy as np

import dpda

robots, tasks = np.random.default_rng(6).uniform(0, 10, (2, 6, 2))
distances = np.linalg.norm(robots[:, None] - tasks, axis=2)
does = cp.Variable((6, 6), bounds=[0, 1], name="does")
travel = cp.sum(cp.multiply(distances, does))
central = cp.Problem(cp.Minimize(travel), [cp.sum(does, axis=0) == 1, cp.sum(does, axis=1) == 1])

result = dpda.split(central, {f"robot {i}": does[i] for i in range(6)}).run()
print(result.status, travel.value)
