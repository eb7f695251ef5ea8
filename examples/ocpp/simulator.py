"""An OCPP 1.6J charger with one connector of 11 kW, whose car draws all that the profiles allow.

It prints each change of its power. At SIGUSR1 the car leaves and another comes, also while offline.
"""

# The package `ocpp` has no type information.
# mypy: allow-subclassing-any, allow-untyped-decorators

import argparse
import asyncio
import math
import signal
import time
from collections import deque
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from ocpp.routing import on
from ocpp.v16 import ChargePoint, call, call_result
from websockets import Subprotocol, WebSocketException
from websockets.asyncio.client import ClientConnection, connect

Profile = dict[str, Any]

MOST_WATTS = 11_000
VOLTS = 230
TOP_LEVEL = 3
MOST_PERIODS = 24
UNITS = {"A": "Current", "W": "Power"}
RECURRENCES = {"Daily": 86_400, "Weekly": 604_800}
TAG = "simulated"


def stamp() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def seconds(text: str | None, default: float) -> float:
    return datetime.fromisoformat(text).timestamp() if text else default


def watts(profile: Profile, now: float, arrival: float) -> float | None:
    """None if the profile says nothing of this time."""
    schedule, kind = profile["charging_schedule"], profile["charging_profile_kind"]
    start = arrival if kind == "Relative" else seconds(schedule.get("start_schedule"), arrival)
    elapsed = now - start
    if kind == "Recurring" and elapsed > 0:
        elapsed %= RECURRENCES[profile["recurrency_kind"]]
    begun = [it for it in schedule["charging_schedule_period"] if it["start_period"] <= elapsed]
    is_valid = (
        seconds(profile.get("valid_from"), 0) <= now < seconds(profile.get("valid_to"), math.inf)
    )
    if not (begun and is_valid and elapsed < schedule.get("duration", math.inf)):
        return None
    is_current = schedule["charging_rate_unit"] == "A"
    factor: int = VOLTS * begun[-1].get("number_phases", 3) if is_current else 1
    return float(begun[-1]["limit"]) * factor


class Station:
    """All that goes on without a connection."""

    def __init__(self, flags: argparse.Namespace) -> None:
        self.flags = flags
        # By purpose, connector and stack level.
        self.profiles: dict[tuple[str, int, int], Profile] = {}
        self.meter_wh = 1_000_000.0
        self.arrival = 0.0
        self.transaction = 0
        self.outbox: deque[Any] = deque([call.BootNotification("Simulator", "dpda")])
        self.change_car()

    def change_car(self) -> None:
        meter = int(self.meter_wh)
        if self.arrival:
            self.outbox.append(call.StopTransaction(meter, stamp(), self.transaction))
        self.profiles = {key: it for key, it in self.profiles.items() if key[0] != "TxProfile"}
        self.arrival = time.time()
        self.outbox += [
            call.Authorize(TAG),
            call.StartTransaction(1, TAG, meter, stamp()),
            call.StatusNotification(1, "NoError", "Charging"),
        ]
        print("a car arrives", flush=True)

    def allowed_watts(self, now: float) -> float:
        def prevailing(*purposes: str) -> float:
            """By the first purpose that has a limit now, and there by the highest level."""
            keys = [key for it in purposes for key in sorted(self.profiles)[::-1] if key[0] == it]
            limits = (watts(self.profiles[key], now, self.arrival) for key in keys)
            return next((limit for limit in limits if limit is not None), math.inf)

        of_car = prevailing("TxProfile", "TxDefaultProfile")
        return min(MOST_WATTS, prevailing("ChargePointMaxProfile"), of_car)

    async def charge(self) -> None:
        drawn, then = 0.0, time.time()
        while True:
            now = time.time()
            self.meter_wh += drawn * (now - then) / 3600 * self.flags.speed
            if (allowed := self.allowed_watts(now)) != drawn:
                print(f"draws {allowed / 1000:.4f} kW", flush=True)
            drawn, then = allowed, now
            await asyncio.sleep(0.05)


