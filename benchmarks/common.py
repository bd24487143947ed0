"""Inputs, timing and reporting for the benchmarks."""

import importlib
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image

LAPS = 5
A4, A3 = (2480, 3508), (3508, 4961)
PRINTSEP = [sys.executable, "-m", "printsep"]
# A child starts with its parent's peak memory, so commands are started by a parent that has none.
_LAUNCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def load_photos(folder: Path | None) -> list[Image.Image]:
    paths = sorted(folder.glob("*.png")) if folder else [Path(__file__).parent.parent / "examples" / "coffee.jpg"]
    if not paths:
        raise SystemExit(f"{folder} holds no PNG files")
    return [Image.open(path).convert("RGB") for path in paths]


def a4_page(photos: Sequence[Image.Image]) -> Image.Image:
    """Eight photographs that fill a page at 300 ppi."""
    page, size = Image.new("RGB", A4), (A4[0] // 2, A4[1] // 4)
    for place in range(8):
        row, column = divmod(place, 2)
        page.paste(
            photos[place % len(photos)].resize(size, Image.Resampling.LANCZOS), (column * size[0], row * size[1])
        )
    return page


def peer(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except (ImportError, OSError):
        print(f"missing peer: {module}; pip install '.[bench]' brings it")
        return None


def race(*runners: Callable[[], Any], laps: int = 9) -> NDArray[np.float64]:
    """A row of seconds for each. They take turns, so that all meet the same machine; the first turn is not counted."""
    seconds: list[list[float]] = [[] for _ in runners]
    for _ in range(laps + 1):
        for times, runner in zip(seconds, runners, strict=True):
            started = time.perf_counter()
            runner()
            times.append(time.perf_counter() - started)
    return np.array(seconds)[:, 1:]


def ratio(seconds: ArrayLike, other_seconds: ArrayLike) -> str:
    """Of the laps that ran in turn: the median, then the lowest and the highest."""
    low, middle, high = np.percentile(np.divide(seconds, other_seconds), [0, 50, 100])
    digits = 0 if middle >= 20 else 1 if middle >= 3 else 2
    return f"{middle:.{digits}f} ({low:.{digits}f} to {high:.{digits}f})"


def process(command: Sequence[Any], folder: Path) -> tuple[float, float]:
    """Seconds and peak MB of a whole process."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    done = subprocess.run(
        [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
    )
    require(done.returncode == 0, f"{command[0]} failed: {done.stderr}")
    seconds, peak = map(float, done.stdout.split())
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)


def require(holds: Any, complaint: str) -> None:
    if not holds:
        raise SystemExit(f"wrong result: {complaint}")


def row(*cells: Any) -> None:
    print(
        "| " + " | ".join(f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True
    )


def heading(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))
