import os

import numpy as np
import pytest
from PIL import Image
from support import GRAY, PHOTO, noise

import printsep as ps

PICTURES = {
    "1-bit": ps.Ordered().apply(GRAY),
    "4 greys": ps.Ordered(levels=4).apply(GRAY),
    "6-bit": ps.Ordered(levels=4).apply(PHOTO),
    "grey": GRAY,
}


@pytest.mark.parametrize("name", PICTURES)
@pytest.mark.parametrize("suffix", ["png", "tif", "bmp", "gif", "tga", "ppm", "pnm"])
def test_every_format_is_faithful(name, suffix):
    ps.write(PICTURES[name], f"out.{suffix}")
    assert ps.psnr(Image.open(f"out.{suffix}").convert("RGB"), PICTURES[name]) == np.inf


@pytest.mark.parametrize(
    ("name", "depth", "kind"), [("1-bit", 1, 0), ("4 greys", 2, 3), ("6-bit", 8, 3), ("grey", 8, 0)]
)
def test_the_smallest_form(name, depth, kind):
    ps.write(PICTURES[name], "out.png")
    with open("out.png", "rb") as file:
        assert tuple(file.read(26)[24:]) == (depth, kind)


@pytest.mark.parametrize("suffix", ["png", "tif", "tga", "gif"])
@pytest.mark.parametrize("mode", ["LA", "RGBA"])
def test_transparency_is_kept(suffix, mode):
    image = ps.Ordered().apply(Image.fromarray(np.dstack([PHOTO, (GRAY > 99) * np.uint8(255)])).convert(mode))
    ps.write(image, f"out.{suffix}")
    assert np.array_equal(Image.open(f"out.{suffix}").convert("RGBA").getchannel("A"), image.getchannel("A"))
    assert ps.psnr(ps.read(f"out.{suffix}"), image) == np.inf


def test_a_format_without_transparency_says_so():
    with pytest.warns(ps.PrintsepWarning, match="laid on white"):
        ps.write(np.zeros((2, 2, 4), np.uint8), "out.bmp")
    assert np.all(ps.read("out.bmp"))


@pytest.mark.parametrize("suffix", ["png", "tif", "pgm"])
def test_16_bit_grey_stays_so(suffix):
    ps.write(noise(9, 9, dtype=np.uint16), f"out.{suffix}")
    assert np.array_equal(ps.read(f"out.{suffix}"), noise(9, 9, dtype=np.uint16))


@pytest.mark.parametrize(
    ("image", "path", "reason"),
    [
        (GRAY > 99, "a.jpg", "lossy"),
        (PHOTO, "a.pgm", "no colour"),
        (GRAY, "a.pbm", "only black"),
        (PHOTO, "a.gif", "256"),
        (GRAY, "a.xyz", ".png"),
    ],
)
def test_what_a_format_cannot_hold_is_refused(image, path, reason):
    with pytest.raises(ps.PrintsepError, match=reason):
        ps.write(image, path)
    assert os.listdir() == []
