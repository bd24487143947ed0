"""The viewer as users start it, and a browser to drive its page."""

import http.client
import io
import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from urllib.parse import quote, urlsplit

import numpy as np
from PIL import Image

PATIENCE = 300  # seconds, since the first job of a kind compiles


class Viewer:
    def __init__(self, address, process):
        self.address, self.process, parts = address, process, urlsplit(address)
        self.port, self.root = parts.port, parts.path

    def request(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)
        try:
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            return response.status, response.read(), response.headers
        finally:
            connection.close()

    def drop(self, name, data, status=200, **headers):
        found, reply, _ = self.request("POST", self.root + "drop", data, **{"X-Name": quote(name, safe="")}, **headers)
        assert found == status, reply
        return json.loads(reply)

    def post(self, action, status=200, **request):
        found, data, _ = self.request("POST", self.root + action, json.dumps(request))
        assert found == status, data
        if data.startswith(b"BM"):
            return np.asarray(Image.open(io.BytesIO(data)))
        return json.loads(data.splitlines()[-1])


@contextmanager
def viewing(*arguments, status=0):
    command = [sys.executable, "-m", "printsep", "view", *map(str, arguments), "--no-browser"]
    group = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)  # on Windows, only a group can be interrupted
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, creationflags=group) as process:
        try:
            address = process.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:")
            yield Viewer(address, process)
        finally:
            with suppress(OSError, subprocess.TimeoutExpired):
                process.send_signal(signal.CTRL_BREAK_EVENT if group else signal.SIGINT)
                process.wait(5 if group else PATIENCE)
            process.kill()  # the signal does not arrive where there is no console
    assert process.returncode == status or group


def chromium():
    """Its path, or None."""
    names = (os.environ.get("CHROMIUM"), "chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, filter(None, names))), None)


@contextmanager
def browsing():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium(), args=["--disable-gpu", "--disable-quic"])


def rest(page):
    """Until the page has drawn all that was asked for."""
    page.wait_for_timeout(30)
    page.locator("#stage[aria-busy=false]").wait_for(timeout=1000 * PATIENCE)
