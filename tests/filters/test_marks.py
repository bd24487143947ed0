import cv2
import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from support import PHOTO, ink_of

import printsep as ps


@pytest.mark.parametrize("halftone", [ps.Screen(angles=(15, 75, 0, 45)), ps.ErrorDiffusion(dot_size=2)])
@pytest.mark.filterwarnings("ignore:.*only 80 ppi")
def test_marks_are_in_register_around_an_untouched_picture(halftone):
    plain = ps.Pipeline(ps.ToCMYK(), ps.Resample(600), halftone).apply(PHOTO[:150], dpi=80)
    marked, margin = np.asarray(ps.Marks("0.5in").apply(plain)), 300
    assert np.array_equal(marked[margin:-margin, margin:-margin], plain)
    for region in marked[:, :margin], marked[:, -margin:], marked[120:margin], marked[-margin:-120]:
        assert region.any()
        assert np.array_equal(region.any(2), region.all(2))
    for strip in marked[:110, margin:-margin], marked[-110:, margin:-margin]:  # labels and tints
        assert strip.any((0, 1)).all()
        assert strip.sum(2).max() == 1
    assert marked[-110:-20, margin + 25 + 4 * 134 : margin + 25 + 5 * 134, 0].mean() == pytest.approx(0.75, abs=0.05)


def says(ink, text, size):
    """Whether the plate shows this text in type of this size, and nothing just before or after it."""
    font = ImageFont.load_default(size)
    sample = Image.new("L", (int(font.getlength(text)) + size // 2, int(1.3 * size)))
    ImageDraw.Draw(sample).text((size // 4, 0), text, 255, font)
    wanted = np.float32(np.asarray(sample) > 110)
    return cv2.matchTemplate(np.float32(ink), wanted, cv2.TM_SQDIFF).min() < 3


@pytest.mark.parametrize(
    ("steps", "labels"),
    [
        (
            [ps.ToCMYK(), ps.Screen(60)],
            [
                "1/4 Cyan 60 lpi 15 deg",
                "2/4 Magenta 60 lpi 75 deg",
                "3/4 Yellow 60 lpi 0 deg",
                "4/4 Black 60 lpi 45 deg",
            ],
        ),
        (
            [ps.ToInks("Blue,Gold=#d9a521"), ps.PerPlane(Gold=ps.Stochastic(), default=ps.Screen(50, 22.5))],
            ["1/2 Blue 50 lpi 22.5 deg", "2/2 Gold blue-noise"],
        ),
        ([ps.ToInks("Blue"), ps.Screen(60), np.fliplr], ["1/1 Blue"]),  # no longer at the angle that it was made at
        ([ps.ToInks("Blue"), ps.Screen(60), ps.Resample(600, "8in")], ["1/1 Blue 30 lpi 45 deg"]),
        ([ps.Quantize("epaper-bwr")], ["1/3 Black", "2/3 White", "3/3 Red"]),
    ],
)
def test_each_plate_says_its_own_ink_and_screen(steps, labels):
    Image.fromarray(np.tile(PHOTO[:40], (1, 4, 1))).save("in.png", dpi=(600, 600))
    paths = ps.write_plates(ps.Pipeline(*steps, ps.Marks(200)).apply(ps.read("in.png")), "out")
    margins = [ink_of(path)[:100] for path in paths]
    assert [[says(margin, label, 40) for label in labels] for margin in margins] == np.eye(len(labels)).tolist()
    assert not says(margins[0], labels[0].replace("1/", "7/"), 40)


def test_a_marked_palette_picture_has_marks_on_every_plate_and_bare_paper_around():
    picture = ps.Quantize("epaper-bwr").apply(Image.fromarray(PHOTO))
    picture.save("in.png", dpi=(300, 300))
    marked = ps.Marks(100).apply(ps.read("in.png"))
    plates = np.dstack([ink_of(path) for path in ps.write_plates(marked, "out")])
    assert np.array_equal(plates[100:-100, 100:-100], np.asarray(picture)[..., None] == np.arange(3))
    assert np.array_equal(plates[:, :100].any(2), plates[:, :100].all(2))
    assert np.array_equal(np.asarray(marked)[:, :100], ~plates[:, :100])
    assert 0 < plates[:, :100].mean() < 0.05
