"""Funds with their own views and appetites for risk share the market's depth in each asset."""

import cvxpy as cp
import numpy as np

import dpda

rng = np.random.default_rng(1)
assets = 12
loadings = rng.normal(0, 0.1, (assets, 3))
covariance = loadings @ loadings.T + np.diag(rng.uniform(0.005, 0.03, assets))
returns = rng.normal(0.06, 0.04, assets)

problem = dpda.Problem({"depth": dpda.at_most(np.full(assets, 0.45))})
for fund, aversion in {"bold": 0.5, "balanced": 2, "wary": 6}.items():
    weights = cp.Variable(assets, name="weights")
    view = returns + rng.normal(0, 0.01, assets)
    problem.add_agent(
        fund,
        maximize=view @ weights - aversion * cp.quad_form(weights, covariance),
        subject_to=[cp.sum(weights) == 1, cp.norm1(weights) <= 1.6],
        shares={"depth": cp.abs(weights)},
    )
result = problem.run()
print(result.status, -result.objective)
