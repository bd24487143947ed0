"""Dithering has become faster, and must still give the pixels of release 85d7e04, whose checksums are stored.

Run as a script, with a release on the path, this prints that release's checksums.
"""

import itertools
import json
import os
import zlib

import numpy as np
import pytest
from llvmlite.binding import get_host_cpu_features
from support import STORED

import printsep as ps


def scattered(*shape):
    """Noise that no library's version can change."""
    places = np.arange(np.prod(shape), dtype=np.uint64)
    return ((places * places * 2654435761 + places * 40503) >> 13).astype(np.uint8).reshape(shape)


def picture(width, height):
    """Ramps in three directions with some grain, and patches of black and white."""
    y, x = np.mgrid[:height, :width]
    ramps = np.dstack([x * 240 // width, y * 240 // height, abs((x + 2 * y) % 480 - 240)])
    pixels = (ramps + scattered(height, width, 3) // 16).astype(np.uint8)
    pixels[5:15, 5:25], pixels[15:25, 5:25] = 0, 255
    return pixels


def jobs():
    """The sizes lie on both sides of those at which lists, threads and tables set in."""
    small, medium, large = (97, 61), (333, 250), (2203, 1901)
    palettes = {f"{count} colours": scattered(count + 9, 3)[9:] for count in (5, 40, 256)}
    palettes["dull colours"] = scattered(64, 3) // 3 + 70
    ways = {"rgb": {}, "lab": {"space": "lab"}, "linear": {"linear": True}}
    for (name, colors), dither, (way, options), size in itertools.product(
        palettes.items(), (None, "floyd-steinberg", "stucki", "bayer8"), ways.items(), (small, medium, large)
    ):
        if size is not large or (name == "256 colours" and dither != "stucki"):
            yield f"{name}, {dither}, {way}, {size}", (ps.Quantize(colors, dither, **options), size)
    for kernel, options, size in itertools.product(
        ("floyd-steinberg", "atkinson", "jarvis", "stucki", "ostromoukhov"),
        ({}, {"serpentine": True}, {"linear": True}, {"levels": 4}),
        (small, large),
    ):
        yield f"{kernel}, {options}, {size}", (ps.ErrorDiffusion(kernel, **options), size)


def checksum(step, size):
    pixels = picture(*size)
    return zlib.crc32(step.apply(pixels if isinstance(step, ps.Quantize) else pixels[..., 2]).tobytes())


JOBS = dict(jobs())
HAS_FMA = get_host_cpu_features().get("fma") and os.environ.get("NUMBA_CPU_NAME") != "generic"


@pytest.mark.slow
@pytest.mark.skipif(not HAS_FMA, reason="other processors round in other places")
@pytest.mark.filterwarnings("ignore::printsep.PrintsepWarning")
@pytest.mark.parametrize("name", JOBS)
def test_the_pixels_are_those_of_the_release(name):
    assert checksum(*JOBS[name]) == json.loads((STORED / "pixels-85d7e04.json").read_text())[name]


if __name__ == "__main__":
    print(json.dumps({name: checksum(*job) for name, job in JOBS.items()}, indent=0))
