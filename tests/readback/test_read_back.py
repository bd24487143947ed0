"""The bundled models were trained on the sample photograph, so these tests use another, and a scene of their own."""

from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image
from support import GRAY, PHOTO, ROOT, STORED, flat, noise

import printsep as ps
from printsep.filters.methods import method_filter
from printsep.readback import tree
from printsep.readback.identify import CLASSES


def scene(seed, height=384, width=512):
    """Overlapping discs of all sizes, which have the statistics of a photograph."""
    generator, canvas = np.random.default_rng(seed), flat(128, 2 * height, 2 * width)
    for radius in np.sort(6 / generator.uniform(0.0005, 1, 2500) ** 0.5)[::-1]:
        centre = generator.integers(0, (2 * width, 2 * height)).tolist()
        cv2.circle(canvas, centre, int(radius), int(generator.integers(15, 240)), -1)
    return cv2.GaussianBlur(cv2.resize(canvas, (width, height), interpolation=cv2.INTER_AREA), (0, 0), 0.6)


SCENE = scene(0)
UNSEEN = np.asarray(Image.open(ROOT / "tests" / "photos" / "grace_hopper.jpg").convert("L"))
NOISES = ("noise", "gaussian-noise")


def best_gaussian(halftone, original=SCENE):
    return max(ps.psnr(original, cv2.GaussianBlur(halftone, (0, 0), sigma)) for sigma in np.arange(0.8, 4, 0.2))


def test_blurs_are_opencvs():
    halftone = ps.ErrorDiffusion().apply(PHOTO)
    assert np.array_equal(ps.Descreen("mean").apply(halftone), cv2.blur(halftone, (9, 9)))
    assert np.array_equal(ps.Descreen("gaussian", sigma=2.8).apply(halftone), cv2.GaussianBlur(halftone, (21, 21), 2.8))


@pytest.mark.parametrize(
    ("name", "by_tree", "by_default"), [("floyd-steinberg", 0.8, 1.5), ("bayer8", 0.8, 0.8), ("clustered8", 0.6, 0.6)]
)
@pytest.mark.parametrize("original", [SCENE, UNSEEN], ids=["scene", "photograph"])
@pytest.mark.slow
def test_gains_over_the_best_gaussian(name, by_tree, by_default, original):
    halftone = method_filter(name).apply(original)
    blurred = best_gaussian(halftone, original)
    gains = [ps.psnr(original, ps.Descreen(method).apply(halftone)) - blurred for method in ("tree", "auto")]
    assert gains[0] > by_tree
    assert gains[1] > by_default


@pytest.mark.slow
def test_pillows_halftones_and_colour():
    by_pillow = Image.fromarray(SCENE).convert("1")
    assert ps.psnr(SCENE, ps.Descreen().apply(by_pillow)) > best_gaussian(np.asarray(by_pillow.convert("L"))) + 1.5
    halftone = ps.ErrorDiffusion().apply(PHOTO)
    assert np.array_equal(ps.Descreen().apply(halftone)[..., 1], ps.Descreen().apply(halftone[..., 1]))


@pytest.mark.slow
def test_a_set_of_plates_gives_the_picture_back():
    picture = PHOTO[100:300, 200:400]
    paths = ps.write_plates(ps.Pipeline(ps.ToCMYK(), ps.Resample(1200), ps.Screen(150)).apply(picture, dpi=150), "out")
    back = ps.preview(ps.Descreen().apply(ps.read_plates(paths[::-1])), 200)
    assert ps.ciede2000(picture, back, sigma=1) < 2


def test_windows_are_the_pixels_around():
    white = noise(12, 12) > 127
    bits = white[5 - 3 : 5 + 5, 6 - 3 : 6 + 5].ravel()
    assert tree.windows(white)[5, 6] == sum(int(bit) << place for place, bit in enumerate(bits))


def test_a_tree_learns_a_rule_exactly():
    white = noise(200, 200) > 127
    target = np.where(np.roll(white, 1, 0) & ~np.roll(white, -2, 1), 200, 40).astype(np.uint8)
    learnt = ps.Tree.train([(white, target)])
    assert np.abs(ps.Descreen(model=learnt).apply(white).astype(int) - target)[1:, :-2].max() <= 3


@pytest.mark.slow
def test_your_own_tree_is_trained_saved_and_loaded():
    halftone = ps.ErrorDiffusion("stucki").apply
    learnt = ps.Tree.train((halftone(gray), gray) for gray in map(scene, range(1, 9)))
    learnt.save("own.tree")
    assert ps.Tree.load("own.tree") == learnt
    assert ps.psnr(SCENE, ps.Descreen(model="own.tree").apply(halftone(SCENE))) > best_gaussian(halftone(SCENE))


@pytest.mark.parametrize(("name", "sigma"), [("bayer8", 1.4), ("clustered8", 3)])
def test_zoom(name, sigma):
    screen = ps.Ordered(name).apply
    fine, coarse = screen(SCENE), screen(cv2.resize(SCENE, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA))
    rescreened = screen(cv2.resize(cv2.GaussianBlur(coarse, (0, 0), sigma), None, fx=2, fy=2))
    wrong = [
        (zoomed != fine).mean() for zoomed in (ps.Zoom().apply(coarse), rescreened, coarse.repeat(2, 0).repeat(2, 1))
    ]
    assert wrong == sorted(wrong)


def test_zoom_with_your_own_tree():
    def pair(gray):
        return ps.Ordered("bayer2").apply(gray[::3, ::3]), ps.Ordered("bayer2").apply(
            gray[::3, ::3].repeat(3, 0).repeat(3, 1)
        )

    coarse, fine = pair(SCENE)
    learnt = ps.Tree.train(pair(scene(seed)) for seed in range(1, 5))
    assert (ps.Zoom(3, model=learnt).apply(coarse) != fine).mean() < 0.1
    with pytest.raises(ps.SettingError, match="factor of 3"):
        ps.Zoom(2, model=learnt)
    with pytest.raises(ps.ImageError, match="black and white"):
        ps.Zoom().apply(GRAY)


