import numpy as np
import pytest
from support import PHOTO, flat, percent

import printsep as ps

TINTS = ps.ToCMYK().apply(np.linspace(1, 0, 101)[None])


@pytest.mark.parametrize("gain", [-10, 5, 15, 25, 40, [(25, 41), (50, 70), (75, 88)]])
def test_compensation_then_gain_returns_every_step(gain):
    tints = percent(ps.Pipeline(ps.DotGain(gain), ps.DotGain(gain, compensate=False)).apply(TINTS)["Black"])[0]
    assert tints == pytest.approx(range(101), abs=0.5)
    assert percent(ps.DotGain(gain).apply(TINTS)["Black"])[0, [0, -1]].tolist() == [0, 100]
    at_half = percent(ps.DotGain(gain, compensate=False).apply(TINTS)["Black"])[0, 50]
    assert at_half == pytest.approx(70 if isinstance(gain, list) else 50 + gain, abs=0.01)


def test_curves_per_ink():
    inks = ps.ToCMYK("none", gcr=0).apply(flat((0.5, 0.5, 0.5), 1, dtype=float))
    curved = ps.Curve({"Cyan": [(50, 20)], "m": [(100, 80)]}).apply(inks)
    assert percent(curved)[0, 0] == pytest.approx([20, 40, 50, 0], abs=0.01)


def test_smallest_and_largest_dot():
    tints = percent(ps.Curve(min_dot=5, max_dot=91).apply(TINTS)["Black"])[0]
    assert tints[[0, 2, 3, 5, 50, 91, 95, 96, 100]] == pytest.approx([0, 0, 5, 5, 50, 91, 91, 100, 100], abs=0.01)


def test_the_preview_shows_the_print_and_not_the_compensated_plate():
    inks = ps.ToCMYK().apply(PHOTO)
    assert ps.ciede2000(ps.preview(ps.DotGain(20).apply(inks)), ps.preview(inks)) < 0.1


def test_a_wedge_that_falls_is_refused():
    with pytest.raises(ps.SettingError, match="falls from 60% at 40 to 55% at 50"):
        ps.DotGain([(40, 60), (50, 55)])


@pytest.mark.parametrize("second", [ps.DotGain(), ps.DotGain({"Cyan": 0}), ps.DotGain(8), ps.DotGain(compensate=False)])
def test_a_second_step_adds_to_what_the_first_knew_of_the_press(second):
    inks = ps.ToCMYK().apply(PHOTO)
    assert ps.ciede2000(ps.preview(ps.Pipeline(ps.DotGain(20), second).apply(inks)), ps.preview(inks)) < 0.15


def test_the_ink_limit_and_the_printable_dots_hold_together():
    curve = ps.Curve([(50, 75)], min_dot=8, max_dot=92)
    tones = percent(ps.Pipeline(ps.ToCMYK("newsprint"), ps.Resample(900), curve).apply(PHOTO, dpi=300))
    assert 239 < tones.sum(2).max() < 240.03
    assert ((tones == 0) | (tones == 100) | ((tones >= 8) & (tones <= 92))).all()
