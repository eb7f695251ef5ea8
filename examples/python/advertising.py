"""Advertisers pay for clicks up to their budgets, and share each hour's views. Each owns a row."""

import cvxpy as cp
import numpy as np

import dpda

rng = np.random.default_rng(4)
ads, hours = 5, 24
traffic = 60 + 40 * np.sin(np.linspace(0, 2 * np.pi, hours))
yields = np.outer(rng.uniform(0.2, 1, ads), rng.uniform(0.3, 1, hours)) + rng.uniform(0, 0.2, (ads, hours))
budgets, promised = rng.uniform(100, 300, ads), rng.uniform(50, 150, ads)

views = cp.Variable((ads, hours), nonneg=True, name="views")
revenue = cp.sum(cp.minimum(cp.sum(cp.multiply(yields, views), axis=1), budgets))
central = cp.Problem(
    cp.Maximize(revenue), [cp.sum(views, axis=0) <= traffic, cp.sum(views, axis=1) >= promised]
)

result = dpda.split(central, {f"ad {i}": views[i] for i in range(ads)}).run()
print(result.status, revenue.value)
