"""Runs examples/car-park with real containers, and looks at its page while an agent is dead."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from browser import chromium
from compose import Fleet, running
from support import ROOT, run, wait_until

BAYS = 5
FUSE = 40
# The cars always want more than this.
LOWERED_FUSE = 25
# It always has a car.
DEAD = "bay5"


@contextmanager
def mosquitto_image(tag: str) -> Iterator[None]:
    if "DPDA_MOSQUITTO" in os.environ:
        yield
        return
    run(ROOT / ".ci/mosquitto-image", tag)
    os.environ["DPDA_MOSQUITTO"] = tag
    try:
        yield
    finally:
        run("docker", "image", "rm", tag)


class Meter:
    """What the chargers have drawn, after each message in the broker's order."""

    def __init__(self, fleet: Fleet) -> None:
        self.container = fleet.container("chargers")["Id"]

    def totals(self) -> list[float]:
        log = run("docker", "logs", self.container)
        return [float(total) for total in re.findall(r"total (\S+) kW", log)]

    def wait_for(self, kw: float) -> None:
        since = max(len(self.totals()) - 1, 0)
        wait_until(
            f"the chargers draw {kw} kW",
            lambda: any(math.isclose(it, kw, abs_tol=0.01) for it in self.totals()[since:]),
        )


def held(fleet: Fleet) -> float:
    fuse = fleet.status()["resources"]["fuse"]
    return sum(fuse["used"] + fuse["reserved"]) if fuse["used"] else math.inf


def look_at_page(fleet: Fleet) -> None:
    folder = os.environ.get("DPDA_SCREENSHOTS")
    with chromium(Path(folder) if folder else None) as browser:
        browser.visit(fleet.url())
        browser.tells_at_a_glance("car-park", in_use=f"of {FUSE}", missing=DEAD)


def run_car_park(name: str, image: str) -> None:
    os.environ["DPDA_IMAGE"] = image
    with (
        mosquitto_image(f"{name}-mosquitto"),
        running(name, ROOT / "examples/car-park", BAYS + 1) as fleet,
    ):
        meter = Meter(fleet)
        wait_until("the cars have filled the fuse", lambda: max([0, *meter.totals()]) > FUSE - 0.01)

        run("docker", "kill", fleet.container(DEAD)["Id"])
        wait_until(f"{DEAD} is down", lambda: fleet.status()["down"] == [DEAD])
        look_at_page(fleet)
        assert fleet.status()["resources"]["fuse"]["reserved"][0] > 1

        fleet.operator("update", f"--total=fuse={LOWERED_FUSE}")
        wait_until("the agents have stepped down", lambda: held(fleet) < LOWERED_FUSE + 1e-4)
        wait_until("the chargers have too", lambda: meter.totals()[-1] <= LOWERED_FUSE)
        lowered = len(meter.totals())
        fleet.compose("start", DEAD)
        wait_until(f"{DEAD} is back", lambda: not fleet.status()["down"])
        meter.wait_for(LOWERED_FUSE)

        totals = meter.totals()
        print(f"the highest of {len(totals)} totals is {max(totals)} kW")
        assert max(totals) <= FUSE and max(totals[lowered - 1 :]) <= LOWERED_FUSE, totals
