"""The central system of one OCPP 1.6J charger, which makes it follow one agent. See docs/chargers.md."""

# The package `ocpp` has no type information.
# mypy: allow-subclassing-any, allow-untyped-decorators

import argparse
import asyncio
import logging
import time
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import aiohttp
from ocpp.exceptions import OCPPError, UnknownCallErrorCodeError
from ocpp.routing import after, on
from ocpp.v16 import ChargePoint, call, call_result
from websockets import ConnectionClosed, Subprotocol
from websockets.asyncio.server import ServerConnection, basic_auth, serve

from agent import RETRY_SECONDS, Agent
from meter import register_kwh
from profiles import Abilities, Profile, profiles, stamp

CONNECTOR = 1
HEARTBEAT_SECONDS = 60
ANSWER_SECONDS = 10
WITH_CAR = {"Preparing", "Charging", "SuspendedEV", "SuspendedEVSE"}
WELCOME = {"status": "Accepted"}
log = logging.getLogger("charger")


class Charger(ChargePoint):
    """One connection. It holds nothing that must outlast it."""

    def __init__(self, socket: ServerConnection, agent: Agent, flags: argparse.Namespace) -> None:
        super().__init__(flags.charger, socket, response_timeout=ANSWER_SECONDS)
        self.agent, self.flags = agent, flags
        self.has_booted = False

    @on("BootNotification")
    def boot(self, **_: Any) -> Any:
        return call_result.BootNotification(stamp(time.time()), HEARTBEAT_SECONDS, "Accepted")

    @after("BootNotification")
    def start_afresh(self, **_: Any) -> None:
        self.has_booted = True
        self.agent.replanned.set()

    @on("Heartbeat")
    def heartbeat(self) -> Any:
        return call_result.Heartbeat(stamp(time.time()))

    @on("Authorize")
    def authorize(self, **_: Any) -> Any:
        return call_result.Authorize(WELCOME)

    @on("DataTransfer")
    def data_transfer(self, **_: Any) -> Any:
        return call_result.DataTransfer("UnknownVendorId")

    @on("DiagnosticsStatusNotification")
    def diagnostics(self, **_: Any) -> Any:
        return call_result.DiagnosticsStatusNotification()

    @on("FirmwareStatusNotification")
    def firmware(self, **_: Any) -> Any:
        return call_result.FirmwareStatusNotification()

    @on("StatusNotification")
    def status(self, connector_id: int, status: str, error_code: str, **_: Any) -> Any:
        log.info("connector %d is %s, with %s", connector_id, status, error_code)
        if connector_id == CONNECTOR:
            self.agent.tell(plugged=status in WITH_CAR)
        return call_result.StatusNotification()

    @on("StartTransaction")
    def start_transaction(self, connector_id: int, meter_start: int, **_: Any) -> Any:
        if connector_id == CONNECTOR:
            self.agent.tell(arrival=meter_start / 1000, meter=meter_start / 1000)
        # A number that needs no counter on disk, and fits 32 bits.
        return call_result.StartTransaction(time.time_ns() // 10**7 % 2**31, WELCOME)

    @on("StopTransaction")
    def stop_transaction(self, **_: Any) -> Any:
        return call_result.StopTransaction()

    @on("MeterValues")
    def meter_values(self, connector_id: int, meter_value: list[Any], **_: Any) -> Any:
        try:
            if connector_id == CONNECTOR and (kwh := register_kwh(meter_value)) is not None:
                self.agent.tell(meter=kwh)
        except ValueError as error:
            log.warning("a meter value is left out: %s", error)
        return call_result.MeterValues()

    async def ask(self, request: Any) -> Any:
        """The answer, or None."""
        try:
            return await self.call(request, suppress=False)
        except (OCPPError, UnknownCallErrorCodeError, TimeoutError) as error:
            log.warning("%s has failed: %s", type(request).__name__, error)
            return None

    async def abilities(self) -> Abilities:
        """As it reports them. Else the least that smart charging takes."""
        keys = [
            "ChargingScheduleAllowedChargingRateUnit",
            "ChargingScheduleMaxPeriods",
            "ChargeProfileMaxStackLevel",
        ]
        answer = await self.ask(call.GetConfiguration(keys))
        known = {it["key"]: it.get("value", "") for it in answer and answer.configuration_key or []}
        units, periods, level = (known.get(key, "").strip() for key in keys)
        return Abilities(
            self.flags.volts,
            self.flags.phases,
            unit="W" if "Power" in units else "A",
            most_periods=max(int(periods), 1) if periods.isdecimal() else 1,
            top_level=int(level) if level.isdecimal() else 1,
        )

    async def install(self, name: str, profile: Profile) -> bool:
        answer = await self.ask(call.SetChargingProfile(0, profile))
        status = answer.status if answer else "failed"
        if status != "Accepted":
            log.warning("the %s profile is not in force, and will be sent again: %s", name, status)
        return status == "Accepted"

    async def steer(self) -> None:
        """Keeps the charger's profiles as the agent's plan has them."""
        self.has_booted = False
        abilities = await self.abilities()
        log.info("has %s", abilities)
        installed: dict[str, Profile | None] = {}
        renewal = self.flags.lease // 3
        while not self.has_booted:
            self.agent.replanned.clear()
            now = int(time.time())
            until = now - now % renewal + self.flags.lease
            tag = self.agent.tag
            wanted = profiles(self.agent.plan, self.flags.fallback, now, until, abilities)
            for name, profile in wanted.items():
                if installed.get(name) != profile:
                    installed[name] = profile if await self.install(name, profile) else None
            # Only the ceiling binds all connectors together, and any profile of a transaction.
            if tag and installed["ceiling"]:
                await self.agent.confirm(tag)
            with suppress(TimeoutError):
                async with asyncio.timeout(RETRY_SECONDS):
                    await self.agent.replanned.wait()
            if None in installed.values():
                abilities = await self.abilities()

    async def run(self) -> None:
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self.start())
                while True:
                    await self.steer()
        except* ConnectionClosed:
            log.warning("is gone, and keeps to its profiles")


