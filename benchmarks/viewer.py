"""The viewer's answers to what its page asks in a window of 1920 by 1080, beside the plain plate job."""

import http.client
import io
import json
import re
import shutil
import subprocess
import tempfile
import time
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import Any
from urllib.parse import urlsplit

from common import LAPS, PRINTSEP, a4_page, heading, process, ratio, require, row
from PIL import Image

STAGE = (1590, 960)  # pixels of the screen, for the proof and the original together
REDUCTIONS = (24, 16, 11, 8, 4, 2, 1)
RULINGS = (133, 175, 120, 200)


class _Page:
    """Asks what the page would."""

    def __init__(self, address: str) -> None:
        self._address = urlsplit(address)
        self.tab, flags = next(iter(json.loads(self.ask("start"))["tabs"].items()))
        self._pane = (STAGE[0] // (1 if self.tab == "finished" else 2), STAGE[1])
        self.change(flags)

    def ask(self, action: str, **request: Any) -> bytes:
        connection = http.client.HTTPConnection(self._address.netloc)
        connection.request("POST", self._address.path + action, json.dumps(request))
        response = connection.getresponse()
        data = response.read()
        connection.close()
        require(response.status == 200, data[:200].decode(errors="replace"))
        return data

    def change(self, flags: dict[str, Any]) -> None:
        self.job = {"tab": self.tab, "flags": flags}
        self.size = json.loads(self.ask("describe", **self.job))["size"]

    def show(self, reduction: float | None = None, place: float = 0.5, *, moved: bool = True) -> None:
        """By default the whole sheet. `place` runs from its top left to its bottom right."""
        reduction = reduction or max(side / pane for side, pane in zip(self.size, self._pane, strict=True))
        sides = [min(side, round(pane * reduction)) for side, pane in zip(self.size, self._pane, strict=True)]
        left, top = (round(place * (whole - side)) for whole, side in zip(self.size, sides, strict=True))
        view = {"box": [left, top, left + sides[0], top + sides[1]], "reduction": reduction, **self.job}
        for action in ("picture", "original") if moved and self.tab != "finished" else ("picture",):
            picture = Image.open(io.BytesIO(self.ask(action, **view)))
            require(action == "original" or abs(picture.height * reduction / sides[1] - 1) < 0.02, "a picture's size")


def _lap(folder: Path, arguments: str) -> dict[str, float]:
    """Of each kind of step, the slowest."""
    taken: dict[str, float] = defaultdict(float)
    started = time.perf_counter()

    def note(name: str) -> None:
        nonlocal started
        taken[name], started = max(taken[name], time.perf_counter() - started), time.perf_counter()

    command = [*PRINTSEP, "view", *arguments.split(), "--no-browser"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as viewer:
        try:
            assert viewer.stdout
            page = _Page(viewer.stdout.readline().strip())
            page.show()
            note("first view")
            page.ask("screens", **page.job)
            note("measuring the screens")
            for reduction in REDUCTIONS:
                for name, place in ("zoom", 0.3), ("pan", 0.9):
                    page.show(reduction, place)
                    note(name)
            for lpi, closer in zip(RULINGS if page.tab == "plates" else (), (None, None, 8, 1), strict=False):
                page.change(page.job["flags"] | {"lpi": str(lpi)})
                page.show(closer, moved=False)
                note("new ruling, close up" if closer else "new ruling, whole sheet")
            peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{viewer.pid}/status").read_text())
            return taken | {"peak": int(peak[1]) / 1024 if peak else 0}
        finally:
            viewer.terminate()


def _plain_job(folder: Path) -> float:
    shutil.rmtree(folder / "out", ignore_errors=True)  # replacing files would take it longer
    return process([*PRINTSEP, "plates", "page.tif", "-o", "out"], folder)[0]


def run(photos: Sequence[Image.Image]) -> None:
    steps = ("first view", "zoom", "pan", "new ruling, whole sheet", "new ruling, close up")
    heading("times the plain job", "plain job, seconds", *steps, "peak MB")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        a4_page(photos).save(folder / "page.tif", dpi=(300, 300))
        for name, arguments in (
            ("from an image", "page.tif"),
            ("from finished plates", "out"),
            ("from an image, with `--marks`", "page.tif --marks"),
            ("from an image, with `--trap 0.1mm`", "page.tif --trap 0.1mm"),
        ):
            laps = [{"plain": _plain_job(folder), **_lap(folder, arguments)} for _ in range(LAPS + 1)][1:]
            plain = [lap["plain"] for lap in laps]
            ratios = [ratio([lap[step] for lap in laps], plain) if step in laps[0] else "" for step in steps]
            row(name, median(plain), *ratios, f"{max(lap['peak'] for lap in laps):.0f}")
