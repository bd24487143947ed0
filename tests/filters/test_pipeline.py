import cv2
import numpy as np
import pytest
from PIL import Image
from support import GRAY, PHOTO

import printsep as ps
from printsep.palette import hull


def test_opencv_steps_go_before_between_and_after():
    bgr = PHOTO[..., ::-1]
    steps = [lambda a: cv2.medianBlur(a, 3), ps.Equalize(), lambda a: cv2.flip(a, 1), ps.Quantize("ega"), cv2.pyrDown]
    expected = bgr
    for step in steps:
        expected = step(expected) if callable(step) else step.apply(expected, order="bgr")
    assert np.array_equal(ps.Pipeline(*steps).apply(bgr, order="bgr"), expected)


@pytest.mark.parametrize(
    ("image", "dtype"), [(GRAY / 255, np.float64), (Image.fromarray(GRAY), np.uint8), (GRAY > 9, np.uint8)]
)
def test_a_foreign_step_gets_the_callers_type(image, dtype):
    seen = []
    ps.Pipeline(ps.Resample(width=90), ps.Ordered(), lambda a: seen.append(a.dtype) or a).apply(image)
    assert seen == [dtype]


def test_a_foreign_step_may_work_in_place():
    class Blank:
        def apply(self, img):
            img[:] = 0
            return img

    image = GRAY.copy()
    assert not ps.Pipeline(Blank()).apply(image).any()
    assert np.array_equal(image, GRAY)


def test_plates_survive_a_foreign_step():
    press = ps.Pipeline(ps.ToCMYK(), ps.Screen())
    flipped = ps.Pipeline(press, lambda a: cv2.flip(a, 0)).apply(PHOTO, dpi=300)
    assert flipped.names == ("Cyan", "Magenta", "Yellow", "Black")
    assert np.array_equal(flipped, np.asarray(press.apply(PHOTO, dpi=300))[::-1])


def test_bad_steps_are_named():
    with pytest.raises(ps.ImageError, match="<lambda> did not return an image"):
        ps.Pipeline(lambda a: None).apply(GRAY)
    with pytest.raises(ps.SettingError, match=r"write Screen\(\)"):
        ps.Pipeline(ps.Screen)


def test_each_ink_gets_its_own_method():
    inks, am = ps.ToCMYK().apply(PHOTO, dpi=600), ps.Screen(angles=(10, 20, 30, 40))
    mixed = ps.PerPlane({"yellow": ps.Stochastic(), "K": np.invert}, default=am).apply(inks)
    assert np.array_equal(mixed["Yellow"], ps.Stochastic().apply(inks)["Yellow"])
    assert np.array_equal(mixed["Magenta"], am.apply(inks)["Magenta"])
    assert np.array_equal(mixed["Black"], ~np.asarray(inks["Black"]))
    with pytest.raises(ps.SettingError, match="did you mean 'Yellow'"):
        ps.PerPlane(Yelow=am).apply(inks)


def test_a_video_loop_sets_up_once(monkeypatch):
    step = ps.Quantize("epaper-7")
    first = step.apply(PHOTO)
    monkeypatch.setattr(hull, "_mixtures", None)
    assert np.array_equal(step.apply(PHOTO), first)
