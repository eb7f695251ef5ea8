"""A transmitter spreads its power over noisy channels. Each channel owns one entry of the variable."""

import cvxpy as cp
import numpy as np

import dpda

noise = np.array([0.3, 0.9, 0.5, 1.8, 0.2, 1.1])
power = cp.Variable(6, nonneg=True, name="power")
central = cp.Problem(cp.Maximize(cp.sum(cp.log(noise + power))), [cp.sum(power) == 2])

result = dpda.split(central, {f"channel {i}": power[i] for i in range(6)}).run()
print(result.status, power.value)
