"""Filters beside their peers, in one process. Times include `apply`'s own overhead."""

import itertools
import sys
import tracemalloc
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from common import A3, a4_page, heading, peer, process, race, ratio, require, row
from PIL import Image

import printsep as ps
from printsep.color.spaces import to_linear
from printsep.palette.matching import palette_map

EXAMPLES = Path(__file__).parent.parent / "examples"
MANY_PALETTES = """
import sys, numpy as np, printsep as ps
frame, dice = np.asarray(ps.Fit((640, 480), crop=True).apply(ps.read("coffee.jpg"))), np.random.default_rng(0)
for number in range(int(sys.argv[1])):
    ps.Quantize(dice.integers(0, 256, (64, 3)), ("none", "floyd-steinberg", "bayer8")[number % 3]).apply(frame)
"""


def _pillow_quantize(page: Image.Image, palette: ps.Palette, dither: bool = True) -> Callable[[], Image.Image]:
    holder = Image.new("P", (1, 1))
    holder.putpalette(np.array(palette).tobytes())
    return partial(page.quantize, palette=holder, dither=Image.Dither.FLOYDSTEINBERG if dither else Image.Dither.NONE)


class _Afresh(ps.Quantize):
    """printsep keeps what it knows of its last few palettes. This forgets them first."""

    def apply(self, img: Any, **options: Any) -> Any:
        palette_map.cache_clear()
        return super().apply(img, **options)


def _contest(job: str, ours: Any, image: Image.Image, name: str, theirs: Callable[[], Any], laps: int = 9) -> None:
    array = np.asarray(image)
    on_array, on_image, peer_seconds = race(partial(ours.apply, array), partial(ours.apply, image), theirs, laps=laps)
    tracemalloc.start()
    result = ours.apply(array)
    peak = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    peers = theirs()
    quality, peer_quality = ps.perceived_psnr(image, result), ps.perceived_psnr(image, peers)
    # Chosen palettes lower CIEDE2000, at some cost in PSNR, so either measure may vouch for a result.
    sound = quality > peer_quality - 1.5 or ps.ciede2000(image, result, 1.3) < ps.ciede2000(image, peers, 1.3)
    require(sound, f"{job}: {quality:.1f} dB beside {peer_quality:.1f}")
    require(Image.fromarray(result).getcolors(256 if result.ndim == 3 else 2), f"{job}: too many colours")
    row(
        job,
        name,
        f"{np.median(on_array) * 1e3:.1f}",
        f"{np.median(peer_seconds) * 1e3:.0f}",
        ratio(peer_seconds, on_array),
        ratio(peer_seconds, on_image),
        f"{peak:.0f}",
        f"{quality:.1f} / {peer_quality:.1f}",
    )


def _frames(page: Image.Image) -> None:
    heading(
        "frames a second", "size", "palette kept", "the same, on a Pillow image", "a new palette each time", "Pillow"
    )
    for size, count, dither in itertools.product(((640, 480), (1920, 1080)), (64, 256), (None, "floyd-steinberg")):
        image = page.resize(size)
        frame, palette = np.asarray(image), ps.Palette.from_image(image.quantize(count))
        step, theirs = ps.Quantize(palette, dither), _pillow_quantize(image, palette, bool(dither))
        kept = race(partial(step.apply, frame), partial(step.apply, image), laps=21)
        others = race(partial(_Afresh(palette, dither).apply, frame), theirs, laps=9)
        rates = (f"{1 / np.median(seconds):.0f}" for seconds in (*kept, *others))
        row(f"{count} colours, {dither or 'no dither'}", "{} x {}".format(*size), *rates)


def _memory() -> None:
    heading("a new palette of 64 colours for each frame of 640 x 480", "peak MB")
    for frames in 100, 1000:
        row(f"{frames:,} frames", f"{process([sys.executable, '-c', MANY_PALETTES, frames], EXAMPLES)[1]:.0f}")


