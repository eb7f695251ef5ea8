"""Checks `dpda import pypsa` against PyPSA itself, on seeded random networks that it exports.

Usage: python .ci/networks.py DPDA_BINARY [COUNT [FIRST_SEED]], with a Python that has PyPSA.
"""

import json
import logging
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from random import Random
from typing import Any

import pandas as pd
import pypsa
from support import run

TOLERANCE = 1e-5
EMISSIONS = {"coal": 0.34, "gas": 0.2, "wind": 0.0}
LINE_TYPES = ["Al/St 240/40 2-bundle 220.0", "149-AL1/24-ST1A 110.0"]
NAN = float("nan")

Attributes = dict[str, Any]


class Draft:
    """A network that is feasible by dear generators that supply or take anything at each bus."""

    def __init__(self, seed: int) -> None:
        self.random = Random(seed)
        self.network: Any = pypsa.Network()
        self.length = self.random.choice([1, 3, 4, 6, 8])
        self.buses = [f"bus {number}" for number in range(self.random.randint(1, 5))]
        # The reference solves larger quadratic programs to too few digits.
        self.is_quadratic = self.chance(0.2) and self.length * len(self.buses) <= 12
        self.add_snapshots()
        for carrier, rate in EMISSIONS.items():
            self.network.add("Carrier", carrier, co2_emissions=rate)
        for bus in self.buses:
            self.add_bus(bus)
        self.add_grid()
        for number in range(self.random.randint(2, 5)):
            self.add_generator(f"plant {number}")
        for number in range(self.random.randint(0, 2)):
            self.add_storage_unit(f"Süd {number}")
        for number in range(self.random.randint(0, 2)):
            self.add_store(f"tank, no. {number}")
        for number in range(self.random.randint(0, 2) if len(self.buses) > 1 else 0):
            self.add_link(str(number))
        self.add_constraints()

    def chance(self, odds: float) -> bool:
        return self.random.random() < odds

    def number(self, low: float, high: float) -> float:
        return round(self.random.uniform(low, high), 3)

    def series(self, low: float, high: float, blanks: float = 0) -> Any:
        values = [
            NAN if self.chance(blanks) else self.number(low, high) for _ in range(self.length)
        ]
        return pd.Series(values, index=self.network.snapshots)

    def varying(self, low: float, high: float) -> Any:
        return self.series(low, high) if self.chance(0.5) else self.number(low, high)

    def some(self, odds: float, **attributes: Any) -> Attributes:
        return {name: value for name, value in attributes.items() if self.chance(odds)}

    def capacity(self, nominal: str, low: float, high: float) -> Attributes:
        attributes: Attributes = {nominal: self.number(low, high)}
        if self.chance(0.3):
            attributes |= {f"{nominal}_extendable": True, "capital_cost": self.number(5, 60)}
            limits = {f"{nominal}_min": low / 2, f"{nominal}_max": high * 2}
            attributes |= self.some(0.4, fom_cost=self.number(1, 5), **limits)
            if self.chance(0.2):
                rate = self.random.choice([0, 0.07])
                attributes |= {"overnight_cost": 4e5, "discount_rate": rate, "lifetime": 25}
        return attributes | self.some(0.08, active=False)

    def costs(self, low: float, high: float) -> Attributes:
        quadratic = self.some(
            0.5 * self.is_quadratic, marginal_cost_quadratic=self.varying(0.01, 0.2)
        )
        return {"marginal_cost": self.varying(low, high)} | quadratic

    def ramps(self) -> Attributes:
        up = self.series(0.1, 0.5, blanks=0.3) if self.chance(0.3) else self.number(0.1, 0.5)
        return self.some(0.3, ramp_limit_up=up, ramp_limit_down=self.number(0.2, 0.5), p_init=5.0)

    def add_snapshots(self) -> None:
        times = pd.date_range("2030-03-01", periods=self.length, freq="h")
        self.network.set_snapshots(times if self.chance(0.7) else range(self.length))
        for weight in "objective", "generators", "stores":
            if self.chance(0.5):
                self.network.snapshot_weightings[weight] = self.varying(0.25, 3)

    def add_bus(self, bus: str) -> None:
        add = self.network.add
        add("Bus", bus, v_nom=self.random.choice([110, 220]))
        add("Generator", f"shed {bus}", bus=bus, p_nom=1000, marginal_cost=self.number(200, 300))
        add("Generator", f"dump {bus}", bus=bus, p_nom=1000, sign=-1, marginal_cost=40)
        for number in range(self.random.randint(1, 2)):
            oddities = self.some(0.1, active=False, sign=1)
            add("Load", f"{bus} load {number}", bus=bus, p_set=self.varying(10, 70), **oddities)

    def add_grid(self) -> None:
        for number in range(self.random.randint(0, 2 * len(self.buses) - 2)):
            start, end = self.random.sample(self.buses, 2)
            common = {"bus0": start, "bus1": end} | self.capacity("s_nom", 20, 60)
            common |= self.some(0.3, s_max_pu=self.varying(0.6, 1), v_ang_max=self.number(1, 3))
            if self.chance(0.25):
                tuning = self.some(0.5, tap_ratio=1.05, phase_shift=self.varying(-0.2, 0.2))
                x = self.number(0.03, 0.1)
                self.network.add("Transformer", f"t{number}", x=x, **common, **tuning)
                continue
            typed = {
                "type": self.random.choice(LINE_TYPES),
                "num_parallel": self.random.randint(1, 2),
            }
            impedance = typed if self.chance(0.3) else {"x": self.number(5, 30), "r": 1}
            self.network.add(
                "Line", f"l{number}", length=self.number(20, 90), **common, **impedance
            )

    def add_generator(self, name: str) -> None:
        attributes = {
            "bus": self.random.choice(self.buses),
            "carrier": self.random.choice(list(EMISSIONS)),
            **self.capacity("p_nom", 40, 120),
            **self.costs(5, 90),
            **self.ramps(),
            **self.some(0.5, p_max_pu=self.varying(0.3, 1), efficiency=self.varying(0.3, 0.6)),
            **self.some(0.15, p_min_pu=self.varying(0, 0.1), p_set=self.series(5, 9, blanks=0.7)),
        }
        sums = self.some(0.2, e_sum_max=self.length * 30, e_sum_min=self.length * 2)
        # PyPSA fails on the energy sums of a generator that is not active.
        self.network.add(
            "Generator", name, **attributes, **({} if "active" in attributes else sums)
        )

    def add_storage_unit(self, name: str) -> None:
        self.network.add(
            "StorageUnit",
            name,
            bus=self.random.choice(self.buses),
            **self.capacity("p_nom", 10, 40),
            **self.costs(0, 5),
            **self.some(
                0.5,
                max_hours=self.number(2, 6),
                efficiency_store=self.varying(0.8, 1),
                efficiency_dispatch=self.varying(0.8, 1),
                standing_loss=self.varying(0, 0.05),
                state_of_charge_initial=self.number(0, 10),
                cyclic_state_of_charge=True,
            ),
            **self.some(0.3, inflow=self.varying(0, 50), spill_cost=2, marginal_cost_storage=0.3),
            **self.some(0.2, carrier="gas", p_min_pu=-0.5, p_max_pu=self.varying(0.5, 1)),
            **self.some(
                0.1,
                state_of_charge_set=self.series(0, 2, blanks=0.7),
                p_set=self.series(-1, 0, blanks=0.7),
            ),
        )

    def add_store(self, name: str) -> None:
        self.network.add(
            "Store",
            name,
            bus=self.random.choice(self.buses),
            **self.capacity("e_nom", 30, 100),
            **self.costs(0, 5),
            **self.some(0.5, e_initial=self.number(0, 30), e_cyclic=True, standing_loss=0.02),
            **self.some(0.3, e_min_pu=self.varying(0, 0.2), e_max_pu=self.varying(0.7, 1)),
            **self.some(0.2, carrier="coal", marginal_cost_storage=self.varying(0, 1)),
        )

    def add_link(self, name: str) -> None:
        start, end = self.random.sample(self.buses, 2)
        common = {"bus0": start, "bus1": end} | self.capacity("p_nom", 20, 60) | self.costs(0, 4)
        common |= self.ramps() | self.some(0.4, p_min_pu=-1)
        if self.chance(0.2):
            self.network.add("Process", name, rate0=-1.2, rate1=self.varying(0.7, 1), **common)
            return
        if self.chance(0.3):
            common |= {
                "bus2": self.random.choice(self.buses),
                "efficiency2": self.varying(-0.2, 0.3),
            }
        self.network.add("Link", name, efficiency=self.varying(0.6, 1), length=50, **common)

    def add_constraints(self) -> None:
        for odds, kind, carrier, total in [
            (0.5, "primary_energy", "co2_emissions", self.length * self.number(10, 40)),
            (0.2, "operational_limit", "gas", self.length * self.number(20, 50)),
            (0.2, "tech_capacity_expansion_limit", "wind", 90),
            (0.2, "transmission_volume_expansion_limit", "AC", 3000),
            (0.2, "transmission_expansion_cost_limit", "AC", 1500),
        ]:
            if self.chance(odds):
                limit = {"type": kind, "carrier_attribute": carrier, "constant": total}
                self.network.add("GlobalConstraint", kind, sense="<=", **limit)


