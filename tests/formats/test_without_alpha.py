"""Outputs that hold no transparency, and what else a file must not claim."""

import struct
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from support import PHOTO, flat, ink_of, noise, tool

import printsep as ps

SHADOW = flat((0, 0, 0, 77), 200)


@pytest.mark.parametrize("command", ["dither --gray", "quantize --palette 000000,ffffff"])
@pytest.mark.parametrize("suffix", ["bmp", "pbm"])
def test_a_soft_shadow_is_laid_on_white_first(command, suffix, cli):
    Image.fromarray(SHADOW).save("shadow.png")
    Image.fromarray(flat((178, 178, 178), 200)).save("tint.png")
    cli(f"{command} shadow.png -o shadow.{suffix}", note="laid on white")
    cli(f"{command} tint.png -o tint.{suffix}")
    assert np.array_equal(ink_of(f"shadow.{suffix}"), ink_of(f"tint.{suffix}"))


def test_a_job_screens_a_shadow_as_a_tint():
    job = ps.Job(ps.Pipeline(ps.ToGray(), ps.Screen(30)))
    (shadow,), (tint,) = job.run(SHADOW, "out", "shadow", dpi=300), job.run(flat(178, 200), "out", "tint", dpi=300)
    assert np.array_equal(ink_of(shadow.file), ink_of(tint.file))


@pytest.mark.parametrize("step", [ps.Ordered(), ps.Stochastic(), ps.Screen(30), ps.Quantize(["000000", "ffffff"])])
def test_dots_that_are_set_already_keep_the_shadows_tone(step):
    Image.fromarray(flat((128, 77), 200)).save("shadow.png", dpi=(300, 300))
    dots = step.apply(ps.read("shadow.png"))
    with pytest.warns(ps.PrintsepWarning, match="laid on white"):
        ps.write(dots, "out.bmp")
    for file in "out.bmp", ps.write_plates(dots, "out")[0]:
        assert ink_of(file).mean() == pytest.approx(0.15, abs=0.01)


def test_a_bmp_claims_only_the_resolution_that_it_has():
    ps.write(PHOTO, "none.bmp")
    ps.write(ps.Pipeline().apply(Image.fromarray(PHOTO), dpi=254), "some.bmp")
    assert struct.unpack_from("<ii", Path("none.bmp").read_bytes(), 38) == (0, 0)
    assert struct.unpack_from("<ii", Path("some.bmp").read_bytes(), 38) == (10_000, 10_000)


@pytest.mark.parametrize("dpi", [300, 600, 2400, 2540])
@pytest.mark.parametrize("shape", [(200, 301), (600, 600), (37, 1270)])
def test_poppler_renders_our_pdf_exactly(dpi, shape):
    ink = noise(*shape) > 127
    ps.write_pdf(ps.Raster.from_inks({"Black": ink}, dpi), "film.pdf")
    tool("pdftoppm", "-r", dpi, "-gray", "-singlefile", "film.pdf", "film")
    assert np.array_equal(np.asarray(Image.open("film.pgm"))[: shape[0], : shape[1]], 255 * ~ink)


def test_a_page_that_needs_user_unit_gets_a_note():
    with pytest.warns(ps.PrintsepWarning, match="UserUnit, here 2"):
        ps.write_pdf(ps.Raster.from_inks({"Black": flat(True, 1, 3000, bool)}, 10), "banner.pdf")
