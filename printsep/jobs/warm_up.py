"""Small jobs that between them run every loop, with every type of tones that it meets, so that all get compiled."""

import itertools
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from printsep.adapters.preview import preview
from printsep.core import Array, rescale
from printsep.core.channels import WORTH_COMPILING
from printsep.filters import Descreen, Marks, Pipeline, Quantize, Resample, ToInks, Trap, Underbase
from printsep.filters.art import FlatArt, MixedArt
from printsep.filters.base import BaseFilter
from printsep.filters.bleed import AddBleed
from printsep.filters.curves import Curve, Equalize
from printsep.filters.diffusion import DirectBinarySearch, ErrorDiffusion, InverseSquare
from printsep.filters.ordered import Ordered, Stochastic
from printsep.filters.profiled import ToProfile
from printsep.filters.screen import Hybrid, Screen
from printsep.filters.separate import ToBands, ToCMYK, ToGray
from printsep.filters.transfer import KnockOut, Transfer
from printsep.formats.plates.reader import read_plates
from printsep.formats.reading import read
from printsep.formats.tiff.writer import COMPRESSIONS
from printsep.formats.writing import write
from printsep.jobs.animation import animate
from printsep.jobs.ink_choice import choose_inks
from printsep.jobs.job import Job
from printsep.palette.matching import LARGE, TABLE_COST
from printsep.palette.shortlists import WORTH_IT
from printsep.readback.hiding import reveal
from printsep.readback.identify import identify
from printsep.readback.tree import Tree

SIDE, DPI = 48, 300


def _noise(*shape: int) -> Array:
    return np.random.default_rng(0).integers(0, 256, shape, np.uint8)


def _images() -> Iterator[Array]:
    for dtype, channels in itertools.product((bool, np.uint8, np.uint16), (1, 3)):
        yield rescale(_noise(SIDE, SIDE, channels), dtype)


def _picture_steps() -> Iterator[BaseFilter]:
    for levels, linear in itertools.product((2, 4, 6), (False, True)):
        yield Ordered(levels=levels, linear=linear)
        yield from (ErrorDiffusion(levels=levels, linear=linear, serpentine=way) for way in (False, True))
        yield ErrorDiffusion("ostromoukhov", levels=levels, linear=linear)
    dithers = (None, "floyd-steinberg", "ostromoukhov", "bayer8", "dbs")
    for dither, space, linear in itertools.product(dithers, ("rgb", "lab"), (False, True)):
        yield Quantize("ega", dither, space=space, linear=linear)
    yield from (Quantize(8), Quantize("rgb222"), Quantize("gray4"), InverseSquare(), DirectBinarySearch())
    yield from (Resample(DPI / 2), Resample(DPI * 2), Stochastic(dot_size=2), Equalize(), Curve([(50, 40)]), Marks())
    yield from (ToInks("Blue,Yellow"), ToInks("Blue,Black", overlap="stacked"))
    yield from (ToProfile("gracol"), ToCMYK(convert=True), Pipeline(ToCMYK(), ToGray()))


def _plate_jobs() -> Iterator[Job]:
    size, raising = Resample(DPI * 4), Curve([(50, 70)])
    upright = Screen(angles=0)
    for halftone in (Screen(), upright, Stochastic(dot_size=2), ErrorDiffusion(dot_size=2)):
        inks = ToCMYK("none") if halftone is upright else ToCMYK()  # a press profile at one angle would get a note
        yield Job(Pipeline(inks, size, Trap(), Underbase(), raising, halftone, Marks()), mirror=True)
        yield Job(Pipeline(inks, size, halftone))
        yield Job(Pipeline(ToBands(), halftone))
    yield from (Job(Pipeline(ToCMYK(), Screen()), compression=name) for name in COMPRESSIONS)
    yield Job(Pipeline(ToInks("Red,White", "black"), size, Underbase(), Hybrid(angles=0)))
    yield Job(Pipeline(KnockOut(), ToCMYK(keep_alpha=True), size, Transfer(), Stochastic()))
    yield Job(Pipeline(ToInks("Black"), size, AddBleed(2), Curve([(100, 80)], spare=8), Screen()))
    yield Job(Pipeline(Quantize("epaper-bwr")))