async def bridge(flags: argparse.Namespace, password: str | None) -> None:
    sessions: list[asyncio.Task[Any] | None] = []

    async def welcome(socket: ServerConnection) -> None:
        name = unquote(socket.request.path.rpartition("/")[2]) if socket.request else ""
        if name != flags.charger:
            log.warning("%r is turned away, since this bridge is for %r", name, flags.charger)
            return
        # A charger may call again before its old connection is found dead.
        if sessions and (old := sessions.pop()):
            old.cancel()
        sessions.append(asyncio.current_task())
        await Charger(socket, agent, flags).run()

    server = serve(
        welcome,
        flags.host,
        flags.port,
        subprotocols=[Subprotocol("ocpp1.6")],
        process_request=basic_auth(credentials=(flags.charger, password)) if password else None,
        # Without this, any page in a browser on this machine could pass for the charger.
        origins=None if password else [None],
    )
    patience = aiohttp.ClientTimeout(total=30)
    async with aiohttp.ClientSession(f"http://127.0.0.1:{flags.agent}", timeout=patience) as http:
        agent = Agent(http)
        async with server:
            await asyncio.gather(agent.follow_set_points(), agent.send_values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    flag = parser.add_argument
    flag("charger", help="its identity, with which its URL ends")
    flag("--agent", type=int, required=True, metavar="PORT", help="the agent's --device-http")
    flag("--host", default="127.0.0.1", help="where to listen. Any other needs a password")
    flag("--port", type=int, default=9000)
    flag("--password-file", type=Path, metavar="FILE", help="the charger's AuthorizationKey")
    flag("--fallback", type=float, default=0, metavar="KW", help="without the bridge")
    flag("--lease", type=int, default=60, metavar="SECONDS", help="until it falls back")
    flag("--volts", type=float, default=230, help="from a phase to neutral")
    flag("--phases", type=int, default=3, choices=[1, 2, 3])
    flags = parser.parse_args()
    try:
        password = flags.password_file and flags.password_file.read_text().strip()
    except (OSError, UnicodeError) as error:
        parser.error(f"--password-file: {error}")
    if not password and flags.host not in ("127.0.0.1", "::1", "localhost"):
        parser.error("beyond loopback, give a --password-file that is not empty")
    if not (flags.lease >= 6 and flags.volts >= 100 and flags.fallback >= 0):
        parser.error("--lease is at least 6, --volts at least 100, and --fallback at least 0")
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(name)s: %(message)s")
    logging.getLogger("ocpp").setLevel(logging.WARNING)
    with suppress(KeyboardInterrupt):
        asyncio.run(bridge(flags, password))


if __name__ == "__main__":
    main()