class Connection(ChargePoint):
    def __init__(self, socket: ClientConnection, station: Station) -> None:
        super().__init__("simulator", socket)
        self.station, self.flags = station, station.flags

    @on("GetConfiguration")
    def configuration(self, **_: Any) -> Any:
        values = {
            "ChargingScheduleAllowedChargingRateUnit": UNITS[self.flags.unit],
            "ChargingScheduleMaxPeriods": MOST_PERIODS,
            "ChargeProfileMaxStackLevel": TOP_LEVEL,
        }
        return call_result.GetConfiguration(
            [{"key": key, "readonly": True, "value": str(it)} for key, it in values.items()]
        )

    @on("SetChargingProfile")
    def set_profile(self, connector_id: int, cs_charging_profiles: Profile) -> Any:
        new, station = cs_charging_profiles, self.station
        purpose, schedule = new["charging_profile_purpose"], new["charging_schedule"]
        connectors = {"ChargePointMaxProfile": [0], "TxDefaultProfile": [0, 1], "TxProfile": [1]}
        starts = [period["start_period"] for period in schedule["charging_schedule_period"]]
        self.flags.reject -= 1
        if not (
            self.flags.reject < 0
            and connector_id in connectors[purpose]
            and new.get("transaction_id", station.transaction) == station.transaction
            and 0 <= new["stack_level"] <= TOP_LEVEL
            and schedule["charging_rate_unit"] == self.flags.unit
            and starts[:1] == [0]
            and starts == sorted(set(starts))[:MOST_PERIODS]
        ):
            return call_result.SetChargingProfile("Rejected")
        others = {
            key: old
            for key, old in station.profiles.items()
            if old["charging_profile_id"] != new["charging_profile_id"]
        }
        station.profiles = others | {(purpose, connector_id, new["stack_level"]): new}
        return call_result.SetChargingProfile("Accepted")

    async def report(self) -> None:
        station = self.station
        while True:
            while station.outbox:
                request = station.outbox[0]
                if isinstance(request, call.StopTransaction):
                    request.transaction_id = station.transaction
                answer = await self.call(request, suppress=False)
                station.transaction = getattr(answer, "transaction_id", station.transaction)
                station.outbox.popleft()
            reading = {
                "timestamp": stamp(),
                "sampled_value": [{"value": f"{station.meter_wh:.0f}"}],
            }
            await self.call(call.MeterValues(1, [reading], station.transaction), suppress=False)
            await self.call(call.Heartbeat(), suppress=False)
            await asyncio.sleep(self.flags.interval)


async def stay_connected(station: Station) -> None:
    while True:
        try:
            async with (
                connect(
                    station.flags.url, subprotocols=[Subprotocol("ocpp1.6")], proxy=None
                ) as socket,
                asyncio.TaskGroup() as tasks,
            ):
                connection = Connection(socket, station)
                tasks.create_task(connection.start())
                tasks.create_task(connection.report())
        except* (OSError, WebSocketException) as errors:
            print(f"offline: {errors.exceptions[0]}", flush=True)
        await asyncio.sleep(1)


async def simulate(flags: argparse.Namespace) -> None:
    station = Station(flags)
    asyncio.get_running_loop().add_signal_handler(signal.SIGUSR1, station.change_car)
    await asyncio.gather(station.charge(), stay_connected(station))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    flag = parser.add_argument
    flag("url", help="such as ws://127.0.0.1:9000/left")
    flag("--unit", choices=UNITS, default="A", help="the only one that it takes limits in")
    flag("--interval", type=float, default=5, metavar="SECONDS", help="between meter values")
    flag("--speed", type=float, default=1, help="how many times too fast the meter runs")
    flag("--reject", type=int, default=0, metavar="COUNT", help="reject the first profiles")
    with suppress(KeyboardInterrupt):
        asyncio.run(simulate(parser.parse_args()))


if __name__ == "__main__":
    main()
