"""Presses whose truth comes from the bundled profiles, read by Little CMS and never by printsep's own tables."""

import functools
import struct
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from imagecodecs import cms_transform
from support import tool

from printsep.color import icc
from printsep.color.profiling.icc_writer import assembled
from printsep.color.profiling.patches import chart_patches
from printsep.formats.charts import Chart

RELATIVE, ABSOLUTE = 1, 3
CMYK = ["Cyan", "Magenta", "Yellow", "Black"]
# Presses of other inks, each of which prints as this mixture of a bundled press's inks.
MIXTURES = {
    "Cyan": (1, 0, 0, 0), "Magenta": (0, 1, 0, 0), "Yellow": (0, 0, 1, 0), "Black": (0, 0, 0, 1),
    "Orange": (0, 0.55, 1, 0), "Green": (0.9, 0, 0.9, 0), "Violet": (0.8, 0.9, 0, 0),
    "Aqua": (0.7, 0, 0.15, 0), "Scarlet": (0, 0.9, 0.8, 0),
    "Gr\xfcn f\xfcr die gro\xdfe Maschine im Hof": (0.8, 0, 1, 0.1),
}  # fmt: skip


def printed(tints, inks=CMYK, intent=ABSOLUTE, press="fogra29"):
    """CIELAB for rows of tints from 0 to 1."""
    cmyk = 1 - (1 - np.asarray(tints, float)[..., None] * [MIXTURES[ink] for ink in inks]).prod(1)
    options = {"colorspace": "cmyk", "outcolorspace": "lab", "planar": False, "intent": intent}
    return cms_transform(100 * cmyk[None], icc.press_profile(press), icc.lab_profile(), **options)[0]


@functools.cache
def measured(inks, count=60, noise=0.3):
    tints = chart_patches(len(inks), count, 300)
    colors = printed(tints / 100, inks) + np.random.default_rng(0).normal(0, noise, (count, 3))
    return Chart([str(at + 1) for at in range(count)], list(inks), tints, colors.round(2))


def saved_as_cgats(patches, name="measured.txt"):
    Path(name).write_text(patches.as_cgats(), "utf-8")
    return name


def by_transicc(file, tints, intent=RELATIVE):
    """It counts to 100 for CMYK and from five inks on, and otherwise to 255."""
    full = 100 if Path(file).read_bytes()[16:20] == b"CMYK" or tints.shape[1] > 4 else 255
    np.savetxt(rows := Path("rows.txt"), full * tints, "%.4f")
    with rows.open() as given:
        found = tool("transicc", "-n", "-i", file, "-o", "*Lab", f"-t{intent}", stdin=given, is_quiet=False)
    return np.array(found.split(), float).reshape(-1, 3)


def device_link(source, target, function, colorants=()):
    """`function` is from rows of shares to the same, and must be linear in each."""
    count = {b"RGB ": 3, b"CMYK": 4}[source]
    nodes = np.rint(65535 * function(np.indices((2,) * count).reshape(count, -1).T.astype(float))).astype(">u2")
    head = b"mft2" + struct.pack(">4xBBBx9iHH", count, nodes.shape[1], 2, *(65536 * np.eye(3, dtype=int)).flat, 2, 2)
    straight = struct.pack(">HH", 0, 65535)
    tags = {b"A2B0": head + straight * count + nodes.tobytes() + straight * nodes.shape[1]}
    if colorants:
        entries = (struct.pack(">32s3H", name, *color) for name, color in colorants)
        tags[b"clot"] = b"clrt" + struct.pack(">4xI", len(colorants)) + b"".join(entries)
    return assembled(b"link", source + target, tags)


_FOLDER = TemporaryDirectory()
(LINK := Path(_FOLDER.name, "link.icc")).write_bytes(device_link(b"CMYK", b"CMYK", lambda cmyk: 0.8 * cmyk))
