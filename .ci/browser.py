"""Drives headless Chromium, which reaches 127.0.0.1 and nothing else.

with chromium() as browser:
    browser.visit("http://127.0.0.1:7421/")
    browser.tells_at_a_glance("car-park", in_use="30 of 40", missing="bay2")
"""

import base64
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

PATIENCE_SECONDS = 300
# What is left of each screen beside the browser's own bars.
DESKTOP = (1280, 720)
PHONE = (390, 660)


@contextmanager
def running(*command: str, **options: Any) -> Iterator[subprocess.Popen[str]]:
    with subprocess.Popen(command, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


class Browser:
    """One tab, driven by the DevTools protocol over Chromium's file descriptors 3 and 4."""

    def __init__(self, stack: ExitStack, profile: Path, screenshots: Path | None) -> None:
        flags = "--headless --no-sandbox --disable-gpu --disable-dev-shm-usage --hide-scrollbars"
        offline = "--disable-background-networking --disable-component-update --no-proxy-server"
        self.process = stack.enter_context(
            running(
                *("sh", "-c", 'exec chromium "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh"),
                *flags.split(),
                *offline.split(),
                "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                "--remote-debugging-pipe",
                f"--user-data-dir={profile}",
                "about:blank",
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
            )
        )
        self.screenshots = screenshots
        self.complaints: list[object] = []
        self.unread = b""
        self.session: dict[str, str] = {}
        tab = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **tab)
        self.call("Runtime.enable")
        self.call("Log.enable")

    def call(self, method: str, **params: object) -> Any:
        assert self.process.stdin and self.process.stdout
        request = {"id": 1, "method": method, "params": params, **self.session}
        print(json.dumps(request), end="\0", file=self.process.stdin, flush=True)
        while True:
            while b"\0" not in self.unread:
                chunk = os.read(self.process.stdout.fileno(), 1 << 20)
                assert chunk, "Chromium has ended, or is not installed"
                self.unread += chunk
            text, self.unread = self.unread.split(b"\0", 1)
            message = json.loads(text)
            if "id" in message:
                assert "result" in message, message
                return message["result"]
            blocked = message["params"].get("entry", {}).get("source") == "security"
            if blocked or message["method"] == "Runtime.exceptionThrown":
                self.complaints.append(message["params"])

    def evaluate(self, script: str) -> Any:
        answer = self.call("Runtime.evaluate", expression=script, returnByValue=True)
        return answer["result"].get("value")

    def texts(self, selector: str) -> list[str]:
        found = f"[...document.querySelectorAll({json.dumps(selector)})]"
        return list(self.evaluate(f"{found}.map((element) => element.textContent)") or [])

    def visit(self, url: str) -> None:
        self.call("Page.navigate", url=url)

    def resize(self, size: tuple[int, int], scheme: str = "light") -> None:
        metrics = {"width": size[0], "height": size[1], "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **metrics)
        feature = {"name": "prefers-color-scheme", "value": scheme}
        self.call("Emulation.setEmulatedMedia", features=[feature])

    def wait(self, selector: str, holds: Callable[[list[str]], bool], wanted: object) -> None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not holds(found := self.texts(selector)):
            assert not self.complaints, self.complaints
            assert time.monotonic() < deadline, f"{selector} holds {found}, and not {wanted}"
            time.sleep(0.1)
        assert not self.complaints, self.complaints

    def shows(self, selector: str, *expected: str) -> None:
        """Waits until the elements hold these texts."""
        self.wait(selector, lambda found: found == list(expected), expected)

    def mentions(self, selector: str, part: str) -> None:
        """Waits until one of the elements holds this among its text."""
        self.wait(selector, lambda found: any(part in text for text in found), part)

    def figure(self, name: str) -> float:
        figures = dict(zip(self.texts("dt"), self.texts("dd"), strict=True))
        return float(figures[name].replace(",", ""))

    def fits(self) -> bool:
        """Whether nothing reaches beyond the sides of the screen."""
        return bool(self.evaluate("document.documentElement.scrollWidth <= innerWidth"))

    def first_screen(self, selector: str) -> str:
        """The text of those elements that can be seen whole without scrolling."""
        script = f"""[...document.querySelectorAll({json.dumps(selector)})].filter((element) => {{
            const {{ left, right, top, bottom, height }} = element.getBoundingClientRect();
            return height > 0 && left >= 0 && top >= 0 && right <= innerWidth && bottom <= innerHeight;
        }}).map((element) => element.textContent).join("\\n")"""
        return str(self.evaluate(script))

    def tells_at_a_glance(self, name: str, in_use: str, missing: str) -> None:
        """Waits until the first screen, a desktop's and a phone's, has this use and this agent."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        for screen, size in {"desktop": DESKTOP, "phone": PHONE}.items():
            for scheme in ("light", "dark"):
                self.resize(size, scheme)
                while True:
                    figures, alerts = map(self.first_screen, (".headline", "#alerts .bad"))
                    if in_use in figures and missing in alerts:
                        break
                    assert not self.complaints, self.complaints
                    assert time.monotonic() < deadline, f"a {screen} shows: {figures} {alerts}"
                    time.sleep(0.1)
                assert self.fits(), f"the page is wider than a {screen}"
                self.photograph(f"{name}-{screen}-{scheme}")

    def photograph(self, name: str) -> None:
        if self.screenshots:
            image = base64.b64decode(self.call("Page.captureScreenshot")["data"])
            (self.screenshots / f"{name}.png").write_bytes(image)


@contextmanager
def chromium(screenshots: Path | None = None) -> Iterator[Browser]:
    """With a folder, the browser saves its photographs there."""
    with ExitStack() as stack:
        profile = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        browser = Browser(stack, Path(profile), screenshots)
        browser.resize(DESKTOP)
        yield browser
