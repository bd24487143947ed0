"""Every filter is held to the same contract."""

import dataclasses
import pickle

import cv2
import numpy as np
import pytest
from PIL import Image
from support import PHOTO, noise

import printsep as ps
from printsep.filters.base import BaseFilter
from printsep.filters.methods import METHODS, method_filter

KINDS = [kind for kind in map(vars(ps).get, ps.__all__) if isinstance(kind, type) and issubclass(kind, BaseFilter)]
ARGUMENTS = {
    ps.Pipeline: [ps.Resample(dpi=450), ps.ErrorDiffusion(), ps.Resample(dpi=200)],
    ps.PerPlane: [{"Green": ps.ErrorDiffusion()}, ps.Ordered()],
    ps.Resample: [700],
    ps.Quantize: ["ega"],
    ps.ToInks: ["Blue,Yellow"],
    ps.Curve: [[(50, 30)]],
    ps.DotGain: [12],
}
BEFORE = {
    ps.Trap: ps.ToCMYK("none"),
    ps.Underbase: ps.ToCMYK("none"),
    ps.PerPlane: ps.ToBands(),
    ps.Descreen: ps.ErrorDiffusion(),
    ps.Zoom: ps.Ordered(),
}
FILTERS = [
    *dict.fromkeys([*(kind(*ARGUMENTS.get(kind, [])) for kind in KINDS), *map(method_filter, METHODS)]),
    ps.ErrorDiffusion("jarvis", dot_size=3, levels=3, linear=True),
    ps.Pattern("bayer2", keep_size=True, equalize=True),
    ps.Quantize(5),
    ps.Quantize("gameboy", "bayer4"),
    ps.Quantize("epaper-7", "dbs"),
    ps.Descreen("tree"),
    ps.Descreen(sigma=3),
]
each_filter = pytest.mark.parametrize("step", FILTERS, ids=lambda step: repr(step)[:70])
TALL = PHOTO[50:350, 200:243]


def prepared(step):
    return ps.Pipeline(BEFORE[type(step)], step) if type(step) in BEFORE else step


def result(step, image, **options):
    return np.asarray(prepared(step).apply(image, dpi=300, **options))


@each_filter
def test_it_is_a_value(step):
    copy = pickle.loads(pickle.dumps(step))
    assert (copy, hash(copy)) == (step, hash(step))
    assert eval(repr(step), vars(ps).copy()) == step
    assert isinstance(step, ps.Filter)
    assert not callable(step)
    with pytest.raises(dataclasses.FrozenInstanceError):
        step.anything = 1
    ps.Job(step).save("job.toml")
    assert ps.Job.load("job.toml") == ps.Job(step)


@each_filter
def test_input_is_untouched_and_may_be_strided_or_read_only(step):
    image, state = TALL[:80].copy(), pickle.dumps(step)
    expected = result(step, image)
    assert np.array_equal(image, TALL[:80])
    strided = np.asfortranarray(image[::-1].repeat(2, 1))[::-1, ::2]
    strided.flags.writeable = False
    assert np.array_equal(result(step, strided), expected)
    assert pickle.dumps(step) == state


@each_filter
@pytest.mark.parametrize("shape", [(1, 1), (1, 37, 3), (37, 1, 4)])
def test_tiny_images(step, shape):
    assert result(step, noise(*shape)).size


@each_filter
def test_bands_and_threads_do_not_matter(step):
    Image.fromarray(TALL).save("tall.png")
    raster = prepared(step).apply(ps.read("tall.png"), dpi=300)
    expected = raster.to_array(band_rows=100_000, threads=1)
    for rows, threads in (1, 1), (7, 4), (130, 2):
        assert np.array_equal(raster.to_array(band_rows=rows, threads=threads), expected)


@each_filter
@pytest.mark.parametrize("channels", [3, 4])
def test_bgr_is_rgb_with_channels_swapped(step, channels):
    image = np.dstack([TALL[:40], noise(40, 43)])[..., :channels]
    swap = [2, 1, 0, 3][:channels]
    rgb, bgr = (
        prepared(step).apply(*given, dpi=300, order=order)
        for *given, order in ((image, "rgb"), (image[..., swap], "bgr"))
    )
    is_color_picture = isinstance(rgb, np.ndarray) and rgb.ndim == 3
    assert np.array_equal(bgr[..., swap] if is_color_picture else bgr, rgb)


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


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind not in (ps.Pipeline, ps.PerPlane)])
@pytest.mark.parametrize("nonsense", [float("nan"), -1e9, "nonsense", object(), [[[]]]])
def test_every_argument_is_checked_at_once(kind, nonsense):
    for field in dataclasses.fields(kind):
        with pytest.raises(ps.PrintsepError):
            dataclasses.replace(kind(*ARGUMENTS.get(kind, [])), **{field.name: nonsense})