def _on_pictures(step: BaseFilter) -> None:
    for image in _images():
        preview(step.apply(image, dpi=DPI), SIDE // 4)


def _on_plates(job: Job, folder: Path) -> None:
    for image in _images():
        job.run(image, folder, dpi=DPI, preview=folder / "proof.png")
        preview(job.pipeline.apply(image, dpi=DPI), SIDE // 4)


def _the_rest(folder: Path) -> None:
    large = _noise(SIDE, WORTH_COMPILING // SIDE + 1, 3)
    write(Pipeline().apply(large), folder / "large.tif")
    for image in _images():
        write(Ordered(levels=4).apply(image), folder / "picture.png")
    logo = np.full((SIDE, SIDE, 3), 255, np.uint8)
    logo[SIDE // 3 : SIDE // 2, SIDE // 3 : SIDE // 2] = 0
    for art in MixedArt(), FlatArt("Black"):
        Job(Pipeline(art, Resample(DPI * 2), Screen())).run(logo, folder, dpi=DPI)
    choose_inks(large, 1, stock="Blue,Red")
    many, larger = _noise(WORTH_IT + 8, 3), np.resize(_noise(SIDE, 3), (LARGE // SIDE + 1, SIDE, 3))
    for dither, space, linear in itertools.product((None, "floyd-steinberg"), ("rgb", "lab"), (False, True)):
        for _ in range(1 if dither else TABLE_COST // (LARGE * WORTH_IT) + 1):
            Quantize(many, dither, space=space, linear=linear).apply(larger)
    plates = Job(Pipeline(ToCMYK(), Screen())).run(large, folder, dpi=DPI)
    preview(read_plates(plate.file for plate in plates))
    animate(ErrorDiffusion(), [logo // 2, np.roll(logo // 2, 1, axis=1)], folder / "clip.gif")
    gray = _noise(2 * SIDE, 2 * SIDE)
    dots = Ordered().apply(gray)
    Descreen(model=Tree.train([(dots, gray)])).apply(dots)
    identify(Ordered(levels=4).apply(gray))
    reveal(dots)


def _page(folder: Path) -> None:
    """With one of each kind of thing that a loop draws."""
    import pikepdf

    ramp = "<< /FunctionType 2 /Domain [0 1] /N 1 >>"
    resources = f"""<<
        /ExtGState << /G << /ca 0.5 /CA 0.5 /BM /Screen >> /M << /BM /Multiply >> >>
        /Shading <<
            /Line << /ShadingType 2 /ColorSpace /DeviceGray /Coords [0 0 9 9] /Function {ramp} >>
            /Cone << /ShadingType 3 /ColorSpace /DeviceGray /Coords [1 0 0 0 0 9] /Function {ramp} >>
            /Ring << /ShadingType 3 /ColorSpace /DeviceGray /Coords [0 0 0 0 0 9] /Function {ramp} >> >> >>"""
    content = "/Line sh /Ring sh /Cone sh /Mesh sh [2 1] 0 d 1 0 0 rg 1 1 m 9 1 9 9 5 9 c W B"
    content += " /M gs 1 1 5 5 re f /G gs 1 1 5 5 re B"
    for turn, bits in itertools.product(("9 0 0 9", "6 6 -6 6"), (8, 16)):
        content += f" q {turn} 0 0 cm BI /W 2 /H 2 /CS /G /BPC {bits} ID {'a' * (bits // 2)}\nEI Q"
    with pikepdf.new() as document:
        page = document.add_blank_page(page_size=(12, 12))
        page.Contents, page.Resources = document.make_stream(content.encode()), pikepdf.Object.parse(resources.encode())
        page.Group = pikepdf.Dictionary(S=pikepdf.Name.Transparency, CS=pikepdf.Name.DeviceRGB)
        depths = {"BitsPerCoordinate": 8, "BitsPerComponent": 8, "BitsPerFlag": 8, "Decode": [0, 9, 0, 9, 0, 1]}
        triangle = bytes([0, 0, 0, 0, 0, 255, 0, 99, 0, 0, 255, 255])
        page.Resources.Shading.Mesh = document.make_stream(triangle, ShadingType=4, ColorSpace=pikepdf.Name.G, **depths)
        document.save(folder / "page.pdf")
    for step in (ToCMYK(), ToInks("Blue,Yellow")):
        job = Job(Pipeline(step, Resample(DPI * 2), Trap(), Screen(), Marks()))
        job.run(read(folder / "page.pdf"), folder, preview=folder / "proof.png")


def compile_all(progress: Callable[[float], None]) -> None:
    with TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore"):  # about the noise that is printed
        folder = Path(scratch)
        work = [partial(_on_pictures, step) for step in _picture_steps()]
        work += [partial(_on_plates, job, folder) for job in _plate_jobs()]
        for done, run in enumerate(work):
            progress(done / len(work))
            run()
        _the_rest(folder)
        _page(folder)
    progress(1)