def compare(dpda: str, seed: int, scratch: Path) -> bool:
    """Whether both find the same optimum, or that there is none."""
    draft, folder, problem = Draft(seed), scratch / str(seed), scratch / "problem.toml"
    network, is_solved_first = draft.network, draft.chance(0.3)
    if not is_solved_first:
        network.export_to_csv_folder(folder)
    _, condition = network.optimize(include_objective_constant=True, log_to_console=False)
    if is_solved_first:
        network.export_to_csv_folder(folder)
    flags = ["--agents=3"] if draft.chance(0.3) else []
    problem.write_text(run(dpda, "import", "pypsa", folder, *flags))
    solved = subprocess.run([dpda, "simulate", problem, "--json"], capture_output=True, check=False)
    result = json.loads(solved.stdout or "null") or sys.exit(solved.stderr.decode())
    error = 0.0
    if condition == "optimal" == result["status"]:
        error = abs(result["objective"] - network.objective) / max(1, abs(network.objective))
    passed = result["status"] == condition and error <= TOLERANCE
    print(
        f"{'ok' if passed else 'FAILED':6} seed {seed:<4} PyPSA {condition:10} dpda "
        f"{result['status']:10} error {error:.1e} {result['rounds']:7} rounds",
        flush=True,
    )
    return bool(passed)


def main() -> int:
    dpda, *numbers = sys.argv[1:]
    count, first = [*map(int, numbers), *[50, 0][len(numbers) :]]
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    pypsa.options.general.allow_network_requests = False
    with tempfile.TemporaryDirectory() as scratch:
        outcomes = [compare(dpda, seed, Path(scratch)) for seed in range(first, first + count)]
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
