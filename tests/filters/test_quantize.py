import cv2
import numpy as np
import pytest
from PIL import Image
from support import GRAY, PHOTO, SAMPLE, expecting, flat, ink_of, no_dpi, noise

import printsep as ps
from printsep.color.spaces import LUMA, to_lab, to_linear
from printsep.filters.methods import METHODS

MUTED = ["#202020", "#e0e0e0", "#806060", "#608060", "#606080", "#909090"]
DITHERS = ["floyd-steinberg", "jarvis", "ostromoukhov", "bayer8", "blue-noise"]


@pytest.mark.parametrize("count", [1, 2, 7, 17, 64, 256])
@pytest.mark.parametrize(
    ("options", "space", "slack"),
    [
        ({}, lambda c: c * 1.0, 0),
        ({"space": "lab"}, lambda c: to_lab(c / 255), 0.02),
        ({"linear": True}, lambda c: to_linear(c / 255), 1e-6),
    ],
)
def test_without_dither_it_equals_brute_force(count, options, space, slack):
    palette, image = noise(count, 3, seed=count), noise(90, 90, 3)
    distances = ((space(image)[:, :, None] - space(palette)) ** 2).sum(3)
    indices = ps.Quantize(palette, None, **options).indices(image)
    assert (np.take_along_axis(distances, indices[..., None], 2)[..., 0] <= distances.min(2) + slack).all()


@pytest.mark.parametrize("serpentine", [False, True])
@pytest.mark.parametrize("extra", [3, 40])
def test_diffusion_equals_the_obvious_loop(serpentine, extra):
    palette = np.vstack([ps.Palette("rgb111"), noise(extra, 3, seed=9)]).astype(float)
    palette = palette[np.argsort(palette @ LUMA)]  # on a tie the darker wins
    image = noise(135, 9, 3) // 32 * 32 + 8  # on the nodes of the gamut's grid
    values, expected = np.pad(image.astype(float), ((0, 1), (1, 1), (0, 0))), np.zeros(image.shape)
    for y in range(135):
        sense = -1 if serpentine and y % 2 else 1
        for x in range(1, 10)[::sense]:
            seen = values[y, x] if serpentine else np.floor(values[y, x] * 4 + 0.5) / 4  # as the vector loop rounds
            expected[y, x - 1] = palette[((palette - seen) ** 2).sum(1).argmin()]
            for dy, dx, weight in (0, 1, 7), (1, -1, 3), (1, 0, 5), (1, 1, 1):
                values[y + dy, x + sense * dx] += (values[y, x] - expected[y, x - 1]) * weight / 16
    assert np.array_equal(
        ps.Quantize(palette.astype(int), ps.ErrorDiffusion(serpentine=serpentine)).apply(image), expected
    )


@pytest.mark.parametrize("dither", DITHERS)
@pytest.mark.parametrize("palette", [[255, 253, 252], [255, 253, 252, 0, "red"], MUTED, "rgb332"])
def test_a_flat_area_in_a_palette_colour_stays_so(dither, palette):
    for color in ps.Palette(palette)[:6]:
        image = noise(40, 40, 3)
        image[10:30, 10:30] = color
        assert (ps.Quantize(palette, dither).apply(image)[10:30, 10:30] == color).all()


@pytest.mark.parametrize("dither", [None, *DITHERS])
def test_the_order_of_the_palette_does_not_matter_even_on_ties(dither):
    palette, image = noise(30, 3) // 64 * 64, noise(60, 60, 3) // 32 * 32
    assert np.array_equal(*(ps.Quantize(colors, dither).apply(image) for colors in (palette, palette[::-1])))


@pytest.mark.parametrize(
    "method", [name for name in METHODS if name not in ("threshold", "noise", "gaussian-noise", "atkinson")]
)
@no_dpi
def test_every_method_mixes_any_palette(method):
    coarse = method in ("bayer2", "pattern2x3", "pattern3x3", "pattern4x4", "bayer4")
    out = ps.Quantize("ega", method).apply(flat((150, 110, 60), 128))
    assert out.mean((0, 1)) == pytest.approx((150, 110, 60), abs=20 if coarse else 2.5)


def test_linear_light():
    out = ps.Quantize("epaper-bwr", linear=True).apply(flat((128, 128, 128), 200))
    assert out.mean((0, 1)) / 255 == pytest.approx([0.216] * 3, abs=0.004)


@pytest.mark.parametrize("color", [(255, 0, 0), (0, 0, 255), (0, 255, 0), (255, 255, 0)])
@pytest.mark.parametrize("space", ["rgb", "lab"])
def test_an_unreachable_block_does_not_bleed(color, space):
    image = np.vstack([flat(color, 100, 400), flat((120, 120, 120), 40, 400)])
    below = ps.Quantize(MUTED, space=space).apply(image)[108:]
    assert np.abs(below[:6].mean((0, 1)) - 120).max() < 3


@pytest.mark.parametrize("dither", DITHERS)
def test_colour_with_a_grey_palette_is_its_grey_version(dither):
    step = ps.Quantize([0, 70, 200, 255], dither)
    assert np.array_equal(step.apply(PHOTO), np.dstack([step.apply(GRAY)] * 3))


