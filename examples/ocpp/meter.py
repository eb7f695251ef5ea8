"""Reads the energy register from OCPP 1.6 meter values."""

import math
from typing import Any

REGISTER = "Energy.Active.Import.Register"
PER_KWH = {"Wh": 1000, "kWh": 1}


def register_kwh(meter_values: list[dict[str, Any]]) -> float | None:
    """The last reading, if there is one. Raises ValueError if it is no amount of energy."""
    for meter_value in reversed(meter_values):
        samples = [
            sample
            for sample in meter_value["sampled_value"]
            if sample.get("measurand", REGISTER) == REGISTER
            and sample.get("format", "Raw") == "Raw"
        ]
        at_outlet = [it for it in samples if it.get("location", "Outlet") == "Outlet"]
        # `L1` and `L1-N` are one phase, and a sample without a phase is the sum of all.
        by_phase = {it.get("phase", "").removesuffix("-N"): it for it in at_outlet or samples}
        for phases in ([""], ["L1", "L2", "L3"]):
            if found := [kwh(by_phase[phase]) for phase in phases if phase in by_phase]:
                return sum(found)
    return None


def kwh(sample: dict[str, str]) -> float:
    value, unit = float(sample["value"]), sample.get("unit", "Wh")
    if unit not in PER_KWH or not 0 <= value < math.inf:
        raise ValueError(f"{value} {unit} is no amount of energy")
    return value / PER_KWH[unit]
