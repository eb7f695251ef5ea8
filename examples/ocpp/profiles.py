"""Turns a plan into OCPP 1.6 charging profiles, none of which allows more than the plan."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

# From which Unix time on each limit in kW holds. The first holds before too, and the last for ever.
Plan = list[tuple[float, float]]
Profile = dict[str, Any]

# A car cannot be offered less, by IEC 61851.
LEAST_AMPERES = 6
# A schedule limits nothing before its start, so that lies back in case the charger's clock is slow.
BACKDATED_SECONDS = 600


def stamp(unix_seconds: float) -> str:
    return datetime.fromtimestamp(unix_seconds, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


@dataclass(frozen=True)
class Abilities:
    volts: float
    phases: int
    unit: str
    most_periods: int
    top_level: int

    def limit(self, kw: float) -> float:
        """Rounded down to the tenth that OCPP allows."""
        amperes = 1000 * kw / (self.volts * self.phases)
        if amperes < LEAST_AMPERES:
            return 0
        return math.floor(10 * (amperes if self.unit == "A" else 1000 * kw)) / 10

    def schedule(self, plan: Plan, start: int) -> dict[str, Any]:
        steps = [(0, self.limit(plan[0][1]))]
        for time, kw in plan[1:]:
            if self.limit(kw) != steps[-1][1]:
                steps.append((round(time) - start, self.limit(kw)))
        # The last period that the charger can hold stands for all that follow.
        if rest := steps[self.most_periods - 1 :]:
            steps[self.most_periods - 1 :] = [(rest[0][0], min(it for _, it in rest))]
        periods = [
            {"start_period": second, "limit": limit, "number_phases": self.phases}
            for second, limit in steps
        ]
        return {"charging_rate_unit": self.unit, "charging_schedule_period": periods}


def profiles(
    plan: Plan, fallback: float, now: int, until: int, charger: Abilities
) -> dict[str, Profile]:
    """By name, in the order to send them in. Each keeps to the plan even if the others are rejected.

    ceiling  The whole plan, for all connectors together. It caps any other profile.
    default  The fallback, cut to the least of the plan, so that it needs no clock.
    lease    The plan again, above the default, and only until the time given.
    """
    begun = sum(time <= now for time, _ in plan[1:])
    plan = plan[begun:]
    least = min(fallback, *(kw for _, kw in plan))
    # Whole steps keep the ceiling the same from one renewal of the lease to the next.
    start = (now // BACKDATED_SECONDS - 1) * BACKDATED_SECONDS
    schedule = charger.schedule(plan, start) | {"start_schedule": stamp(start)}
    # At the top of the stacks, nothing that an earlier central system has left wins.
    level = charger.top_level - 1

    def profile(number: int, purpose: str, level: int, schedule: dict[str, Any]) -> Profile:
        return {
            "charging_profile_id": number,
            "charging_profile_purpose": purpose,
            "stack_level": level,
            "charging_profile_kind": "Absolute" if "start_schedule" in schedule else "Relative",
            "charging_schedule": schedule,
        }

    ceiling = profile(1, "ChargePointMaxProfile", charger.top_level, schedule)
    if level < 0:
        # With one level there is no room for a lease, so the plan itself is the default.
        return {"ceiling": ceiling, "default": profile(2, "TxDefaultProfile", 0, schedule)}
    lease = charger.schedule([plan[0], *(it for it in plan[1:] if it[0] < until)], start)
    lease |= {"start_schedule": stamp(start), "duration": until - start}
    return {
        "ceiling": ceiling,
        "default": profile(2, "TxDefaultProfile", level, charger.schedule([(0, least)], start)),
        "lease": profile(3, "TxDefaultProfile", level + 1, lease) | {"valid_to": stamp(until)},
    }
