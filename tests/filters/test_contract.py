"""Every filter is held to the same contract."""

import dataclasses
import pickle

import numpy as np
import pytest
from PIL import Image
from presses import LINK
from support import PHOTO, noise

import printsep as ps
from printsep.filters.methods import METHODS, method_filter
from printsep.filters.table import FILTERS as TABLE

KINDS = list(TABLE.values())
ARGUMENTS = {
    ps.Pipeline: [ps.Resample(dpi=450), ps.ErrorDiffusion(), ps.Resample(dpi=200)],
    ps.PerPlane: [{"Green": ps.ErrorDiffusion()}, ps.Ordered()],
    ps.Streamed: [ps.Ordered()],
    ps.Resample: [700],
    ps.Quantize: ["ega"],
    ps.ToInks: ["Blue,Yellow"],
    ps.FlatArt: ["Blue,Yellow"],
    ps.ToProfile: ["newsprint"],
    ps.DeviceLink: [LINK],
    ps.Curve: [[(50, 30)]],
    ps.DotGain: [12],
    ps.AddBleed: [1],
    ps.Rotate: [180],
    ps.Fit: [(60, 300), True],
    ps.Pad: [(700, 701)],
}
BEFORE = {
    ps.Trap: ps.ToCMYK("none"),
    ps.Underbase: ps.ToCMYK("none"),
    ps.Transfer: ps.ToCMYK("none", keep_alpha=True),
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
# A test's name must be the same in every worker, and the link's temporary folder is not.
NAMES = ["DeviceLink()" if isinstance(step, ps.DeviceLink) else repr(step)[:70] for step in FILTERS]
each_filter = pytest.mark.parametrize("step", FILTERS, ids=NAMES)
# Many of these pictures are too small or too plain to be known for halftones.
pytestmark = [
    pytest.mark.filterwarnings("ignore:.*(is only blurred|no tree is bundled|flat art cuts|no ink matches)"),
    pytest.mark.filterwarnings("ignore:.*(only a page has objects and layers|no printed screen is found)"),
]
TALL = PHOTO[50:350, 200:243]


def prepared(step):
    return ps.Pipeline(BEFORE[type(step)], step) if type(step) in BEFORE else step


def result(step, image, **options):
    return np.asarray(prepared(step).apply(image, dpi=300, **options))


def test_the_table_lists_every_public_filter():
    public = [kind for kind in map(vars(ps).get, ps.__all__) if isinstance(kind, type)]
    assert {kind for kind in public if issubclass(kind, ps.BaseFilter)} == {ps.BaseFilter, *KINDS}


@pytest.mark.parametrize(
    ("step", "text"),
    [
        (ps.Screen(), "Screen()"),
        (ps.Screen(150, dot="line", linear=True), "Screen(lpi=150.0, dot='line', linear=True)"),
        (ps.Quantize("ega"), "Quantize(palette='ega')"),
        (ps.Quantize(list(ps.Palette("gray4")), None), "Quantize(palette='gray4', dither=None)"),
        (ps.Quantize(["red"], "bayer8"), "Quantize(palette=Palette(colors=['#ff0000']), dither=Ordered())"),
        (ps.Pipeline(ps.ToInks("Gold=#d9a521"), ps.Marks()), "Pipeline(ToInks(inks={'Gold': '#d9a521'}), Marks())"),
        (ps.Palette("gameboy"), "Palette('gameboy')"),
    ],
)
def test_a_repr_gives_only_what_differs(step, text):
    assert repr(step) == text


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
@pytest.mark.slow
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
@pytest.mark.slow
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
@pytest.mark.slow
def test_a_crop_has_the_pixels_of_the_whole(step):
    Image.fromarray(np.dstack([TALL, noise(*TALL.shape[:2])])).save("tall.png")
    raster = prepared(step).apply(ps.read("tall.png"), dpi=300)
    whole, (width, height) = np.asarray(raster), raster.size
    for left, top, right, bottom in (0, 0, width, height), (3, 131, width - 1, height - 2), (width - 1, 5, width, 6):
        part = raster.crop((left, top, right, bottom))
        assert (part.names, part.dpi, part.kind) == (raster.names, raster.dpi, raster.kind)
        assert np.array_equal(part, whole[top:bottom, left:right])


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
    assert np.array_equal(bgr[..., [2, 1, 0, 3][: rgb.shape[2]]] if is_color_picture else bgr, rgb)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind not in (ps.Pipeline, ps.PerPlane)])
@pytest.mark.parametrize("nonsense", [float("nan"), -1e9, "nonsense", object(), [[[]]]])
def test_every_argument_is_checked_at_once(kind, nonsense):
    for field in (field for field in dataclasses.fields(kind) if field.init):
        if nonsense == "nonsense" and field.name in ("spot_to_process", "drop", "finishing", "hide", "show"):  # a name
            continue
        with pytest.raises(ps.PrintsepError):
            dataclasses.replace(kind(*ARGUMENTS.get(kind, [])), **{field.name: nonsense})
