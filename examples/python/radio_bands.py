"""Radios share a band and a budget of power, for the highest sum of their Shannon rates."""

import cvxpy as cp

import dpda

problem = dpda.Problem({"band": dpda.equal(5), "power": dpda.at_most(3)})
for radio, (gain, worth) in enumerate([(9, 1), (4, 1.4), (2.5, 1.7), (14, 0.9)]):
    band, power = cp.Variable(bounds=[0.1, 3], name="band"), cp.Variable(nonneg=True, name="power")
    rate = -cp.rel_entr(band, band + gain * power)
    problem.add_agent(f"radio {radio}", maximize=worth * rate, shares={"band": band, "power": power})
result = problem.run()
print(result.status, result.prices)