def _separations(page: Image.Image) -> None:
    """Each lap has inks that no earlier one had, so that it builds their table too."""
    sheet, laps = np.asarray(page.resize(A3, Image.Resampling.BICUBIC)), itertools.count()
    colors = ["#0057b8", "#e4002b", "#6a2c91", "#00a651", "#ff8200", "#ffd100", "#8a8d8f"]

    def separated(step: Any) -> None:
        require(np.asarray(step.apply(sheet)).shape[:2] == sheet.shape[:2], "the separation has another size")

    def in_inks(last: str, paper: int, overlap: str) -> None:
        separated(ps.ToInks([*colors, last], abs(paper - next(laps)), overlap=overlap))

    heading("A3 at 300 ppi into eight inks", "seconds", "times ToCMYK's time")
    for kind, last, paper in ("clear", "#111111", 255), ("opaque", "#ffffff", 0):
        for overlap in "random", "stacked":
            ours, cmyk = race(partial(in_inks, last, paper, overlap), partial(separated, ps.ToCMYK()), laps=5)
            row(f"{kind}, {overlap}", np.median(ours), ratio(ours, cmyk))


def run(photos: Sequence[Image.Image]) -> None:
    page = a4_page(photos)
    gray, dithering, imagequant = page.convert("L"), peer("dithering"), peer("imagequant")
    heading(
        "A4 page at 300 ppi",
        "peer",
        "ms",
        "peer's ms",
        "times as fast, on an array",
        "on a Pillow image",
        "peak MB",
        "perceived PSNR, ours / peer's",
    )
    _contest("grey Floyd-Steinberg", ps.ErrorDiffusion(), gray, "Pillow", partial(gray.convert, "1"))
    for job, scan in {
        "grey serpentine": ps.ErrorDiffusion(serpentine=True),
        "grey Ostromoukhov": ps.ErrorDiffusion("ostromoukhov"),
    }.items():
        _contest(job, scan, gray, "Pillow's Floyd-Steinberg", partial(gray.convert, "1"))
    in_light = Image.fromarray(np.rint(255 * to_linear(np.asarray(gray) / 255)).astype(np.uint8))
    _contest("grey in linear light", ps.ErrorDiffusion(linear=True), gray, "Pillow", partial(in_light.convert, "1"))
    for job, ours, method in (
        ("grey Jarvis", ps.ErrorDiffusion("jarvis"), "jarvis_judice_ninke"),
        ("grey Bayer 8x8", ps.Ordered(), "bayer8x8"),
    ):
        if dithering:
            _contest(job, ours, gray, "dithering", partial(dithering.dither, np.array(gray), method))
    _contest(
        "grey binary search", ps.DirectBinarySearch(), gray, "Pillow's Floyd-Steinberg", partial(gray.convert, "1"), 3
    )
    palettes = {
        "6-bit colour": ps.Palette("rgb222"),
        "64 random colours": ps.Palette(np.random.default_rng(0).integers(0, 256, (64, 3))),
        "64 colours by median cut": ps.Palette.from_image(page.quantize(64)),
        "256 colours by median cut": ps.Palette.from_image(page.quantize(256)),
    }
    for job, palette in palettes.items():
        _contest(f"{job}, Floyd-Steinberg", ps.Quantize(palette), page, "Pillow", _pillow_quantize(page, palette))
    cut = {count: palettes[f"{count} colours by median cut"] for count in (64, 256)}
    for count, palette in cut.items():
        undithered = _pillow_quantize(page, palette, dither=False)
        _contest(f"{count} colours, no dither", ps.Quantize(palette, None), page, "Pillow", undithered)
        _contest("the same, with a new palette each time", _Afresh(palette, None), page, "Pillow", undithered)
    _contest(
        "256 colours, Floyd-Steinberg, a new palette each time",
        _Afresh(cut[256]),
        page,
        "Pillow",
        _pillow_quantize(page, cut[256]),
    )
    _contest(
        "64 colours, Bayer 8x8",
        ps.Quantize(cut[64], "bayer8"),
        page,
        "Pillow's Floyd-Steinberg",
        _pillow_quantize(page, cut[64]),
    )
    for count in cut if imagequant else ():
        theirs = partial(imagequant.quantize_pil_image, page, 1.0, count)
        _contest(f"choose {count} colours and dither", ps.Quantize(count), page, "libimagequant", theirs, 3)

    _separations(page)

    _frames(page)
    _memory()
    frame = np.asarray(page.resize((640, 480)))
    heading("per call", "ms on a 640x480 RGB frame", "overhead: ms on one pixel")
    for job, step in {
        "Bayer 8x8": ps.Ordered(),
        "Floyd-Steinberg": ps.ErrorDiffusion(),
        "EGA palette": ps.Quantize("ega"),
    }.items():
        row(job, *(1e3 * np.median(race(partial(step.apply, pixels), laps=50)) for pixels in (frame, frame[:1, :1])))
