"""`Raster.reframed`, against NumPy and against pages that were drawn so in the first place."""

from dataclasses import dataclass

import numpy as np
import pytest
from pdf_files import pdf
from support import PHOTO, ink_of, noise

import printsep as ps

PAGE = "0.8 0 0 0 k 10 20 30 60 re f /Gold cs 1 scn 50 10 20 10 re f"


def by_numpy(pixels, box, turn, mirror, around):
    pixels = np.rot90(pixels, -turn // 90)
    pixels = pixels[:, ::-1] if mirror else pixels
    left, top, right, bottom = np.add(box, 100)
    return np.pad(pixels, [(100, 100)] * 2 + [(0, 0)] * (pixels.ndim - 2), constant_values=around)[
        top:bottom, left:right
    ]


@pytest.mark.parametrize("seed", range(30))
def test_any_move_of_any_plane_is_that_of_its_array(seed):
    generator = np.random.default_rng(seed)
    tones = noise(70, 150, dtype=np.uint16, seed=seed)
    ink = ps.Raster.from_inks({"Black": tones}, dpi=300)
    raster, around = [
        (ink, 0),
        (ps.Screen(40).apply(ink), 0),
        (ps.Resample(700).apply(ink), 0),
        (ps.ToBands().apply(PHOTO[:70, :150]), 255),
        (ps.Ordered().apply(ps.ToBands().apply(PHOTO[:70, :150])), True),
    ][seed % 5]
    box = [*generator.integers(-90, 30, 2).tolist(), *generator.integers(31, 165, 2).tolist()]
    turn, mirror = 90 * int(generator.integers(4)), bool(generator.integers(2))
    moved = raster.reframed(box, turn=turn, mirror=mirror)
    expected = by_numpy(np.asarray(raster), box, turn, mirror, around)
    assert np.array_equal(moved.to_array(band_rows=int(generator.integers(1, 40))), expected)


@pytest.mark.parametrize("box", [(-70, -9, 400, 300), (65, 30, 200, 100), (-3, 50, 131, 400)])
@pytest.mark.parametrize("curve", [ps.Pipeline(), ps.Curve([(50, 70)])])
def test_a_frame_is_screened_by_the_quick_way_as_by_its_pixels(box, curve):
    framed = ps.Resample(900).apply(ps.Raster.from_inks({"Black": noise(60, 90)}, dpi=300)).reframed(box)
    job = ps.Job(ps.Pipeline(curve, ps.Screen(60, 15)))
    (quick,), (slow,) = job.run(framed, "a"), job.run(ps.Raster.from_inks({"Black": np.asarray(framed)}, dpi=900), "b")
    assert np.array_equal(ink_of(quick.file), ink_of(slow.file))


def test_alpha_turns_with_the_picture_and_is_clear_around_it():
    @dataclass(frozen=True)
    class Turned(ps.BaseFilter):
        def transform(self, raster):
            return raster.reframed((-2, 0, 20, 30), turn=90)

    picture = noise(20, 30, 4)
    expected = by_numpy(picture, (-2, 0, 20, 30), 90, False, 255)
    expected[:, :2, 3] = 0
    assert np.array_equal(Turned().apply(picture), expected)


def test_turning_swaps_the_two_resolutions():
    assert ps.Raster.from_inks({"Black": noise(4, 6)}, dpi=(100, 200)).reframed(turn=270).dpi == (200, 100)


@pytest.mark.parametrize("turn", [0, 90, 180, 270])
@pytest.mark.parametrize("mirror", [False, True])
def test_a_page_that_was_moved_is_still_drawn_sharp(turn, mirror):
    plates = ps.Pipeline(ps.ToCMYK(), ps.Resample(720))
    page = ps.Resample(72).apply(ps.read(pdf(PAGE)))
    expected = by_numpy(np.asarray(plates.apply(page)), (-50, 30, 950, 1080), turn, mirror, 0)
    assert np.array_equal(np.asarray(plates.apply(page.reframed((-5, 3, 95, 108), turn=turn, mirror=mirror))), expected)


@dataclass(frozen=True)
class Pad(ps.BaseFilter):
    """As a plug-in would write it."""

    width: str = "10pt"

    def transform(self, raster):
        by = round(raster.pixels(self.width))
        return raster.reframed((-by, -by, raster.size[0] + by, raster.size[1] + by))


def test_a_filter_that_pads_keeps_the_trim_box_for_the_crop_marks():
    def plates(page, *more):
        steps = ps.ToCMYK(), ps.Resample(360), *more, ps.Screen(45), ps.Marks()
        return np.asarray(ps.Pipeline(*steps).apply(ps.read(pdf(PAGE, f"/TrimBox [5 8 90 95] {page}"))))

    assert np.array_equal(plates("", Pad()), plates("/MediaBox [-10 -10 110 110]"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"turn": 45}, "0, 90, 180 or 270"),
        ({"mirror": "yes"}, "true or false"),
        ({"box": (0, 0, 5)}, "a box is"),
        ({"box": (4, 0, 2, 3)}, "right"),
        ({"box": (0.5, 0, 2, 3)}, "whole number"),
    ],
)
def test_nonsense_is_refused(arguments, cause):
    with pytest.raises(ps.SettingError, match=cause):
        ps.Raster.from_inks({"Black": noise(4, 6)}).reframed(**arguments)
