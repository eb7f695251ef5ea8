"""The bridge's side of `dpda agent --device-http`."""

import asyncio
import logging
from typing import Any

import aiohttp

from profiles import Plan

RETRY_SECONDS = 1
log = logging.getLogger("agent")


def plan_of(set_point: dict[str, Any]) -> Plan:
    entries = set_point["variables"].get("kw")
    if not entries:
        raise SystemExit("the agent's model needs a variable `kw`, the charger's limit")
    if "slot_seconds" not in set_point:
        return [(0, entries[0])]
    start, slot = set_point["start_unix_millis"] / 1000, set_point["slot_seconds"]
    entries = [*entries, set_point["afterwards"]["kw"]]
    return [(start + index * slot, kw) for index, kw in enumerate(entries)]


class Agent:
    """It is on this machine, so one that does not answer is dead, and its last plan stays reserved."""

    def __init__(self, http: aiohttp.ClientSession) -> None:
        self.http = http
        self.plan: Plan = [(0, 0)]
        # What tells the agent which set-point that plan is, while the agent has one.
        self.tag: str | None = None
        self.replanned = asyncio.Event()
        self.values: dict[str, float] = {}
        self.unsent = asyncio.Event()

    def tell(self, **values: float) -> None:
        if self.values | values != self.values:
            self.values |= values
            self.unsent.set()

    async def follow_set_points(self) -> None:
        known: dict[str, str] = {}
        while True:
            try:
                async with self.http.get("/setpoint?wait=20", headers=known) as answer:
                    answer.raise_for_status()
                    if not known and self.values:
                        self.unsent.set()  # It may have come back without its state.
                    known = {"If-None-Match": answer.headers["ETag"]}
                    if answer.status == 200 and (it := await answer.json())["variables"]:
                        self.plan, self.tag = plan_of(it), answer.headers["ETag"]
                        self.replanned.set()
            except (aiohttp.ClientError, TimeoutError) as error:
                log.warning("gives no set-point, so the last holds: %s", error)
                known, self.tag = {}, None
                await asyncio.sleep(RETRY_SECONDS)

    async def confirm(self, tag: str) -> None:
        """Says that the charger keeps to this set-point, so that what it gave up can go to others."""
        try:
            async with self.http.post("/confirm", headers={"If-Match": tag}) as answer:
                if answer.status == 400:
                    raise SystemExit("start the agent with --device-confirms")
                answer.raise_for_status()
        except (aiohttp.ClientError, TimeoutError) as error:
            log.warning("has not taken the confirmation: %s", error)

    async def send_values(self) -> None:
        while await self.unsent.wait():
            self.unsent.clear()
            try:
                async with self.http.post("/data", json=self.values) as answer:
                    if answer.status == 400:
                        log.error("refuses %s: %s", self.values, await answer.text())
                    else:
                        answer.raise_for_status()
            except (aiohttp.ClientError, TimeoutError) as error:
                log.warning("has not taken the values: %s", error)
                self.unsent.set()
                await asyncio.sleep(RETRY_SECONDS)
