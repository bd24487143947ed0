"""A streamed step gives the same bytes as the same function on the whole array."""

import cv2
import numpy as np
import pytest
from PIL import Image
from support import GRAY, PHOTO, noise, percent

import printsep as ps

FUNCTIONS = {
    "blur": (lambda a: cv2.blur(a, (5, 5)), 2),
    "median": (lambda a: cv2.medianBlur(a, 3), 1),
    "wide": (lambda a: cv2.dilate(a, np.ones((101, 3), np.uint8)), 50),
    "flip": (lambda a: a[:, ::-1], 0),
    "in place": (lambda a: np.maximum(a, a[:, :1], out=a), 0),
    "to floats": (lambda a: (a > 0).astype(np.float32), 0),
}
IMAGES = {
    "grey": GRAY,
    "colour": PHOTO,
    "alpha": np.dstack([PHOTO, GRAY]),
    "floats": np.float32(PHOTO / 255),
    "deep": noise(257, 9, 3, dtype=np.uint16),
    "one row": PHOTO[:1],
    "palette": Image.fromarray(PHOTO).quantize(9),
    "grey and alpha": Image.fromarray(np.dstack([GRAY, GRAY])),
    "inks": ps.ToInks("Blue,Yellow,Red").apply(PHOTO),
    "plates": ps.Pipeline(ps.ToCMYK(), ps.Screen()).apply(PHOTO, dpi=300),
}


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize("image", IMAGES)
def test_streamed_equals_whole(function, image):
    work, margin = FUNCTIONS[function]
    whole, streamed = (
        step.apply(IMAGES[image], order="bgr") for step in (ps.Pipeline(work), ps.Streamed(work, margin))
    )
    assert type(whole) is type(streamed)
    assert np.asarray(streamed).dtype == np.asarray(whole).dtype
    assert np.array_equal(streamed, whole)


def test_it_gets_the_callers_order_and_may_change_the_channels():
    gray = ps.Streamed(lambda a: cv2.cvtColor(a, cv2.COLOR_BGR2GRAY)).apply(PHOTO, order="bgr")
    assert np.array_equal(gray, cv2.cvtColor(PHOTO, cv2.COLOR_BGR2GRAY))


def test_it_runs_on_a_plate_too_large_for_memory():
    heights = []
    soft = ps.Streamed(lambda a: heights.append(len(a)) or cv2.blur(a, (5, 5)), margin=2)
    plate = ps.Pipeline(ps.ToInks("Blue"), ps.Resample(width=60_000), soft).apply(PHOTO)
    assert plate.size[0] * plate.size[1] > 2**31
    assert np.asarray(plate.crop((0, 20_000, 100, 20_010))).any()
    assert max(heights) <= 20


def test_the_ink_limit_holds_after_a_step_of_your_own():
    inks = ps.ToCMYK("newsprint").apply(PHOTO)
    for step in ps.Pipeline(np.invert), ps.Streamed(np.invert), ps.PerPlane(K=np.invert):
        assert percent(step.apply(inks)).sum(2).max() == pytest.approx(240, abs=0.03)
    blur = FUNCTIONS["blur"][0]
    assert np.array_equal(ps.Streamed(blur, 2).apply(inks), blur(np.asarray(inks)))
    plates = ps.Screen().apply(inks, dpi=300)  # whose dots may overlap in all four inks
    assert np.array_equal(ps.Streamed(blur, 2).apply(plates), blur(np.asarray(plates) * np.uint8(255)))


@pytest.mark.parametrize(
    ("work", "cause"),
    [
        (cv2.pyrDown, "changes the size"),
        (lambda a: None, "did not return an image"),
        (lambda a: a if len(a) < 20 else a[..., 0], "other channels or tones"),
    ],
)
def test_what_cannot_be_streamed_is_named(work, cause):
    with pytest.raises(ps.ImageError, match=cause):
        ps.Streamed(work).apply(PHOTO)
