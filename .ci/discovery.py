"""Has a real Home Assistant discover an agent through Mosquitto, and use its entities.

Usage: python .ci/discovery.py DPDA, with a Python that has `homeassistant` and `paho-mqtt`.
"""

import asyncio
import logging
import socket
import subprocess
import sys
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from homeassistant import bootstrap, config_entries, core, loader
from homeassistant.components.mqtt.util import (
    async_forward_entry_setup_and_setup_discovery,
)
from homeassistant.const import __version__

PATIENCE_SECONDS = 120
AGENT = "Bay 1/+#"
PROBLEM = f"""
format = 1
time = {{ slot = "1h", slots = 24, zone = "UTC" }}
# Not hard, so that the first set-point is retained though it has no values.
resources.fuse = {{ at_most = 9, size = "T" }}

[agents."{AGENT}"]
data = {{ wants = 4, "odd/name#" = 1, leaves = 2200-01-01T00:00:00 }}
variables.kw = {{ size = "T", min = 0, max = "11 * before(leaves)", fallback = 0 }}
variables."it's \\"}}}}" = {{ min = 2, max = 2, fallback = 2 }}
minimize = "sum_squares(wants - kw)"
shares.fuse = "kw"
"""


class Complaints(logging.Handler):
    """What Home Assistant says of a bad configuration or template."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if record.name.startswith("homeassistant"):
            self.messages.append(self.format(record))


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return int(server.getsockname()[1])


async def home_assistant(folder: str, port: int) -> Any:
    """With the MQTT integration alone, and no web server."""
    Path(folder, "configuration.yaml").touch()
    hass = core.HomeAssistant(folder)
    hass.config.skip_pip = True
    loader.async_setup(hass)
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await bootstrap.async_load_base_functionality(hass)
    hass.config.components.update({"http", "file_upload", "websocket_api"})
    await hass.async_start()
    flow = await hass.config_entries.flow.async_init("mqtt", context={"source": "user"})
    await hass.config_entries.flow.async_configure(flow["flow_id"], {"broker": "127.0.0.1", "port": port})
    # Left to discovery, the platforms load all at once, and Home Assistant may complain of its own race.
    (entry,) = hass.config_entries.async_entries("mqtt")
    platforms = {"binary_sensor", "number", "sensor", "text"}
    await async_forward_entry_setup_and_setup_discovery(hass, entry, platforms)
    return hass


async def use(hass: Any, agent: "subprocess.Popen[bytes]") -> None:
    def entity(title: str) -> Any:
        return next((it for it in hass.states.async_all() if it.name == f"{AGENT} {title}"), None)

    async def shows(title: str, holds: Callable[[str], bool]) -> None:
        async with asyncio.timeout(PATIENCE_SECONDS):
            while not (entity(title) and holds(entity(title).state)):
                await asyncio.sleep(0.05)
        print(f"{entity(title).entity_id} is {entity(title).state}")

    def near(number: float) -> Callable[[str], bool]:
        return lambda state: state not in ("unknown", "unavailable") and abs(float(state) - number) < 0.01

    async def set_value(title: str, value: float | str) -> None:
        await shows(title, "unknown".__eq__)
        target = {"entity_id": entity(title).entity_id, "value": value}
        await hass.services.async_call(entity(title).domain, "set_value", target, blocking=True)

    await shows("Status", "optimal".__eq__)
    await shows("Fallback", "off".__eq__)
    await shows("it's \"}}", near(2))
    await shows("kw", near(4))
    assert len(entity("kw").attributes["entries"]) == 24
    assert entity("Status").attributes["missing"] == []
    await set_value("odd/name#", -3)
    await set_value("wants", 7.5)
    await shows("kw", near(7.5))
    await set_value("leaves", "2001-01-01T00:00")
    await shows("kw", near(0))
    agent.kill()
    await shows("kw", "unavailable".__eq__)


async def main(dpda: str) -> None:
    logging.getLogger().addHandler(complaints := Complaints())
    port, hub = free_port(), f"127.0.0.1:{free_port()}"
    with TemporaryDirectory() as folder, ExitStack() as daemons:

        def start(*words: str | Path) -> "subprocess.Popen[bytes]":
            daemon = daemons.enter_context(subprocess.Popen(words, stderr=subprocess.DEVNULL))
            daemons.callback(daemon.kill)
            return daemon

        (problem := Path(folder, "problem.toml")).write_text(PROBLEM)
        start("mosquitto", "-p", str(port))
        broker = f"mqtt://127.0.0.1:{port}"
        hass = await home_assistant(folder, port)
        agent = start(dpda, "agent", problem, "--name", AGENT, "--orchestrator", hub, "--mqtt", broker)
        try:
            # So the templates also meet a set-point that has no values yet.
            async with asyncio.timeout(PATIENCE_SECONDS):
                while "waiting" not in [it.state for it in hass.states.async_all()]:
                    await asyncio.sleep(0.05)
            start(dpda, "orchestrator", problem, "--listen", hub)
            await use(hass, agent)
        finally:
            await hass.async_stop()
            print(*complaints.messages, sep="\n")
    assert not complaints.messages
    print(f"Home Assistant {__version__} has no complaint")


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1]))