@pytest.mark.parametrize("name", [*(name for name in CLASSES if name not in NOISES), "pattern4x4"])
@pytest.mark.slow
def test_identify_names_the_method(name):
    found = ps.identify(method_filter(name).apply(SCENE, dpi=600))
    assert (found.method, found.confidence > 0.5) == (name, True)


@pytest.mark.parametrize(
    ("dpi", "lpi", "angle", "dot"),
    [
        (2400, 150, 15, "round"),
        (2400, 150, 0, "cosine"),
        (1200, 150, 0, "round"),
        (600, 55, 22.5, "ellipse"),
        (1200, 133, 75, "line"),
        (2400, 30, 45, "round"),
        (300, 60, 45, "simple"),
    ],
)
@pytest.mark.slow
def test_identify_measures_a_screen(dpi, lpi, angle, dot):
    plate = ps.Screen(lpi, angle, dot).apply(cv2.resize(SCENE, (2000, 1500)), dpi=dpi)
    found = ps.identify(plate, dpi=dpi)
    assert (found.method, found.lpi, found.angle) == ("am", pytest.approx(lpi, abs=0.1), pytest.approx(angle, abs=0.05))


@pytest.mark.parametrize("name", NOISES)
def test_identify_names_the_family_of_noise(name):
    assert ps.identify(method_filter(name).apply(SCENE)).method in NOISES


def test_a_fence_is_not_a_screen():
    fence = np.where(np.arange(512) % 24 < 12, SCENE // 3, 255 - SCENE // 3)
    assert ps.identify(ps.Threshold().apply(np.vstack([SCENE, fence[:200], SCENE]))).method == "threshold"


def test_identify_sees_through_coarse_dots_and_levels():
    found = ps.identify(ps.Stochastic(dot_size=3).apply(SCENE))
    assert (found.method, found.dot_size) == ("blue-noise", 3)
    found = ps.identify(ps.Quantize("rgb222").apply(Image.fromarray(PHOTO)))
    assert (found.method, found.palette) == ("floyd-steinberg", ps.Palette("rgb222"))


@pytest.mark.parametrize("image", [SCENE, PHOTO, flat(0, 200), flat(255, 200), flat(90, 200), flat(0, 1)])
def test_no_guess_for_a_photograph_or_a_blank(image):
    assert ps.identify(image) == ps.Identification("unknown", 0)


MESSAGE = "Job № 2026-042"  # 16 bytes


@pytest.mark.parametrize("suffix", ["png", "tif"])
def test_a_message_survives_files_and_some_damage(suffix):
    gray = scene(3, 512, 768)
    gray[:170] = 255  # a blown sky
    marked = ps.hide(gray, MESSAGE)
    assert ps.perceived_psnr(gray, marked) > ps.perceived_psnr(gray, ps.ErrorDiffusion("jarvis").apply(gray)) - 0.5
    ps.write(marked > 0, f"marked.{suffix}")
    assert ps.reveal(ps.read(f"marked.{suffix}")) == MESSAGE
    marked[300:303] = 0
    assert ps.reveal(marked) == MESSAGE


def test_what_does_not_fit_is_refused_with_the_capacity():
    with pytest.raises(ps.ImageError, match="capacity of 37 bytes"):
        ps.hide(SCENE, "x" * 38)
    assert ps.reveal(ps.hide(SCENE, "x" * 37)) == "x" * 37
    for blank in flat(255, 500), flat(128, 5):
        with pytest.raises(ps.ImageError, match="capacity of 0 bytes"):
            ps.hide(blank, "x")


@pytest.mark.parametrize("suffix", ["png", "gif", "bmp", "tif"])
@pytest.mark.parametrize(("colors", "message"), [(16, "42"), (50, MESSAGE), (256, "x" * 208)])
def test_a_message_in_the_order_of_a_palette(suffix, colors, message):
    picture = ps.Quantize(noise(colors, 3), None).apply(Image.fromarray(PHOTO[:50]))
    ps.write(ps.hide(picture, message, carrier="palette"), f"marked.{suffix}")
    assert ps.reveal(ps.read(f"marked.{suffix}")) == message
    assert np.array_equal(ps.read(f"marked.{suffix}"), picture.convert("RGB"))
    with pytest.raises(ps.ImageError, match="capacity"):
        ps.hide(picture, message + "x" * 9, carrier="palette")


def test_no_message_is_invented():
    images = [SCENE, flat(0, 1), *(method_filter(name).apply(SCENE) for name in ("floyd-steinberg", "jarvis", "noise"))]
    images += [ps.Quantize(noise(40, 3, seed=seed), None).apply(Image.fromarray(PHOTO[:4])) for seed in range(50)]
    assert {ps.reveal(image) for image in images} == {None}


def test_what_version_1_stored_still_opens():
    assert ps.reveal(ps.read(STORED / "kernel-message-1.png")) == "version 1"
    assert ps.reveal(ps.read(STORED / "palette-message-1.png")) == "version 1"
    white = np.eye(9, dtype=bool)
    assert np.array_equal(ps.Descreen(model=STORED / "shift-1.tree").apply(white)[1:] > 127, white[:-1])


def test_a_model_of_a_later_version_says_so():
    Path("new.tree").write_bytes((STORED / "shift-1.tree").read_bytes().replace(b'"version": 1', b'"version": 2'))
    with pytest.raises(ps.FileError, match=r"version 2.*upgrade"):
        ps.Tree.load("new.tree")
