"""Chromium, with no window and no way to reach another machine."""

import json
import os
import signal
import subprocess
import threading
from contextlib import contextmanager
from itertools import count

from tests.support.programs import PATIENCE, need_programs


def chromium_command(profile):
    need_programs("chromium")
    return [
        "chromium",
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update", "--no-proxy-server"),
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1",
        *(f"--user-data-dir={profile}", "--window-size=1200,400"),
        *["--no-sandbox"] * (os.geteuid() == 0),
    ]


class Tab:
    """It is driven by the DevTools protocol, over the browser's pipes."""

    def __init__(self, browser):
        self._browser, self._numbers, self._events, self._session = browser, count(1), [], {}
        target = self._ask("Target.createTarget", url="about:blank")
        self._session = self._ask("Target.attachToTarget", **target, flatten=True)
        self._ask("Page.enable")

    def value(self, script):
        reply = self._ask("Runtime.evaluate", expression=script, returnByValue=True)
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def follow(self, script):
        """Run a script that leads to another page, and wait for that."""
        self._events.clear()
        self.value(script)
        while "Page.frameNavigated" not in self._events:
            self._receive()
        del self._events[: self._events.index("Page.frameNavigated")]
        while "Page.loadEventFired" not in self._events:
            self._receive()

    def _ask(self, method, **params):
        message = {"id": next(self._numbers), "method": method, "params": params} | self._session
        self._browser.stdin.write(json.dumps(message).encode() + b"\0")
        self._browser.stdin.flush()
        while (reply := self._receive()).get("id") != message["id"]:
            pass
        return reply["result"]

    def _receive(self):
        data = bytearray()
        while (byte := self._browser.stdout.read(1)) != b"\0":
            assert byte, "the browser has ended"
            data += byte
        message = json.loads(data)
        self._events.append(message.get("method"))
        return message


@contextmanager
def tab_at(address, profile):
    redirect = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh"]
    command = [*redirect, *chromium_command(profile), "--remote-debugging-pipe"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, **pipes, process_group=0) as browser:
        watchdog = threading.Timer(PATIENCE, os.killpg, (browser.pid, signal.SIGKILL))
        watchdog.start()
        try:
            tab = Tab(browser)
            tab.follow(f"location = {json.dumps(address)}")
            yield tab
        finally:
            watchdog.cancel()
            os.killpg(browser.pid, signal.SIGKILL)
