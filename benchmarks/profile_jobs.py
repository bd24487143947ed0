"""Fitted profiles beside ArgyllCMS's, on patches that neither has seen; and what a profile costs."""

import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from common import LAPS, PRINTSEP, a4_page, heading, process, ratio, row
from imagecodecs import cms_transform
from PIL import Image

import printsep as ps
from printsep.color import icc, lab
from printsep.color.profiling.patches import chart_patches
from printsep.color.spaces import lab_difference
from printsep.core import Array
from printsep.formats.charts import Chart

NOISE, ABSOLUTE = 0.3, 3  # of the instrument, in each of L, a and b; and the intent
CMYK = ["Cyan", "Magenta", "Yellow", "Black"]
FURTHER = {"Orange": (0, 0.55, 1, 0), "Green": (0.9, 0, 0.9, 0), "Violet": (0.8, 0.9, 0, 0)}  # as mixtures of CMYK


def _printed(profile: bytes, tints: Array) -> Array:
    """By Little CMS."""
    mixtures = np.array([*np.eye(len(CMYK)), *FURTHER.values()])[: tints.shape[1]]
    cmyk = 100 - 100 * (1 - tints[..., None] / 100 * mixtures).prod(1)
    options = {"colorspace": "cmyk", "outcolorspace": "lab", "planar": False, "intent": ABSOLUTE}
    return np.asarray(cms_transform(cmyk[None], profile, icc.lab_profile(), **options)[0])


def _measure(press: str, inks: list[str], count: int, folder: Path) -> Chart:
    tints = chart_patches(len(inks), count, 300)
    colors = _printed(icc.press_profile(press), tints) + np.random.default_rng(0).normal(0, NOISE, (count, 3))
    patches = Chart([], inks, tints, colors)
    (folder / "measured.txt").write_text(patches.as_cgats())
    return patches


def _by_argyll(patches: Chart, folder: Path) -> bytes:
    assert patches.colors is not None
    table = patches._replace(colors=100 * lab.to_xyz(patches.colors)).as_cgats()
    table = table[table.index("NUMBER_OF_FIELDS") :].replace("LAB_L LAB_A LAB_B", "XYZ_X XYZ_Y XYZ_Z")
    (folder / "argyll.ti3").write_text(f'CTI3\nDEVICE_CLASS "OUTPUT"\nCOLOR_REP "CMYK_XYZ"\n{table}')
    subprocess.run(["colprof", "-qm", "-bn", "argyll"], cwd=folder, check=True, capture_output=True)
    return (folder / "argyll.icc").read_bytes()


def _errors(folder: Path) -> None:
    heading("mean CIEDE2000, and its 95th percentile", "patches", "printsep", "as it states", "Argyll's colprof")
    unseen = np.random.default_rng(1).uniform(0, 100, (2000, len(CMYK)))
    unseen = unseen[unseen.sum(1) <= 300]
    for press in "fogra39", "newsprint":
        for count in 40, 100, 300:
            patches = _measure(press, CMYK, count, folder)
            made = ps.make_profile(folder / "measured.txt", folder / "own.icc")
            profiles = [made.file.read_bytes(), *([_by_argyll(patches, folder)] if shutil.which("colprof") else [])]
            errors = [
                lab_difference(_printed(one, unseen), _printed(icc.press_profile(press), unseen)) for one in profiles
            ]
            ours, *theirs = (f"{one.mean():.2f}, {np.percentile(one, 95):.2f}" for one in errors)
            row(press, count, ours, f"{made.mean_error:.2f}, {made.high_error:.2f}", *theirs or ["missing"])


def _times(folder: Path, page: Image.Image) -> None:
    heading("whole process", "seconds", "times the plain A4 job in CMYK", "peak MB")
    page.save(folder / "page.jpg", dpi=(300, 300))
    plain, fit = [*PRINTSEP, "plates", "page.jpg", "-o", "out"], [*PRINTSEP, "profile", "measured.txt", "-o", "own.icc"]
    for name, inks, command, plates in (
        ("a profile of CMYK from 100 patches", CMYK, fit, 1),
        ("a profile of seven inks from 100 patches", [*CMYK, *FURTHER], fit, 1),
        ("A4 through that profile, for each plate", [], [*plain, "--profile", "own.icc"], 7 / 4),
    ):
        if inks:
            _measure("fogra39", inks, 100, folder)
        laps = np.array([(*process(command, folder), *process(plain, folder)) for _ in range(LAPS + 1)])[1:]
        row(name, float(np.median(laps[:, 0])), ratio(laps[:, 0] / plates, laps[:, 2]), f"{laps[:, 1].max():.0f}")


def run(photos: Sequence[Image.Image]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        _errors(Path(scratch))
        _times(Path(scratch), a4_page(photos))
