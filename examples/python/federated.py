"""Clinics fit one sparse logistic model, and each keeps its records to itself."""

import cvxpy as cp
import numpy as np

import dpda

rng = np.random.default_rng(10)
truth = np.array([1.5, 0, -2, 0, 0, 0.8])
common = cp.Variable(6, name="model")
copies = {f"clinic {i}": cp.Variable(6, name="model") for i in range(4)}
loss = 2 * cp.norm1(common)
for copy in copies.values():
    records = rng.normal(size=(30, 6))
    outcomes = np.sign(records @ truth + rng.normal(size=30))
    loss += cp.sum(cp.logistic(-cp.multiply(outcomes, records @ copy)))
central = cp.Problem(cp.Minimize(loss), [copy == common for copy in copies.values()])

result = dpda.split(central, {"registry": common, **copies}).run()
print(result.status, common.value)
