"""Runs a Compose file as a project of its own, and removes all of it afterwards."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.request import ProxyHandler, build_opener

from support import run, wait_until

COMPOSE = (
    ["docker-compose"] if shutil.which("docker-compose") else ["docker", "compose"]
)
ORCHESTRATOR = "--orchestrator=orchestrator:7420"


class Fleet:
    def __init__(self, name: str, folder: Path) -> None:
        self.name = name
        self.command = [
            *COMPOSE,
            f"--project-name={name}",
            f"--file={folder}/docker-compose.yml",
        ]

    def compose(self, *words: str) -> str:
        return run(*self.command, *words)

    def operator(self, *words: str) -> str:
        return self.compose("run", "--rm", "-T", "operator", *words, ORCHESTRATOR)

    def status(self) -> Any:
        return json.loads(self.operator("status", "--json"))

    def container(self, service: str) -> Any:
        return json.loads(
            run("docker", "inspect", self.compose("ps", "-q", service).strip())
        )[0]

    def are_healthy(self, count: int) -> bool:
        ours = f"--filter=label=com.docker.compose.project={self.name}"
        return (
            len(run("docker", "ps", "--quiet", ours, "--filter=health=healthy").split())
            == count
        )

    def url(self) -> str:
        address = self.compose("port", "orchestrator", "7421").strip()
        assert address.startswith("127.0.0.1:"), address
        return f"http://{address}/"

    def page(self) -> str:
        with build_opener(ProxyHandler({})).open(self.url()) as page:
            return str(page.read().decode())

    def optimum(self) -> Any:
        wait_until("the fleet is optimal", lambda: self.status()["status"] == "optimal")
        return self.status()


@contextmanager
def running(name: str, folder: Path, daemons: int) -> Iterator[Fleet]:
    fleet = Fleet(name, folder)
    try:
        fleet.compose("up", "--detach")
        fleet.compose("build", "operator")
        wait_until(f"{daemons} daemons are healthy", lambda: fleet.are_healthy(daemons))
        assert "<html" in fleet.page()
        yield fleet
    except BaseException:
        print(fleet.compose("logs", "--no-color", "--tail=30"))
        raise
    finally:
        fleet.compose("--profile=operator", "down", "--volumes", "--rmi=local")
