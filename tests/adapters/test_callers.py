import cv2
import numpy as np
import pytest
from PIL import Image
from support import PHOTO, noise

import printsep as ps

TALL = PHOTO[50:350, 200:243]


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.uint16, ">u2", np.float16, np.float32, np.float64])
def test_an_array_comes_back_in_its_own_type(dtype):
    white = np.iinfo(dtype).max if np.dtype(dtype).kind == "u" else 1
    image = (np.eye(3) * white).astype(dtype)[..., None]
    out = ps.ErrorDiffusion().apply(image)
    assert (out.dtype, out.tolist()) == (image.dtype, image.tolist())


def test_pictures_keep_their_alpha():
    image = noise(20, 20, 4)
    for step in ps.ErrorDiffusion(), ps.Quantize("ega"), ps.ToGray(), ps.Stochastic(dot_size=3), ps.Equalize():
        assert np.array_equal(step.apply(image)[..., 3], image[..., 3])


def test_pillow_images_come_back_as_pillow_images():
    image = Image.fromarray(PHOTO)
    image.info["dpi"] = (200, 200)
    for step, mode in ((ps.Pipeline(ps.ToGray(), ps.Ordered()), "1"), (ps.Ordered(), "RGB"), (ps.Quantize("ega"), "P")):
        out = step.apply(image)
        assert (out.mode, out.info["dpi"]) == (mode, (200, 200))
        assert np.array_equal(out.convert("L" if mode == "1" else "RGB"), step.apply(PHOTO))
    assert isinstance(ps.ToCMYK().apply(image), ps.Raster)


@pytest.mark.parametrize("mode", ["L", "LA", "RGB", "RGBA", "1"])
@pytest.mark.parametrize("step", [ps.ErrorDiffusion(), ps.Quantize("gameboy"), ps.Pattern()])
def test_pillows_filter_takes_ours(mode, step):
    image = Image.fromarray(TALL).convert(mode)
    assert np.array_equal(image.filter(step).convert("RGBA"), step.apply(image).convert("RGBA"))


def test_pillows_filter_refuses_a_separation():
    with pytest.raises(ps.ImageError, match="call apply"):
        Image.fromarray(TALL).filter(ps.ToCMYK())


def test_umat():
    out = ps.Ordered().apply(cv2.UMat(PHOTO.copy()), order="bgr")
    assert np.array_equal(out.get(), ps.Ordered().apply(PHOTO))


@pytest.mark.parametrize(
    ("image", "advice"),
    [
        (np.full((4, 4), 255.0), "divide by 255"),
        (np.full((4, 4), -0.1), "from 0 to 1"),
        (np.full((4, 4), np.nan), "nan_to_num"),
        (np.zeros((4, 4), np.int64), "astype"),
        (np.zeros((0, 4), np.uint8), "empty"),
        (np.zeros((3, 20, 20), np.uint8), "moveaxis"),
        (np.zeros((20, 20, 2), np.uint8), "HxW"),
        (np.broadcast_to(np.float32(0), (40_000, 40_000)), "1 gigapixel"),
        (None, "cv2.imread"),
        ("photo.jpg", "printsep.read"),
    ],
)
def test_bad_images_say_how_to_fix_them(image, advice):
    with pytest.raises(ps.ImageError, match=advice):
        ps.Threshold().apply(image)


def test_floats_that_rounding_left_just_outside():
    assert ps.Invert().apply(np.array([[-1e-6, 1 + 1e-4]], np.float32)).tolist() == [[1, 0]]
    with pytest.raises(ps.ImageError, match=r"to 1\.01"):
        ps.Invert().apply(np.array([[1.01]]))


@pytest.mark.parametrize("transparency", [1, b"\xff\x00\x80"])
def test_image_filter_keeps_a_palettes_transparency(transparency):
    Image.fromarray(PHOTO[:40]).quantize(4).save("in.png", transparency=transparency)
    Image.open("in.png").filter(ps.Threshold()).save("out.png")
    expected = Image.open("in.png").convert("RGBA").getchannel("A")
    assert Image.open("out.png").getchannel("A").tobytes() == expected.tobytes() and expected.getextrema() == (0, 255)