@pytest.mark.parametrize("dither", DITHERS)
@pytest.mark.parametrize("palette", ["gameboy", MUTED, "epaper-7", 4])
def test_black_text_on_white_stays_clean(dither, palette):
    page = cv2.putText(flat((255, 255, 255), 80, 200), "Text", (5, 60), 0, 2, (0, 0, 0), 3)
    page[:10] = noise(10, 200, 3)
    indices = ps.Quantize(palette, dither).indices(page)
    assert [len(np.unique(indices[(page == pure).all(2)])) for pure in (0, 255)] == [1, 1]


def test_six_bit_colour_is_the_same_by_either_route():
    assert np.array_equal(ps.Quantize("rgb222").apply(PHOTO), ps.ErrorDiffusion(levels=4).apply(PHOTO))
    step = ps.Quantize(list(ps.Palette("rgb222"))[::-1])
    assert np.array_equal(np.array(step.palette)[step.indices(PHOTO)], step.apply(PHOTO))


def test_chosen_colours():
    step = ps.Quantize(16, None, keep=["#00ff00", "white"])
    palette = step.palette_for(PHOTO)
    assert (len(palette), palette[:2]) == (16, ((0, 255, 0), (255, 255, 255)))
    assert palette == step.palette_for(PHOTO.copy())
    pillows = ps.ciede2000(PHOTO, Image.fromarray(PHOTO).quantize(16))
    assert ps.ciede2000(PHOTO, ps.Quantize(16, None).apply(PHOTO)) < 0.92 * pillows
    assert np.ptp(ps.Quantize(8).palette_for(GRAY), axis=1).max() == 0
    assert ps.Quantize(1, keep=["red"]).apply(GRAY).reshape(-1, 3).tolist() == [[255, 0, 0]] * GRAY.size


@pytest.mark.parametrize("image", [flat((9, 80, 70)), noise(3, 4, 3), noise(3, 4), flat((1, 2, 3, 0))])
def test_more_colours_than_the_image_has(image):
    out = ps.Quantize(64).apply(image)
    assert (
        np.array_equal(out[..., 3:], image[..., 3:])
        if image.shape[-1] == 4 and image.ndim == 3
        else np.array_equal(out, image)
    )


def test_pixels_are_matched_to_measured_colours():
    palette = ps.Palette("epaper-bwr", measured=["#303030", "#c0c0b0", "#902828"])
    for dither in None, "floyd-steinberg":
        out = ps.Quantize(palette, dither).apply(np.array([[(0x90, 0x28, 0x28), (255, 255, 255)]], np.uint8))
        assert out.tolist() == [[[255, 0, 0], [255, 255, 255]]]
    assert ps.Quantize(palette).apply(flat((120, 120, 112), 100)).mean() == pytest.approx(127.5, abs=2)


@pytest.mark.parametrize("suffix", ["png", "gif", "bmp", "tif", "tga"])
def test_index_i_is_colour_i_in_every_format(suffix):
    colors = [(0, 255, 255), (255, 255, 255), (1, 2, 3), (200, 90, 20), (0, 0, 255)]
    step = ps.Quantize(colors)
    ps.write(step.apply(Image.fromarray(PHOTO)), f"out.{suffix}")
    with Image.open(f"out.{suffix}") as image:
        assert np.array_equal(image, step.indices(PHOTO))
    assert list(ps.Palette(f"out.{suffix}")) == colors


@pytest.mark.parametrize("alphas", [(0, 255), (0, 100, 255), range(256)])
@expecting("the result is RGBA")
def test_transparency_survives(alphas):
    image = np.dstack([PHOTO, np.resize(np.array(alphas, np.uint8), GRAY.shape)])
    ps.write(ps.Quantize("ega").apply(Image.fromarray(image)), "out.png")
    with Image.open("out.png") as saved:
        assert saved.mode == ("P" if len(alphas) < 9 else "RGBA")
        out, visible = np.asarray(saved.convert("RGBA")), image[..., 3] > 0
    assert np.array_equal(out[..., 3], image[..., 3])
    assert np.array_equal(out[visible], ps.Quantize("ega").apply(image)[visible])


def test_hidden_colours_do_not_count():
    image = np.dstack([PHOTO, (GRAY > 100) * np.uint8(255)])
    other = np.where(image[..., 3:] > 0, image, np.array([0, 255, 0, 0], np.uint8))
    assert np.array_equal(*(ps.Quantize(8).apply(one)[GRAY > 100] for one in (image, other)))


def test_one_plate_per_colour():
    step = ps.Quantize("epaper-bwr")
    paths = ps.write_plates(step.apply(ps.read(SAMPLE)), "out", "sign")
    assert [path.name for path in paths] == ["sign_Black.tif", "sign_White.tif", "sign_Red.tif"]
    for index, path in enumerate(paths):
        assert np.array_equal(ink_of(path), step.indices(PHOTO) == index)


@pytest.mark.parametrize("method", ["bayer8", "blue-noise", "dbs"])
def test_a_threshold_mixes_the_colours_that_are_nearest_in_the_space_asked_for(method):
    rgb, lab = (ps.Quantize("ega", method, space=space).apply(PHOTO) for space in ("rgb", "lab"))

    def distance(picture, space):
        return ((space(picture / 255) - space(PHOTO / 255)) ** 2).sum(2).mean()

    assert distance(lab, to_lab) < 0.97 * distance(rgb, to_lab)
    assert np.abs(lab.mean((0, 1)) - rgb.mean((0, 1))).max() < 1
